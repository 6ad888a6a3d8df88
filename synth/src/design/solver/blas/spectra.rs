//! Symmetric eigenvalues and singular values. None of these routines needs its workspace, so a
//! query for its size is answered with 1.

use super::arguments::{Flag, Int, Part, Real, first_illegal, holds, keep_private, letter, view};
use crate::linalg::{Eigen, Mat, Svd, all_finite, eigenvalues};
use std::ffi::c_int;

keep_private!(dsyevr_, dgesdd_, dgesvd_);

/// The length of a workspace that asks only how long it should be.
const QUERY: c_int = -1;

/// The eigenvalues, ascending: all, those in (`low`, `high`], or numbers `first` to `last`.
#[unsafe(no_mangle)]
#[rustfmt::skip]
pub(super) unsafe extern "C" fn dsyevr_(
    job: Flag, range: Flag, uplo: Flag, n: Int, a: *mut f64, lda: Int, low: Real, high: Real,
    first: Int, last: Int, _tolerance: Real, found: *mut c_int, w: *mut f64, z: *mut f64, ldz: Int,
    support: *mut c_int, work: *mut f64, lwork: Int, iwork: *mut c_int, liwork: Int,
    info: *mut c_int,
) {
    unsafe {
        let (job, range, part, n) = (letter(job), letter(range), Part::triangle(uplo), *n);
        let is_query = *lwork == QUERY || *liwork == QUERY;
        *info = first_illegal([
            (1, b"NV".contains(&job)), (2, b"AVI".contains(&range)), (3, part.is_some()),
            (4, n >= 0), (6, holds(*lda, n)), (8, range != b'V' || n == 0 || *low < *high),
            (9, range != b'I' || (1..=n.max(1)).contains(&*first)),
            (10, range != b'I' || (n.min(*first)..=n).contains(&*last)),
            (15, holds(*ldz, if job == b'V' { n } else { 1 })),
            (18, is_query || *lwork >= 1), (20, is_query || *liwork >= 1),
        ]);
        let (Some(part), 0) = (part, *info) else { return };
        (*work, *iwork) = (1.0, 1);
        if is_query {
            return;
        }
        let pairs = eigenpairs(part.read_as_lower(a, n, *lda), job == b'V');
        let wanted = pairs.iter().zip(1..).filter(|&(&(value, _), number)| match range {
            b'V' => *low < value && value <= *high,
            b'I' => (*first..=*last).contains(&number),
            _ => true,
        });
        *found = 0;
        for (index, ((value, vector), _)) in wanted.enumerate() {
            *found += 1;
            w.add(index).write(*value);
            if let Some(vector) = vector {
                Part::All.store(vector, z.add(index * *ldz as usize), *ldz);
                support.add(2 * index).cast::<[c_int; 2]>().write(nonzero_rows(vector));
            }
        }
    }
}

/// The ascending eigenvalues of the symmetric matrix with this lower triangle.
fn eigenpairs(mut matrix: Mat, with_vectors: bool) -> Vec<(f64, Option<Mat>)> {
    matrix.fill_upper_triangle_with_lower_triangle();
    let mut pairs: Vec<_> = if matrix.is_empty() {
        Vec::new()
    } else if with_vectors {
        let Eigen { values, vectors } = Eigen::new(matrix);
        let pair = |j: usize| (values[j], Some(vectors.columns(j, 1).into_owned()));
        (0..values.len()).map(pair).collect()
    } else {
        eigenvalues(&matrix)
            .iter()
            .map(|&value| (value, None))
            .collect()
    };
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    pairs
}

/// The first and the last row that is not zero, counted from 1.
fn nonzero_rows(vector: &Mat) -> [c_int; 2] {
    let rows = || vector.iter().zip(1..).filter(|(value, _)| **value != 0.0);
    [rows().next(), rows().last()].map(|row| row.map_or(1, |(_, number)| number))
}

/// What to do with the left or the right singular vectors: the letter of LAPACK's job, and the
/// matrix that the jobs A (all vectors) and S (one for each value) fill. O overwrites A instead.
#[derive(Clone, Copy)]
struct Vectors {
    job: u8,
    data: *mut f64,
    ld: c_int,
}

impl Vectors {
    /// Whether the matrix has room, given the rows that the jobs A and S need.
    fn has_room(self, rows_for_all: c_int, rows_for_some: c_int) -> bool {
        match self.job {
            b'A' => holds(self.ld, rows_for_all),
            b'S' => holds(self.ld, rows_for_some),
            _ => holds(self.ld, 1),
        }
    }

