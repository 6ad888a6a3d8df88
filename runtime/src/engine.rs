//! The control law. [`Controller`](crate::Controller) and [`DynController`](crate::DynController)
//! both run this code.

use crate::format::{Prior, Sizes};
use crate::mean::Mean;
use crate::number::{accumulate, all_finite, dot};
use crate::table::Sections;
use crate::{Command, Error, Guarantee, Real, Table};

/// A table and the state that runs on it. `N`, `M` and `D` are the buffers' capacities. Methods take
/// the sizes in use, so that constant sizes unroll the loops and remove most length checks.
#[derive(Clone, Debug)]
pub(crate) struct Engine<'t, F, const N: usize, const M: usize, const D: usize> {
    table: Sections<'t, F>,
    plant: u64,
    mean: Mean<F, D>,
    steps: u32,
    /// Whether the period since the last step can still contribute a sample.
    open: bool,
    /// Ξ⁺A x of the last step, when recovering w from states.
    drift: [F; D],
    /// u − u_ref as applied after the last step, likewise.
    input: [F; M],
}

/// Unreachable for a loaded table. It stands where indexing would panic.
const BROKEN: Error = Error::Malformed;

/// Sets `out[i] = row(i)` for the first `count` entries, and returns them.
#[inline(always)]
fn fill<F>(out: &mut [F], count: usize, mut row: impl FnMut(usize) -> Option<F>) -> Option<&[F]> {
    let out = out.get_mut(..count)?;
    for (i, out) in out.iter_mut().enumerate() {
        *out = row(i)?;
    }
    Some(out)
}

#[inline(always)]
fn row<F>(matrix: &[F], i: usize, columns: usize) -> Option<&[F]> {
    matrix.get(i * columns..(i + 1) * columns)
}

#[inline(always)]
fn difference<'o, F: Real>(out: &'o mut [F], a: &[F], b: &[F]) -> Option<&'o [F]> {
    fill(out, b.len(), |i| Some(*a.get(i)? - *b.get(i)?))
}

/// Names the cause of a non-finite result.
#[inline(always)]
fn blame<F: Real>(measurement: &[F]) -> Error {
    if all_finite(measurement) { Error::Overflow } else { Error::NonFiniteMeasurement }
}

impl<'t, F: Real, const N: usize, const M: usize, const D: usize> Engine<'t, F, N, M, D> {
    pub(crate) fn new(table: &Table<'t, F>, sizes: Sizes, from_states: bool) -> Result<Self, Error> {
        Self::fits(table, sizes, from_states)?;
        Ok(Self {
            table: table.sections(),
            plant: table.info().plant,
            mean: Mean::EMPTY,
            steps: 0,
            open: false,
            drift: [F::ZERO; D],
            input: [F::ZERO; M],
        })
    }

    fn fits(table: &Table<'t, F>, sizes: Sizes, from_states: bool) -> Result<(), Error> {
        let info = table.info();
        let (expected, found) = ([sizes.n, sizes.m, sizes.d], [info.n, info.m, info.d]);
        if (sizes.n, sizes.m, sizes.d) != (info.n, info.m, info.d) {
            let narrow = |sizes: [usize; 3]| sizes.map(|size| size as u16);
            return Err(Error::Dimensions { expected: narrow(expected), found: narrow(found) });
        }
        if from_states && !info.recovers_disturbance {
            return Err(Error::MustMeasureDisturbance);
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn step(&mut self, sizes: Sizes, from_states: bool, x: &[F]) -> Result<Command<F, M>, Error> {
        if self.steps > self.table.last_step {
            return Err(Error::HorizonReached);
        }
        self.try_step(sizes, from_states, x).ok_or_else(|| {
            if from_states {
                // The next state may be a whole period later: it must not be differenced with the last.
                self.open = false;
            }
            blame(x)
        })
    }

    /// Changes nothing unless it succeeds.
    #[inline(always)]
    fn try_step(&mut self, sizes: Sizes, from_states: bool, x: &[F]) -> Option<Command<F, M>> {
        let Sizes { n, m, d } = sizes;
        let common = sizes.common(self.table.common)?;
        let mut deviation = [F::ZERO; N];
        let x = difference(&mut deviation, x, common.x_ref)?;

        let mut mean = self.mean;
        if from_states && self.open {
            mean = mean.with(self.recover(sizes, x, &mut [F::ZERO; D])?, self.table.window)?;
        }
        let mut surprise = [F::ZERO; D];
        let surprise = difference(&mut surprise, &mean.value, common.center)?;

        let (k, h) = sizes.stage(self.table.stages, self.table.stage_index(self.steps))?;
        let mut u = [F::ZERO; M];
        fill(&mut u, m, |i| Some(dot(row(k, i, n)?, x)))?;
        let mut add = |matrix: &[F], vector: &[F]| {
            for (i, u) in u.get_mut(..m)?.iter_mut().enumerate() {
                *u = accumulate(*u, row(matrix, i, d)?, vector);
            }
            Some(())
        };
        let mut estimate = [F::ZERO; D];
        if self.table.compact {
            let prior = sizes.prior(self.table.learning)?;
            Self::shrink(&prior, mean.count, common.center, surprise, &mut estimate)?;
        } else {
            fill(&mut estimate, d, |i| common.center.get(i).copied())?;
            add(sizes.lambda(self.table.learning, mean.count)?, surprise)?;
        }
        add(h, estimate.get(..d)?)?;

        // Every state enters every input, and 0 × ∞ is NaN, so this check covers x too.
        let mut saturated = false;
        for (i, u) in u.get_mut(..m)?.iter_mut().enumerate() {
            *u = *u + *common.u_ref.get(i)?;
            let (low, high) = (*common.u_min.get(i)?, *common.u_max.get(i)?);
            // The limits are finite, so a value between them needs no further check.
            if !(*u >= low && *u <= high) {
                if !u.finite() {
                    return None;
                }
                *u = if *u < low { low } else { high };
                saturated = true;
            }
        }

        if from_states {
            let state = sizes.recovery(self.table.recovery)?.state;
            fill(&mut self.drift, d, |i| Some(dot(row(state, i, n)?, x)))?;
            difference(&mut self.input, &u, common.u_ref)?;
            self.mean = mean;
        }
        self.open = true;
        self.steps = self.steps.saturating_add(1);
        Some(Command { u, saturated })
    }

    /// The disturbance that led from the last step's state to `x`.
    #[inline(always)]
    fn recover<'w>(&self, sizes: Sizes, x: &[F], w: &'w mut [F; D]) -> Option<&'w [F]> {
        let Sizes { n, m, d } = sizes;
        let recovery = sizes.recovery(self.table.recovery)?;
        fill(w, d, |i| {
            let expected = accumulate(*self.drift.get(i)?, row(recovery.input, i, m)?, &self.input);
            Some(dot(row(recovery.next, i, n)?, x) - expected)
        })
    }

