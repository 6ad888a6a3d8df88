//! What the device's arithmetic adds to the regret, judged from the problem's magnitudes.

use super::finding::Finding;
use crate::design::{Design, Gains};
use crate::linalg::{Col, Mat, congruence, gram, mul};
use crate::model::Problem;
use crate::table::GainTable;
use crate::text::label;
use drro_runtime::Precision;

/// Noise from rounding is warned of above this share of the regret.
const NOISE_SHARE: f64 = 0.01;
/// The recovery's error is warned of above this share. Its estimate takes the largest states that
/// the ball allows, so it is allowed more.
const RECOVERY_SHARE: f64 = 0.05;
/// A unit in the last place is between a half and the whole of epsilon times the number.
const MEAN_UNIT: f64 = 0.75;
/// Magnitudes are taken at this many steps of one length, before the length doubles.
const STEPS_OF_A_LENGTH: usize = 16;
/// Each costs n³, so a plant with more states than this gets only a few.
const MANY_STATES: usize = 32;
const FEW_STEPS_OF_A_LENGTH: usize = 2;

/// f32 resolves a state only to about 1e-7 of its operating point, and the gains amplify that as
/// noise.
pub(super) fn coarse_operating_point(
    design: &Design,
    table: &GainTable,
    regret: f64,
) -> Option<Finding> {
    let (problem, stage) = (&design.problem, design.riccati.stage(0));
    let noise = |gain: Mat, references: &Col| {
        let resolution = references * f64::from(f32::EPSILON);
        let variances = resolution.map(|step| step * step / 12.0);
        (gain.component_mul(&gain) * variances).sum()
    };
    let per_step = noise(mul(stage.l.t(), stage.k), &problem.x_ref)
        + noise(stage.l.t().to_matrix(), &problem.u_ref);
    let extra_regret = per_step * problem.horizon as f64;
    let matters = regret > 0.0 && extra_regret > NOISE_SHARE * regret;
    (table.info().precision == Precision::F32 && matters).then_some(Finding::CoarseOperatingPoint {
        extra_regret,
        regret,
    })
}

/// The device recovers w as Ξ⁺x⁺ − Ξ⁺A x − Ξ⁺B u. On a slow plant sampled fast, the first two terms
/// are large and nearly equal, so their rounding errors can exceed w.
pub(super) fn coarse_recovery(design: &Design, table: &GainTable, regret: f64) -> Option<Finding> {
    let problem = &design.problem;
    let mut errors = RecoveryErrors::new(problem, table)?;
    let mut motion = Motion::new(design, table);
    let start = motion.magnitudes();
    let mut before = start.clone();
    let mut costs = Col::zeros(problem.d());
    while motion.time + 1 < problem.horizon {
        let earlier = motion.time;
        motion.advance();
        let (time, now) = (motion.time.min(problem.horizon - 1), motion.magnitudes());
        let steps = (time - earlier) as f64;
        let travel = &now.mean_input - &start.mean_input;
        errors.add(steps, &before.x.sup(&now.x), &before.u.sup(&now.u), &travel);
        before = now;

        let lambda = table.stored.gains(time).lambda;
        let weighed = mul(design.riccati.stage(time).l.t(), &lambda);
        let weights = Col::from_fn(problem.d(), |j, _| weighed.column(j).norm_squared());
        costs += weights.component_mul(&errors.mean_square(time as f64)) * steps;
    }
    let (channel, extra_regret) = (costs.imax(), costs.sum());
    (regret > 0.0 && extra_regret > RECOVERY_SHARE * regret).then(|| Finding::CoarseRecovery {
        precision: table.info().precision,
        channel: label(&problem.notes.disturbances, 'w', channel),
        error: errors.bound[channel],
        extra_regret,
        regret,
    })
}

/// The errors of the recovered samples so far, for each channel.
struct RecoveryErrors {
    epsilon: f64,
    /// |Ξ⁺| and |Ξ⁺A|, and Ξ⁺B.
    next: Mat,
    state: Mat,
    input: Mat,
    /// What rounding the stored Ξ⁺A and Ξ⁺B has left of x and u in a sample.
    leak_of_x: Mat,
    leak_of_u: Mat,
    /// What the rounding of a reading at the operating point does to a sample.
    reading: Col,
    /// No sample's error is larger, to first order.
    bound: Col,
    /// The sum of the errors that keep their sign, and the variance of the sum of the others.
    lasting: Col,
    variance: Col,
}

impl RecoveryErrors {
    fn new(problem: &Problem, table: &GainTable) -> Option<Self> {
        let [next, state, input] = table.stored.recovery.as_ref()?;
        let epsilon = match table.info().precision {
            Precision::F32 => f64::from(f32::EPSILON),
            _ => f64::EPSILON,
        };
        // On another plant the difference is the model's error, and hides that of rounding.
        let is_own_plant = table.info().plant == problem.plant;
        let leak = |matrix: &Mat, stored: &Mat| {
            if is_own_plant {
                (mul(next, matrix) - stored).abs()
            } else {
                stored.abs() * (0.25 * epsilon)
            }
        };
        let zeros = Col::zeros(problem.d());
        Some(Self {
            epsilon,
            leak_of_x: leak(&problem.a, state),
            leak_of_u: leak(&problem.b, input),
            reading: (next.abs() + state.abs()) * table.stored.x_ref.abs() * (0.5 * epsilon),
            next: next.abs(),
            state: state.abs(),
            input: input.clone(),
            bound: zeros.clone(),
            lasting: zeros.clone(),
            variance: zeros,
        })
    }

