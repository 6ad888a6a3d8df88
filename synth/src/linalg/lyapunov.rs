//! Linear equations of a stable loop: the discrete Lyapunov equation, and the steady state.

use super::balance::{rescaled, scales_if_needed};
use super::stability::{MAX_DOUBLINGS, must_widen};
use super::wide::{Arithmetic, Wide};
use super::{Mat, all_finite, scale_rows, symmetric, triangle};

/// A hundredth of the rounding of a double: a term this small changes no sum.
const NEGLIGIBLE: f64 = 1e-18;
/// Units that inflate a matrix by less than this cost pivoting at most four digits.
const HARMLESS_IMBALANCE: f64 = 1e4;

/// Σ_k (Fᵀ)ᵏ W Fᵏ, for a stable F and a symmetric W. Each step doubles the number of terms.
///
/// A change of units by powers of two changes no bit of the answer.
pub(crate) fn lyapunov(f: Mat, w: Mat) -> Mat {
    doubled_sum(f.clone(), w.clone())
        .or_else(|| doubled_sum(Wide::from(f), Wide::from(w.clone())).map(symmetric))
        .unwrap_or(w)
}

/// `None` if the powers of F need a wider precision.
fn doubled_sum<M: Arithmetic>(mut power: M, mut sum: M) -> Option<Mat> {
    for _ in 0..MAX_DOUBLINGS {
        let increase = sum.congruence(&power);
        sum = sum.plus(&increase);
        if negligible(increase.rounded(), sum.rounded()) {
            break;
        }
        if must_widen(&power) {
            return None;
        }
        power = power.times(&power);
    }
    Some(sum.rounded().clone())
}

/// Whether each entry of a symmetric `increase` is lost in `sum`, in the units of its two states.
pub(super) fn negligible(increase: &Mat, sum: &Mat) -> bool {
    triangle(sum.nrows()).all(|(i, j)| {
        let diagonal = sum[(i, i)].abs().sqrt() * sum[(j, j)].abs().sqrt();
        increase[(i, j)].abs() <= NEGLIGIBLE * diagonal.max(sum[(i, j)].abs())
    })
}

/// (I − F)⁻¹ drive: where x⁺ = F x + drive comes to rest, whatever the units of the states.
pub(crate) fn steady_state(f: &Mat, drive: &Mat) -> Option<Mat> {
    let scales = scales_if_needed(f, 1.0, HARMLESS_IMBALANCE);
    let gap = Mat::identity(f.nrows(), f.nrows()) - rescaled(f, &scales);
    let drive = scale_rows(drive.clone(), &scales.map(f64::recip));
    let rest = scale_rows(gap.lu().solve(&drive)?, &scales);
    all_finite(&rest).then_some(rest)
}
