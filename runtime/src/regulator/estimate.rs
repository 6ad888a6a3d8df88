//! The filter's estimate ξ = (x̂, μ̂) of the state and the loads, in deviations from the operating point.

use super::format::{Law, Shape};
use super::period::{turns, wrap};
use crate::Real;
use crate::number::{
    Arithmetic, Unfused, add_compensated, all, copy, difference, rarely, rebased, row,
};

/// Each entry is summed with Kahan's compensation. Without it, the estimate of a slow plant stops
/// moving in f32 once its change in a step falls below half a unit in its last place.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate<F, const N: usize, const D: usize> {
    pub(super) state: [F; N],
    pub(super) load: [F; D],
    /// What rounding has added to `state` and to `load`.
    state_excess: [F; N],
    load_excess: [F; D],
}

/// The state one step on, before the reading corrects it.
pub(super) struct Prediction<F, const N: usize> {
    /// (A − I) x̂ + Ξ μ̂ + B u, less the excess.
    motion: [F; N],
    /// x̂ + `motion`.
    pub(super) state: [F; N],
}

impl<F: Real, const N: usize> Prediction<F, N> {
    pub(super) const ZERO: Self = Self {
        motion: [F::ZERO; N],
        state: [F::ZERO; N],
    };
}

impl<F: Real, const N: usize, const D: usize> Estimate<F, N, D> {
    pub(super) const ZERO: Self = Self {
        state: [F::ZERO; N],
        load: [F::ZERO; D],
        state_excess: [F::ZERO; N],
        load_excess: [F::ZERO; D],
    };

    /// Row `i` of a matrix with n + d columns, times ξ.
    #[inline(always)]
    pub(super) fn times<A: Arithmetic>(&self, shape: Shape, matrix: &[F], i: usize) -> Option<F> {
        let (on_state, on_load) = row(matrix, i, shape.n + shape.d)?.split_at_checked(shape.n)?;
        let sum = A::dot(on_state, &self.state);
        Some(A::accumulate(sum, on_load, &self.load))
    }

    /// Output `i` as estimated, less `y_ref`.
    #[inline(always)]
    pub(super) fn output<A: Arithmetic>(&self, law: &Law<'_, F>, i: usize) -> Option<F> {
        Some(A::dot(row(law.c, i, law.shape.n)?, &self.state))
    }

    /// `acting` is the input that drove the plant since the last reading, less `u_ref`.
    #[inline(always)]
    pub(super) fn predict<A: Arithmetic>(
        &self,
        law: &Law<'_, F>,
        acting: &[F],
        prediction: &mut Prediction<F, N>,
    ) -> Option<()> {
        for i in 0..law.shape.n {
            let unforced = self.times::<A>(law.shape, law.change, i)?;
            let forced = A::accumulate(unforced, row(law.b, i, law.shape.m)?, acting);
            let motion = forced - *self.state_excess.get(i)?;
            *prediction.motion.get_mut(i)? = motion;
            *prediction.state.get_mut(i)? = *self.state.get(i)? + motion;
        }
        Some(())
    }

    /// Adds the predicted motion and L × `innovations` to ξ, in one compensated sum.
    #[inline(always)]
    pub(super) fn correct<A: Arithmetic>(
        &mut self,
        law: &Law<'_, F>,
        prediction: &Prediction<F, N>,
        innovations: &[F],
    ) -> Option<()> {
        let (Shape { n, d, p, .. }, l) = (law.shape, rebased(law.l)?);
        for i in 0..n {
            let change = A::accumulate(*prediction.motion.get(i)?, row(l, i, p)?, innovations);
            let excess = self.state_excess.get_mut(i)?;
            add_compensated(self.state.get_mut(i)?, excess, change);
        }
        for i in 0..d {
            let excess = self.load_excess.get_mut(i)?;
            let change = A::dot(row(l, n + i, p)?, innovations) - *excess;
            add_compensated(self.load.get_mut(i)?, excess, change);
        }
        Some(())
    }

