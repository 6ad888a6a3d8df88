//! The controller's state, and the calls that change it. [`Controller`](crate::Controller) and
//! [`DynController`](crate::DynController) both run this code.

use super::law::{self, Command, Feedforward, Gains};
use super::mean::{Bound, Mean};
use super::monitor::Guarantee;
use super::recovery::{Previous, restate};
use crate::error::{BROKEN, check_sizes};
use crate::format::Sizes;
use crate::number::{Arithmetic, all, all_finite, difference, rarely};
use crate::table::Sections;
use crate::{Error, Real, Table};

/// A table and the state that runs on it. `N`, `M` and `D` are the buffers' capacities. Methods take
/// the sizes in use, so that constant sizes unroll the loops and remove most length checks.
#[derive(Clone, Debug)]
pub(crate) struct Engine<'t, F, const N: usize, const M: usize, const D: usize> {
    table: Sections<'t, F>,
    /// The stored stages from the next step's on.
    stages: &'t [F],
    plant: u64,
    mean: Mean<F, D>,
    bound: Bound<F, D>,
    steps: u32,
    /// Whether the period since the last step can still contribute a sample.
    open: bool,
    /// Used only when recovering w from states.
    previous: Previous<F, M, D>,
}

impl<'t, F: Real, const N: usize, const M: usize, const D: usize> Engine<'t, F, N, M, D> {
    pub(crate) fn new(
        table: &Table<'t, F>,
        sizes: Sizes,
        from_states: bool,
    ) -> Result<Self, Error> {
        Self::fits(table, sizes, from_states)?;
        Ok(Self {
            table: table.sections(),
            stages: table.sections().stages,
            plant: table.info().plant,
            mean: Mean::EMPTY,
            bound: Bound::WIDEST,
            steps: 0,
            open: false,
            previous: Previous::ZERO,
        })
    }

