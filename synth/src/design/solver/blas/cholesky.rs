//! The Cholesky factorisation, and solves with it.

use super::arguments::{Flag, Int, Part, Real, first_illegal, holds, keep_private, view};
use crate::linalg::cholesky;
use std::ffi::c_int;

keep_private!(dpotrf_, dpotrs_);

/// A positive `info` is the order of the first leading minor that is not positive definite. The
/// factor of the minor before it is stored.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn dpotrf_(
    uplo: Flag,
    n: Int,
    a: *mut f64,
    lda: Int,
    info: *mut c_int,
) {
    unsafe {
        let (part, n, lda) = (Part::triangle(uplo), *n, *lda);
        *info = first_illegal([(1, part.is_some()), (2, n >= 0), (4, holds(lda, n))]);
        let (Some(part), 0) = (part, *info) else {
            return;
        };
        let mut factor = part.read_as_lower(a, n, lda);
        if let Err(pivot) = cholesky::factor_until_failure(&mut factor) {
            *info = pivot as c_int + 1;
            factor = factor.resize(pivot, pivot, 0.0);
        }
        if part == Part::Upper {
            factor.transpose_mut();
        }
        part.store(&factor, a, lda);
    }
}

#[unsafe(no_mangle)]
#[rustfmt::skip]
pub(super) unsafe extern "C" fn dpotrs_(
    uplo: Flag, n: Int, count: Int, a: Real, lda: Int, b: *mut f64, ldb: Int, info: *mut c_int,
) {
    unsafe {
        let (part, n, count, lda, ldb) = (Part::triangle(uplo), *n, *count, *lda, *ldb);
        *info = first_illegal([
            (1, part.is_some()), (2, n >= 0), (3, count >= 0),
            (5, holds(lda, n)), (7, holds(ldb, n)),
        ]);
        if let (Some(part), 0, 1.., 1..) = (part, *info, n, count) {
            let mut columns = view(b, n, count, ldb).to_matrix();
            cholesky::solve(&part.read_as_lower(a, n, lda), columns.as_mut_slice());
            Part::All.store(&columns, b, ldb);
        }
    }
}