    /// Takes whole turns off x̂, so that an angle keeps its precision however far it travels.
    #[inline(always)]
    pub(super) fn remove_turns<A: Arithmetic>(&mut self, law: &Law<'_, F>) -> Option<()> {
        for (i, &period) in law.period.iter().enumerate() {
            if period == F::ZERO {
                continue;
            }
            let turns = turns(self.output::<A>(law, i)?, period)?;
            if turns != F::ZERO {
                rarely();
                let turn = row(law.turn_and_expected()?.0, i, law.shape.n)?;
                for (state, &turn) in self.state.iter_mut().zip(turn) {
                    *state = *state - turns * turn;
                }
            }
        }
        Some(())
    }

    /// Becomes the steady state that best explains a whole reading `y` and the input `u` then applied.
    #[inline(always)]
    pub(super) fn start<A: Arithmetic, const M: usize, const P: usize>(
        &mut self,
        law: &Law<'_, F>,
        y: &[F],
        u: &[F],
    ) -> Option<()> {
        let (state, load) = law.start.split_at_checked(law.shape.n)?;
        *self = Self::ZERO;
        copy(&mut self.state, state);
        copy(&mut self.load, load);
        self.add_steady_state::<A, M, P>(law, y, u)
    }

    /// The same estimate, in deviations from the operating point of `new`.
    #[inline(always)]
    pub(super) fn restated<const M: usize, const P: usize>(
        mut self,
        old: &Law<'_, F>,
        new: &Law<'_, F>,
    ) -> Option<Self> {
        self.add_steady_state::<Unfused, M, P>(new, old.y_ref, old.u_ref)?;
        for (i, &mean) in new.mean.iter().enumerate() {
            if !(learns(old, i)? || learns(new, i)?) {
                *self.load.get_mut(i)? = mean;
            }
        }
        (all(&self.state, F::finite) && all(&self.load, F::finite)).then_some(self)
    }

    /// Adds `start_y` (y − y_ref) + `start_u` (u − u_ref) to ξ.
    #[inline(always)]
    fn add_steady_state<A: Arithmetic, const M: usize, const P: usize>(
        &mut self,
        law: &Law<'_, F>,
        y: &[F],
        u: &[F],
    ) -> Option<()> {
        let Shape { n, m, d, p, .. } = law.shape;
        let (mut outputs, mut inputs) = ([F::ZERO; P], [F::ZERO; M]);
        for i in 0..p {
            *outputs.get_mut(i)? = wrap(*y.get(i)? - *law.y_ref.get(i)?, *law.period.get(i)?)?;
        }
        if law.wraps() {
            outputs = in_their_turns::<F, A, P>(law, &outputs)?;
        }
        let inputs = difference(&mut inputs, u, law.u_ref)?;
        let (start_y, start_u) = (rebased(law.start_y)?, rebased(law.start_u)?);
        for i in 0..n + d {
            let from_outputs = A::dot(row(start_y, i, p)?, &outputs);
            let steady = A::accumulate(from_outputs, row(start_u, i, m)?, inputs);
            let entry = self.entry(law.shape, i)?;
            *entry = steady + *entry;
        }
        Some(())
    }

    /// Entry `i` of ξ.
    #[inline(always)]
    fn entry(&mut self, shape: Shape, i: usize) -> Option<&mut F> {
        match i.checked_sub(shape.n) {
            None => self.state.get_mut(i),
            Some(channel) => self.load.get_mut(channel),
        }
    }
}

/// Moves each output that wraps into the turn that the other readings point to.
#[inline(always)]
fn in_their_turns<F: Real, A: Arithmetic, const P: usize>(
    law: &Law<'_, F>,
    outputs: &[F; P],
) -> Option<[F; P]> {
    let (_, expected) = law.turn_and_expected()?;
    let mut moved = *outputs;
    for (i, (output, &period)) in moved.iter_mut().zip(law.period).enumerate() {
        let miss = *output - A::dot(row(expected, i, law.shape.p)?, outputs);
        *output = *output - turns(miss, period)? * period;
    }
    Some(moved)
}

/// Whether the filter ever changes its estimate of this channel's load.
#[inline(always)]
fn learns<F: Real>(law: &Law<'_, F>, channel: usize) -> Option<bool> {
    let gains = row(law.l, law.shape.n + channel, law.shape.p)?;
    Some(!all(gains, |gain| gain == F::ZERO))
}
