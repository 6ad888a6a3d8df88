//! A table on a plant, with the running mean and the recovery of w in the loop.
//!
//! The table recovers ŵ = Ξ⁺x⁺ − Ξ⁺A x − Ξ⁺B u with its own model. On another plant ŵ depends on x
//! and u, and so closes a second loop. Everything is linear in v = (x, w̄ − μ, z, 1), where
//! μ = μ̂ + frame z is the true mean. The plant may have more states after those that the table sees.

use crate::design::quadratic::Quadratic;
use crate::design::{Design, Rating};
use crate::error::{Error, Result};
use crate::linalg::{Col, Mat, add, mul, set, symmetric, symmetrise, t};
use crate::model::{Ball, Problem};
use crate::progress::Progress;
use crate::table::{GainTable, Stored};

/// Progress is reported once in this many steps.
const STEPS_PER_REPORT: usize = 1024;

pub(crate) struct WholeLoop<'a> {
    problem: &'a Problem,
    ball: Ball,
    stored: &'a Stored,
    /// (x⁺, ŵ − μ) = `open` v + `input` u + `noise` ε, with ε in the ball's coordinates.
    open: Mat,
    input: Mat,
    noise: Mat,
    /// The problem's operating point, as a deviation from the table's.
    x_shift: Col,
    u_shift: Col,
}

/// One step of the loop: u = `gain` v, and v⁺ = `transition` v + `noise` ε.
pub(crate) struct Step {
    pub(crate) gain: Mat,
    pub(crate) transition: Mat,
    pub(crate) noise: Mat,
}

impl<'a> WholeLoop<'a> {
    /// With `from_states`, w is recovered if the table can do that. Otherwise it is measured.
    pub(crate) fn new(problem: &'a Problem, stored: &'a Stored, from_states: bool) -> Self {
        let ([n, m, d], seen) = (problem.sizes(), stored.sizes.n);
        let ball = Ball::new(problem);
        let x_shift = problem.x_ref.rows(0, seen) - &stored.x_ref;
        let u_shift = &problem.u_ref - &stored.u_ref;

        // (x⁺, ŵ) in terms of x, u, w and 1.
        let mut of_x = problem.a.clone().resize(n + d, n, 0.0);
        let mut of_u = problem.b.clone().resize(n + d, m, 0.0);
        let mut of_w = problem.xi.clone().resize(n + d, d, 0.0);
        let mut constant = Col::zeros(n + d);
        match stored.recovery.as_ref().filter(|_| from_states) {
            Some([next, state, input]) => {
                let widened = |matrix: &Mat| matrix.clone().resize(d, n, 0.0);
                let through = |matrix: &Mat| mul(&widened(next), matrix);
                let offset = (next - state) * &x_shift - input * &u_shift;
                of_x.rows_mut(n, d)
                    .copy_from(&(through(&problem.a) - widened(state)));
                of_u.rows_mut(n, d)
                    .copy_from(&(through(&problem.b) - input));
                of_w.rows_mut(n, d).copy_from(&through(&problem.xi));
                constant.rows_mut(n, d).copy_from(&offset);
            }
            None => of_w.rows_mut(n, d).fill_diagonal(1.0),
        }

        let noise = mul(&of_w, &ball.frame);
        let mut of_mean = of_w;
        (0..d).for_each(|j| of_mean[(n + j, j)] -= 1.0);
        let mut open = of_x.resize(n + d, n + 2 * d + 1, 0.0);
        open.columns_mut(n + d, d)
            .copy_from(&mul(&of_mean, &ball.frame));
        open.set_column(n + 2 * d, &(of_mean * &ball.mean + constant));
        Self {
            problem,
            ball,
            stored,
            open,
            input: of_u,
            noise,
            x_shift,
            u_shift,
        }
    }

    /// The entries of v that move: x and w̄ − μ.
    pub(crate) fn order(&self) -> usize {
        self.open.nrows()
    }

