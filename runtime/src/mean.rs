//! The running mean of the disturbance.

use crate::Real;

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

    /// The mean with one more sample, or `None` if that is not finite. At `window` the count stops,
    /// which makes the mean an exponential average.
    #[inline(always)]
    pub(crate) fn with(&self, w: &[F], window: u32) -> Option<Self> {
        let mut next = *self;
        next.count = (self.count + 1).min(window);
        let weight = F::ONE / F::from_count(next.count);
        let mut probe = F::NEG_ZERO;
        for ((value, excess), &w) in next.value.iter_mut().zip(&mut next.excess).zip(w) {
            let change = (w - *value) * weight - *excess;
            let sum = *value + change;
            *excess = (sum - *value) - change;
            *value = sum;
            // The excess is tiny, unless something on the way to it was NaN or infinite.
            probe = probe + *excess;
        }
        probe.finite().then_some(next)
    }
}
