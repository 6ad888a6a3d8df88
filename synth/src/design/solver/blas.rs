//! The BLAS and LAPACK routines that Clarabel's semidefinite cones link against, so that no system
//! library is needed. They cover the calls that Clarabel 0.11.1 makes; LAPACK routines answer any other
//! call with a negative `info`.
//!
//! # Safety
//!
//! Every function takes the pointers of its Fortran original: scalars are readable, a matrix with
//! leading dimension `ld` is valid for `ld × columns` numbers, and outputs overlap no input.
#![allow(unsafe_code, clippy::too_many_arguments)]

use crate::linalg::{Mat, Svd, View, cholesky, eigenvalues, mul, t};
use std::ffi::{c_char, c_int};

type Flag = *const c_char;
type Int = *const c_int;

unsafe fn is(flag: Flag, letter: u8) -> bool {
    unsafe { (*flag as u8).eq_ignore_ascii_case(&letter) }
}

/// The matrix at `data`, which has `rows` × `columns` entries after the transposition, if one is asked for.
unsafe fn view<'a>(
    data: *const f64,
    rows: Int,
    columns: Int,
    ld: Int,
    transposed: bool,
) -> View<'a> {
    let (rows, columns) = if transposed {
        (columns, rows)
    } else {
        (rows, columns)
    };
    let (rows, columns, ld) = unsafe { (*rows as usize, *columns as usize, *ld as usize) };
    let length = if columns == 0 {
        0
    } else {
        ld * (columns - 1) + rows
    };
    let stored = View::strided(
        unsafe { std::slice::from_raw_parts(data, length) },
        rows,
        columns,
        ld,
    );
    if transposed { stored.t() } else { stored }
}

/// out = alpha matrix + beta out, in the upper or the lower triangle or, for `None`, everywhere.
unsafe fn store(matrix: &Mat, alpha: f64, beta: f64, out: *mut f64, ld: Int, upper: Option<bool>) {
    for (j, column) in matrix.column_iter().enumerate() {
        let rows = match upper {
            Some(true) => 0..j + 1,
            Some(false) => j..column.len(),
            None => 0..column.len(),
        };
        for i in rows {
            unsafe {
                let entry = out.add(i + j * *ld as usize);
                *entry = alpha * column[i] + if beta == 0.0 { 0.0 } else { beta * *entry };
            }
        }
    }
}

#[unsafe(no_mangle)]
#[rustfmt::skip]
unsafe extern "C" fn dgemm_(
    trans_a: Flag, trans_b: Flag, m: Int, n: Int, k: Int, alpha: *const f64, a: *const f64, lda: Int,
    b: *const f64, ldb: Int, beta: *const f64, c: *mut f64, ldc: Int,
) {
    unsafe {
        let result = mul(view(a, m, k, lda, !is(trans_a, b'N')), view(b, k, n, ldb, !is(trans_b, b'N')));
        store(&result, *alpha, *beta, c, ldc, None);
    }
}

#[unsafe(no_mangle)]
#[rustfmt::skip]
unsafe extern "C" fn dsyrk_(
    uplo: Flag, trans: Flag, n: Int, k: Int, alpha: *const f64, a: *const f64, lda: Int,
    beta: *const f64, c: *mut f64, ldc: Int,
) {
    unsafe {
        let a = view(a, n, k, lda, !is(trans, b'N'));
        store(&mul(a, a.t()), *alpha, *beta, c, ldc, Some(is(uplo, b'U')));
    }
}

