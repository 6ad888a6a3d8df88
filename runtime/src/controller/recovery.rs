//! Recovers the disturbance from two states in a row: w = Ξ⁺x⁺ − (Ξ⁺A x + Ξ⁺B u).

use crate::Real;
use crate::format::{Common, Recovery, Sizes};
use crate::number::{Arithmetic, Unfused, difference, row};

/// What the recovery needs of the last step, in deviations from the operating point.
#[derive(Clone, Copy, Debug)]
pub(super) struct Previous<F, const M: usize, const D: usize> {
    /// Ξ⁺A x.
    pub(super) state_term: [F; D],
    /// The input that was applied.
    pub(super) input: [F; M],
}

impl<F: Real, const M: usize, const D: usize> Previous<F, M, D> {
    pub(super) const ZERO: Self = Self {
        state_term: [F::ZERO; D],
        input: [F::ZERO; M],
    };

    /// The disturbance that led to the state `x`. It keeps Ξ⁺A x for the next step.
    #[inline(always)]
    pub(super) fn recover<A: Arithmetic>(
        &mut self,
        sizes: Sizes,
        recovery: &Recovery<'_, F>,
        x: &[F],
    ) -> Option<[F; D]> {
        let Sizes { n, m, d } = sizes;
        let mut w = [F::ZERO; D];
        for i in 0..d {
            let state_term = self.state_term.get_mut(i)?;
            let expected = A::accumulate(*state_term, row(recovery.input, i, m)?, &self.input);
            *w.get_mut(i)? = A::dot(row(recovery.next, i, n)?, x) - expected;
            *state_term = A::dot(row(recovery.state, i, n)?, x);
        }
        Some(w)
    }
}

/// A recovered w is relative to the operating point. This restates its `mean` for the point of `new`, so
/// that a bias which the new point accounts for is not compensated twice.
pub(super) fn restate<F: Real, const N: usize, const M: usize>(
    mean: &mut [F],
    recovery: &Recovery<'_, F>,
    old: &Common<'_, F>,
    new: &Common<'_, F>,
) -> Option<()> {
    let (mut dx, mut du) = ([F::ZERO; N], [F::ZERO; M]);
    let dx = difference(&mut dx, new.x_ref, old.x_ref)?;
    let du = difference(&mut du, new.u_ref, old.u_ref)?;
    for (i, mean) in mean.iter_mut().enumerate() {
        let before = Unfused::dot(row(recovery.state, i, dx.len())?, dx);
        let after = Unfused::dot(row(recovery.next, i, dx.len())?, dx);
        let shift = Unfused::accumulate(before - after, row(recovery.input, i, du.len())?, du);
        *mean = *mean + shift;
    }
    Some(())
}
