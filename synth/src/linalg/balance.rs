//! Changes of units that even out a matrix. They are powers of two, so they round nothing.

use super::{Col, Mat};

/// Each sweep at least halves the exponent of an imbalance, so dense matrices need about ten.
const MAX_SWEEPS: usize = 50;

/// Powers of two s such that diag(s)⁻¹ A diag(s) has rows and columns of like size.
///
/// A state that only drives others, or is only driven, has no such balance. Its couplings are
/// brought down to about `floor`, the size of an entry that does no harm: 1 in discrete time.
pub(crate) fn balancing_scales(matrix: &Mat, floor: f64) -> Col {
    let mut sizes = matrix.abs();
    sizes.fill_diagonal(0.0);
    let mut scales = Col::repeat(matrix.nrows(), 1.0);
    for _ in 0..MAX_SWEEPS {
        let mut changed = false;
        for i in 0..matrix.nrows() {
            let column = sizes.column(i).sum() + floor;
            let row = sizes.row(i).sum() + floor;
            let ideal = row.sqrt() / column.sqrt();
            if ideal.is_normal() && !(0.5..=2.0).contains(&ideal) {
                let factor = power_of_two(ideal);
                sizes.column_mut(i).scale_mut(factor);
                sizes.row_mut(i).unscale_mut(factor);
                scales[i] *= factor;
                changed = true;
            }
        }
        if !changed {
            break;
        }
    }
    scales
}

/// diag(scales)⁻¹ matrix diag(scales): the same map, on the states x_i / scale_i.
pub(crate) fn rescaled(matrix: &Mat, scales: &Col) -> Mat {
    matrix.map_with_location(|i, j, value| value / scales[i] * scales[j])
}

/// The power of two that is nearest to a positive number.
pub(crate) fn power_of_two(value: f64) -> f64 {
    libm::exp2(libm::log2(value).round())
}

/// The largest sum of the magnitudes in a column.
pub(crate) fn one_norm(matrix: &Mat) -> f64 {
    let sums = matrix.column_iter().map(|column| column.lp_norm(1));
    sums.fold(0.0, f64::max)
}

/// The balancing scales if they shrink the matrix by more than `gain`, and otherwise ones. A
/// matrix in fair units is left alone, because a change of units can change the last bits.
pub(crate) fn scales_if_needed(matrix: &Mat, floor: f64, gain: f64) -> Col {
    let norm = one_norm(matrix);
    if norm > gain * floor {
        let scales = balancing_scales(matrix, floor);
        if norm > gain * one_norm(&rescaled(matrix, &scales)) {
            return scales;
        }
    }
    Col::repeat(matrix.nrows(), 1.0)
}