#[unsafe(no_mangle)]
#[rustfmt::skip]
unsafe extern "C" fn dsyr2k_(
    uplo: Flag, trans: Flag, n: Int, k: Int, alpha: *const f64, a: *const f64, lda: Int,
    b: *const f64, ldb: Int, beta: *const f64, c: *mut f64, ldc: Int,
) {
    unsafe {
        let half = mul(view(a, n, k, lda, !is(trans, b'N')), view(b, n, k, ldb, !is(trans, b'N')).t());
        store(&(half.transpose() + half), *alpha, *beta, c, ldc, Some(is(uplo, b'U')));
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dpotrf_(uplo: Flag, n: Int, a: *mut f64, lda: Int, info: *mut c_int) {
    unsafe {
        let upper = is(uplo, b'U');
        let factor = cholesky::lower(view(a, n, n, lda, upper).to_matrix());
        *info = c_int::from(factor.is_none());
        if let Some(l) = factor {
            store(
                &if upper { l.transpose() } else { l },
                1.0,
                0.0,
                a,
                lda,
                Some(upper),
            );
        }
    }
}

#[unsafe(no_mangle)]
#[rustfmt::skip]
unsafe extern "C" fn dpotrs_(
    uplo: Flag, n: Int, count: Int, a: *const f64, lda: Int, b: *mut f64, ldb: Int, info: *mut c_int,
) {
    unsafe {
        let mut columns = view(b, n, count, ldb, false).to_matrix();
        cholesky::solve(&view(a, n, n, lda, is(uplo, b'U')).to_matrix(), columns.as_mut_slice());
        store(&columns, 1.0, 0.0, b, ldb, None);
        *info = 0;
    }
}

/// All eigenvalues, ascending, and no vectors.
#[unsafe(no_mangle)]
#[rustfmt::skip]
unsafe extern "C" fn dsyevr_(
    job: Flag, range: Flag, uplo: Flag, n: Int, a: *mut f64, lda: Int, _vl: *const f64, _vu: *const f64,
    _il: Int, _iu: Int, _tolerance: *const f64, found: *mut c_int, w: *mut f64, _z: *mut f64, _ldz: Int,
    _support: *mut c_int, work: *mut f64, lwork: Int, iwork: *mut c_int, _liwork: Int, info: *mut c_int,
) {
    unsafe {
        *info = if is(job, b'N') && is(range, b'A') { 0 } else { -1 };
        if *lwork == -1 {
            (*work, *iwork) = (1.0, 1);
        } else if *info == 0 {
            let mut matrix = view(a, n, n, lda, is(uplo, b'U')).to_matrix();
            matrix.fill_upper_triangle_with_lower_triangle();
            let mut values = eigenvalues(&matrix);
            values.as_mut_slice().sort_by(f64::total_cmp);
            w.copy_from_nonoverlapping(values.as_ptr(), values.len());
            *found = *n;
        }
    }
}

/// The thin SVD of a matrix with no more columns than rows.
#[unsafe(no_mangle)]
#[rustfmt::skip]
unsafe extern "C" fn dgesdd_(
    job: Flag, m: Int, n: Int, a: *mut f64, lda: Int, s: *mut f64, u: *mut f64, ldu: Int, vt: *mut f64,
    ldvt: Int, work: *mut f64, lwork: Int, _iwork: *mut c_int, info: *mut c_int,
) {
    unsafe {
        *info = if is(job, b'S') && *m >= *n { 0 } else { -1 };
        if *lwork == -1 {
            *work = 1.0;
        } else if *info == 0 {
            let svd = Svd::new(view(a, m, n, lda, false).to_matrix());
            s.copy_from_nonoverlapping(svd.values.as_ptr(), svd.values.len());
            store(&svd.u, 1.0, 0.0, u, ldu, None);
            store(&t(&svd.v).to_matrix(), 1.0, 0.0, vt, ldvt, None);
        }
    }
}

#[unsafe(no_mangle)]
#[rustfmt::skip]
unsafe extern "C" fn dgesvd_(
    job: Flag, _job_vt: Flag, m: Int, n: Int, a: *mut f64, lda: Int, s: *mut f64, u: *mut f64, ldu: Int,
    vt: *mut f64, ldvt: Int, work: *mut f64, lwork: Int, info: *mut c_int,
) {
    unsafe { dgesdd_(job, m, n, a, lda, s, u, ldu, vt, ldvt, work, lwork, std::ptr::null_mut(), info) }
}
