//! The paper's semidefinite program, rescaled so that every variable is near one however small δ is.
//!
//! See "The SDP" in `docs/method.md`.

mod program;
mod reading;

use super::bounds::{Bounds, Learning};
use super::game::Game;
use super::prior::Prior;
use crate::design::quadratic::Quadratic;
use crate::error::{Error, Result};
use crate::limits::MAX_SDP_SIZE;
use crate::linalg::{all_finite, packed_length};
use crate::progress::Progress;
use reading::Reading;
use std::sync::Arc;

/// The reply to the SDP's prior fits a compact table, so it is preferred while it is this close.
const REPLY_ALLOWANCE: f64 = 1e-7;

/// What a block costs Clarabel besides its entries, counted in entries.
const BLOCK_OVERHEAD: f64 = 100.0;

/// Roughly the entries of the linear system that Clarabel factors.
pub(super) fn size(game: &Game<'_>) -> f64 {
    let d = game.ball.sigma.len();
    let block = |order: usize| (packed_length(order) as f64).powi(2) + BLOCK_OVERHEAD;
    (game.horizon - 1) as f64 * block(game.m + d) + block(2 * d)
}

pub(super) fn solve(game: &Game<'_>, progress: &Progress, bounds: &mut Bounds) -> Result<()> {
    let size = size(game);
    if size > MAX_SDP_SIZE {
        let mend = "use the newton solver, or shorten the horizon";
        return Err(Error::at(
            "horizon",
            format!("the SDP has size {size:.1e}, above the limit of {MAX_SDP_SIZE:.0e}; {mend}"),
        ));
    }
    let Some(unit) = estimate_gamma(game, bounds) else {
        return Ok(());
    };
    let (program, layout) = program::build(game, unit);
    if let Some(answer) = program.solve(progress)?
        && all_finite(&answer.variables)
    {
        offer(
            game,
            &Reading {
                game,
                layout: &layout,
                answer: &answer,
            },
            bounds,
        );
    }
    Ok(())
}

/// γ is about the worst case's rise above the nominal, over δ². `None` if that is lost in rounding.
fn estimate_gamma(game: &Game<'_>, bounds: &Bounds) -> Option<f64> {
    let worst = Prior::round(game).map_or(f64::INFINITY, |prior| {
        prior.reply().plus(&game.base).worst(game.ball)
    });
    let gamma = (worst.min(bounds.upper) - game.base.nominal(game.ball)) / game.ball.delta.powi(2);
    (gamma.is_normal() && gamma > 0.0).then_some(gamma)
}

/// Offers the SDP's own gains with either centre, then its prior and the reply to that.
fn offer(game: &Game<'_>, reading: &Reading<'_>, bounds: &mut Bounds) {
    let prior = reading.prior().map(Arc::new);
    let (lambdas, mean, spread) = reading.gains();
    let earlier = bounds.upper;
    let centres = [
        reading.centre(),
        prior.as_ref().map(|prior| prior.e.clone()),
    ];
    for e in centres.into_iter().flatten() {
        let regret = Quadratic::regret(mean.clone(), spread.clone(), &e);
        bounds.offer_policy(game, regret, 0.0, Learning::Explicit(e, lambdas.clone()));
    }
    if let Some(prior) = prior {
        bounds.offer(game, &prior);
        if bounds.upper < earlier {
            bounds.offer_policy(game, prior.reply(), REPLY_ALLOWANCE, Learning::Reply(prior));
        }
    }
}
