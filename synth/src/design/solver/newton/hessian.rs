//! Minus the Hessian of the Lagrangian, as a matrix. See "The Newton step" in `docs/method.md`.
//!
//! The unknowns are the packed X, then the packed Y. Only the lower triangle is complete.

use super::iterate::Iterate;
use crate::linalg::{Mat, add, cholesky, packed_index, packed_length, packed_weight, t, triangle};

/// Shares by which the diagonal is raised in turn, where rounding has made a matrix indefinite.
const DAMPINGS: [f64; 5] = [0.0, 1e-13, 1e-10, 1e-7, 1e-4];

pub(super) fn hessian(iterate: &Iterate) -> Mat {
    let size = packed_length(iterate.prior.s.len());
    let mut hessian = Mat::zeros(2 * size, 2 * size);
    add_objective_and_barrier(&mut hessian, iterate);
    let factor = bures_factor(iterate);
    let mut noise_block = hessian.view((size, size), (size, size)).into_owned();
    add(&mut noise_block, &factor, t(&factor));
    hessian
        .view_mut((size, size), (size, size))
        .copy_from(&noise_block);
    hessian
}

/// φ and the barrier couple two entries of X or Y only if they share a column: (i, k) with (j, k).
fn add_objective_and_barrier(hessian: &mut Mat, iterate: &Iterate) {
    let (s, moments) = (&iterate.prior.s, &iterate.prior.moments);
    let [mean_multiplier, noise_multiplier] = &iterate.multipliers;
    let (d, roots) = (s.len(), s.map(f64::sqrt));
    let first_y = packed_length(d);
    for k in 0..d {
        for j in 0..d {
            for i in 0..d {
                let (x_row, x_column) = (packed_index(i, k), packed_index(j, k));
                let (y_row, y_column) = (first_y + x_row, first_y + x_column);
                let weight = 1.0 / (packed_weight(i, k) * packed_weight(j, k));
                let curvature = 2.0 * moments.curvature(i, j)[k];
                let (scale_i, scale_j) = (roots[i] * roots[k], roots[j] * roots[k]);
                hessian[(x_row, x_column)] +=
                    weight * (curvature * scale_i * scale_j + mean_multiplier[(i, j)]);
                hessian[(y_row, x_column)] -= weight * curvature * s[i] * scale_j;
                hessian[(y_row, y_column)] +=
                    weight * (curvature * s[i] * s[j] + noise_multiplier[(i, j)]);
            }
        }
    }
}

/// The ball adds this matrix times its transpose to the block of Y. It has one column for each pair
/// of Bures axes.
fn bures_factor(iterate: &Iterate) -> Mat {
    let d = iterate.prior.s.len();
    let values = iterate.bures_values.iter();
    let rank = values.take_while(|&&value| value > 0.0).count();
    let axis = |a: usize| &iterate.bures_axes.as_slice()[a * d..][..d];
    let mut factor = Mat::zeros(packed_length(d), packed_length(rank));
    let columns = factor.as_mut_slice().chunks_exact_mut(packed_length(d));
    for ((a, b), column) in triangle(rank).zip(columns) {
        let weight = 0.5 * packed_weight(a, b) * iterate.bures_curvature(a, b).sqrt();
        let (x, y) = (axis(a), axis(b));
        triangle(d).for_each(|(i, j)| {
            column[packed_index(i, j)] = weight * packed_weight(i, j) * (x[i] * y[j] + x[j] * y[i]);
        });
    }
    factor
}

/// matrix⁻¹ columns, for a matrix that is positive definite but for rounding.
pub(super) fn divide_damped(matrix: Mat, columns: &Mat) -> Option<Mat> {
    DAMPINGS.into_iter().find_map(|damping| {
        let mut damped = matrix.clone();
        damped.set_diagonal(&(matrix.diagonal() * (1.0 + damping)));
        cholesky::divide(damped, columns.clone())
    })
}
