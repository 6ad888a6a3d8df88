//! The scalar and vector types that a controller accepts.

use crate::{Precision, sealed::Sealed};
use core::fmt::{Debug, Display};
use core::ops::{Add, Div, Mul, Neg, Sub};
use nalgebra::SVector;

/// `f32` or `f64`.
pub trait Real:
    Sealed
    + bytemuck::Pod
    + Debug
    + Display
    + PartialOrd
    + Into<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// The precision of the tables that this type runs.
    const PRECISION: Precision;
    #[doc(hidden)]
    const ZERO: Self;
    /// The identity of addition, which the compiler can drop from a sum.
    #[doc(hidden)]
    const NEG_ZERO: Self;
    #[doc(hidden)]
    const HALF: Self;
    #[doc(hidden)]
    const ONE: Self;
    #[doc(hidden)]
    const EPSILON: Self;
    /// The largest disturbance sample that a controller learns from: 1e30 in f32, and 1e200 in f64.
    /// No sensor gives more, and it leaves the gains eight decades before they overflow.
    const LARGEST_SAMPLE: Self;
    /// The largest reading, set point or input that a regulator takes: 1e18 in f32, and 1e150 in
    /// f64. The monitor squares differences of these.
    const LARGEST_READING: Self;
    /// The nearest value to `value`.
    fn from_f64(value: f64) -> Self;
    #[doc(hidden)]
    fn from_count(count: u32) -> Self;
    #[doc(hidden)]
    fn root(self) -> Self;
    #[doc(hidden)]
    fn finite(self) -> bool;
    #[doc(hidden)]
    fn magnitude(self) -> Self;
    /// self × factor + term, rounded once.
    #[doc(hidden)]
    fn fused(self, factor: Self, term: Self) -> Self;
    /// Without its fraction, for a value within the range of `i32`.
    #[doc(hidden)]
    fn truncated(self) -> Self;
}

macro_rules! real {
    ($type:ty, $precision:ident, $sqrt:path, $fma:path, $sample:literal, $reading:literal) => {
        impl Sealed for $type {}
        impl Real for $type {
            const PRECISION: Precision = Precision::$precision;
            const ZERO: Self = 0.0;
            const NEG_ZERO: Self = -0.0;
            const HALF: Self = 0.5;
            const ONE: Self = 1.0;
            const EPSILON: Self = <$type>::EPSILON;
            const LARGEST_SAMPLE: Self = $sample;
            const LARGEST_READING: Self = $reading;
            #[inline]
            fn from_f64(value: f64) -> Self {
                value as Self
            }
            #[inline]
            fn from_count(count: u32) -> Self {
                count as Self
            }
            #[inline]
            fn root(self) -> Self {
                $sqrt(self)
            }
            #[inline]
            fn finite(self) -> bool {
                self.is_finite()
            }
            #[inline]
            fn magnitude(self) -> Self {
                self.abs()
            }
            #[inline]
            fn fused(self, factor: Self, term: Self) -> Self {
                $fma(self, factor, term)
            }
            #[inline]
            fn truncated(self) -> Self {
                self as i32 as Self
            }
        }
    };
}
real!(f32, F32, libm::sqrtf, libm::fmaf, 1e30, 1e18);
real!(f64, F64, libm::sqrt, libm::fma, 1e200, 1e150);

/// `N` numbers: a plain array or a nalgebra column vector.
pub trait Vector<F, const N: usize> {
    /// The numbers, in order.
    fn as_array(&self) -> &[F; N];
}

impl<F: Real, const N: usize> Vector<F, N> for [F; N] {
    #[inline]
    fn as_array(&self) -> &[F; N] {
        self
    }
}

impl<F: Real, const N: usize> Vector<F, N> for SVector<F, N> {
    #[inline]
    fn as_array(&self) -> &[F; N] {
        &self.data.0[0]
    }
}

/// How a product is added to a sum. Firmware is always [`Unfused`]. The host can also be [`Fused`], to
/// reproduce generated code that is.
pub(crate) trait Arithmetic {
    fn multiply_add<F: Real>(sum: F, a: F, b: F) -> F;

    /// Adds the products to `sum` from left to right. Generated code keeps this order.
    #[inline(always)]
    fn accumulate<F: Real>(sum: F, row: &[F], vector: &[F]) -> F {
        row.iter()
            .zip(vector)
            .fold(sum, |sum, (&a, &b)| Self::multiply_add(sum, a, b))
    }

    #[inline(always)]
    fn dot<F: Real>(row: &[F], vector: &[F]) -> F {
        Self::accumulate(F::NEG_ZERO, row, vector)
    }
}

/// The product is rounded, and then the sum.
pub(crate) enum Unfused {}

impl Arithmetic for Unfused {
    #[inline(always)]
    fn multiply_add<F: Real>(sum: F, a: F, b: F) -> F {
        sum + a * b
    }
}

/// Only the sum is rounded.
pub(crate) enum Fused {}

impl Arithmetic for Fused {
    #[inline(always)]
    fn multiply_add<F: Real>(sum: F, a: F, b: F) -> F {
        a.fused(b, sum)
    }
}

// These helpers are functions, not closures, because only functions can be forced inline.

/// Row `i` of a matrix that is stored by rows.
#[inline(always)]
pub(crate) fn row<F>(matrix: &[F], i: usize, columns: usize) -> Option<&[F]> {
    matrix.get(i * columns..(i + 1) * columns)
}

/// The same matrix, addressed from its own start if it is large. Arm's floating-point loads reach 1 kB
/// from a register, and from the table's start each number would take a second instruction.
#[inline(always)]
pub(crate) fn rebased<F>(matrix: &[F]) -> Option<&[F]> {
    const SMALL: usize = 64;
    if matrix.len() <= SMALL {
        return Some(matrix);
    }
    opaque(&matrix).get(..matrix.len())
}

/// Writes a − b, as long as b, to the start of `out`.
#[inline(always)]
pub(crate) fn difference<'o, F: Real>(out: &'o mut [F], a: &[F], b: &[F]) -> Option<&'o [F]> {
    let (out, a) = (out.get_mut(..b.len())?, a.get(..b.len())?);
    for i in 0..b.len() {
        out[i] = a[i] - b[i];
    }
    Some(out)
}

/// Copies as many values as both slices hold.
#[inline(always)]
pub(crate) fn copy<T: Copy>(to: &mut [T], from: &[T]) {
    for (to, from) in to.iter_mut().zip(from) {
        *to = *from;
    }
}

/// Adds `change` to `value` with Kahan's compensation. `excess` receives what rounding added, and the
/// caller takes it off the next change.
#[inline(always)]
pub(crate) fn add_compensated<F: Real>(value: &mut F, excess: &mut F, change: F) {
    let sum = *value + change;
    *excess = (sum - *value) - change;
    *value = sum;
}

/// Marks a branch as rare.
#[cold]
pub(crate) fn rarely() {}

/// Hides a value from the compiler. In a loop outside the hot path, that prevents an unrolling which
/// would only cost flash.
#[inline(always)]
pub(crate) fn opaque<T: Copy>(value: &T) -> T {
    core::hint::black_box(*value)
}

/// Without a call, which would cost the step its registers. Zero times a finite number is zero.
#[inline(always)]
pub(crate) fn all_finite<F: Real>(values: &[F]) -> bool {
    values.iter().fold(F::ZERO, |zero, &value| zero * value) == F::ZERO
}

#[inline(never)]
pub(crate) fn all<F: Real>(values: &[F], test: fn(F) -> bool) -> bool {
    values.iter().all(|value| test(opaque(value)))
}
