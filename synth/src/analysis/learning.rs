//! How much of a bias each channel has learned.

use super::describe::percent;
use super::finding::Finding;
use crate::design::Solution;
use crate::linalg::{Mat, mul, scale_columns};
use crate::model::Problem;
use crate::text::label;
use drro_runtime::Policy;

/// A channel whose feedforward is below this share of the largest needs none: that is rounding.
const NO_EFFECT: f64 = 1e-9;
/// Below this share, most of a bias stays.
const MOST: f64 = 0.5;

/// For each channel, the share of a constant bias in it that the input answers after T samples.
///
/// The right answer to a bias b is H̄ b, and the controller gives Λ b. The share is one minus the
/// size of what is missing over the size of the whole, with inputs weighed by their cost. It is
/// `None` for a channel that the input need not answer.
pub(crate) fn learned_shares(solution: &Solution) -> Vec<Option<f64>> {
    let problem = &solution.design.problem;
    let stage = solution.design.riccati.stage(0);
    let mut lambda = Mat::zeros(problem.m(), problem.d());
    let mut scratch = lambda.clone();
    let prior = &solution.shrinkage;
    prior.lambda(stage.h, problem.horizon, &mut lambda, &mut scratch);

    let weighed = |gain: &Mat| scale_columns(mul(stage.l.t(), gain), &problem.scale);
    let whole = weighed(&stage.h.to_matrix());
    let missing = &whole - weighed(&lambda);
    let share = |j: usize| {
        let size = whole.column(j).norm();
        (size > NO_EFFECT * whole.amax()).then(|| (1.0 - missing.column(j).norm() / size).max(0.0))
    };
    (0..problem.d()).map(share).collect()
}

/// The shares on one line.
pub(crate) fn describe(problem: &Problem, shares: &[Option<f64>]) -> String {
    let channel = |(j, share): (usize, &Option<f64>)| {
        let share = share.map_or("needs none".to_owned(), percent);
        format!("{} {share}", label(&problem.notes.disturbances, 'w', j))
    };
    let shares: Vec<_> = shares.iter().enumerate().map(channel).collect();
    format!("by step {}: {}", problem.horizon, shares.join(", "))
}

/// CE, and any policy at δ = 0, was asked not to learn.
pub(crate) fn little_learning(solution: &Solution, shares: &[Option<f64>]) -> Option<Finding> {
    let problem = &solution.design.problem;
    if !problem.is_stationary() || solution.policy() == Policy::Ce || problem.delta == 0.0 {
        return None;
    }
    let named = |(j, share): (usize, &Option<f64>)| {
        let share = share.filter(|&share| share < MOST)?;
        Some((label(&problem.notes.disturbances, 'w', j), share))
    };
    let channels: Vec<_> = shares.iter().enumerate().filter_map(named).collect();
    (!channels.is_empty()).then_some(Finding::LittleLearning { channels })
}
