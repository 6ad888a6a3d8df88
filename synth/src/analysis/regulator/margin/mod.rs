//! The regulator with the least worst-case regret that keeps a disk margin.
//! See "Designing for a margin" in `docs/margins.md`.

mod descent;
mod detuning;
mod objective;
mod separated;

use crate::analysis::margins::disk::{peak_of_phase, phase_of_peak};
use crate::design::regulator::RegulatorSolution;
use crate::error::{Error, Result};
use crate::progress::Progress;
use descent::{Candidate, MAX_ROUNDS, descend};
use rayon::prelude::*;
use separated::{Gains, Structure};
use std::sync::atomic::{AtomicUsize, Ordering};

/// The share of the peak that is kept free for rounding the gains: about 0.01°.
const ROUNDING_RESERVE: f64 = 2e-4;
/// The problem is not convex, so the search also starts from this many detunings of the optimum.
const DETUNED_STARTS: usize = 3;
/// Beyond these sizes a search would take more than minutes.
const MAX_LOOP_ORDER: usize = 128;
const MAX_GAINS: usize = 2000;

/// How a search ended.
pub(super) enum Searched {
    Reached(Box<RegulatorSolution>),
    /// The best disk phase margin that was found, in degrees.
    Missed(f64),
}

/// Moves the `optimum` until it has this disk phase margin. Where the answer to a like problem is
/// given, the search starts from that, and looks further only if it fails.
pub(super) fn search(
    optimum: &RegulatorSolution,
    degrees: f64,
    like: Option<&RegulatorSolution>,
    progress: &Progress,
) -> Result<Searched> {
    let structure = Structure::new(&optimum.design);
    let allowed = peak_of_phase(degrees) * (1.0 - ROUNDING_RESERVE);
    let candidate = |solution: &RegulatorSolution| {
        let fits =
            solution.k.shape() == optimum.k.shape() && solution.l.shape() == optimum.l.shape();
        fits.then(|| {
            Candidate::new(
                &structure,
                Gains {
                    k: solution.k.clone(),
                    l: solution.l.clone(),
                },
            )
        })?
    };
    let free = candidate(optimum);
    if free.as_ref().is_some_and(|free| free.peak <= allowed) {
        return Ok(Searched::Reached(Box::new(optimum.clone())));
    }
    check_size(optimum)?;

    let mut best = best_descent(
        &structure,
        like.and_then(candidate).into_iter().collect(),
        allowed,
        progress,
    )?;
    if best.as_ref().is_none_or(|best| best.peak > allowed) {
        progress.task("detuning the optimum")?;
        let mut starts = detuning::starts(&structure, optimum, allowed, DETUNED_STARTS);
        starts.extend(free);
        best = best_descent(&structure, starts, allowed, progress)?;
    }
    Ok(match best {
        Some(Candidate {
            gains,
            rating,
            peak,
        }) if peak <= allowed => {
            Searched::Reached(Box::new(optimum.with_gains(gains.k, gains.l, rating)))
        }
        best => Searched::Missed(best.map_or(0.0, |best| phase_of_peak(best.peak))),
    })
}

/// The best of the searches from these starts. It does not depend on the order in which they end.
fn best_descent(
    structure: &Structure<'_>,
    starts: Vec<Candidate>,
    allowed: f64,
    progress: &Progress,
) -> Result<Option<Candidate>> {
    let (rounds, total) = (AtomicUsize::new(0), starts.len() * MAX_ROUNDS);
    let tick = |new_round: bool| {
        let done = rounds.fetch_add(new_round.into(), Ordering::Relaxed);
        progress.count("searching for the margin", done, total)
    };
    let descents = starts
        .into_par_iter()
        .map(|start| descend(structure, start, allowed, &tick));
    let found: Vec<Candidate> = descents.collect::<Result<_>>()?;
    Ok(found
        .into_iter()
        .reduce(|best, other| best.better(other, allowed)))
}

fn check_size(optimum: &RegulatorSolution) -> Result<()> {
    let (order, gains) = (
        optimum.k.ncols() + optimum.l.nrows(),
        optimum.k.len() + optimum.l.len(),
    );
    if order <= MAX_LOOP_ORDER && gains <= MAX_GAINS {
        return Ok(());
    }
    let size = format!("this loop has {order} states and {gains} gains");
    let limit = format!("the search's limits are {MAX_LOOP_ORDER} and {MAX_GAINS}");
    Err(Error::at(
        "margin.phase",
        format!("{size}, and {limit}. Reduce the model, or leave the margin out"),
    ))
}
