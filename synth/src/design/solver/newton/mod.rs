//! A primal-dual interior-point method for the least-favourable prior.
//!
//! See "The Newton solver" in `docs/method.md`. Each step finds a direction (`direction.rs`), moves
//! along it (`line_search.rs`), and offers the new prior to the certificate.

mod conjugate;
mod direction;
mod hessian;
mod iterate;
mod line_search;
#[cfg(test)]
mod tests;

use super::bounds::Bounds;
use super::game::Game;
use super::prior::Prior;
use crate::error::Result;
use crate::progress::Progress;
use direction::Direction;
use iterate::Iterate;
use std::sync::Arc;

/// How fast to follow the central path.
struct Schedule {
    /// κ is set for a gap of this share of the present one.
    gap_share: f64,
    /// The share of the way to a cone's boundary that one step may go.
    boundary_share: f64,
    max_steps: usize,
}

/// The first schedule solves all but about one problem in a thousand. Those start again on the second.
const SCHEDULES: [Schedule; 2] = [
    Schedule {
        gap_share: 0.1,
        boundary_share: 0.9,
        max_steps: 60,
    },
    Schedule {
        gap_share: 0.4,
        boundary_share: 0.7,
        max_steps: 200,
    },
];

/// A step counts as progress if it brings the gap below this share of its least value so far.
const PROGRESS: f64 = 0.9;
/// Steps without progress after which a schedule is given up.
const MAX_STALLED_STEPS: usize = 25;
/// Likewise, once the tolerance is met and further steps only polish the gains.
const MAX_STALLED_STEPS_WITHIN_TOLERANCE: usize = 3;
/// κ falls only after a step of at least this share of Newton's, which ends near the central path.
const NEARLY_FULL_STEP: f64 = 0.9;
/// The bounds are sums of many terms, and agree to no better than this share.
const SMALLEST_GAP: f64 = 1e-14;

pub(super) fn solve(
    game: &Game<'_>,
    tolerance: f64,
    progress: &Progress,
    bounds: &mut Bounds,
) -> Result<()> {
    for schedule in &SCHEDULES {
        follow_central_path(game, schedule, tolerance, progress, bounds)?;
        if bounds.relative_gap() <= tolerance {
            break;
        }
    }
    Ok(())
}

/// Offers each iterate to `bounds`. Stops early where the arithmetic breaks down.
fn follow_central_path(
    game: &Game<'_>,
    schedule: &Schedule,
    tolerance: f64,
    progress: &Progress,
    bounds: &mut Bounds,
) -> Result<()> {
    let Some(prior) = Prior::round(game).map(Arc::new) else {
        return Ok(());
    };
    // On the central path the gap is at most 2 d κ.
    let gap_per_kappa = 2.0 * prior.s.len() as f64;
    let nominal = game.base.nominal(game.ball);
    let mut gap = bounds.offer(game, &prior);
    let mut kappa = gap / gap_per_kappa;
    let gamma = (bounds.upper - nominal) / game.ball.delta.powi(2);
    let mut iterate = Iterate::first(game, prior, kappa, gamma);
    let mut stall = Stall::default();
    for step in 0..schedule.max_steps {
        progress.iteration(step, bounds.relative_gap())?;
        // Most of a cost can be beyond any policy's reach. The rest decides the gains, so aim at that.
        let aim = (0.5 * tolerance * (bounds.upper - nominal)).max(SMALLEST_GAP * bounds.upper);
        let max_stalled = if bounds.relative_gap() <= tolerance {
            MAX_STALLED_STEPS_WITHIN_TOLERANCE
        } else {
            MAX_STALLED_STEPS
        };
        if bounds.upper - bounds.lower <= aim || stall.count(gap) > max_stalled {
            break;
        }
        if iterate.step_length >= NEARLY_FULL_STEP {
            kappa = kappa.min(schedule.gap_share * gap.max(aim) / gap_per_kappa);
        }
        let Some(next) = Direction::new(game, &iterate, kappa).and_then(|direction| {
            line_search::advance(game, &iterate, &direction, kappa, schedule.boundary_share)
        }) else {
            break;
        };
        iterate = next;
        gap = bounds.offer(game, &iterate.prior);
    }
    Ok(())
}

/// Counts the steps since the gap last made progress.
#[derive(Default)]
struct Stall {
    least_gap: Option<f64>,
    steps: usize,
}

impl Stall {
    fn count(&mut self, gap: f64) -> usize {
        if gap < PROGRESS * self.least_gap.unwrap_or(f64::INFINITY) {
            (self.least_gap, self.steps) = (Some(gap), 0);
        } else {
            self.steps += 1;
        }
        self.steps
    }
}