    /// Adds some steps with states and inputs of these sizes. Since the start, the input has moved
    /// by `travel`.
    fn add(&mut self, steps: f64, x: &Col, u: &Col, travel: &Col) {
        let (of_next, of_state) = (&self.next * x, &self.state * x);
        let (of_input, travel) = (self.input.abs() * u, &self.input * travel);
        let leak = &self.leak_of_x * x + &self.leak_of_u * u;
        for j in 0..leak.len() {
            // The reading, its product and the sum each round by up to half a unit in the last place.
            let rounding = 1.5 * self.epsilon * (of_next[j] + of_state[j] + of_input[j]);
            self.bound[j] = self.bound[j].max(leak[j] + rounding + self.reading[j]);

            // The two products round anew in each step, evenly within that unit.
            let unit = MEAN_UNIT * self.epsilon * of_state[j].max(of_next[j]);
            self.variance[j] += steps * 2.0 * unit * unit / 12.0;

            // Ξ⁺B u is rounded to the same unit when it is added. That error keeps its sign until
            // the input has moved through whole units.
            let kept = (unit / (2.0 * travel[j].abs())).min(1.0);
            self.lasting[j] += steps * (leak[j] + (0.25 * unit * kept).min(of_input[j]));
        }
    }

    /// The mean square of the error in w̄ after so many samples. A reading enters two samples with
    /// opposite signs, so the rounding of all but the first and the last cancels.
    fn mean_square(&self, count: f64) -> Col {
        let squared = |values: &Col| values.component_mul(values);
        (squared(&self.lasting) + &self.variance + squared(&self.reading) / 6.0) / (count * count)
    }
}

/// The sizes of x and u at one step, as deviations: from x0, the mean, the worst bias and the noise.
#[derive(Clone)]
struct Magnitudes {
    x: Col,
    u: Col,
    /// K x on the mean path.
    mean_input: Col,
}

/// What a run of steps does under the gain K_0.
#[derive(Clone)]
struct Span {
    /// From the state at its start to the state at its end.
    transition: Mat,
    /// From a constant term in the state's update to the state at its end.
    response: Mat,
    /// The covariance that the noise adds.
    covariance: Mat,
}

impl Span {
    fn followed_by(&self, later: &Self) -> Self {
        Self {
            transition: mul(&later.transition, &self.transition),
            response: mul(&later.transition, &self.response) + &later.response,
            covariance: congruence(&self.covariance, &later.transition.transpose())
                + &later.covariance,
        }
    }
}

/// How large the states and inputs are along an episode, in ever longer strides.
struct Motion<'a> {
    design: &'a Design,
    table: &'a GainTable,
    first: Gains,
    time: usize,
    so_far: Span,
    stride: Span,
    stride_length: usize,
}

impl<'a> Motion<'a> {
    fn new(design: &'a Design, table: &'a GainTable) -> Self {
        let (problem, ball, first) = (&design.problem, &design.ball, table.stored.gains(0));
        let n = problem.n();
        let widest_noise = ball.sigma.add_scalar(ball.delta);
        let noise = mul(
            &problem.xi,
            &mul(&ball.frame, &Mat::from_diagonal(&widest_noise)),
        );
        Self {
            design,
            table,
            time: 0,
            so_far: Span {
                transition: Mat::identity(n, n),
                response: Mat::zeros(n, n),
                covariance: Mat::zeros(n, n),
            },
            stride: Span {
                transition: &problem.a + mul(&problem.b, &first.k),
                response: Mat::identity(n, n),
                covariance: gram(&noise),
            },
            stride_length: 1,
            first,
        }
    }

    fn advance(&mut self) {
        let is_large = self.design.problem.n() > MANY_STATES;
        let steps = if is_large {
            FEW_STEPS_OF_A_LENGTH
        } else {
            STEPS_OF_A_LENGTH
        };
        if self.time >= 2 * steps * self.stride_length {
            self.stride = self.stride.followed_by(&self.stride);
            self.stride_length *= 2;
        }
        self.so_far = self.so_far.followed_by(&self.stride);
        self.time += self.stride_length;
    }

    fn magnitudes(&self) -> Magnitudes {
        let (problem, ball) = (&self.design.problem, &self.design.ball);
        let (Gains { k, h, .. }, span) = (&self.first, &self.so_far);
        let lambda = self
            .table
            .stored
            .gains(self.time.min(problem.horizon - 1))
            .lambda;
        let row_lengths = |matrix: Mat| Col::from_fn(matrix.nrows(), |i, _| matrix.row(i).norm());

        let feedforward = h * &self.table.stored.center;
        let push = &problem.xi * &ball.mean + &problem.b * &feedforward;
        let mean = &span.transition * &problem.x0 + &span.response * push;
        let bias = mul(&(&problem.xi + mul(&problem.b, &lambda)), &ball.frame);
        let x = mean.abs()
            + row_lengths(mul(&span.response, &bias)) * ball.delta
            + span.covariance.diagonal().map(|value| value.abs().sqrt());
        let learned = row_lengths(mul(&lambda, &ball.frame)) * ball.delta;
        let u = k.abs() * &x + feedforward.abs() + learned;
        Magnitudes {
            x,
            u,
            mean_input: k * mean,
        }
    }
}
