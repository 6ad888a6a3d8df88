//! The two solvers, and the certificate that judges both.

#[cfg(feature = "builtin-blas")]
mod blas;
mod bounds;
pub(crate) mod conic;
mod game;
mod newton;
mod prior;
mod sdp;
mod sums;

use crate::design::options::Solver;
pub(crate) use bounds::{Bounds, Learning};
pub(crate) use game::Game;
pub(crate) use prior::Prior;
pub(crate) use sums::Sums;

use crate::error::Result;
use crate::limits::FALLBACK_SDP_SIZE;
use crate::progress::Progress;
use std::sync::Arc;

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
        Solver::Newton => newton::solve(game, tolerance, progress, &mut bounds)?,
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
