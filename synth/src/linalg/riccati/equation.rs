//! The data of an algebraic Riccati equation, and the formulas that all its steps share.

use crate::linalg::stability::Sensitivity;
use crate::linalg::wide::{Arithmetic, Wide};
use crate::linalg::{Col, Mat, cholesky, congruence, mul, symmetric, t};

/// The share of each entry of the data that may be rounding: a few hundred units in the last
/// place, as sampling or a change of basis leaves.
pub(super) const DATA_ROUNDING: f64 = 256.0 * f64::EPSILON;

/// The plant x⁺ = A x + B u, with the stage cost xᵀQ x + 2 xᵀN u + uᵀR u.
#[derive(Clone, Copy)]
pub(super) struct Equation<'a> {
    pub(super) a: &'a Mat,
    pub(super) b: &'a Mat,
    pub(super) q: &'a Mat,
    pub(super) r: &'a Mat,
    /// N.
    pub(super) cross: &'a Mat,
}

fn wide(matrix: &Mat) -> Wide {
    Wide::from(matrix.clone())
}

impl Equation<'_> {
    /// F = A + B K.
    pub(super) fn closed_loop(&self, k: &Mat) -> Mat {
        self.a + mul(self.b, k)
    }

    /// Q + N K + KᵀNᵀ + KᵀR K.
    pub(super) fn stage_cost(&self, k: &Mat) -> Mat {
        self.q + symmetric(mul(self.cross, k)) * 2.0 + congruence(self.r, k)
    }

    /// K = −(R + BᵀS B)⁻¹(BᵀS A + Nᵀ).
    pub(super) fn gain(&self, s: &Mat) -> Option<Mat> {
        let slope = mul(t(self.b), &mul(s, self.a)) + self.cross.transpose();
        cholesky::divide(self.r + congruence(s, self.b), -slope)
    }

    /// As [`gain`](Self::gain), without losing the digits that cancel in BᵀS.
    pub(super) fn precise_gain(&self, s: &Wide) -> Option<Mat> {
        let b = wide(self.b);
        let bs = b.transposed().times(s);
        let curvature = bs.times(&b).plus(&wide(self.r));
        let slope = bs.times(&wide(self.a)).plus(&self.cross.transpose().into());
        cholesky::divide(curvature.rounded().clone(), -slope.rounded())
    }

    /// The stage cost plus FᵀS F − S, which is zero if S is the cost-to-go of K.
    pub(super) fn residual(&self, s: &Wide, k: &Mat) -> Mat {
        let k = wide(k);
        let closed = wide(self.b).times(&k).plus(&wide(self.a));
        // (2 N + KᵀR) K has the right symmetric part.
        let weighted = k.transposed().times(&wide(self.r));
        let input_cost = weighted.plus(&(self.cross * 2.0).into()).times(&k);
        let change = s.congruence(&closed).plus(&s.clone().scaled(-1.0));
        let residual = change.plus(&input_cost).plus(&wide(self.q));
        symmetric(residual.rounded().clone())
    }

    /// How F changes, to first order, when S changes by `step`. The sign is left out.
    pub(super) fn loop_change(&self, s: &Mat, closed: &Mat, step: &Mat) -> Option<Mat> {
        let slope = mul(&mul(t(self.b), step), closed);
        let gain_change = cholesky::divide(self.r + congruence(s, self.b), slope)?;
        Some(mul(self.b, &gain_change))
    }

    /// `None` unless the loop is stable, and would be so however A, B and K had been rounded.
    pub(super) fn surely_stable(&self, k: &Mat) -> Option<Sensitivity> {
        let rounding = (self.a.abs() + mul(&self.b.abs(), &k.abs())) * DATA_ROUNDING;
        Sensitivity::new(&self.closed_loop(k))
            .filter(|sensitivity| sensitivity.worst_share(&rounding) < 1.0)
    }
}

/// An entry of S is judged no finer than this share of the terms that cancel in it.
const SHARE_OF_TERMS: f64 = 1e-4;
/// An entry of S that dies away is judged no finer than this share of its first value.
const SHARE_OF_START: f64 = 1e-20;

/// The largest entry of a `step` to S, each in the units of its two states. `start` is the diagonal
/// of the first iterate.
pub(super) fn relative_size(step: &Mat, s: &Mat, closed: &Mat, start: &Col) -> f64 {
    let terms = congruence(&s.abs(), &closed.abs()).diagonal();
    let sizes = s.diagonal().abs() + terms * SHARE_OF_TERMS + start.abs() * SHARE_OF_START;
    let sizes = sizes.map(|size| size.sqrt().max(crate::linalg::TINY));
    let relative = step.map_with_location(|i, j, step| step / sizes[i] / sizes[j]);
    if crate::linalg::all_finite(&relative) {
        relative.amax()
    } else {
        f64::INFINITY
    }
}
