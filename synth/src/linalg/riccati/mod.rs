//! The stabilising solution of the discrete algebraic Riccati equation.
//!
//! See "The algebraic Riccati equation" in `docs/method.md`.

mod equation;
mod start;
#[cfg(test)]
mod tests;

use super::lyapunov::lyapunov;
use super::wide::{Arithmetic, Wide};
use super::{Col, Mat};
use equation::{DATA_ROUNDING, Equation, relative_size};

/// Far from the solution a step only halves the distance to it, so this covers a factor of 1e30.
const MAX_STEPS: usize = 100;
/// Most equations are solved in fewer steps, and so pay for no check on the way.
const STEPS_BETWEEN_CHECKS: usize = 12;
/// A relative step this small is rounding.
const CONVERGED: f64 = 1e-15;
/// Below this, steps that stop shrinking are rounding too.
const NEARLY_CONVERGED: f64 = 1e-8;
/// The relative error allowed in S: a hundredth of what an f32 table resolves.
const LARGEST_ERROR: f64 = 1e-9;
/// A guess with a larger error than this is refined, though it may end no better than the above.
const GOOD_GUESS: f64 = 1e-10;
/// The poles have come to rest when a step uses less than this share of their distance from the
/// unit circle. Poles that are bound for the circle lose a fixed share at every step.
const POLES_AT_REST: f64 = 1e-3;

/// Why an equation has no stabilising solution that can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// B does not reach a mode on or outside the unit circle.
    Unstabilisable,
    /// Q ignores a mode on the unit circle.
    IgnoredMode,
    IllConditioned,
}

/// The cost-to-go xᵀS x, and the gain of u = +K x.
#[derive(Clone)]
pub(crate) struct Stabilising {
    pub(crate) s: Mat,
    pub(crate) k: Mat,
}

/// Solves the equation of the stage cost xᵀQ x + 2 xᵀN u + uᵀR u, where `cross` is N.
///
/// From any stabilising gain, Hewer's iteration reaches the solution, even where the cost ignores
/// unstable modes. Its answer is then judged, and mended if need be, by the residual.
pub(crate) fn solve(
    a: &Mat,
    b: &Mat,
    q: &Mat,
    r: &Mat,
    cross: &Mat,
) -> Result<Stabilising, Failure> {
    let equation = Equation { a, b, q, r, cross };
    let k = start::stabilising_gain(equation).ok_or(Failure::Unstabilisable)?;
    let s = cost_to_go(equation, &k);
    let k = equation.gain(&s).ok_or(Failure::IllConditioned)?;
    let start = s.diagonal();
    let mut last_stable = Stabilising { s, k };
    // Rounding can carry the plain iteration across the unit circle. The precise one then takes over.
    hewer(equation, &mut last_stable, &start)
        .and_then(|guess| refine(equation, guess, &start).ok())
        .map_or_else(|| refine(equation, last_stable, &start), Ok)
}

fn cost_to_go(equation: Equation<'_>, k: &Mat) -> Mat {
    lyapunov(equation.closed_loop(k), equation.stage_cost(k))
}

/// By turns the cost-to-go of a gain, and the best gain for that cost-to-go. A long run keeps
/// `last_stable` up to date, and gives up once the loop is no longer surely stable.
fn hewer(
    equation: Equation<'_>,
    last_stable: &mut Stabilising,
    start: &Col,
) -> Option<Stabilising> {
    let mut current = last_stable.clone();
    let mut change = f64::INFINITY;
    for count in 1..MAX_STEPS {
        let s = cost_to_go(equation, &current.k);
        let closed = equation.closed_loop(&current.k);
        let previous = change;
        change = relative_size(&(&s - &current.s), &s, &closed, start);
        let k = equation.gain(&s)?;
        current = Stabilising { s, k };
        if has_converged(change, previous) {
            break;
        }
        if count % STEPS_BETWEEN_CHECKS == 0 {
            equation.surely_stable(&current.k)?;
            last_stable.clone_from(&current);
        }
    }
    Some(current)
}

fn has_converged(change: f64, previous: f64) -> bool {
    change < CONVERGED || (change < NEARLY_CONVERGED && change >= previous)
}

/// Newton's method on a residual of 32 digits. Its step is the error of S, so a guess that is good
/// enough comes back untouched. The gain of the guess must be the best one for its S.
fn refine(equation: Equation<'_>, guess: Stabilising, start: &Col) -> Result<Stabilising, Failure> {
    let (mut s, mut k) = (Wide::from(guess.s), guess.k);
    let mut error = f64::INFINITY;
    for count in 0..MAX_STEPS {
        let sensitivity = equation.surely_stable(&k).ok_or(Failure::IgnoredMode)?;
        let closed = equation.closed_loop(&k);
        let moves_poles = |step: &Mat| {
            let change = equation.loop_change(s.rounded(), &closed, step);
            change.map_or(f64::INFINITY, |change| sensitivity.share_used_by(&change))
        };
        let step = lyapunov(closed.clone(), equation.residual(&s, &k));
        let previous = error;
        error = relative_size(&step, s.rounded(), &closed, start);

        let is_final = match count {
            0 => error <= GOOD_GUESS,
            _ => has_converged(error, previous),
        };
        if is_final && error <= LARGEST_ERROR && moves_poles(&step) < POLES_AT_REST {
            // A pole that only the rounding of Q keeps off the unit circle belongs on it.
            let rounding = Mat::from_diagonal(&equation.q.diagonal()) * DATA_ROUNDING;
            if moves_poles(&lyapunov(closed.clone(), rounding)) >= 1.0 {
                return Err(Failure::IgnoredMode);
            }
            let s = s.rounded().clone();
            return Ok(Stabilising { s, k });
        }
        s = s.plus(&step.into());
        k = equation.precise_gain(&s).ok_or(Failure::IllConditioned)?;
    }
    Err(if error <= LARGEST_ERROR {
        Failure::IgnoredMode
    } else {
        Failure::IllConditioned
    })
}
