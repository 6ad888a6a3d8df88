//! The inputs that were applied: the last one, those still on their way to the plant, and their limits.

use super::format::{Law, Shape};
use crate::Real;
use crate::number::{Arithmetic, copy, difference, opaque, rarely, row};

#[derive(Clone, Copy, Debug)]
pub(super) struct Inputs<F, const M: usize, const DELAY: usize> {
    /// The input applied after the last step, `u_ref` included.
    pub(super) last: [F; M],
    /// The `delay` inputs before it, less `u_ref`, in a ring.
    pending: [[F; M]; DELAY],
    /// Where the ring begins.
    oldest: usize,
}

impl<F: Real, const M: usize, const DELAY: usize> Inputs<F, M, DELAY> {
    pub(super) const ZERO: Self = Self {
        last: [F::ZERO; M],
        pending: [[F::ZERO; M]; DELAY],
        oldest: 0,
    };

    /// Takes the last input to have been applied for ever.
    #[inline(always)]
    pub(super) fn fill(&mut self, law: &Law<'_, F>) -> Option<()> {
        for slot in self.pending.get_mut(..law.shape.delay)? {
            difference(slot, &self.last, law.u_ref)?;
        }
        Some(())
    }

    /// Puts the last input in the ring, and returns the one that has acted since the last reading, less
    /// `u_ref`.
    #[inline(always)]
    pub(super) fn advance(&mut self, law: &Law<'_, F>) -> Option<[F; M]> {
        let mut acting = [F::ZERO; M];
        difference(&mut acting, &self.last, law.u_ref)?;
        if law.shape.delay > 0 {
            core::mem::swap(&mut acting, self.pending.get_mut(self.oldest)?);
            self.oldest = next_slot(self.oldest, law.shape.delay);
        }
        Some(acting)
    }

    /// Adds row `i` of the gain on the pending inputs, times those inputs, to `sum`.
    #[inline(always)]
    pub(super) fn add_pending<A: Arithmetic>(
        &self,
        law: &Law<'_, F>,
        i: usize,
        mut sum: F,
    ) -> Option<F> {
        let Shape { m, delay, .. } = law.shape;
        let gains = row(law.k_pending, i, delay * m)?;
        let mut slot = self.oldest;
        for age in 0..delay {
            sum = A::accumulate(sum, row(gains, age, m)?, self.pending.get(slot)?);
            slot = next_slot(slot, delay);
        }
        Some(sum)
    }

    /// Cuts `wanted` to the limits, takes it as the last input, and returns whether any limit cut it.
    /// Where the rate limit and the range disagree, the range wins.
    #[inline(always)]
    pub(super) fn apply(&mut self, law: &Law<'_, F>, wanted: &[F]) -> Option<bool> {
        // It is set through `opaque`, or the compiler would compute it in every step.
        let mut saturated = false;
        for i in 0..law.shape.m {
            let (mut u, last) = (*wanted.get(i)?, self.last.get_mut(i)?);
            let (low, high) = (*law.u_min.get(i)?, *law.u_max.get(i)?);
            let (change, most) = (u - *last, *law.du_max.get(i)?);
            if change.magnitude() > most {
                rarely();
                u = if change < F::ZERO {
                    *last - most
                } else {
                    *last + most
                };
                saturated = opaque(&true);
            }
            if u < low || u > high {
                rarely();
                u = if u < low { low } else { high };
                saturated = opaque(&true);
            }
            *last = u;
        }
        Some(saturated)
    }

    /// Replaces the last input.
    pub(super) fn set_last(&mut self, u: &[F]) {
        copy(&mut self.last, u);
    }

    /// Restates the pending inputs for the operating point of `new`.
    pub(super) fn restate(&mut self, old: &Law<'_, F>, new: &Law<'_, F>) {
        for slot in self.pending.iter_mut().take(new.shape.delay) {
            for ((input, &old), &new) in slot.iter_mut().zip(old.u_ref).zip(new.u_ref) {
                *input = *input + (old - new);
            }
        }
    }
}

#[inline(always)]
fn next_slot(slot: usize, delay: usize) -> usize {
    if slot + 1 == delay { 0 } else { slot + 1 }
}
