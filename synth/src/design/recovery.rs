//! The left inverse of Ξ, with which a controller recovers w = Ξ⁺(x⁺ − A x − B u) from the states.

use crate::linalg::{Col, Mat, TINY, left_inverse, mul, scale_columns, scale_rows};
use drro_runtime::Precision;

/// The least singular value of Ξ, with columns of length one, that leaves w two digits in f32.
const F32_INDEPENDENCE: f64 = 1e-5;
/// Likewise, for six digits in f64.
const F64_INDEPENDENCE: f64 = 1e-10;
/// How far Ξ⁺Ξ may be from the identity: as far as that independence allows.
const LARGEST_RESIDUAL: f64 = 1e-6;
/// The pseudo-inverse is kept unless it amplifies rounding this much more than the weighted one.
const PLAIN_MAY_LOSE: f64 = 10.0;

/// Ξ⁺, unless Ξ is too near to losing rank for this precision, in any units of the states.
pub(crate) fn xi_inverse(a: &Mat, xi: &Mat, precision: Precision) -> Option<Mat> {
    let independence = match precision {
        Precision::F32 => F32_INDEPENDENCE,
        _ => F64_INDEPENDENCE,
    };
    let plain = left_inverse(xi, F64_INDEPENDENCE).filter(|inverse| inverts(inverse, xi));
    if plain.is_some() && left_inverse(xi, independence).is_some() {
        return plain;
    }
    // The pseudo-inverse trusts the states with the largest numbers. Weigh them all alike.
    let weighted = |sizes: Col| {
        let weights = sizes.map(|size| size.max(TINY).recip());
        let inverse = left_inverse(&scale_rows(xi.clone(), &weights), independence)?;
        Some(scale_columns(inverse, &weights))
    };
    let Some(weighted) = weighted(state_sizes(a, xi)) else {
        // Rows that are independent, if small beside their states, may recover w poorly. That is
        // a matter for a warning.
        let rows = Col::from_fn(xi.nrows(), |i, _| xi.row(i).norm());
        return plain.filter(|_| weighted(rows).is_some());
    };
    let amplification = |inverse: &Mat| mul(&inverse.abs(), &xi.abs()).trace();
    let is_as_good =
        |plain: &Mat| amplification(plain) <= PLAIN_MAY_LOSE * amplification(&weighted);
    Some(plain.filter(is_as_good).unwrap_or(weighted))
}

fn inverts(inverse: &Mat, xi: &Mat) -> bool {
    let lengths = Col::from_fn(xi.ncols(), |j, _| xi.column(j).norm());
    let residual = mul(inverse, xi) - Mat::identity(xi.ncols(), xi.ncols());
    let relative = residual.map_with_location(|i, j, value| value * lengths[i] / lengths[j]);
    relative.amax() <= LARGEST_RESIDUAL
}

/// How far a unit disturbance moves each state within two steps. The second step tells a state in
/// small units from one whose row of Ξ is rounding residue.
fn state_sizes(a: &Mat, xi: &Mat) -> Col {
    let later = mul(a, xi);
    Col::from_fn(xi.nrows(), |i, _| xi.row(i).amax().max(later.row(i).amax()))
}
