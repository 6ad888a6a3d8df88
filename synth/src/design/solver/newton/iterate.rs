//! One point on the solver's path.

use crate::design::solver::game::Game;
use crate::design::solver::prior::Prior;
use crate::linalg::{Col, Mat};
use std::sync::Arc;

/// A prior with the multipliers of its constraints.
pub(super) struct Iterate {
    pub(super) prior: Arc<Prior>,
    /// The multipliers of Z ⪰ 0 and Σ ⪰ 0, in the bases where Z and Σ are the identity.
    pub(super) multipliers: [Mat; 2],
    /// The multiplier of the ball.
    pub(super) gamma: f64,
    /// The singular values of VᵀΣ̂^½, descending. They give the curvature of the Bures distance.
    pub(super) bures_values: Col,
    /// Its left singular vectors.
    pub(super) bures_axes: Mat,
    /// The share of the last Newton step that could be taken.
    pub(super) step_length: f64,
}

impl Iterate {
    /// Starts from [`Prior::round`], which adds the same amount to each entry of the diagonal Σ̂^½.
    pub(super) fn first(game: &Game<'_>, prior: Arc<Prior>, kappa: f64, gamma: f64) -> Self {
        let d = prior.s.len();
        let added = game.ball.delta / ((2 * d) as f64).sqrt();
        Self {
            multipliers: [(); 2].map(|()| Mat::identity(d, d) * kappa),
            gamma,
            bures_values: game.ball.sigma.map(|sigma| sigma * (sigma + added)),
            bures_axes: prior.rotations[1].transpose(),
            step_length: 1.0,
            prior,
        }
    }

    /// γ times the curvature of Bures² along the pair of axes (a, b). Zero where Σ̂ has no noise.
    pub(super) fn bures_curvature(&self, a: usize, b: usize) -> f64 {
        self.gamma / (1.0 / self.bures_values[a] + 1.0 / self.bures_values[b])
    }
}
