//! Every job and shape, by reconstruction. Each array has spare rows, which must stay as they were.

use super::arguments::Flag;
use super::cholesky::{dpotrf_, dpotrs_};
use super::products::{dgemm_, dsyr2k_, dsyrk_};
use super::spectra::{dgesdd_, dgesvd_, dsyevr_};
use crate::linalg::tests::{random, rng};
use crate::linalg::{Col, Mat};
use std::ffi::c_int;
use std::ptr::{null, null_mut};

const UNTOUCHED: f64 = 77.0;
const SPARE: usize = 2;

/// A Fortran array that is larger than the matrix in it.
struct Array {
    all: Mat,
    shape: (usize, usize),
    ld: c_int,
}

impl Array {
    fn new(matrix: &Mat) -> Self {
        let (rows, columns) = matrix.shape();
        Self {
            all: matrix
                .clone()
                .resize(rows + SPARE, columns + SPARE, UNTOUCHED),
            shape: (rows, columns),
            ld: (rows + SPARE) as c_int,
        }
    }

    fn blank(rows: usize, columns: usize) -> Self {
        Self::new(&Mat::repeat(rows, columns, f64::NAN))
    }

    fn data(&mut self) -> *mut f64 {
        self.all.as_mut_ptr()
    }

    #[track_caller]
    fn matrix(&self) -> Mat {
        let spare = self.all.iter().filter(|&&value| value == UNTOUCHED).count();
        assert_eq!(
            spare,
            self.all.len() - self.shape.0 * self.shape.1,
            "overrun"
        );
        self.all.view((0, 0), self.shape).into_owned()
    }
}

fn flag(letter: &u8) -> Flag {
    std::ptr::from_ref(letter).cast()
}

#[track_caller]
fn assert_near(found: &Mat, expected: &Mat) {
    assert!(
        (found - expected).norm() < 1e-12,
        "{found} is not {expected}"
    );
}

/// The triangle `uplo` of `inside`, and the rest of `outside`.
fn triangle_of(uplo: u8, inside: &Mat, outside: &Mat) -> Mat {
    let is_inside = |i, j| if uplo == b'U' { i <= j } else { i >= j };
    inside.map_with_location(|i, j, value| {
        if is_inside(i, j) {
            value
        } else {
            outside[(i, j)]
        }
    })
}

#[test]
#[rustfmt::skip]
fn products_take_every_transposition_triangle_and_empty_size() {
    let rng = &mut rng(1);
    for [m, n, k] in [[3, 5, 4], [1, 1, 7], [4, 2, 0], [0, 3, 2]] {
        let (a, b) = (random(rng, m, k), random(rng, k, n));
        let (c, square) = (random(rng, m, n), random(rng, m, m));
        let other = random(rng, m, k);
        let [m, n, k] = [m, n, k].map(|size| size as c_int);
        let stored = |trans: &u8, x: &Mat| Array::new(&if *trans == b'n' { x.clone() } else { x.transpose() });
        for trans in b"nTC" {
            let mut x = stored(trans, &a);
            for second in b"nTC" {
                let (mut y, mut out) = (stored(second, &b), Array::new(&c));
                unsafe { dgemm_(flag(trans), flag(second), &m, &n, &k, &2.0, x.data(), &x.ld, y.data(), &y.ld, &-3.0, out.data(), &out.ld) };
                assert_near(&out.matrix(), &(&a * &b * 2.0 - &c * 3.0));
            }
            for uplo in b"UL" {
                let (mut y, mut out) = (stored(trans, &other), Array::new(&square));
                unsafe { dsyrk_(flag(uplo), flag(trans), &m, &k, &2.0, x.data(), &x.ld, &1.0, out.data(), &out.ld) };
                unsafe { dsyr2k_(flag(uplo), flag(trans), &m, &k, &1.0, x.data(), &x.ld, y.data(), &y.ld, &0.5, out.data(), &out.ld) };
                let half = &a * other.transpose();
                let expected = &a * a.transpose() + &square * 0.5 + &half + half.transpose();
                assert_near(&out.matrix(), &triangle_of(*uplo, &expected, &square));
            }
        }
    }
    // With α = β = 0, nothing is read.
    let (mut out, plain) = (Array::blank(2, 2), flag(&b'N'));
    unsafe { dgemm_(plain, plain, &2, &2, &2, &0.0, null(), &2, null(), &2, &0.0, out.data(), &out.ld) };
    assert_near(&out.matrix(), &Mat::zeros(2, 2));
}

#[test]
#[rustfmt::skip]
fn cholesky_uses_one_triangle_and_names_the_failing_minor() {
    let rng = &mut rng(2);
    let (root, b, junk) = (random(rng, 15, 40), random(rng, 15, 3), random(rng, 15, 15));
    let (mut a, mut info) = (&root * root.transpose(), 9);
    for uplo in b"UL" {
        let (mut factor, mut x) = (Array::new(&triangle_of(*uplo, &a, &junk)), Array::new(&b));
        unsafe { dpotrf_(flag(uplo), &15, factor.data(), &factor.ld, &mut info) };
        assert_eq!(factor.matrix(), triangle_of(*uplo, &factor.matrix(), &junk));
        unsafe { dpotrs_(flag(uplo), &15, &3, factor.data(), &factor.ld, x.data(), &x.ld, &mut info) };
        assert_near(&(&a * x.matrix()), &b);
        assert_eq!(info, 0);
    }
    a[(13, 13)] = -1.0;
    unsafe { dpotrf_(flag(&b'U'), &15, a.as_mut_ptr(), &15, &mut info) };
    assert_eq!(info, 14);
    unsafe { dpotrf_(flag(&b'U'), &15, a.as_mut_ptr(), &14, &mut info) };
    assert_eq!(info, -4);
}

