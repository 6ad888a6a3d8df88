//! The scalar and vector types that a controller accepts.

use crate::{Precision, sealed::Sealed};
use core::fmt::{Debug, Display};
use core::ops::{Add, Div, Mul, Sub};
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
{
    /// The precision of the tables that this type runs.
    const PRECISION: Precision;
    #[doc(hidden)]
    const ZERO: Self;
    /// The identity of addition, which the compiler can drop from a sum.
    #[doc(hidden)]
    const NEG_ZERO: Self;
    #[doc(hidden)]
    const ONE: Self;
    #[doc(hidden)]
    const EPSILON: Self;
    /// The nearest value to `value`.
    fn from_f64(value: f64) -> Self;
    #[doc(hidden)]
    fn from_count(count: u32) -> Self;
    #[doc(hidden)]
    fn root(self) -> Self;
    #[doc(hidden)]
    fn finite(self) -> bool;
}

macro_rules! real {
    ($type:ty, $precision:ident, $sqrt:path) => {
        impl Sealed for $type {}
        impl Real for $type {
            const PRECISION: Precision = Precision::$precision;
            const ZERO: Self = 0.0;
            const NEG_ZERO: Self = -0.0;
            const ONE: Self = 1.0;
            const EPSILON: Self = <$type>::EPSILON;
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
        }
    };
}
real!(f32, F32, libm::sqrtf);
real!(f64, F64, libm::sqrt);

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

/// Adds the products to `sum` from left to right. The generated C and Structured Text keep this order.
#[inline(always)]
pub(crate) fn accumulate<F: Real>(sum: F, row: &[F], vector: &[F]) -> F {
    row.iter()
        .zip(vector)
        .fold(sum, |sum, (&a, &b)| sum + a * b)
}

#[inline(always)]
pub(crate) fn dot<F: Real>(row: &[F], vector: &[F]) -> F {
    accumulate(F::NEG_ZERO, row, vector)
}

/// Keeps the compiler from unrolling a loop outside the hot path, which would only cost flash.
#[inline(always)]
pub(crate) fn opaque<T: Copy>(value: &T) -> T {
    core::hint::black_box(*value)
}

#[inline(never)]
pub(crate) fn all<F: Real>(values: &[F], test: fn(F) -> bool) -> bool {
    values.iter().all(|value| test(opaque(value)))
}

/// Without a call, which would cost the step its registers. Zero times a finite number is zero.
#[inline(always)]
pub(crate) fn all_finite<F: Real>(values: &[F]) -> bool {
    values.iter().fold(F::ZERO, |zero, &value| zero * value) == F::ZERO
}
