//! C = α (a product) + β C.

use super::arguments::{Flag, Int, Part, Real, holds, keep_private, letter, view};
use crate::linalg::{Mat, View, mul};
use std::ffi::c_int;

keep_private!(dgemm_, dsyrk_, dsyr2k_);

/// A factor of a product, which is not read until the product is needed.
#[derive(Clone, Copy)]
struct Factor {
    data: Real,
    /// The shape as stored.
    rows: c_int,
    columns: c_int,
    ld: c_int,
    is_transposed: bool,
}

impl Factor {
    /// `rows` × `columns` is the shape after `trans` is applied. `None` if an argument is illegal.
    unsafe fn new(trans: Flag, rows: Int, columns: Int, data: Real, ld: Int) -> Option<Self> {
        let (trans, rows, columns, ld) = unsafe { (letter(trans), *rows, *columns, *ld) };
        let is_transposed = trans != b'N';
        let (rows, columns) = if is_transposed {
            (columns, rows)
        } else {
            (rows, columns)
        };
        let is_legal = b"NTC".contains(&trans) && rows >= 0 && columns >= 0 && holds(ld, rows);
        is_legal.then_some(Self {
            data,
            rows,
            columns,
            ld,
            is_transposed,
        })
    }

    unsafe fn view<'a>(self) -> View<'a> {
        let stored = unsafe { view(self.data, self.rows, self.columns, self.ld) };
        if self.is_transposed {
            stored.t()
        } else {
            stored
        }
    }
}

/// The matrix C, with what a routine does to it.
struct Target {
    /// The rows and columns of C, and the length of the product's sums.
    sizes: [Int; 3],
    alpha: Real,
    beta: Real,
    data: *mut f64,
    ld: Int,
}

impl Target {
    /// With α = 0 the factors are not read, and with β = 0 neither is C.
    unsafe fn update(self, part: Part, product: impl FnOnce() -> Mat) {
        unsafe {
            let [rows, columns, inner] = self.sizes.map(|size| *size);
            if rows == 0 || columns == 0 || !holds(*self.ld, rows) {
                return;
            }
            let (alpha, beta) = (*self.alpha, *self.beta);
            let scaled = if alpha == 0.0 || inner == 0 {
                Mat::zeros(rows as usize, columns as usize)
            } else {
                product() * alpha
            };
            part.visit(&scaled, self.data, *self.ld, |value, place| {
                place.write(value + if beta == 0.0 { 0.0 } else { beta * *place });
            });
        }
    }
}

/// The product is A B.
#[unsafe(no_mangle)]
#[rustfmt::skip]
pub(super) unsafe extern "C" fn dgemm_(
    trans_a: Flag, trans_b: Flag, m: Int, n: Int, k: Int, alpha: Real, a: Real, lda: Int,
    b: Real, ldb: Int, beta: Real, c: *mut f64, ldc: Int,
) {
    let target = Target { sizes: [m, n, k], alpha, beta, data: c, ld: ldc };
    unsafe {
        if let Some(a) = Factor::new(trans_a, m, k, a, lda)
            && let Some(b) = Factor::new(trans_b, k, n, b, ldb)
        {
            target.update(Part::All, || mul(a.view(), b.view()));
        }
    }
}

/// The product is A Aᵀ, in one triangle.
#[unsafe(no_mangle)]
#[rustfmt::skip]
pub(super) unsafe extern "C" fn dsyrk_(
    uplo: Flag, trans: Flag, n: Int, k: Int, alpha: Real, a: Real, lda: Int,
    beta: Real, c: *mut f64, ldc: Int,
) {
    let target = Target { sizes: [n, n, k], alpha, beta, data: c, ld: ldc };
    unsafe {
        if let Some(part) = Part::triangle(uplo)
            && let Some(a) = Factor::new(trans, n, k, a, lda)
        {
            target.update(part, || mul(a.view(), a.view().t()));
        }
    }
}

/// The product is A Bᵀ + B Aᵀ, in one triangle.
#[unsafe(no_mangle)]
#[rustfmt::skip]
pub(super) unsafe extern "C" fn dsyr2k_(
    uplo: Flag, trans: Flag, n: Int, k: Int, alpha: Real, a: Real, lda: Int,
    b: Real, ldb: Int, beta: Real, c: *mut f64, ldc: Int,
) {
    let target = Target { sizes: [n, n, k], alpha, beta, data: c, ld: ldc };
    unsafe {
        if let Some(part) = Part::triangle(uplo)
            && let Some(a) = Factor::new(trans, n, k, a, lda)
            && let Some(b) = Factor::new(trans, n, k, b, ldb)
        {
            target.update(part, || {
                let half = mul(a.view(), b.view().t());
                half.transpose() + half
            });
        }
    }
}
