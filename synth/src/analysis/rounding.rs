//! What the device's arithmetic adds to the regret, judged from the problem's magnitudes.

use super::finding::Finding;
use crate::design::{Design, Gains};
use crate::linalg::{Col, Mat, congruence, gram, mul};
use crate::table::GainTable;
use crate::text::label;
use drro_runtime::Precision;

/// Noise from rounding is warned of above this share of the regret.
const NOISE_SHARE: f64 = 0.01;
/// The recovery's error is warned of above this share. It is a bound, which a real run stays
/// well under, so it is allowed more than the estimate of the noise is.
const RECOVERY_SHARE: f64 = 0.1;
/// Magnitudes are taken at this many steps of one length, before the length doubles.
const STEPS_OF_A_LENGTH: usize = 16;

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
    let (problem, stored) = (&design.problem, &table.stored);
    let [next, state, input] = stored.recovery.as_ref()?;
    let precision = table.info().precision;
    let epsilon = match precision {
        Precision::F32 => f64::from(f32::EPSILON),
        _ => f64::EPSILON,
    };
    let (of_states, of_inputs) = (next.abs() + state.abs(), input.abs());
    // The rounding of a reading enters two samples with opposite signs. All but the first and the
    // last cancel in the mean, as far as Ξ⁺ and Ξ⁺A are alike.
    let reading = stored.x_ref.abs() * (0.5 * epsilon);
    let (lasting, fading) = ((next - state).abs() * &reading, &of_states * &reading);

    let mut motion = Motion::new(design, table);
    let mut sum_of_bounds = Col::zeros(problem.d());
    let mut costs = Col::zeros(problem.d());
    let (mut largest, mut extra_regret) = (Col::zeros(problem.d()), 0.0);
    while motion.time + 1 < problem.horizon {
        let (start, before) = (motion.time, motion.magnitudes());
        motion.advance();
        let after = motion.magnitudes();
        let time = motion.time.min(problem.horizon - 1);
        let steps = (time - start) as f64;

        // Each term is rounded twice, by half an epsilon: its coefficient, and then the product.
        let (x, u) = (before.0.sup(&after.0), before.1.sup(&after.1));
        sum_of_bounds += (&of_states * x + &of_inputs * u) * (epsilon * steps);
        let error = (&sum_of_bounds + &fading) / time as f64 + &lasting;

        let lambda = stored.gains(time).lambda;
        let weighed = mul(design.riccati.stage(time).l.t(), &lambda).abs();
        extra_regret += steps * (&weighed * &error).norm_squared();
        for (j, column) in weighed.column_iter().enumerate() {
            costs[j] += steps * (column.norm() * error[j]).powi(2);
        }
        largest = largest.sup(&error);
    }
    let channel = costs.imax();
    (regret > 0.0 && extra_regret > RECOVERY_SHARE * regret).then(|| Finding::CoarseRecovery {
        precision,
        channel: label(&problem.notes.disturbances, 'w', channel),
        error: largest[channel],
        extra_regret,
        regret,
    })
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
        if self.time >= 2 * STEPS_OF_A_LENGTH * self.stride_length {
            self.stride = self.stride.followed_by(&self.stride);
            self.stride_length *= 2;
        }
        self.so_far = self.so_far.followed_by(&self.stride);
        self.time += self.stride_length;
    }

    /// The sizes of x and u, as deviations: from x0, the mean, the worst bias and the noise.
    fn magnitudes(&self) -> (Col, Col) {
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
        (x, u)
    }
}
