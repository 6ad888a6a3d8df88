//! The running mean of the disturbance, and the bound on its samples.

use crate::number::{add_compensated, all, all_finite};
use crate::{Error, Real};

/// A mean with Kahan's compensation: without it, an f32 mean stops moving once (w − w̄)/count falls
/// below half a unit in its last place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mean<F, const D: usize> {
    pub(crate) value: [F; D],
    /// What rounding has added to `value`.
    excess: [F; D],
    pub(crate) count: u32,
}

impl<F: Real, const D: usize> Mean<F, D> {
    pub(crate) const EMPTY: Self = Self {
        value: [F::ZERO; D],
        excess: [F::ZERO; D],
        count: 0,
    };

    /// Takes in one more sample. At `window` the count stops, which makes the mean an exponential
    /// average. Samples within `F::LARGEST_SAMPLE` cannot overflow it.
    #[inline(always)]
    pub(crate) fn add(&mut self, w: &[F], window: u32) {
        self.count = (self.count + 1).min(window);
        let weight = F::ONE / F::from_count(self.count);
        for ((value, excess), &w) in self.value.iter_mut().zip(&mut self.excess).zip(w) {
            let change = (w - *value) * weight - *excess;
            add_compensated(value, excess, change);
        }
    }
}

/// Keeps wild samples out of the mean.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bound<F, const D: usize> {
    /// The largest |w_i| that is learned from.
    largest: [F; D],
    /// Samples beyond it.
    pub(super) rejected: u32,
}

impl<F: Real, const D: usize> Bound<F, D> {
    pub(super) const WIDEST: Self = Self {
        largest: [F::LARGEST_SAMPLE; D],
        rejected: 0,
    };

    pub(super) fn set(&mut self, bound: &[F]) -> Result<(), Error> {
        if !all(bound, |bound| bound > F::ZERO) {
            return Err(Error::InvalidBound);
        }
        for (largest, &bound) in self.largest.iter_mut().zip(bound) {
            *largest = if bound < F::LARGEST_SAMPLE {
                bound
            } else {
                F::LARGEST_SAMPLE
            };
        }
        Ok(())
    }

    /// False for NaN too.
    #[inline(always)]
    pub(super) fn admits(&self, w: &[F]) -> bool {
        let mut pairs = w.iter().zip(&self.largest);
        pairs.all(|(w, largest)| w.magnitude() <= *largest)
    }

    #[inline(always)]
    pub(super) fn count_rejection(&mut self) {
        self.rejected = self.rejected.saturating_add(1);
    }

    /// Says why a measured sample was not admitted, and counts it if that was for its size.
    #[inline(always)]
    pub(super) fn reject(&mut self, w: &[F]) -> Error {
        if !all_finite(w) {
            return Error::NonFiniteMeasurement;
        }
        self.count_rejection();
        if w.iter().all(|w| w.magnitude() <= F::LARGEST_SAMPLE) {
            Error::BeyondBound
        } else {
            Error::Overflow
        }
    }
}