    unsafe fn store(self, vectors: &Mat, a: *mut f64, lda: c_int) {
        match self.job {
            b'A' | b'S' => unsafe { Part::All.store(vectors, self.data, self.ld) },
            b'O' => unsafe { Part::All.store(vectors, a, lda) },
            _ => {}
        }
    }
}

/// The SVD of a matrix of any shape. With `complete`, both sets of vectors are square.
fn any_svd(matrix: Mat, complete: bool) -> Svd {
    let (rows, columns) = matrix.shape();
    if rows < columns {
        let Svd { u, values, v } = any_svd(matrix.transpose(), complete);
        return Svd { u: v, values, v: u };
    }
    // Columns of zeros add left vectors, and come last among the right ones.
    let width = if complete { rows } else { columns };
    let Svd { u, values, v } = Svd::new(matrix.resize_horizontally(width, 0.0));
    Svd {
        u,
        values: values.resize_vertically(columns, 0.0),
        v: v.resize(columns, columns, 0.0),
    }
}

/// Writes the SVD of `matrix`, which was read from `a`.
unsafe fn store_svd(
    matrix: Mat,
    a: *mut f64,
    lda: c_int,
    s: *mut f64,
    [left, right]: [Vectors; 2],
) {
    if matrix.is_empty() {
        return;
    }
    let longer_side = if matrix.nrows() < matrix.ncols() {
        right
    } else {
        left
    };
    let Svd { u, values, v } = any_svd(matrix, longer_side.job == b'A');
    unsafe {
        s.copy_from_nonoverlapping(values.as_ptr(), values.len());
        left.store(&u, a, lda);
        right.store(&v.transpose(), a, lda);
    }
}

#[unsafe(no_mangle)]
#[rustfmt::skip]
pub(super) unsafe extern "C" fn dgesdd_(
    job: Flag, m: Int, n: Int, a: *mut f64, lda: Int, s: *mut f64, u: *mut f64, ldu: Int,
    vt: *mut f64, ldvt: Int, work: *mut f64, lwork: Int, _iwork: *mut c_int, info: *mut c_int,
) {
    unsafe {
        let (job, m, n, lda) = (letter(job), *m, *n, *lda);
        // The job O overwrites A with the vectors of its longer side.
        let jobs = match job {
            b'O' if m >= n => [b'O', b'S'],
            b'O' => [b'S', b'O'],
            _ => [job, job],
        };
        let left = Vectors { job: jobs[0], data: u, ld: *ldu };
        let right = Vectors { job: jobs[1], data: vt, ld: *ldvt };
        *info = first_illegal([
            (1, b"ASON".contains(&job)), (2, m >= 0), (3, n >= 0), (5, holds(lda, m)),
            (8, left.has_room(m, m)), (10, right.has_room(n, m.min(n))),
            (12, *lwork == QUERY || *lwork >= 1),
        ]);
        if *info == 0 {
            *work = 1.0;
        }
        if *info == 0 && *lwork != QUERY {
            let matrix = view(a, m, n, lda).to_matrix();
            *info = first_illegal([(4, !matrix.iter().any(|value| value.is_nan()))]);
            if *info == 0 {
                *info = c_int::from(!all_finite(&matrix));
                store_svd(matrix, a, lda, s, [left, right]);
            }
        }
    }
}

#[unsafe(no_mangle)]
#[rustfmt::skip]
pub(super) unsafe extern "C" fn dgesvd_(
    job_u: Flag, job_vt: Flag, m: Int, n: Int, a: *mut f64, lda: Int, s: *mut f64, u: *mut f64,
    ldu: Int, vt: *mut f64, ldvt: Int, work: *mut f64, lwork: Int, info: *mut c_int,
) {
    unsafe {
        let (m, n, lda) = (*m, *n, *lda);
        let left = Vectors { job: letter(job_u), data: u, ld: *ldu };
        let right = Vectors { job: letter(job_vt), data: vt, ld: *ldvt };
        *info = first_illegal([
            (1, b"ASON".contains(&left.job)),
            (2, b"ASON".contains(&right.job) && [left.job, right.job] != *b"OO"),
            (3, m >= 0), (4, n >= 0), (6, holds(lda, m)),
            (9, left.has_room(m, m)), (11, right.has_room(n, m.min(n))),
            (13, *lwork == QUERY || *lwork >= 1),
        ]);
        if *info == 0 {
            *work = 1.0;
        }
        if *info == 0 && *lwork != QUERY {
            let matrix = view(a, m, n, lda).to_matrix();
            // A positive `info` says that the iteration did not converge.
            *info = c_int::from(!all_finite(&matrix));
            store_svd(matrix, a, lda, s, [left, right]);
        }
    }
}
