//! The certificate, which judges both solvers. See "The certificate" in `docs/method.md`.

use super::game::Game;
use super::prior::Prior;
use crate::design::options::Solver;
use crate::design::quadratic::Quadratic;
use crate::linalg::{Col, Mat};
use std::sync::Arc;

/// How a policy turns the running mean into inputs, in the ball's coordinates.
#[derive(Clone)]
pub(crate) enum Learning {
    /// Λ = 0.
    None,
    /// The best reply to a prior.
    Reply(Arc<Prior>),
    /// The centre, and Λ_t for each stage.
    Explicit(Col, Vec<Mat>),
}

/// The certificate: the best policy and the best prior that have been offered.
pub(crate) struct Bounds {
    pub(crate) upper: f64,
    pub(crate) learning: Learning,
    pub(crate) regret: Quadratic,
    pub(crate) lower: f64,
    pub(crate) prior: Option<Arc<Prior>>,
    /// The solver that found the policy.
    pub(crate) solver: Solver,
}

impl Bounds {
    /// Certainty equivalence, against the nominal law.
    pub(crate) fn certainty_equivalent(game: &Game<'_>, solver: Solver) -> Self {
        let regret = Quadratic {
            mean: game.sums.total(),
            ..Quadratic::zero(game.ball.sigma.len())
        };
        let upper = regret.plus(&game.base).worst(game.ball);
        let lower = game.base.nominal(game.ball).max(0.0);
        Self {
            upper,
            learning: Learning::None,
            regret,
            lower,
            prior: None,
            solver,
        }
    }

    pub(crate) fn relative_gap(&self) -> f64 {
        let gap = (self.upper - self.lower).abs();
        if gap == 0.0 {
            0.0
        } else {
            (gap / self.upper).min(1.0)
        }
    }

    /// Keeps the policy if its worst case, less `allowance` of it, is the least so far. Returns that worst case.
    pub(super) fn offer_policy(
        &mut self,
        game: &Game<'_>,
        regret: Quadratic,
        allowance: f64,
        learning: Learning,
    ) -> f64 {
        let upper = regret.plus(&game.base).worst(game.ball);
        if upper * (1.0 - allowance) < self.upper {
            (self.upper, self.regret, self.learning) = (upper, regret, learning);
        }
        upper
    }

    /// Offers a prior and the reply to it, and returns the gap between these two.
    pub(super) fn offer(&mut self, game: &Game<'_>, prior: &Arc<Prior>) -> f64 {
        if prior.value > self.lower || self.prior.is_none() {
            (self.lower, self.prior) = (prior.value, Some(prior.clone()));
        }
        self.offer_policy(game, prior.reply(), 0.0, Learning::Reply(prior.clone())) - prior.value
    }
}
