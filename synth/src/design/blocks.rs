//! Matrices put together from blocks. Any block may be empty.

use crate::linalg::Mat;

/// [left, right].
pub(crate) fn beside(left: &Mat, right: &Mat) -> Mat {
    let mut whole = left
        .clone()
        .resize_horizontally(left.ncols() + right.ncols(), 0.0);
    whole
        .columns_mut(left.ncols(), right.ncols())
        .copy_from(right);
    whole
}

/// [top; bottom].
pub(crate) fn above(top: &Mat, bottom: &Mat) -> Mat {
    let mut whole = top
        .clone()
        .resize_vertically(top.nrows() + bottom.nrows(), 0.0);
    whole
        .rows_mut(top.nrows(), bottom.nrows())
        .copy_from(bottom);
    whole
}

/// The matrix in the top left corner of a larger one of zeros.
pub(crate) fn padded(matrix: &Mat, rows: usize, columns: usize) -> Mat {
    matrix.clone().resize(rows, columns, 0.0)
}

pub(crate) fn identity(order: usize) -> Mat {
    Mat::identity(order, order)
}
