//! The disk margin of all inputs at once.
//!
//! Its size α is one over the peak, across frequency, of the largest singular value of
//! D (S − I/2) D⁻¹ for the best diagonal D. Any other D gives a safe, smaller margin.

use super::grid::{Grid, PEAK_SLACK};
use super::response::Response;
use crate::design::minimise::Bfgs;
use crate::linalg::Col;
use crate::linalg::spectrum::{ComplexCol, ComplexMat};

/// Osborne's sweeps. One is exact for two inputs; for more, they give the search its start.
const SWEEPS: usize = 12;
/// The most that one sweep rescales an input, where the coupling runs one way only.
const LARGEST_RESCALING: f64 = 1e4;
/// The search for D stops when a step gains less than this share.
const SCALING_TOLERANCE: f64 = 1e-7;
const MAX_SCALING_STEPS: usize = 60;
/// With more inputs, the search for D would take longer than the design. Osborne's D stands.
const MAX_INPUTS_SEARCHED: usize = 16;
/// The QL iteration of a finite Hermitian matrix needs about two steps an eigenvalue.
const MAX_EIGEN_STEPS: usize = 10_000;

/// The disk phase margin, in degrees, of a loop with this peak.
pub(crate) fn phase_of_peak(peak: f64) -> f64 {
    2.0 * libm::atan(0.5 / peak).to_degrees()
}

pub(crate) fn peak_of_phase(degrees: f64) -> f64 {
    0.5 / libm::tan(0.5 * degrees.to_radians())
}

/// D (S − I/2) D⁻¹, where S = I + X.
pub(crate) fn scaled(x: &ComplexMat, scales: &Col) -> ComplexMat {
    x.map_with_location(|i, j, value| {
        if i == j {
            value + 0.5
        } else {
            value * (scales[i] / scales[j])
        }
    })
}

/// A singular value, with its left and right vectors.
pub(crate) struct Singular {
    pub(crate) value: f64,
    pub(crate) left: ComplexCol,
    pub(crate) right: ComplexCol,
}

/// The singular values above `floor`, largest first.
pub(crate) fn singular_above(matrix: &ComplexMat, floor: f64) -> Option<Vec<Singular>> {
    let square = matrix.ad_mul(matrix);
    // No eigenvalue exceeds the largest column sum.
    let column_sums = square
        .column_iter()
        .map(|column| column.iter().map(|z| z.l1_norm()).sum::<f64>());
    let bound = column_sums.fold(0.0, f64::max);
    if !square.trace().re.is_finite() {
        return None;
    }
    if bound <= floor * floor {
        return Some(Vec::new());
    }
    let eigen = square.try_symmetric_eigen(f64::EPSILON, MAX_EIGEN_STEPS)?;
    let mut found = Vec::new();
    for (&value, right) in eigen
        .eigenvalues
        .iter()
        .zip(eigen.eigenvectors.column_iter())
    {
        if value > floor * floor {
            let value = value.sqrt();
            found.push(Singular {
                value,
                left: (matrix * right).unscale(value),
                right: right.into_owned(),
            });
        }
    }
    found.sort_by(|a, b| b.value.total_cmp(&a.value));
    Some(found)
}

/// The largest singular value of D (S − I/2) D⁻¹.
pub(crate) fn norm(x: &ComplexMat, scales: &Col) -> f64 {
    let matrix = scaled(x, scales);
    let square = matrix.ad_mul(&matrix);
    if square.trace().re.is_finite() {
        square.symmetric_eigenvalues().max().sqrt()
    } else {
        f64::INFINITY
    }
}

/// The D that makes the Frobenius norm least, by Osborne's method.
pub(crate) fn balancing_scales(x: &ComplexMat) -> Col {
    let m = x.nrows();
    let mut scales = Col::repeat(m, 1.0);
    for _ in 0..if m > 2 { SWEEPS } else { m - 1 } {
        for i in 0..m {
            let entry = |i: usize, j: usize| x[(i, j)].norm_sqr() * (scales[i] / scales[j]).powi(2);
            let others = || (0..m).filter(|&j| j != i);
            let column: f64 = others().map(|j| entry(j, i)).sum();
            let row: f64 = others().map(|j| entry(i, j)).sum();
            let factor = (column / row).sqrt().sqrt();
            if factor.is_normal() {
                scales[i] *= factor;
            } else if !factor.is_nan() {
                scales[i] *= factor.clamp(LARGEST_RESCALING.recip(), LARGEST_RESCALING);
            }
        }
    }
    scales
}

/// The best D near `start`. The norm is convex in the logarithms of D.
pub(crate) fn best_scales(x: &ComplexMat, start: Col) -> Col {
    if !(3..=MAX_INPUTS_SEARCHED).contains(&x.nrows()) {
        return balancing_scales(x);
    }
    let log_norm = |logarithms: &Col| {
        let all = singular_above(&scaled(x, &logarithms.map(libm::exp)), 0.0)?;
        let top = all.first()?;
        let slope = top
            .left
            .zip_map(&top.right, |left, right| left.norm_sqr() - right.norm_sqr());
        Some((libm::log(top.value), slope))
    };
    let mut search = Bfgs::new(start.map(libm::log));
    search.run(log_norm, MAX_SCALING_STEPS, SCALING_TOLERANCE);
    search.point.map(libm::exp)
}

/// The frequency and height of each peak that may be the highest, highest first.
pub(crate) fn peaks(response: &Response, grid: &Grid) -> Vec<(f64, f64)> {
    let mut scales: Vec<Col> = grid.values.iter().map(balancing_scales).collect();
    let mut heights: Vec<f64> = grid
        .values
        .iter()
        .zip(&scales)
        .map(|(x, d)| norm(x, d))
        .collect();
    // These heights are upper bounds, so only those near the top need their best D.
    let mut order: Vec<usize> = (0..heights.len()).collect();
    order.sort_by(|&i, &j| heights[j].total_cmp(&heights[i]));
    let mut highest = 0.0_f64;
    for i in order {
        if heights[i] < (1.0 - PEAK_SLACK) * highest {
            break;
        }
        scales[i] = best_scales(&grid.values[i], scales[i].clone());
        heights[i] = norm(&grid.values[i], &scales[i]);
        highest = highest.max(heights[i]);
    }
    grid.peaks(&heights, |frequency, near| {
        let x = response.at(frequency);
        norm(&x, &best_scales(&x, scales[near].clone()))
    })
}

/// The disk phase margin, in degrees.
pub(crate) fn phase(response: &Response, grid: &Grid) -> f64 {
    peaks(response, grid)
        .first()
        .map_or(0.0, |peak| phase_of_peak(peak.1))
}
