//! The set points of the tracked outputs.

use super::estimate::Estimate;
use super::format::{Law, MAX_TURNS};
use super::period::turns;
use crate::Real;
use crate::number::{Arithmetic, copy};

#[derive(Clone, Copy, Debug)]
pub(super) struct SetPoints<F, const R: usize> {
    /// The tracked outputs.
    pub(super) outputs: [u8; R],
    /// Their set points, `y_ref` included.
    values: [F; R],
    /// False until the caller or the first reading gives them.
    known: bool,
}

impl<F: Real, const R: usize> SetPoints<F, R> {
    pub(super) fn new(track: &[u8]) -> Self {
        let mut outputs = [0; R];
        copy(&mut outputs, track);
        Self {
            outputs,
            values: [F::ZERO; R],
            known: false,
        }
    }

    pub(super) fn get(&self) -> Option<&[F; R]> {
        self.known.then_some(&self.values)
    }

    /// `None`, with nothing changed, if a set point is too many periods from `y_ref`.
    #[inline(always)]
    pub(super) fn set(&mut self, law: &Law<'_, F>, values: &[F]) -> Option<()> {
        for (&value, &output) in values.iter().zip(&self.outputs) {
            let period = *law.period.get(usize::from(output))?;
            let distance = (value - *law.y_ref.get(usize::from(output))?).magnitude();
            if period > F::ZERO && distance > F::from_count(MAX_TURNS) * period {
                return None;
            }
        }
        copy(&mut self.values, values);
        self.known = true;
        Some(())
    }

    /// Holds the outputs where they are, unless the set points are known.
    #[inline(always)]
    pub(super) fn default_to(&mut self, y: &[F]) -> Option<()> {
        if !self.known {
            for (value, &output) in self.values.iter_mut().zip(&self.outputs) {
                *value = *y.get(usize::from(output))?;
            }
            self.known = true;
        }
        Some(())
    }

    /// The set points less `y_ref`. For an output that wraps, the one nearest to its estimate.
    #[inline(always)]
    pub(super) fn deviations<A: Arithmetic, const N: usize, const D: usize>(
        &self,
        law: &Law<'_, F>,
        estimate: &Estimate<F, N, D>,
    ) -> Option<[F; R]> {
        let mut deviations = [F::ZERO; R];
        for i in 0..law.shape.tracked {
            let output = usize::from(*self.outputs.get(i)?);
            *deviations.get_mut(i)? = *self.values.get(i)? - *law.y_ref.get(output)?;
        }
        if law.wraps() {
            for i in 0..law.shape.tracked {
                let (output, deviation) =
                    (usize::from(*self.outputs.get(i)?), deviations.get_mut(i)?);
                let period = *law.period.get(output)?;
                if period > F::ZERO {
                    let error = *deviation - estimate.output::<A>(law, output)?;
                    *deviation = *deviation - turns(error, period)? * period;
                }
            }
        }
        Some(deviations)
    }
}
