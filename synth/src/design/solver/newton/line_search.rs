//! From one iterate to the next. See "The line search" in `docs/method.md`.

use super::direction::Direction;
use super::iterate::Iterate;
use crate::design::solver::game::Game;
use crate::design::solver::prior::Prior;
use crate::linalg::{Mat, cholesky, congruence, eigenvalues, mul, symmetric, t};
use crate::model::Alignment;
use std::sync::Arc;

/// A step of 1e-9 of Newton's gains nothing.
const MAX_HALVINGS: usize = 30;
/// Armijo's rule: the merit must rise by this share of what its slope promises.
const SUFFICIENT_RISE: f64 = 0.01;
/// The share of the merit that may be rounding.
const MERIT_ROUNDING: f64 = 1e-13;

/// The prior at some length along a direction.
struct Trial {
    length: f64,
    prior: Prior,
    alignment: Alignment,
    /// The Cholesky factors of I + length × X and I + length × Y.
    factors: [Mat; 2],
}

/// Moves as far along the direction as keeps Z and Σ positive definite and raises the merit.
pub(super) fn advance(
    game: &Game<'_>,
    iterate: &Iterate,
    direction: &Direction,
    kappa: f64,
    boundary_share: f64,
) -> Option<Iterate> {
    let [x, y] = &direction.changes;
    let longest = longest_step(x, boundary_share).min(longest_step(y, boundary_share));
    let merit = |prior: &Prior| prior.value + kappa * prior.barrier;
    let floor = merit(&iterate.prior) - MERIT_ROUNDING * iterate.prior.value.abs();
    let trial = std::iter::successors(Some(longest), |length| Some(length * 0.5))
        .take(MAX_HALVINGS)
        .filter_map(|length| Trial::new(game, &iterate.prior, direction, length))
        .find(|trial| {
            merit(&trial.prior) >= floor + SUFFICIENT_RISE * trial.length * direction.slope
        })?;

    let multipliers = [0, 1].map(|part| {
        let (multiplier, change) = (&iterate.multipliers[part], &direction.changes[part]);
        match step_multiplier(multiplier, change, kappa, boundary_share) {
            Some(multiplier) => congruence(&multiplier, &trial.change_of_basis(part)),
            None => Mat::identity(x.nrows(), x.nrows()) * kappa,
        }
    });
    Some(Iterate {
        multipliers,
        gamma: direction.gamma,
        bures_axes: mul(t(&trial.prior.rotations[1]), &trial.alignment.axes),
        bures_values: trial.alignment.values,
        step_length: trial.length,
        prior: Arc::new(trial.prior),
    })
}

impl Trial {
    fn new(game: &Game<'_>, from: &Prior, direction: &Direction, length: f64) -> Option<Self> {
        let identity = Mat::identity(from.s.len(), from.s.len());
        let factor = |part: usize| cholesky::lower(&identity + &direction.changes[part] * length);
        let factors = [factor(0)?, factor(1)?];
        let (prior, alignment) = Prior::from_factors(
            game,
            mul(&from.mean_factor(), &factors[0]),
            &mul(&from.v, &factors[1]),
            &from.e + &direction.e * length,
        )?;
        Some(Self {
            length,
            prior,
            alignment,
            factors,
        })
    }

    /// From the basis in which the old Z (part 0) or Σ (part 1) is the identity, to the new one.
    fn change_of_basis(&self, part: usize) -> Mat {
        let rotation = &self.prior.rotations[part];
        match part {
            0 => mul(&self.factors[0], rotation),
            _ => mul(&self.factors[1], &mul(&self.alignment.rotation, rotation)),
        }
    }
}

/// The multiplier's own Newton step, towards (I + change) × multiplier = κ I. `None` if rounding has
/// made the multiplier indefinite.
fn step_multiplier(multiplier: &Mat, change: &Mat, kappa: f64, boundary_share: f64) -> Option<Mat> {
    let identity = Mat::identity(change.nrows(), change.nrows());
    let step = identity * kappa - multiplier - symmetric(mul(change, multiplier));
    let factor = cholesky::lower(multiplier.clone())?;
    let half = factor.solve_lower_triangular(&step)?;
    let relative = factor.solve_lower_triangular(&half.transpose())?;
    Some(multiplier + step * longest_step(&relative, boundary_share))
}

/// The longest step, up to 1, that leaves I + step × change safely positive definite.
fn longest_step(change: &Mat, boundary_share: f64) -> f64 {
    if change.norm() <= boundary_share {
        1.0
    } else {
        boundary_share / (-eigenvalues(change).min()).max(boundary_share)
    }
}
