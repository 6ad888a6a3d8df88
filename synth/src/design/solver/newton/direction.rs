//! The Newton step for φ plus κ times the barrier, along the ball's surface.
//!
//! See "The Newton step" in `docs/method.md`. Each right-hand side here has two columns: the
//! gradient of the Lagrangian, and the normal of the ball.

use super::conjugate;
use super::hessian::{divide_damped, hessian};
use super::iterate::Iterate;
use crate::design::solver::game::Game;
use crate::linalg::{Col, Mat, congruence, mul, packed_length, packed_weight, t, triangle, unpack};

const GRADIENT: usize = 0;
const NORMAL: usize = 1;

/// Up to this d, factoring the Hessian is as quick as conjugate gradients.
const LARGEST_FACTORED: usize = 16;
/// One step may lower γ to this share at most, which keeps it positive.
const LEAST_SHARE_OF_GAMMA: f64 = 0.1;

pub(super) struct Direction {
    /// X and Y, where dZ = V √s X √s Vᵀ and dΣ = V Y Vᵀ.
    pub(super) changes: [Mat; 2],
    /// The change of the centre.
    pub(super) e: Col,
    /// The new multiplier of the ball.
    pub(super) gamma: f64,
    /// The merit function's slope along the direction.
    pub(super) slope: f64,
}

impl Direction {
    /// `None` where the arithmetic breaks down.
    pub(super) fn new(game: &Game<'_>, iterate: &Iterate, kappa: f64) -> Option<Self> {
        let slopes = covariance_slopes(game, iterate, kappa);
        let steps = covariance_steps(iterate, &slopes)?;
        let centre_slopes = centre_slopes(game, iterate);
        let centre_steps = centre_steps(iterate, &centre_slopes)?;

        // The change of γ is the one that leaves the step no part along the normal.
        let products = mul(t(&slopes), &steps) + mul(t(&centre_slopes), &centre_steps);
        let gamma_change = products[(NORMAL, GRADIENT)] / products[(NORMAL, NORMAL)];
        let along_surface =
            |steps: &Mat| steps.column(GRADIENT) - steps.column(NORMAL) * gamma_change;

        let d = iterate.prior.s.len();
        let step = along_surface(&steps);
        let (x, y) = step.as_slice().split_at(packed_length(d));
        Some(Self {
            changes: [unpack(x, d), unpack(y, d)],
            e: along_surface(&centre_steps),
            gamma: (iterate.gamma + gamma_change).max(LEAST_SHARE_OF_GAMMA * iterate.gamma),
            slope: products[(GRADIENT, GRADIENT)] - gamma_change * products[(GRADIENT, NORMAL)],
        })
    }
}

/// The gradient and the normal in the packed X and Y.
fn covariance_slopes(game: &Game<'_>, iterate: &Iterate, kappa: f64) -> Mat {
    let prior = &*iterate.prior;
    let (d, roots) = (prior.s.len(), prior.s.map(f64::sqrt));
    // The objective's gradients in Z and Σ, and that of tr Z, all in the basis V.
    let mean = prior.moments.mean() + congruence(&game.base.mean, &prior.v);
    let spread = prior.moments.spread(&prior.s) + congruence(&game.base.spread, &prior.v);
    let trace = mul(t(&prior.v), &prior.v);

    let mut slopes = Mat::zeros(2 * packed_length(d), 2);
    for (row, (i, j)) in triangle(d).enumerate() {
        let barrier = if i == j { kappa } else { 0.0 };
        let mut write = |row: usize, objective: f64, normal: f64| {
            let gradient = objective - iterate.gamma * normal + barrier;
            slopes[(row, GRADIENT)] = packed_weight(i, j) * gradient;
            slopes[(row, NORMAL)] = packed_weight(i, j) * normal;
        };
        let in_x = |matrix: &Mat| matrix[(i, j)] * roots[i] * roots[j];
        write(row, in_x(&mean), in_x(&trace));
        let bures = 0.5 * (prior.bures_slope[(i, j)] + prior.bures_slope[(j, i)]);
        write(packed_length(d) + row, spread[(i, j)], bures);
    }
    slopes
}

/// Divides the slopes by the Hessian.
fn covariance_steps(iterate: &Iterate, slopes: &Mat) -> Option<Mat> {
    if iterate.prior.s.len() > LARGEST_FACTORED
        && let Some(steps) = conjugate::divide(iterate, slopes)
    {
        return Some(steps);
    }
    divide_damped(hessian(iterate), slopes)
}

/// The gradient and the normal in e. For DRRO both are zero.
fn centre_slopes(game: &Game<'_>, iterate: &Iterate) -> Mat {
    let (base, e) = (&game.base, &iterate.prior.e);
    let gradient = (&base.linear + &base.mean * e - e * iterate.gamma) * 2.0;
    Mat::from_columns(&[gradient, e * 2.0])
}

/// Divides the slopes by the curvature in e: twice the sum of 𝓑 and the multiplier of Z ⪰ 0.
fn centre_steps(iterate: &Iterate, slopes: &Mat) -> Option<Mat> {
    if slopes.amax() == 0.0 {
        return Some(slopes.clone());
    }
    let prior = &*iterate.prior;
    let roots = prior.s.map(f64::sqrt);
    let multiplier =
        iterate.multipliers[0].map_with_location(|i, j, value| value / (roots[i] * roots[j]));
    let curvature = (prior.moments.mean() + multiplier) * 2.0;
    let steps = divide_damped(curvature, &mul(t(&prior.v), slopes))?;
    Some(mul(&prior.v, &steps))
}
