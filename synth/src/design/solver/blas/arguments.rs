//! Fortran's arguments, as Rust's values.

use crate::linalg::{Mat, View};
use std::ffi::{c_char, c_int};

pub(super) type Flag = *const c_char;
pub(super) type Int = *const c_int;
pub(super) type Real = *const f64;

/// Keeps symbols out of the dynamic symbol table of whatever program or library holds them.
///
/// On ELF systems a real LAPACK would otherwise call these routines in place of its own, and a
/// Python extension would export them. macOS and Windows bind each library's symbols separately.
macro_rules! keep_private {
    ($($name:ident),+) => {
        #[cfg(all(
            unix,
            not(target_vendor = "apple"),
            not(target_os = "cygwin"),
            any(
                target_arch = "x86",
                target_arch = "x86_64",
                target_arch = "arm",
                target_arch = "aarch64",
                target_arch = "riscv64",
                target_arch = "loongarch64",
                target_arch = "s390x",
            )
        ))]
        std::arch::global_asm!($(concat!(".hidden ", stringify!($name))),+);
    };
}
pub(super) use keep_private;

pub(super) unsafe fn letter(flag: Flag) -> u8 {
    unsafe { flag.cast::<u8>().read().to_ascii_uppercase() }
}

/// LAPACK's `info`: minus the position of the first argument that is not legal, or zero.
pub(super) fn first_illegal<const N: usize>(checks: [(c_int, bool); N]) -> c_int {
    let illegal = checks.into_iter().find(|(_, is_legal)| !is_legal);
    illegal.map_or(0, |(position, _)| -position)
}

/// Whether columns that are `ld` apart can hold `rows` rows.
pub(super) fn holds(ld: c_int, rows: c_int) -> bool {
    ld >= rows.max(1)
}

/// The matrix at `data`, which may be null if the matrix is empty.
pub(super) unsafe fn view<'a>(data: Real, rows: c_int, columns: c_int, ld: c_int) -> View<'a> {
    let (rows, columns, ld) = (rows as usize, columns as usize, ld as usize);
    let entries = if rows == 0 || columns == 0 {
        &[]
    } else {
        unsafe { std::slice::from_raw_parts(data, ld * (columns - 1) + rows) }
    };
    View::strided(entries, rows, columns, ld)
}

/// The entries of a matrix that a routine may touch.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    All,
    Upper,
    Lower,
}

impl Part {
    /// From the argument `uplo`.
    pub(super) unsafe fn triangle(flag: Flag) -> Option<Self> {
        match unsafe { letter(flag) } {
            b'U' => Some(Self::Upper),
            b'L' => Some(Self::Lower),
            _ => None,
        }
    }

    /// The lower triangle at `data`, or the transpose of the upper one. The rest is zero.
    pub(super) unsafe fn read_as_lower(self, data: Real, order: c_int, ld: c_int) -> Mat {
        let stored = unsafe { view(data, order, order, ld) };
        let stored = if self == Self::Upper {
            stored.t()
        } else {
            stored
        };
        let entry = |i, j| if i >= j { stored.at(i, j) } else { 0.0 };
        Mat::from_fn(order as usize, order as usize, entry)
    }

    /// Calls `write` with each entry of this part of `matrix`, and with its place at `out`.
    pub(super) unsafe fn visit(
        self,
        matrix: &Mat,
        out: *mut f64,
        ld: c_int,
        write: impl Fn(f64, *mut f64),
    ) {
        for j in 0..matrix.ncols() {
            let rows = match self {
                Self::All => 0..matrix.nrows(),
                Self::Upper => 0..j + 1,
                Self::Lower => j..matrix.nrows(),
            };
            for i in rows {
                write(matrix[(i, j)], unsafe { out.add(i + j * ld as usize) });
            }
        }
    }

    pub(super) unsafe fn store(self, matrix: &Mat, out: *mut f64, ld: c_int) {
        unsafe { self.visit(matrix, out, ld, |value, place| place.write(value)) }
    }
}
