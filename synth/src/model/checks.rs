//! Checks on single values. Each names the key that it is given.

use crate::error::{Error, Result};
use crate::limits::{DELTA_RANGE, MAX_HORIZON};
use crate::linalg::{Col, Mat, cholesky, correlation, eigenvalues, symmetric, triangle};
use nalgebra::{Dim, Matrix, RawStorage};

/// Squares of larger numbers come too near to overflow.
const LARGEST: f64 = 1e100;
/// A table stores the scales, and f32 must hold them and their inverses.
const LEAST_SCALE: f64 = 1e-30;
/// What a few operations in f32 do to an entry.
const F32_ROUNDING: f64 = 1e-6;
/// What printing with nine digits does to an entry.
const TEXT_ROUNDING: f64 = 1e-8;
/// What f64 arithmetic leaves of a zero, as a share of the largest entry: in an entry, in a
/// Cholesky pivot, and in an eigenvalue.
const RESIDUE: f64 = 1e-13;
const PIVOT_RESIDUE: f64 = 1e-14;
const EIGENVALUE_RESIDUE: f64 = 1e-12;
/// A negative eigenvalue below this share may come from entries typed with three digits.
const FEW_DIGITS: f64 = 1e-3;

pub(crate) fn finite<R: Dim, C: Dim, S: RawStorage<f64, R, C>>(
    key: &str,
    matrix: &Matrix<f64, R, C, S>,
) -> Result<()> {
    let Some((index, value)) = matrix
        .iter()
        .enumerate()
        .find(|(_, value)| value.is_nan() || value.abs() > LARGEST)
    else {
        return Ok(());
    };
    let (row, column) = (index % matrix.nrows() + 1, index / matrix.nrows() + 1);
    let place = if matrix.ncols() == 1 {
        format!("entry {row}")
    } else {
        format!("row {row}, column {column}")
    };
    Err(Error::at(
        key,
        format!("{place} is {value:e}; give a finite number no larger than {LARGEST:e}"),
    ))
}

pub(crate) fn dimension(key: &str, what: &str, count: usize, limit: usize) -> Result<()> {
    if (1..=limit).contains(&count) {
        return Ok(());
    }
    Err(Error::at(
        key,
        format!("has {count} {what}; the limit is 1 to {limit}"),
    ))
}

/// `reason` names what fixes the shape.
pub(crate) fn shape(
    key: &str,
    matrix: &Mat,
    (rows, columns): (usize, usize),
    reason: &str,
) -> Result<()> {
    let found = matrix.shape();
    if found == (rows, columns) {
        return finite(key, matrix);
    }
    let hint = if found == (columns, rows) {
        ". Is it transposed?"
    } else {
        ""
    };
    Err(Error::at(
        key,
        format!(
            "is {}×{}, but must be {rows}×{columns} to fit {reason}{hint}",
            found.0, found.1
        ),
    ))
}

pub(crate) fn length(key: &str, found: usize, expected: usize, reason: &str) -> Result<()> {
    if found == expected {
        return Ok(());
    }
    Err(Error::at(
        key,
        format!("has {found} entries, but must have {expected} to fit {reason}"),
    ))
}

pub(crate) fn vector(
    key: &str,
    given: Option<Col>,
    size: usize,
    default: f64,
    reason: &str,
) -> Result<Col> {
    let vector = given.unwrap_or_else(|| Col::repeat(size, default));
    length(key, vector.len(), size, reason)?;
    finite(key, &vector)?;
    Ok(vector)
}

pub(crate) fn scale(key: &str, given: Option<Col>, d: usize, reason: &str) -> Result<Col> {
    let scale = vector(key, given, d, 1.0, reason)?;
    if scale.min() >= LEAST_SCALE {
        return Ok(scale);
    }
    Err(Error::at(
        key,
        format!(
            "holds {:?}; every scale must be positive, and at least {LEAST_SCALE:e}",
            scale.min()
        ),
    ))
}

pub(crate) fn horizon(horizon: usize) -> Result<usize> {
    if (1..=MAX_HORIZON).contains(&horizon) {
        return Ok(horizon);
    }
    let mend = "For a controller that runs for ever, set cost.terminal = \"stationary\"";
    Err(Error::at(
        "horizon",
        format!("is {horizon}; the limit is 1 to {MAX_HORIZON}. {mend}"),
    ))
}

