//! Manual mode, and the transfer back to automatic without a bump.

use super::format::Law;
use crate::Real;
use crate::number::{copy, difference, rarely};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    /// The law's input is applied.
    Automatic,
    /// The operator's is.
    Manual,
    /// The next step measures the gap between the two.
    Returning,
    /// The law's input is applied, plus a share of that gap.
    Fading,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Transfer<F, const M: usize> {
    mode: Mode,
    operator: [F; M],
    gap: [F; M],
    share: F,
}

impl<F: Real, const M: usize> Transfer<F, M> {
    pub(super) const AUTOMATIC: Self = Self {
        mode: Mode::Automatic,
        operator: [F::ZERO; M],
        gap: [F::ZERO; M],
        share: F::ZERO,
    };

    pub(super) fn manual(&mut self, u: &[F]) {
        copy(&mut self.operator, u);
        self.mode = Mode::Manual;
    }

    pub(super) fn automatic(&mut self) {
        if self.is_manual() {
            self.mode = Mode::Returning;
        }
    }

    pub(super) fn is_manual(&self) -> bool {
        self.mode == Mode::Manual
    }

    /// Turns the law's input `u` into the one that this mode asks for. `last` was applied before it.
    #[inline(always)]
    pub(super) fn select(&mut self, law: &Law<'_, F>, last: &[F; M], u: &mut [F; M]) -> Option<()> {
        if self.mode == Mode::Automatic {
            return Some(());
        }
        rarely();
        let u = u.get_mut(..law.shape.m)?;
        match self.mode {
            Mode::Manual => copy(u, &self.operator),
            Mode::Returning => {
                difference(&mut self.gap, last, u)?;
                copy(u, last);
                (self.mode, self.share) = (Mode::Fading, F::ONE);
            }
            Mode::Fading | Mode::Automatic => self.fade(*law.fade.first()?, u),
        }
        Some(())
    }

    #[inline(always)]
    fn fade(&mut self, fade: F, u: &mut [F]) {
        self.share = self.share * fade;
        if self.share < F::EPSILON {
            // What is left is below the rounding of the gap.
            self.mode = Mode::Automatic;
            return;
        }
        for (u, &gap) in u.iter_mut().zip(&self.gap) {
            *u = *u + self.share * gap;
        }
    }
}
