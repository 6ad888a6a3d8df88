//! One stage of the closed loop, in the state x and the vector y = (w̄ − μ, z, 1).
//!
//! The first two parts of y have d entries each, in the ball's coordinates.

use crate::design::Design;
use crate::linalg::{Col, Mat, View, Write, add, copy, mul, product, set, t};
use crate::table::Stored;

/// The parts that change only where the stored or the optimal gains do.
pub(super) struct Stage {
    /// The stored H̄.
    pub(super) h: Mat,
    /// (M^½)ᵀ, which turns a departure from the optimal input into the root of its cost.
    pub(super) weight: Mat,
    /// F = A + B K with the stored K, and its transpose.
    pub(super) closed: Mat,
    pub(super) closed_t: Mat,
    /// The weighted departure that x causes, transposed.
    pub(super) state_departure_t: Mat,
    /// The input at x = 0 without learning.
    fixed_input: Col,
    /// The optimal input at x = 0, as a map of y.
    optimal_input: Mat,
}

impl Stage {
    pub(super) fn new(design: &Design, policy: &Stored, time: usize) -> Self {
        let (problem, ball) = (&design.problem, &design.ball);
        let [_, m, d] = problem.sizes();
        let optimal = design.riccati.stage(time);
        let (k, h) = policy.stage(time);
        let (k, h) = (k.to_matrix(), h.to_matrix());
        let closed = &problem.a + mul(&problem.b, &k);
        // The table may have been made for another operating point.
        let offset = &policy.u_ref - &problem.u_ref + &k * (&problem.x_ref - &policy.x_ref);
        let mut optimal_input = Mat::zeros(m, 2 * d + 1);
        optimal_input
            .columns_mut(d, d)
            .copy_from(&mul(optimal.h, &ball.frame));
        optimal_input.set_column(2 * d, &(optimal.h.to_matrix() * &ball.mean));
        Self {
            weight: optimal.l.t().to_matrix(),
            closed_t: closed.transpose(),
            state_departure_t: mul(t(&(k - optimal.k.to_matrix())), optimal.l),
            fixed_input: &h * &policy.center + offset,
            optimal_input,
            closed,
            h,
        }
    }
}

/// What y does in one stage. Its buffers serve stage after stage.
#[derive(Clone)]
pub(super) struct Effects {
    /// On the next state.
    pub(super) drive: Mat,
    /// On the weighted departure from the optimal input.
    pub(super) departure: Mat,
    /// On the input.
    input: Mat,
    /// On the next state, were there no input: [0, Ξ, Ξ μ̂].
    open_loop_drive: Mat,
    /// μ̂ − θ.
    pub(super) centre_offset: Col,
}

impl Effects {
    pub(super) fn new(design: &Design, policy: &Stored) -> Self {
        let (problem, ball) = (&design.problem, &design.ball);
        let [n, m, d] = problem.sizes();
        let mut open_loop_drive = Mat::zeros(n, 2 * d + 1);
        open_loop_drive
            .columns_mut(d, d)
            .copy_from(&mul(&problem.xi, &ball.frame));
        open_loop_drive.set_column(2 * d, &(&problem.xi * &ball.mean));
        Self {
            drive: Mat::zeros(n, 2 * d + 1),
            departure: Mat::zeros(m, 2 * d + 1),
            input: Mat::zeros(m, 2 * d + 1),
            open_loop_drive,
            centre_offset: &ball.mean - &policy.center,
        }
    }

    /// Λ acts on w̄ − θ, which is the sum of w̄ − μ, z and μ̂ − θ.
    pub(super) fn update(&mut self, design: &Design, stage: &Stage, lambda: &Mat) {
        let (m, d) = lambda.shape();
        let (on_error, rest) = self.input.as_mut_slice().split_at_mut(m * d);
        let (on_z, constant) = rest.split_at_mut(m * d);
        let offset = View::new(self.centre_offset.as_slice(), d, 1);
        product(
            on_error,
            m,
            lambda.into(),
            (&design.ball.frame).into(),
            Write::Set,
        );
        on_z.copy_from_slice(on_error);
        constant.copy_from_slice(stage.fixed_input.as_slice());
        product(constant, m, lambda.into(), offset, Write::Add);

        copy(&mut self.drive, &self.open_loop_drive);
        add(&mut self.drive, &design.problem.b, &self.input);
        let inputs = self.input.as_mut_slice().iter_mut();
        for (input, optimal) in inputs.zip(stage.optimal_input.as_slice()) {
            *input -= optimal;
        }
        set(&mut self.departure, &stage.weight, &self.input);
    }
}
