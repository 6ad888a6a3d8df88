//! The control law. [`Controller`](crate::Controller) and [`DynController`](crate::DynController)
//! both run this code.

use crate::error::{BROKEN, check_sizes};
use crate::format::{Prior, Sizes};
use crate::mean::Mean;
use crate::number::{Arithmetic, Unfused, all, all_finite, difference, opaque, rarely, row};
use crate::table::Sections;
use crate::{Command, Error, Guarantee, Real, Table};

/// A table and the state that runs on it. `N`, `M` and `D` are the buffers' capacities. Methods take
/// the sizes in use, so that constant sizes unroll the loops and remove most length checks.
#[derive(Clone, Debug)]
pub(crate) struct Engine<'t, F, const N: usize, const M: usize, const D: usize> {
    table: Sections<'t, F>,
    /// The stored stages from the next step's on.
    stages: &'t [F],
    plant: u64,
    mean: Mean<F, D>,
    /// The largest |w_i| that is learned from.
    bound: [F; D],
    /// Samples beyond it.
    rejected: u32,
    steps: u32,
    /// Whether the period since the last step can still contribute a sample.
    open: bool,
    /// Ξ⁺A x of the last step, when recovering w from states.
    drift: [F; D],
    /// u − u_ref as applied after the last step, likewise.
    input: [F; M],
}

/// i + 1. For a large matrix the compiler is kept from unrolling the rows, which would fill the flash.
#[inline(always)]
fn next_row(i: usize, rows: usize) -> usize {
    if rows > 3 { opaque(&(i + 1)) } else { i + 1 }
}

/// Why a step gave no input.
#[derive(Clone, Copy, PartialEq)]
enum Failure {
    /// K (x − x_ref) is not finite.
    State,
    /// That is finite, and the terms of the learned mean are not.
    Mean,
}

