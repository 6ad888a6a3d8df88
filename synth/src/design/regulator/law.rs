//! A regulator as the device runs it.

use crate::design::blocks::{above, beside, identity, padded};
use crate::linalg::{Col, Mat, mul};
use crate::model::{Notes, StateSpace};
use drro_runtime::Policy;

/// Every number of a regulator's table, in f64.
///
/// The estimate ξ = (x̂, μ̂) has n + d entries. In deviations from `y_ref` and `u_ref`, a step is
///
/// ```text
/// predict   x̂ += change ξ + b u_acting         u_acting: the input applied delay + 1 steps ago
/// correct   ξ += l (y − c x̂)
/// command   u = k ξ + k_pending pending + g r   pending: the last `delay` inputs, oldest first
/// ```
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RegulatorLaw {
    /// [A − I, Ξ], n × (n + d).
    pub(crate) change: Mat,
    /// n × m.
    pub(crate) b: Mat,
    /// p × n.
    pub(crate) c: Mat,
    /// (n + d) × p. The row of a channel that is not learned is exactly zero.
    pub(crate) l: Mat,
    /// [K, H̄], m × (n + d).
    pub(crate) k: Mat,
    /// m × (delay × m).
    pub(crate) k_pending: Mat,
    /// One column for each tracked output.
    pub(crate) g: Mat,
    /// The tracked outputs, in the order of the set points.
    pub(crate) track: Vec<usize>,
    /// The first estimate, already corrected, is `start_y` y + `start_u` u + `start`.
    pub(crate) start_y: Mat,
    pub(crate) start_u: Mat,
    pub(crate) start: Col,
    /// The problem's mean, which a channel that is not learned keeps.
    pub(crate) mean: Col,
    pub(crate) y_ref: Col,
    pub(crate) u_ref: Col,
    /// Limits include the operating point, and are infinite where there is none.
    pub(crate) u_min: Col,
    pub(crate) u_max: Col,
    pub(crate) du_max: Col,
    pub(crate) y_min: Col,
    pub(crate) y_max: Col,
    /// Zero for an output that does not wrap.
    pub(crate) period: Col,
    /// n × p. Column i is the change of x over one whole period of output i, which the plant does
    /// not notice. Of the outputs on one shaft, only the coarsest has one.
    pub(crate) turn: Mat,
    /// p × p. At the start, an output that wraps is taken in the turn nearest to `expected` y.
    pub(crate) expected: Mat,
    /// For each sensor, the largest variance of its innovation under any laws in the balls.
    pub(crate) innovation_variance: Col,
    /// After manual mode, the share of the gap to the law's input that is left after each step.
    pub(crate) fade: f64,
    pub(crate) about: About,
}

impl RegulatorLaw {
    /// The entries of the estimate that the filter moves: the states, then the learned loads.
    pub(crate) fn estimated(&self) -> Vec<usize> {
        let moves = |&i: &usize| i < self.b.nrows() || self.l.row(i).amax() > 0.0;
        (0..self.l.nrows()).filter(moves).collect()
    }

    /// The law from y to u, in deviations, without its limits.
    pub(crate) fn state_space(&self) -> StateSpace {
        self.with_set_points().with_inputs(0..self.c.nrows())
    }

    /// The law from (y, r) to u. Its states are the predicted x̂, the learned loads, and the pending
    /// inputs, oldest first.
    pub(crate) fn with_set_points(&self) -> StateSpace {
        let (estimated, m, p) = (self.estimated(), self.b.ncols(), self.c.nrows());
        let (size, pending, tracked) = (estimated.len(), self.k_pending.ncols(), self.g.ncols());
        let l = self.l.select_rows(&estimated);
        // Each of these maps (estimate, pending inputs, y, r).
        let width = size + pending + p + tracked;
        let corrected = beside(
            &padded(
                &(identity(size) - mul(&l, &padded(&self.c, p, size))),
                size,
                size + pending,
            ),
            &padded(&l, size, p + tracked),
        );
        let waiting = identity(width).rows(size, pending).into_owned();
        let command = mul(&self.k.select_columns(&estimated), &corrected)
            + mul(&self.k_pending, &waiting)
            + beside(&Mat::zeros(m, width - tracked), &self.g);
        let queue = above(&waiting, &command);
        let movement = mul(&self.change.select_columns(&estimated), &corrected)
            + mul(&self.b, &queue.rows(0, m).into_owned());
        let next = above(
            &(corrected + padded(&movement, size, width)),
            &queue.rows(m, pending).into_owned(),
        );
        StateSpace::from_maps(&next, &command)
    }
}

/// What a regulator's table says about itself.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct About {
    pub(crate) policy: Policy,
    /// `disturbance.delta`.
    pub(crate) delta: f64,
    pub(crate) fingerprint: u64,
    /// A hash of A, B, Ξ, C and the delay as they were given.
    pub(crate) plant: u64,
    pub(crate) notes: Notes,
    /// The outputs' names: none, or one for each.
    pub(crate) outputs: Vec<String>,
}