pub(crate) fn delta(delta: f64) -> Result<f64> {
    radius("disturbance.delta", delta)
}

pub(crate) fn radius(key: &str, delta: f64) -> Result<f64> {
    if delta == 0.0 || DELTA_RANGE.contains(&delta) {
        return Ok(delta.abs());
    }
    let (low, high) = DELTA_RANGE.into_inner();
    Err(Error::at(
        key,
        format!("is {delta:?}; the radius must be 0, or between {low:e} and {high:e}"),
    ))
}

/// The share of an entry that may be rounding: more where all entries have been through f32.
fn rounding(matrix: &Mat) -> f64 {
    if matrix.iter().all(|&value| f64::from(value as f32) == value) {
        F32_ROUNDING
    } else {
        TEXT_ROUNDING
    }
}

fn symmetrised(key: &str, matrix: Mat, order: usize, reason: &str) -> Result<Mat> {
    shape(key, &matrix, (order, order), reason)?;
    let (size, rounding) = (matrix.amax(), rounding(&matrix));
    for (i, j) in triangle(order) {
        let (above, below) = (matrix[(i, j)], matrix[(j, i)]);
        let local = (matrix[(i, i)] * matrix[(j, j)]).abs().sqrt();
        if (above - below).abs() > rounding * local + RESIDUE * size {
            let (i, j) = (i + 1, j + 1);
            let entries =
                format!("entry ({i}, {j}) is {above:?} and entry ({j}, {i}) is {below:?}");
            return Err(Error::at(key, format!("must be symmetric, but {entries}")));
        }
    }
    Ok(symmetric(matrix))
}

/// The smallest eigenvalue of a symmetric matrix, if it is negative beyond rounding. Each row is judged
/// by its own size too, so that a large entry does not hide a fault among small ones.
pub(crate) fn negative_eigenvalue(matrix: &Mat) -> Option<f64> {
    let size = matrix.amax();
    let mut shifted = matrix.clone();
    let raised = 1.0 + rounding(matrix);
    shifted.set_diagonal(
        &matrix
            .diagonal()
            .map(|value| value * raised + PIVOT_RESIDUE * size),
    );
    let rounding_only = |least: f64| least >= -EIGENVALUE_RESIDUE * size;
    (size > 0.0 && cholesky::factor(&mut shifted).is_none())
        .then(|| eigenvalues(matrix).min())
        .filter(|&least| !rounding_only(least))
}

pub(crate) fn semidefinite(key: &str, matrix: Mat, order: usize, reason: &str) -> Result<Mat> {
    let matrix = symmetrised(key, matrix, order, reason)?;
    let Some(least) = negative_eigenvalue(&matrix) else {
        return Ok(matrix);
    };
    let mend = if least > -FEW_DIGITS * matrix.amax() {
        "if its entries were rounded, give more digits"
    } else {
        "check its signs"
    };
    Err(Error::at(
        key,
        format!("must be positive semidefinite, but has the eigenvalue {least:.3e}; {mend}"),
    ))
}

/// `mend` says how to make a singular matrix definite.
pub(crate) fn definite(
    key: &str,
    matrix: Mat,
    order: usize,
    reason: &str,
    mend: &str,
) -> Result<Mat> {
    let matrix = symmetrised(key, matrix, order, reason)?;
    if is_definite(&matrix) {
        return Ok(matrix);
    }
    let least = eigenvalues(&matrix).min();
    Err(Error::at(
        key,
        format!("must be positive definite, but its least eigenvalue is {least:.3e}; {mend}"),
    ))
}

/// Whether a symmetric matrix is positive definite beyond rounding, whatever the units of its rows.
pub(crate) fn is_definite(matrix: &Mat) -> bool {
    let identity = Mat::identity(matrix.nrows(), matrix.nrows());
    cholesky::lower(correlation(matrix).0 - identity * RESIDUE).is_some()
}

/// Whether two sample times agree, as far as one that has been through f32 can.
pub(crate) fn is_same_period(one: f64, other: f64) -> bool {
    (one / other - 1.0).abs() <= F32_ROUNDING
}
