//! The backward recursions for the controller that knows the disturbance's mean.
//!
//! See "Regret" in `docs/method.md`.

mod capacity;
mod pass;
mod settle;
mod value;

pub(crate) use settle::Settling;
pub(crate) use value::Value;

use crate::error::Result;
use crate::linalg::{View, all_finite, symmetrise};
use crate::model::{Problem, Terminal};
use capacity::KeptGains;
use pass::Pass;
use value::{is_in_range, overflow, terminal_value};

/// The optimal input is K x + H̄ μ, and a departure η from it costs ηᵀM η.
pub(crate) struct Stage<'a> {
    pub(crate) k: View<'a>,
    pub(crate) h: View<'a>,
    /// M^½, the lower triangular factor with M = M^½ (M^½)ᵀ.
    pub(crate) l: View<'a>,
}

pub(crate) struct Riccati {
    sizes: [usize; 3],
    horizon: usize,
    /// K, H̄ and M^½ from the last stage backwards. The last entry serves all earlier stages too.
    stages: Vec<f64>,
    pub(crate) first: Value,
    pub(crate) terminal: Value,
}

impl Riccati {
    pub(crate) fn new(problem: &Problem) -> Result<Self> {
        let terminal = terminal_value(problem)?;
        let mut pass = Pass::new(problem, terminal.clone());
        let mut kept = KeptGains::new(problem)?;
        let (mut s_settling, mut p_settling) =
            (Settling::new(&terminal.s), Settling::new(&terminal.p));
        let constant = problem.has_constant_weights();
        let at_fixed_point = constant && !matches!(problem.terminal, Terminal::Matrix(_));
        let mut s_settled = false;
        for stage in (0..problem.horizon).rev() {
            if !s_settled {
                pass.feedback(stage)?;
                s_settled = at_fixed_point
                    || (constant && s_settling.settled(&pass.value.s, &pass.value.s));
            }
            pass.feedforward();
            if !all_finite(pass.h.as_slice()) {
                return Err(overflow(stage));
            }
            kept.push(&pass)?;
            let steady = problem.is_stationary()
                || (s_settled && p_settling.settled(&pass.sum, &pass.value.s));
            pass.accumulate(if steady { stage + 1 } else { 1 });
            if steady {
                break;
            }
        }
        let mut first = pass.value;
        let Value { s, p, pi, gamma } = &first;
        if ![s, p, pi, gamma].into_iter().all(is_in_range) {
            return Err(overflow(0));
        }
        symmetrise(&mut first.pi);
        symmetrise(&mut first.gamma);
        Ok(Self {
            sizes: problem.sizes(),
            horizon: problem.horizon,
            stages: kept.numbers,
            first,
            terminal,
        })
    }

    fn stage_length(&self) -> usize {
        let [n, m, d] = self.sizes;
        m * (n + d + m)
    }

    /// Stages 0 to this one, inclusive, are all alike.
    pub(crate) fn steady(&self) -> usize {
        self.horizon - self.stages.len() / self.stage_length()
    }

    /// Past the horizon, where only a stationary controller goes, this is the last stage.
    pub(crate) fn stage(&self, t: usize) -> Stage<'_> {
        let [n, m, d] = self.sizes;
        let index = (self.horizon - 1).saturating_sub(t.max(self.steady()));
        let (k, rest) = self.stages[index * self.stage_length()..].split_at(m * n);
        let (h, l) = rest.split_at(m * d);
        Stage {
            k: View::new(k, m, n),
            h: View::new(h, m, d),
            l: View::new(l, m, m),
        }
    }
}