/// Why a sample is not within its bound.
#[inline(always)]
fn rejection<F: Real>(w: &[F]) -> Error {
    if !all(w, F::finite) {
        Error::NonFiniteMeasurement
    } else if !all(w, |w| w.magnitude() <= F::LARGEST_SAMPLE) {
        Error::Overflow
    } else {
        Error::BeyondBound
    }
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
            bound: [F::LARGEST_SAMPLE; D],
            rejected: 0,
            steps: 0,
            open: false,
            drift: [F::ZERO; D],
            input: [F::ZERO; M],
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
        let stage = sizes.stage(self.stages).ok_or(Error::HorizonReached)?;
        let mut failure = Failure::State;
        if let Some(command) = self.try_step::<A>(sizes, from_states, stage, x, &mut failure) {
            return Ok(command);
        }
        rarely();
        if failure == Failure::Mean {
            // It would overflow every later step too.
            self.mean = Mean::EMPTY;
        }
        if from_states {
            // The next state may be a whole period later: it must not be differenced with the last.
            self.open = false;
        }
        Err(if all_finite(x) {
            Error::Overflow
        } else {
            Error::NonFiniteMeasurement
        })
    }

    /// Changes nothing unless it succeeds.
    #[inline(always)]
    fn try_step<A: Arithmetic>(
        &mut self,
        sizes: Sizes,
        from_states: bool,
        stage: [&'t [F]; 3],
        x: &[F],
        failure: &mut Failure,
    ) -> Option<Command<F, M>> {
        let (Sizes { n, m, d }, [k, h, later]) = (sizes, stage);
        let common = sizes.common(self.table.common)?;
        let mut deviation = [F::ZERO; N];

        let (mut mean, mut drift) = (self.mean, [F::ZERO; D]);
        let mut rejected = false;
        if from_states {
            let x = difference(&mut deviation, x, common.x_ref)?;
            let (recovery, mut w) = (sizes.recovery(self.table.recovery)?, [F::ZERO; D]);
            for i in 0..d {
                let expected =
                    A::accumulate(*self.drift.get(i)?, row(recovery.input, i, m)?, &self.input);
                *w.get_mut(i)? = A::dot(row(recovery.next, i, n)?, x) - expected;
                *drift.get_mut(i)? = A::dot(row(recovery.state, i, n)?, x);
            }
            if self.open {
                let w = w.get(..d)?;
                rejected = !self.within_bound(w);
                if !rejected {
                    mean.add(w, self.table.window);
                }
            }
        }
        let mut offset = [F::ZERO; D];
        let offset = difference(&mut offset, &mean.value, common.center)?;

        let lambda = sizes.lambda(self.table.lambdas, mean.count);
        let mut estimate = [F::ZERO; D];
        let estimate = estimate.get_mut(..d)?;
        estimate.copy_from_slice(common.center);
        if lambda.is_none() {
            Self::shrink::<A>(
                &sizes.prior(self.table.prior)?,
                mean.count,
                offset,
                estimate,
            )?;
        }

        // Taken only now, so that the deviation does not hold registers while the estimate is made.
        let x = difference(&mut deviation, x, common.x_ref)?;
        let mut command = Command {
            u: [F::ZERO; M],
            saturated: false,
        };
        for i in 0..m {
            let feedback = A::dot(row(k, i, n)?, x);
            let mut u = feedback;
            if let Some(lambda) = lambda {
                u = A::accumulate(u, row(lambda, i, d)?, offset);
            }
            u = A::accumulate(u, row(h, i, d)?, estimate) + *common.u_ref.get(i)?;
            // The limits are finite, so a value between them needs no further check. Every state
            // enters every input, and 0 × ∞ is NaN, so this covers x too.
            let (low, high) = (*common.u_min.get(i)?, *common.u_max.get(i)?);
            if !(u >= low && u <= high) {
                rarely();
                if !u.finite() {
                    if feedback.finite() {
                        *failure = Failure::Mean;
                    }
                    return None;
                }
                u = if u < low { low } else { high };
                command.saturated = true;
            }
            *command.u.get_mut(i)? = u;
        }

        if from_states {
            difference(&mut self.input, &command.u, common.u_ref)?;
            (self.mean, self.drift) = (mean, drift);
            if rejected {
                self.count_rejection();
            }
        }
        self.advance(later);
        self.open = true;
        Some(command)
    }

    #[inline(always)]
    fn advance(&mut self, later: &'t [F]) {
        if self.steps < self.table.steady {
            self.steps += 1;
        } else if let Some(steps) = self.steps.checked_add(1) {
            (self.steps, self.stages) = (steps, later);
        }
    }

    /// Adds V diag(c s / (1 + c s)) V⁻¹ (w̄ − θ) to θ: the mean, shrunk towards θ while samples are few.
    #[inline(always)]
    fn shrink<A: Arithmetic>(
        prior: &Prior<'_, F>,
        count: u32,
        offset: &[F],
        estimate: &mut [F],
    ) -> Option<()> {
        let (d, count) = (offset.len(), F::from_count(count));
        let mut modes = [F::ZERO; D];
        let modes = modes.get_mut(..d)?;
        let mut i = 0;
        while i < d {
            let evidence = count * *prior.s.get(i)?;
            *modes.get_mut(i)? =
                evidence / (F::ONE + evidence) * A::dot(row(prior.v_inverse, i, d)?, offset);
            i = next_row(i, d);
        }
        i = 0;
        while i < d {
            *estimate.get_mut(i)? = *estimate.get(i)? + A::dot(row(prior.v, i, d)?, modes);
            i = next_row(i, d);
        }
        Some(())
    }

    #[inline(always)]
    pub(crate) fn observe(&mut self, w: &[F]) -> Result<(), Error> {
        if !self.open {
            return Err(Error::OutOfOrder);
        }
        if !self.within_bound(w) {
            rarely();
            let error = rejection(w);
            if error != Error::NonFiniteMeasurement {
                self.count_rejection();
            }
            return Err(error);
        }
        self.mean.add(w, self.table.window);
        self.open = false;
        Ok(())
    }

    /// False for NaN too.
    #[inline(always)]
    fn within_bound(&self, w: &[F]) -> bool {
        w.iter()
            .zip(&self.bound)
            .all(|(w, bound)| w.magnitude() <= *bound)
    }

    #[inline(always)]
    fn count_rejection(&mut self) {
        rarely();
        self.rejected = self.rejected.saturating_add(1);
    }

    pub(crate) fn set_sample_bound(&mut self, bound: &[F]) -> Result<(), Error> {
        if !all(bound, |bound| bound > F::ZERO) {
            return Err(Error::InvalidBound);
        }
        for (kept, &bound) in self.bound.iter_mut().zip(bound) {
            *kept = if bound < F::LARGEST_SAMPLE {
                bound
            } else {
                F::LARGEST_SAMPLE
            };
        }
        Ok(())
    }

    pub(crate) fn rejected(&self) -> u32 {
        self.rejected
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
        difference(&mut self.input, u, common.u_ref)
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
        self.rejected = 0;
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

    /// A recovered w is relative to the operating point. This restates the mean for that of `next`, so
    /// that a bias which the new point accounts for is not compensated twice.
    fn move_operating_point(&mut self, sizes: Sizes, next: &Sections<'t, F>) -> Option<()> {
        let (old, new) = (sizes.common(self.table.common)?, sizes.common(next.common)?);
        if old.x_ref == new.x_ref && old.u_ref == new.u_ref {
            return Some(());
        }
        let (Sizes { n, m, d }, recovery) = (sizes, sizes.recovery(next.recovery)?);
        let (mut dx, mut du, mut mean) = ([F::ZERO; N], [F::ZERO; M], self.mean.value);
        let (dx, du) = (
            difference(&mut dx, new.x_ref, old.x_ref)?,
            difference(&mut du, new.u_ref, old.u_ref)?,
        );
        for (i, mean) in mean.get_mut(..d)?.iter_mut().enumerate() {
            let drift = Unfused::dot(row(recovery.state, i, n)?, dx)
                - Unfused::dot(row(recovery.next, i, n)?, dx);
            *mean = *mean + Unfused::accumulate(drift, row(recovery.input, i, m)?, du);
        }
        if self.mean.count > 0 {
            let usable = all(&mean, |mean| mean.magnitude() <= F::LARGEST_SAMPLE);
            self.mean.value = usable.then_some(mean)?;
        }
        // The stored half of the next difference is relative to the old point.
        self.open = false;
        Some(())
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
            bound: [2.0],
            rejected: 0,
            steps: u32::MAX - 3,
            open: false,
            drift: [0.0],
            input: [0.0],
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
