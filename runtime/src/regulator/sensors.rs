//! Which readings are usable, their innovations, and the monitor that watches those.

use super::format::Law;
use super::period::wrap;
use crate::Real;
use crate::number::{Arithmetic, rarely, rebased, row};

/// The monitor's average gives the newest innovation the weight 1 / `WINDOW`.
const WINDOW: u32 = 128;

/// One sensor's innovations, the differences between its readings and their predictions, set against
/// the largest variance that the table's balls allow.
///
/// If the innovations are white and Gaussian with no more than that variance,
/// [`too_large`](Self::too_large) is wrong in at most 2 of 100,000 queries. A sudden load raises it
/// for some hundreds of steps. If it stays raised, the noise or the plant is not what the problem file
/// says.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Innovation<F> {
    /// An exponential average of the squared innovation, over about 128 readings.
    pub mean_square: F,
    /// The largest variance of the innovation under any laws in the balls.
    pub variance: F,
    /// How far sampling error can carry `mean_square` beyond `variance`: half of it, which is 5.6
    /// standard errors.
    pub allowance: F,
}

impl<F: Real> Innovation<F> {
    /// Whether the innovations are larger than the balls allow.
    pub fn too_large(&self) -> bool {
        self.mean_square > self.variance + self.allowance
    }

    /// The same figures in f64.
    pub fn widened(&self) -> Innovation<f64> {
        Innovation {
            mean_square: self.mean_square.into(),
            variance: self.variance.into(),
            allowance: self.allowance.into(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Sensors<F, const P: usize> {
    /// For how many steps in a row each reading has been left out.
    pub(super) missing: [u32; P],
    mean_square: [F; P],
}

impl<F: Real, const P: usize> Sensors<F, P> {
    pub(super) const NEW: Self = Self {
        missing: [0; P],
        mean_square: [F::ZERO; P],
    };

    /// Notes which readings are missing, and returns whether any is. The limits are finite, so NaN and
    /// ±∞ are outside them.
    #[inline(always)]
    pub(super) fn check(&mut self, law: &Law<'_, F>, y: &[F]) -> Option<bool> {
        let mut any_missing = false;
        for i in 0..law.shape.p {
            let (reading, missing) = (*y.get(i)?, self.missing.get_mut(i)?);
            if reading >= *law.y_min.get(i)? && reading <= *law.y_max.get(i)? {
                *missing = 0;
            } else {
                rarely();
                *missing = missing.saturating_add(1);
                any_missing = true;
            }
        }
        Some(any_missing)
    }

    /// y − y_ref − C x̂, the short way round for an output that wraps, and zero for a missing reading.
    #[inline(always)]
    pub(super) fn innovations<A: Arithmetic>(
        &self,
        law: &Law<'_, F>,
        y: &[F],
        predicted: &[F],
    ) -> Option<[F; P]> {
        let (c, mut innovations) = (rebased(law.c)?, [F::ZERO; P]);
        for i in 0..law.shape.p {
            if *self.missing.get(i)? == 0 {
                let expected = A::dot(row(c, i, law.shape.n)?, predicted);
                *innovations.get_mut(i)? = (*y.get(i)? - *law.y_ref.get(i)?) - expected;
            }
        }
        if law.wraps() {
            for (innovation, &period) in innovations.iter_mut().zip(law.period) {
                *innovation = wrap(*innovation, period)?;
            }
        }
        Some(innovations)
    }

    /// Adds the squared innovations to their averages. `None` if the prediction has run away, so far
    /// that they overflow.
    #[inline(always)]
    pub(super) fn monitor(&mut self, law: &Law<'_, F>, innovations: &[F]) -> Option<()> {
        let (weight, mut total) = (F::ONE / F::from_count(WINDOW), F::NEG_ZERO);
        for i in 0..law.shape.p {
            if *self.missing.get(i)? == 0 {
                let (innovation, mean_square) =
                    (*innovations.get(i)?, self.mean_square.get_mut(i)?);
                *mean_square = *mean_square + (innovation * innovation - *mean_square) * weight;
                total = total + *mean_square;
            }
        }
        total.finite().then_some(())
    }

    pub(super) fn clear_monitor(&mut self) {
        self.mean_square = [F::ZERO; P];
    }

    pub(super) fn innovation(&self, law: &Law<'_, F>, sensor: usize) -> Option<Innovation<F>> {
        let variance = *law.innovation_variance.get(sensor)?;
        Some(Innovation {
            mean_square: *self.mean_square.get(sensor)?,
            variance,
            allowance: F::HALF * variance,
        })
    }
}
