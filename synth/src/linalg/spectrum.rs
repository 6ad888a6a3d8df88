//! Eigenvalues of a general real matrix, by its complex Schur form.
//!
//! nalgebra's own Schur iteration has no exceptional shifts, and stalls on the cyclic matrices
//! that delays make.

use super::balance::{balancing_scales, rescaled};
use super::{Mat, all_finite};

pub(crate) type Complex = nalgebra::Complex<f64>;
pub(crate) type ComplexMat = nalgebra::DMatrix<Complex>;
pub(crate) type ComplexCol = nalgebra::DVector<Complex>;

/// Two or three steps are usual for one eigenvalue. A defective one may take dozens.
const MAX_STEPS_PER_EIGENVALUE: usize = 300;
/// After this many steps without an eigenvalue, one shift is taken off the real axis.
const EXCEPTIONAL_SHIFT_EVERY: usize = 10;

/// |z|, without the platform's `hypot`, so that every machine gets the same bits.
pub(crate) fn modulus(z: Complex) -> f64 {
    z.norm_sqr().sqrt()
}

/// e^(i angle).
pub(crate) fn on_unit_circle(angle: f64) -> Complex {
    Complex::new(libm::cos(angle), libm::sin(angle))
}

pub(crate) fn angle(z: Complex) -> f64 {
    libm::atan2(z.im, z.re)
}

pub(crate) fn complex(matrix: &Mat) -> ComplexMat {
    matrix.map(Complex::from)
}

/// The eigenvalues, in no order.
pub(crate) fn poles(matrix: &Mat) -> Option<Vec<Complex>> {
    Schur::new(rescaled(matrix, &balancing_scales(matrix, 1.0))).map(|schur| schur.eigenvalues())
}

/// A = Z T Zᴴ, with Z unitary and T upper triangular.
pub(crate) struct Schur {
    pub(crate) t: ComplexMat,
    pub(crate) z: ComplexMat,
}

impl Schur {
    /// Balance the matrix first. Returns `None` if it is not finite.
    pub(crate) fn new(matrix: Mat) -> Option<Self> {
        if !all_finite(&matrix) {
            return None;
        }
        let size = matrix.amax();
        let (q, hessenberg) = matrix.hessenberg().unpack();
        let mut schur = Self {
            t: complex(&hessenberg),
            z: complex(&q),
        };
        for last in (1..q.nrows()).rev() {
            schur.isolate(last, size)?;
        }
        Some(schur)
    }

    pub(crate) fn eigenvalues(&self) -> Vec<Complex> {
        self.t.diagonal().iter().copied().collect()
    }

    /// Takes QR steps until the entry left of (last, last) is zero.
    fn isolate(&mut self, last: usize, size: f64) -> Option<()> {
        for step in 1..=MAX_STEPS_PER_EIGENVALUE {
            let negligible = |&i: &usize| self.t[(i, i - 1)].l1_norm() <= f64::EPSILON * size;
            let first = (1..=last).rev().find(negligible).unwrap_or(0);
            if first > 0 {
                self.t[(first, first - 1)] = Complex::ZERO;
            }
            if first == last {
                return Some(());
            }
            let shift = if step % EXCEPTIONAL_SHIFT_EVERY == 0 {
                self.t[(last, last)] + Complex::new(0.6, 0.8) * modulus(self.t[(last, last - 1)])
            } else {
                self.wilkinson_shift(last)
            };
            self.qr_step(first, last, shift);
        }
        None
    }

    /// The eigenvalue of the trailing 2 × 2 block that is nearer to its last entry.
    fn wilkinson_shift(&self, last: usize) -> Complex {
        let t = &self.t;
        let half_gap = (t[(last - 1, last - 1)] - t[(last, last)]) * 0.5;
        let coupling = t[(last - 1, last)] * t[(last, last - 1)];
        let root = square_root(half_gap * half_gap + coupling);
        let aligned = (half_gap.conj() * root).re >= 0.0;
        let divisor = half_gap + if aligned { root } else { -root };
        if divisor.norm_sqr() > 0.0 {
            t[(last, last)] - coupling / divisor
        } else {
            t[(last, last)]
        }
    }

    /// One implicit step, which chases a bulge from row `first` down to row `last`.
    fn qr_step(&mut self, first: usize, last: usize, shift: Complex) {
        let order = self.t.nrows();
        for k in first..last {
            let rotation = if k == first {
                Rotation::clearing(self.t[(k, k)] - shift, self.t[(k + 1, k)])
            } else {
                Rotation::clearing(self.t[(k, k - 1)], self.t[(k + 1, k - 1)])
            };
            rotation.turn_rows(&mut self.t, k, k.max(first + 1) - 1);
            if k > first {
                self.t[(k + 1, k - 1)] = Complex::ZERO;
            }
            rotation.turn_columns(&mut self.t, k, (k + 2).min(last) + 1);
            rotation.turn_columns(&mut self.z, k, order);
        }
    }
}

fn square_root(z: Complex) -> Complex {
    let larger = (0.5 * (modulus(z) + z.re.abs())).sqrt();
    if larger == 0.0 {
        return Complex::ZERO;
    }
    let smaller = 0.5 * z.im / larger;
    if z.re >= 0.0 {
        Complex::new(larger, smaller)
    } else {
        Complex::new(smaller, larger)
    }
}

/// The unitary matrix with the first column (top, bottom).
struct Rotation {
    top: Complex,
    bottom: Complex,
}

impl Rotation {
    fn clearing(top: Complex, bottom: Complex) -> Self {
        let length = (top.norm_sqr() + bottom.norm_sqr()).sqrt();
        if length == 0.0 {
            return Self {
                top: Complex::ONE,
                bottom: Complex::ZERO,
            };
        }
        Self {
            top: top / length,
            bottom: bottom / length,
        }
    }

    /// Applies the inverse to rows k and k + 1, from a column on.
    fn turn_rows(&self, matrix: &mut ComplexMat, k: usize, from: usize) {
        let rows = matrix.nrows();
        for column in matrix.as_mut_slice().chunks_exact_mut(rows).skip(from) {
            let (x, y) = (column[k], column[k + 1]);
            column[k] = self.top.conj() * x + self.bottom.conj() * y;
            column[k + 1] = self.top * y - self.bottom * x;
        }
    }

    /// Applies the rotation to the first `count` rows of columns k and k + 1.
    fn turn_columns(&self, matrix: &mut ComplexMat, k: usize, count: usize) {
        let rows = matrix.nrows();
        let (left, right) = matrix.as_mut_slice()[k * rows..].split_at_mut(rows);
        for (x, y) in left[..count].iter_mut().zip(right) {
            (*x, *y) = (
                *x * self.top + *y * self.bottom,
                *y * self.top.conj() - *x * self.bottom.conj(),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};

    #[test]
    fn schur_forms_reconstruct_random_cyclic_and_nilpotent_matrices() {
        let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(4);
        for n in 1..30 {
            for matrix in [
                Mat::from_fn(n, n, |_, _| rng.random_range(-1.0..1.0)),
                Mat::from_fn(n, n, |i, j| f64::from(i == (j + 1) % n)),
                Mat::from_fn(n, n, |i, j| f64::from(i == j + 1)),
            ] {
                let Schur { t, z } = Schur::new(matrix.clone()).unwrap();
                assert_eq!(t, t.upper_triangle());
                assert!((&z * t * z.adjoint() - complex(&matrix)).norm() < 1e-12);
            }
        }
    }
}