    /// θ + V diag(c s / (1 + c s)) V⁻¹ (w̄ − θ): the mean, pulled towards θ while samples are few.
    #[inline(always)]
    fn shrink(prior: &Prior<'_, F>, count: u32, center: &[F], surprise: &[F], out: &mut [F; D]) -> Option<()> {
        let d = center.len();
        let count = F::from_count(count);
        let mut modes = [F::ZERO; D];
        let modes = fill(&mut modes, d, |i| {
            let evidence = count * *prior.s.get(i)?;
            Some(evidence / (F::ONE + evidence) * dot(row(prior.v_inverse, i, d)?, surprise))
        })?;
        fill(out, d, |i| Some(*center.get(i)? + dot(row(prior.v, i, d)?, modes)))?;
        Some(())
    }

    #[inline(always)]
    pub(crate) fn observe(&mut self, w: &[F]) -> Result<(), Error> {
        if !self.open {
            return Err(Error::OutOfOrder);
        }
        self.mean = self.mean.with(w, self.table.window).ok_or_else(|| blame(w))?;
        self.open = false;
        Ok(())
    }

    #[inline]
    pub(crate) fn applied(&mut self, sizes: Sizes, u: &[F]) -> Result<(), Error> {
        if !self.open {
            return Err(Error::OutOfOrder);
        }
        if !all_finite(u) {
            // The input is unknown, and so is this period's disturbance.
            self.open = false;
            return Err(Error::NonFiniteMeasurement);
        }
        let common = sizes.common(self.table.common).ok_or(BROKEN)?;
        difference(&mut self.input, u, common.u_ref).map(drop).ok_or(BROKEN)
    }

    pub(crate) fn skip(&mut self, from_states: bool) -> Result<(), Error> {
        if self.steps > self.table.last_step {
            return Err(Error::HorizonReached);
        }
        self.steps = self.steps.saturating_add(1);
        self.open = !from_states;
        Ok(())
    }

    pub(crate) fn reset(&mut self) {
        self.mean = Mean::EMPTY;
        self.steps = 0;
        self.open = false;
    }

    pub(crate) fn swap(&mut self, sizes: Sizes, from_states: bool, table: &Table<'t, F>) -> Result<(), Error> {
        Self::fits(table, sizes, from_states)?;
        if table.info().plant != self.plant {
            return Err(Error::OtherPlant);
        }
        let next = table.sections();
        // A finished episode may take any table: both wait for `reset`.
        if self.steps > next.last_step && self.steps <= self.table.last_step {
            return Err(Error::HorizonReached);
        }
        let old = sizes.common(self.table.common).ok_or(BROKEN)?;
        let new = sizes.common(next.common).ok_or(BROKEN)?;
        if from_states && (old.x_ref != new.x_ref || old.u_ref != new.u_ref) {
            // The stored half of the difference is relative to the old operating point.
            self.open = false;
        }
        self.mean.count = self.mean.count.min(next.window);
        self.table = next;
        Ok(())
    }

    pub(crate) fn guarantee(&self, sizes: Sizes) -> Option<Guarantee<F>> {
        Guarantee::assess(&sizes.common(self.table.common)?, self.mean()?, self.mean.count)
    }

    pub(crate) fn mean(&self) -> Option<&[F; D]> {
        (self.mean.count > 0).then_some(&self.mean.value)
    }

    pub(crate) fn steps(&self) -> u32 {
        self.steps
    }

    pub(crate) fn samples(&self) -> u32 {
        self.mean.count
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counters_stop_instead_of_wrapping() {
        // n = m = d = 1, K = 2, H̄ = 1, s = 1, window 4.
        let table = Sections::<f32> {
            common: &[0.0, 0.0, -9.0, 9.0, 0.0, 0.0, 1.0, 1.0, 1.0],
            learning: &[1.0, 1.0, 1.0],
            recovery: &[],
            stages: &[2.0, 1.0],
            compact: true,
            steady: u32::MAX,
            last_step: u32::MAX,
            window: 4,
        };
        let mut engine: Engine<f32, 1, 1, 1> =
            Engine { table, plant: 0, mean: Mean::EMPTY, steps: u32::MAX - 3, open: false, drift: [0.0], input: [0.0] };
        let mut u = 0.0;
        for _ in 0..10 {
            [u] = engine.step(Sizes { n: 1, m: 1, d: 1 }, false, &[1.0]).unwrap().u;
            engine.observe(&[1.0]).unwrap();
        }
        assert_eq!((engine.steps(), engine.samples(), u), (u32::MAX, 4, 2.8));
    }
}
