//! The two solvers, and the certificate that judges both.

#[cfg(feature = "builtin-blas")]
mod blas;
mod conic;
mod newton;
mod prior;
mod sdp;
mod sums;

pub(crate) use prior::Prior;
pub(crate) use sums::Sums;

use crate::design::quadratic::Quadratic;
use crate::design::riccati::Riccati;
use crate::error::Result;
use crate::limits::FALLBACK_SDP_SIZE;
use crate::linalg::{Col, Mat};
use crate::model::Ball;
use std::fmt;
use std::sync::Arc;

/// Which solver to run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// Newton's method on the least-favourable prior, whose size does not depend on the horizon.
    /// Where it misses its tolerance and the SDP is small, the SDP is tried too.
    #[default]
    Newton,
    /// The paper's semidefinite program, solved by Clarabel: slow, and an independent check.
    Sdp,
}

impl fmt::Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Newton => "newton",
            Self::Sdp => "sdp",
        })
    }
}

/// Hears each iteration's number and relative gap.
pub(crate) type Progress = Arc<dyn Fn(usize, f64) + Send + Sync>;

/// A policy minimises, and a law in the ball maximises, the regret plus `base`.
pub(crate) struct Game<'a> {
    pub(crate) riccati: &'a Riccati,
    pub(crate) sums: &'a Sums,
    pub(crate) ball: &'a Ball,
    pub(crate) horizon: usize,
    pub(crate) m: usize,
    /// Zero for DRRO. For DRO, the cost of the controller that knows the law.
    pub(crate) base: Quadratic,
}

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
    fn offer_policy(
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
    fn offer(&mut self, game: &Game<'_>, prior: &Arc<Prior>) -> f64 {
        if prior.value > self.lower || self.prior.is_none() {
            (self.lower, self.prior) = (prior.value, Some(prior.clone()));
        }
        self.offer_policy(game, prior.reply(), 0.0, Learning::Reply(prior.clone())) - prior.value
    }
}

pub(crate) fn solve(
    game: &Game<'_>,
    solver: Solver,
    tolerance: f64,
    progress: &Progress,
) -> Result<Bounds> {
    let mut bounds = Bounds::certainty_equivalent(game, solver);
    if game.ball.delta == 0.0 || bounds.upper <= bounds.lower {
        return Ok(bounds);
    }
    match solver {
        Solver::Newton => newton::solve(game, tolerance, progress, &mut bounds),
        Solver::Sdp => sdp::solve(game, progress, &mut bounds)?,
    }
    if bounds.relative_gap() > tolerance
        && let Some(prior) = Prior::without_learning(game)
    {
        bounds.offer(game, &Arc::new(prior));
    }
    if solver == Solver::Newton
        && bounds.relative_gap() > tolerance
        && sdp::size(game) <= FALLBACK_SDP_SIZE
    {
        let before = bounds.upper;
        sdp::solve(game, progress, &mut bounds)?;
        if bounds.upper < before {
            bounds.solver = Solver::Sdp;
        }
    }
    Ok(bounds)
}
