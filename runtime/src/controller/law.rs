//! The control law of one step:
//!
//! ```text
//! u = clamp(u_ref + K (x − x_ref) + H̄ θ + Λ (w̄ − θ))
//! ```
//!
//! `docs/method.md` derives it, and Λ under "The least-favourable prior".

use super::mean::Mean;
use crate::Real;
use crate::format::{Common, Prior, Sizes};
use crate::number::{Arithmetic, copy, difference, rarely, row};
use crate::table::Sections;
use nalgebra::{ArrayStorage, SVector};

/// The result of a step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[must_use]
pub struct Command<F, const M: usize> {
    /// The input to apply: `u_ref` included, and within the limits.
    pub u: [F; M],
    /// Whether a limit cut any input. The regret guarantee holds while this stays false.
    pub saturated: bool,
}

impl<F: Real, const M: usize> Command<F, M> {
    /// The input as a nalgebra vector.
    pub fn vector(&self) -> SVector<F, M> {
        SVector::from_array_storage(ArrayStorage([self.u]))
    }
}

/// How the learned mean enters the input: as Λ `offset` + H̄ `estimate`.
pub(super) struct Feedforward<'t, F, const D: usize> {
    /// Λ for this many samples, from a dense table. A compact table puts its effect in `estimate`.
    lambda: Option<&'t [F]>,
    /// w̄ − θ.
    offset: [F; D],
    /// θ, or from a compact table the mean shrunk towards θ.
    estimate: [F; D],
}

impl<'t, F: Real, const D: usize> Feedforward<'t, F, D> {
    #[inline(always)]
    pub(super) fn new<A: Arithmetic>(
        sizes: Sizes,
        table: &Sections<'t, F>,
        center: &[F],
        mean: &Mean<F, D>,
    ) -> Option<Self> {
        let mut feedforward = Self {
            lambda: None,
            offset: [F::ZERO; D],
            estimate: [F::ZERO; D],
        };
        difference(&mut feedforward.offset, &mean.value, center)?;
        copy(&mut feedforward.estimate, center);
        match sizes.prior(table.prior) {
            Some(prior) => feedforward.shrink::<A>(&prior, mean.count)?,
            None => feedforward.lambda = Some(sizes.lambda(table.lambdas, mean.count)?),
        }
        Some(feedforward)
    }

    /// Adds V diag(c s / (1 + c s)) V⁻¹ (w̄ − θ) to θ: the mean, shrunk towards θ while samples are few.
    #[inline(always)]
    fn shrink<A: Arithmetic>(&mut self, prior: &Prior<'_, F>, count: u32) -> Option<()> {
        let (d, count) = (prior.s.len(), F::from_count(count));
        let mut modes = [F::ZERO; D];
        for i in 0..d {
            let evidence = count * *prior.s.get(i)?;
            let mode = A::dot(row(prior.v_inverse, i, d)?, &self.offset);
            *modes.get_mut(i)? = evidence / (F::ONE + evidence) * mode;
        }
        for i in 0..d {
            let estimate = self.estimate.get_mut(i)?;
            *estimate = *estimate + A::dot(row(prior.v, i, d)?, &modes);
        }
        Some(())
    }

    /// Adds the terms of input `i` to `sum`.
    #[inline(always)]
    fn add_to<A: Arithmetic>(&self, mut sum: F, h: &[F], i: usize, d: usize) -> Option<F> {
        if let Some(lambda) = self.lambda {
            sum = A::accumulate(sum, row(lambda, i, d)?, &self.offset);
        }
        Some(A::accumulate(sum, row(h, i, d)?, &self.estimate))
    }
}

/// K and H̄ of one step.
#[derive(Clone, Copy)]
pub(super) struct Gains<'t, F> {
    pub(super) k: &'t [F],
    pub(super) h: &'t [F],
}

/// Writes the inputs for `deviation` = x − x_ref to `u`, and returns whether a limit cut any. `None` if
/// one is not finite. Every state enters every input, and 0 × ∞ is NaN, so that covers x too.
#[inline(always)]
pub(super) fn inputs<A: Arithmetic, F: Real, const D: usize>(
    common: &Common<'_, F>,
    gains: Gains<'_, F>,
    deviation: &[F],
    feedforward: &Feedforward<'_, F, D>,
    u: &mut [F],
    mean_overflows: &mut bool,
) -> Option<bool> {
    let mut saturated = false;
    for i in 0..common.u_ref.len() {
        let feedback = A::dot(row(gains.k, i, deviation.len())?, deviation);
        let sum = feedforward.add_to::<A>(feedback, gains.h, i, common.center.len())?;
        let mut input = sum + *common.u_ref.get(i)?;
        // The limits are finite, so an input between them needs no further check.
        let (low, high) = (*common.u_min.get(i)?, *common.u_max.get(i)?);
        if !(input >= low && input <= high) {
            rarely();
            if !input.finite() {
                *mean_overflows = feedback.finite();
                return None;
            }
            let limit = if input < low { low } else { high };
            // Always true. Written so, it costs nothing in a step that does not saturate.
            saturated = limit != input;
            input = limit;
        }
        *u.get_mut(i)? = input;
    }
    Some(saturated)
}