    fn fits(table: &Table<'t, F>, sizes: Sizes, from_states: bool) -> Result<(), Error> {
        let info = table.info();
        check_sizes([sizes.n, sizes.m, sizes.d], [info.n, info.m, info.d])
            .map_err(|[expected, found]| Error::Dimensions { expected, found })?;
        if from_states && !info.recovers_disturbance {
            return Err(Error::MustMeasureDisturbance);
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn step<A: Arithmetic>(
        &mut self,
        sizes: Sizes,
        from_states: bool,
        x: &[F],
    ) -> Result<Command<F, M>, Error> {
        let [k, h, later] = sizes.stage(self.stages).ok_or(Error::HorizonReached)?;
        let (mut u, mut mean_overflows) = ([F::ZERO; M], false);
        let gains = Gains { k, h };
        let outcome = if from_states {
            self.recover_and_act::<A>(sizes, gains, x, &mut u, &mut mean_overflows)
        } else {
            self.act::<A>(sizes, gains, x, &self.mean, &mut u, &mut mean_overflows)
        };
        let Some(saturated) = outcome else {
            return Err(self.fail(from_states, x, mean_overflows));
        };
        self.advance(later);
        self.open = true;
        Ok(Command { u, saturated })
    }

    /// Writes the inputs for the state `x` and this mean to `u`, and returns whether they saturated.
    #[inline(always)]
    fn act<A: Arithmetic>(
        &self,
        sizes: Sizes,
        gains: Gains<'_, F>,
        x: &[F],
        mean: &Mean<F, D>,
        u: &mut [F],
        mean_overflows: &mut bool,
    ) -> Option<bool> {
        let common = sizes.common(self.table.common)?;
        let feedforward = Feedforward::new::<A>(sizes, &self.table, common.center, mean)?;
        // Taken only now, so that the deviation does not hold registers while the mean is shrunk.
        let mut deviation = [F::ZERO; N];
        let deviation = difference(&mut deviation, x, common.x_ref)?;
        law::inputs::<A, F, D>(&common, gains, deviation, &feedforward, u, mean_overflows)
    }

    /// Learns from the disturbance that led to `x`, and then acts. The mean changes only on success.
    #[inline(always)]
    fn recover_and_act<A: Arithmetic>(
        &mut self,
        sizes: Sizes,
        gains: Gains<'_, F>,
        x: &[F],
        u: &mut [F],
        mean_overflows: &mut bool,
    ) -> Option<bool> {
        let common = sizes.common(self.table.common)?;
        let recovery = sizes.recovery(self.table.recovery)?;
        let mut deviation = [F::ZERO; N];
        let deviation = difference(&mut deviation, x, common.x_ref)?;
        let w = self.previous.recover::<A>(sizes, &recovery, deviation)?;
        let w = w.get(..sizes.d)?;

        let (mut mean, mut rejected) = (self.mean, false);
        if self.open {
            rejected = !self.bound.admits(w);
            if !rejected {
                mean.add(w, self.table.window);
            }
        }
        let feedforward = Feedforward::new::<A>(sizes, &self.table, common.center, &mean)?;
        let saturated =
            law::inputs::<A, F, D>(&common, gains, deviation, &feedforward, u, mean_overflows)?;

        difference(&mut self.previous.input, u, common.u_ref)?;
        self.mean = mean;
        if rejected {
            rarely();
            self.bound.count_rejection();
        }
        Some(saturated)
    }

    /// Makes sure that the next step can succeed, and names the cause of this one's failure.
    #[inline(always)]
    fn fail(&mut self, from_states: bool, x: &[F], mean_overflows: bool) -> Error {
        rarely();
        if mean_overflows {
            self.mean = Mean::EMPTY;
        }
        if from_states {
            // The next state may be a whole period later: it must not be differenced with the last.
            self.open = false;
        }
        if all_finite(x) {
            Error::Overflow
        } else {
            Error::NonFiniteMeasurement
        }
    }

    #[inline(always)]
    fn advance(&mut self, later: &'t [F]) {
        if self.steps < self.table.steady {
            self.steps += 1;
        } else if let Some(steps) = self.steps.checked_add(1) {
            (self.steps, self.stages) = (steps, later);
        }
    }

    #[inline(always)]
    pub(crate) fn observe(&mut self, w: &[F]) -> Result<(), Error> {
        if !self.open {
            return Err(Error::OutOfOrder);
        }
        if !self.bound.admits(w) {
            rarely();
            return Err(self.bound.reject(w));
        }
        self.mean.add(w, self.table.window);
        self.open = false;
        Ok(())
    }

    pub(crate) fn set_sample_bound(&mut self, bound: &[F]) -> Result<(), Error> {
        self.bound.set(bound)
    }

    pub(crate) fn rejected(&self) -> u32 {
        self.bound.rejected
    }

    #[inline]
    pub(crate) fn applied(&mut self, sizes: Sizes, u: &[F]) -> Result<(), Error> {
        if !self.open {
            return Err(Error::OutOfOrder);
        }
        if !all(u, F::finite) {
            // The input is unknown, and so is this period's disturbance.
            self.open = false;
            return Err(Error::NonFiniteMeasurement);
        }
        let common = sizes.common(self.table.common).ok_or(BROKEN)?;
        difference(&mut self.previous.input, u, common.u_ref)
            .map(drop)
            .ok_or(BROKEN)
    }

    pub(crate) fn skip(&mut self, sizes: Sizes, from_states: bool) -> Result<(), Error> {
        let [.., later] = sizes.stage(self.stages).ok_or(Error::HorizonReached)?;
        self.advance(later);
        self.open = !from_states;
        Ok(())
    }

    pub(crate) fn reset(&mut self) {
        self.mean = Mean::EMPTY;
        self.bound.rejected = 0;
        (self.steps, self.stages) = (0, self.table.stages);
        self.open = false;
    }

    pub(crate) fn swap(
        &mut self,
        sizes: Sizes,
        from_states: bool,
        table: &Table<'t, F>,
    ) -> Result<(), Error> {
        Self::fits(table, sizes, from_states)?;
        if table.info().plant != self.plant {
            return Err(Error::OtherPlant);
        }
        let next = table.sections();
        let stages = next.stages_from(sizes, self.steps);
        if stages.is_empty() && !self.finished() {
            return Err(Error::HorizonReached);
        }
        if from_states {
            self.move_operating_point(sizes, &next)
                .ok_or(Error::Overflow)?;
            if self.finished() {
                // Any number of periods may have passed since the last step.
                self.open = false;
            }
        }
        self.mean.count = self.mean.count.min(next.window);
        (self.table, self.stages) = (next, stages);
        Ok(())
    }

    fn move_operating_point(&mut self, sizes: Sizes, next: &Sections<'t, F>) -> Option<()> {
        let (old, new) = (sizes.common(self.table.common)?, sizes.common(next.common)?);
        if old.x_ref == new.x_ref && old.u_ref == new.u_ref {
            return Some(());
        }
        let (recovery, mut mean) = (sizes.recovery(next.recovery)?, self.mean.value);
        restate::<F, N, M>(mean.get_mut(..sizes.d)?, &recovery, &old, &new)?;
        if self.mean.count > 0 {
            let usable = all(&mean, |mean| mean.magnitude() <= F::LARGEST_SAMPLE);
            self.mean.value = usable.then_some(mean)?;
        }
        // The stored half of the next difference is relative to the old point.
        self.open = false;
        Some(())
    }

    #[cfg(feature = "update")]
    pub(crate) fn on<'n>(&self, sizes: Sizes, table: Sections<'n, F>) -> Engine<'n, F, N, M, D> {
        Engine {
            table,
            stages: table.stages_from(sizes, self.steps),
            plant: self.plant,
            mean: self.mean,
            bound: self.bound,
            steps: self.steps,
            open: self.open,
            previous: self.previous,
        }
    }

    pub(crate) fn finished(&self) -> bool {
        self.stages.is_empty()
    }

    pub(crate) fn guarantee(&self, sizes: Sizes) -> Option<Guarantee<F>> {
        Guarantee::assess(
            &sizes.common(self.table.common)?,
            self.mean()?,
            self.mean.count,
        )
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
    use crate::number::Unfused;

    #[test]
    fn counters_stop_instead_of_wrapping() {
        // n = m = d = 1, K = 2, H̄ = 1, s = 1, window 4.
        let table = Sections::<f32> {
            common: &[0.0, 0.0, -9.0, 9.0, 0.0, 0.0, 1.0, 1.0, 1.0],
            prior: &[1.0, 1.0, 1.0],
            lambdas: &[],
            recovery: &[],
            stages: &[2.0, 1.0],
            steady: u32::MAX,
            window: 4,
        };
        let mut engine: Engine<f32, 1, 1, 1> = Engine {
            table,
            stages: table.stages,
            plant: 0,
            mean: Mean::EMPTY,
            bound: Bound::WIDEST,
            steps: u32::MAX - 3,
            open: false,
            previous: Previous::ZERO,
        };
        let mut u = 0.0;
        for _ in 0..10 {
            [u] = engine
                .step::<Unfused>(Sizes { n: 1, m: 1, d: 1 }, false, &[1.0])
                .unwrap()
                .u;
            engine.observe(&[1.0]).unwrap();
        }
        assert_eq!((engine.steps(), engine.samples(), u), (u32::MAX, 4, 2.8));
    }
}
