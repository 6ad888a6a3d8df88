//! The running mean of the disturbance.

use crate::Real;
use crate::number::add_compensated;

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
