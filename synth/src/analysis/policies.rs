//! Solves for all the policies that a problem defines.

use super::finding::Finding;
use crate::design::{Design, Solution, SolveOptions};
use crate::error::Result;
use crate::model::Problem;
use crate::progress::Progress;
use drro_runtime::Policy;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

pub(crate) const POLICIES: [Policy; 3] = [Policy::Ce, Policy::Dro, Policy::Drro];

/// A wider gap is pointed out. The figures are printed to six digits.
const LOOSE_GAP: f64 = 1e-6;

pub(crate) fn design(problem: &Problem, progress: &Progress) -> Result<Design> {
    progress.task("running the Riccati recursion")?;
    Design::new(problem)
}

/// CE first and DRRO last. A stationary problem has no DRO.
pub(crate) fn solve_all(design: &Design, progress: &Progress) -> Result<Vec<Solution>> {
    let is_defined = |&policy: &Policy| policy != Policy::Dro || !design.problem.is_stationary();
    POLICIES
        .into_par_iter()
        .filter(is_defined)
        .map(|policy| design.solve_watched(policy, SolveOptions::default(), progress))
        .collect()
}

/// All policies at each radius, on all cores.
pub(crate) fn solve_at_radii(
    design: &Design,
    radii: &[f64],
    progress: &Progress,
) -> Result<Vec<Vec<Solution>>> {
    let done = AtomicUsize::new(0);
    let solve = |&delta: &f64| {
        progress.count("solving", done.load(Ordering::Relaxed), radii.len())?;
        let solutions = solve_all(&design.with_delta(delta)?, &Progress::default());
        done.fetch_add(1, Ordering::Relaxed);
        solutions
    };
    radii.par_iter().map(solve).collect()
}

pub(crate) fn find(solutions: &[Solution], policy: Policy) -> Option<&Solution> {
    solutions
        .iter()
        .find(|solution| solution.policy() == policy)
}

pub(crate) fn loose_certificate(solution: &Solution) -> Option<Finding> {
    let relative_gap = solution.certificate()?.relative_gap;
    (relative_gap > LOOSE_GAP).then(|| Finding::LooseCertificate {
        policy: solution.policy(),
        delta: solution.design.problem.delta,
        relative_gap,
    })
}