#[test]
#[rustfmt::skip]
fn eigenpairs_come_for_every_range() {
    let rng = &mut rng(3);
    let (turn, junk) = (random(rng, 5, 5).qr().q(), random(rng, 5, 5));
    let spectrum = [-2.0, 0.0, 1.0, 1.0, 3.0];
    let a = &turn * Mat::from_diagonal(&Col::from_row_slice(&spectrum)) * turn.transpose();
    for (range, expected) in [(b'A', &spectrum[..]), (b'V', &spectrum[2..4]), (b'I', &spectrum[1..4])] {
        for [job, uplo] in [b"NU", b"VU", b"VL"] {
            let count = expected.len();
            let mut given = Array::new(&triangle_of(*uplo, &a, &junk));
            let (mut w, mut z) = (Array::blank(count, 1), Array::blank(5, if *job == b'V' { count } else { 0 }));
            let (mut found, mut info, mut support) = (0, 9, vec![0; 2 * count]);
            unsafe {
                dsyevr_(
                    flag(job), flag(&range), flag(uplo), &5, given.data(), &given.ld, &0.5, &2.0, &2, &4, &0.0, &mut found,
                    w.data(), z.data(), &z.ld, support.as_mut_ptr(), &mut 0.0, &1, &mut 0, &1, &mut info,
                );
            }
            assert_eq!((info, found as usize), (0, count));
            assert_near(&w.matrix(), &Mat::from_column_slice(count, 1, expected));
            let z = z.matrix();
            if *job == b'V' {
                assert_near(&z.tr_mul(&z), &Mat::identity(count, count));
                assert_near(&(&a * &z), &(&z * Mat::from_diagonal(&Col::from_row_slice(expected))));
            }
        }
    }
}

/// Runs `dgesdd_` for one job, or `dgesvd_` for two, and returns A, the values, U and Vᵀ.
#[rustfmt::skip]
fn svd(matrix: &Mat, jobs: &[u8], [left, right]: [u8; 2]) -> [Mat; 4] {
    let (rows, columns) = matrix.shape();
    let count = |job, all| match job { b'A' => all, b'S' => rows.min(columns), _ => 0 };
    let (mut a, mut s) = (Array::new(matrix), Array::blank(rows.min(columns), 1));
    let (mut u, mut vt) = (Array::blank(rows, count(left, rows)), Array::blank(count(right, columns), columns));
    let (m, n, mut info) = (rows as c_int, columns as c_int, 9);
    for lwork in [-1, 1] {
        match jobs {
            [job] => unsafe { dgesdd_(flag(job), &m, &n, a.data(), &a.ld, s.data(), u.data(), &u.ld, vt.data(), &vt.ld, &mut 0.0, &lwork, null_mut(), &mut info) },
            _ => unsafe { dgesvd_(flag(&left), flag(&right), &m, &n, a.data(), &a.ld, s.data(), u.data(), &u.ld, vt.data(), &vt.ld, &mut 0.0, &lwork, &mut info) },
        }
        assert_eq!(info, 0);
    }
    [a, s, u, vt].map(|array| array.matrix())
}

#[test]
fn singular_vectors_come_for_every_job_shape_and_rank() {
    let rng = &mut rng(4);
    for [m, n, rank] in [
        [6, 3, 3],
        [3, 6, 3],
        [4, 4, 2],
        [5, 3, 1],
        [2, 5, 0],
        [1, 1, 1],
    ] {
        let matrix = random(rng, m, rank) * random(rng, rank, n);
        let least = m.min(n);
        let overwriting = if m >= n { *b"OS" } else { *b"SO" };
        let mut calls = vec![(vec![b'O'], overwriting)];
        calls.extend(b"ASN".map(|job| (vec![job], [job, job])));
        let pairs = b"ASON"
            .iter()
            .flat_map(|&left| b"ASON".map(|right| [left, right]));
        calls.extend(
            pairs
                .filter(|pair| pair != b"OO")
                .map(|pair| (pair.to_vec(), pair)),
        );
        for (jobs, [left, right]) in calls {
            let [a, s, u, vt] = svd(&matrix, &jobs, [left, right]);
            let u = if left == b'O' {
                a.columns(0, least).into()
            } else {
                u
            };
            let vt = if right == b'O' {
                a.rows(0, least).into()
            } else {
                vt
            };
            assert_near(&u.tr_mul(&u), &Mat::identity(u.ncols(), u.ncols()));
            assert_near(
                &(&vt * vt.transpose()),
                &Mat::identity(vt.nrows(), vt.nrows()),
            );
            assert!(s.as_slice().is_sorted_by(|a, b| a >= b));
            assert!((s.norm() - matrix.norm()).abs() < 1e-12);
            if left != b'N' && right != b'N' {
                let values = Mat::from_diagonal(&s.column(0));
                assert_near(&(u.columns(0, least) * values * vt.rows(0, least)), &matrix);
            }
        }
    }
}