    pub(crate) fn step(&self, time: usize) -> Step {
        let [n, _, d] = self.problem.sizes();
        let (order, size) = self.open.shape();
        let gain = self.gain(time);
        let mut moving = self.open.clone();
        add(&mut moving, &self.input, &gain);

        // w̄⁺ = (1 − fresh) w̄ + fresh ŵ.
        let fresh = 1.0 / (time + 1).min(self.stored.window) as f64;
        let mut noise = self.noise.clone().resize(size, d, 0.0);
        noise.rows_mut(n, d).scale_mut(fresh);
        moving.rows_mut(n, d).scale_mut(fresh);
        (n..order).for_each(|i| moving[(i, i)] += 1.0 - fresh);

        let mut transition = Mat::identity(size, size);
        transition.rows_mut(0, order).copy_from(&moving);
        Step {
            gain,
            transition,
            noise,
        }
    }

    /// u = K x + H̄ θ + Λ (w̄ − θ), as a deviation from the problem's operating point.
    fn gain(&self, time: usize) -> Mat {
        let [n, m, d] = self.problem.sizes();
        let (gains, center) = (self.stored.gains(time), &self.stored.center);
        let constant = &gains.k * &self.x_shift - &self.u_shift
            + &gains.h * center
            + &gains.lambda * (&self.ball.mean - center);
        let mut gain = gains.k.resize(m, n + 2 * d + 1, 0.0);
        gain.columns_mut(n, d).copy_from(&gains.lambda);
        gain.columns_mut(n + d, d)
            .copy_from(&mul(&gains.lambda, &self.ball.frame));
        gain.set_column(n + 2 * d, &constant);
        gain
    }

    /// Lᵀ(u − u*) as a map of v, where u* = K x + H̄ μ is the optimal input for this plant.
    fn departure(&self, design: &Design, time: usize, mut gain: Mat) -> Mat {
        let [n, _, d] = self.problem.sizes();
        let best = design.riccati.stage(time);
        let mut subtract = |start: usize, part: Mat| {
            let mut columns = gain.columns_mut(start, part.ncols());
            columns -= part;
        };
        subtract(0, best.k.to_matrix());
        subtract(n + d, mul(best.h, &self.ball.frame));
        subtract(
            n + 2 * d,
            mul(best.h, &Mat::from_columns(&[self.ball.mean.column(0)])),
        );
        mul(best.l.t(), &gain)
    }

    /// The exact regret, by a backward Lyapunov recursion on the regret to come, vᵀ V v.
    /// `design` is that of this loop's problem.
    pub(crate) fn rate(&self, design: &Design, progress: &Progress) -> Result<Rating> {
        let ([n, _, d], horizon) = (self.problem.sizes(), self.problem.horizon);
        let size = self.open.ncols();
        let (mut value, mut scratch) = (Mat::zeros(size, size), Mat::zeros(size, size));
        let mut spread = Mat::zeros(d, d);
        for time in (0..horizon).rev() {
            if time % STEPS_PER_REPORT == 0 {
                progress.count("rating the whole loop", horizon - time, horizon)?;
            }
            let step = self.step(time);
            add(&mut spread, t(&step.noise), &mul(&value, &step.noise));
            let departure = self.departure(design, time, step.gain);
            set(&mut scratch, &value, &step.transition);
            set(&mut value, t(&step.transition), &scratch);
            add(&mut value, t(&departure), &departure);
            symmetrise(&mut value);
        }

        // The first sample replaces w̄ wholly, so its starting value does not count.
        let mut start = self.problem.x0.clone().resize_vertically(size, 0.0);
        start[size - 1] = 1.0;
        let slope = &value * &start;
        let regret = Quadratic {
            constant: start.dot(&slope),
            linear: slope.rows(n + d, d).into_owned(),
            mean: value.view((n + d, n + d), (d, d)).into_owned(),
            spread: symmetric(spread),
        };
        Ok(Rating::new(design, regret))
    }
}

pub(crate) fn check_recovers(table: &GainTable) -> Result<()> {
    if table.info().recovers_disturbance {
        Ok(())
    } else {
        Err(Error::at("plant.Xi", super::describe::MUST_MEASURE))
    }
}

impl Design {
    /// As [`verify`](Self::verify), for a device that recovers w from the states. It does so with
    /// the table's own model, while the states follow this problem's plant.
    pub fn verify_from_states(&self, table: &GainTable) -> Result<Rating> {
        self.check_fits(table)?;
        check_recovers(table)?;
        WholeLoop::new(&self.problem, &table.stored, true).rate(self, &Progress::default())
    }
}
