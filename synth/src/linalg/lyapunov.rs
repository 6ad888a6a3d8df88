//! The discrete Lyapunov equation.

use super::{Mat, congruence, mul};

pub(super) const MAX_DOUBLINGS: usize = 60;

/// Σ_k (F')^k W F^k for a stable F.
pub(crate) fn lyapunov(mut f: Mat, mut sum: Mat) -> Mat {
    for _ in 0..MAX_DOUBLINGS {
        let increase = congruence(&sum, &f);
        sum += &increase;
        if negligible(&increase, &sum) {
            break;
        }
        f = mul(&f, &f);
    }
    sum
}

pub(super) fn negligible(increase: &Mat, sum: &Mat) -> bool {
    (0..sum.nrows()).all(|i| increase[(i, i)].abs() <= 1e-18 * sum[(i, i)].abs())
}
