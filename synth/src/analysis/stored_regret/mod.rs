//! The exact regret of gains as they are stored, which need not be the optimal K_t.
//!
//! See "Checking a table" in `docs/method.md`. The check visits every stage. It uses neither the
//! solver's interpolation over the horizon, nor the optimality of the gains.

mod recursion;
mod stage;
mod steady;

use crate::design::quadratic::Quadratic;
use crate::design::{Design, Rating};
use crate::error::{Error, Result};
use crate::model::checks;
use crate::table::{GainTable, Stored};
use nalgebra::DMatrix;
use recursion::Recursion;
use steady::SteadyStages;

impl Design {
    /// Rates a table's gains as stored, rounding and compaction included. The table may have been made
    /// for another δ, mean, plant or weights; compare fingerprints to tell.
    pub fn verify(&self, table: &GainTable) -> Result<Rating> {
        self.check_fits(table)?;
        Ok(Rating::new(self, regret(self, &table.stored)))
    }

    /// Rates the static gain u = **+**K x. Negate a gain from MATLAB's or python-control's `lqr` first.
    pub fn verify_gain(&self, k: &DMatrix<f64>) -> Result<Rating> {
        let problem = &self.problem;
        checks::shape(
            "gain",
            k,
            (problem.m(), problem.n()),
            "the problem's m inputs and n states",
        )?;
        let stored =
            Stored::static_gain(k, problem.x_ref.clone(), problem.u_ref.clone(), problem.d());
        Ok(Rating::new(self, regret(self, &stored)))
    }

    pub(crate) fn check_fits(&self, table: &GainTable) -> Result<()> {
        let (info, problem) = (table.info(), &self.problem);
        let (found, expected) = ([info.n, info.m, info.d], problem.sizes());
        if found != expected {
            return Err(Error::input(format!(
                "the table has [n, m, d] = {found:?}, but the problem has {expected:?}; \
                 give the table's own problem"
            )));
        }
        if (info.horizon as usize) < problem.horizon && !info.stationary {
            let (table, problem) = (info.horizon, problem.horizon);
            return Err(Error::input(format!(
                "the table ends after {table} steps, but the problem's horizon is {problem}; \
                 add `horizon = {table}`"
            )));
        }
        Ok(())
    }
}

fn regret(design: &Design, policy: &Stored) -> Quadratic {
    let mut recursion = Recursion::new(design, policy);
    let mut steady = None;
    for time in (0..design.problem.horizon).rev() {
        recursion.step_back(time);
        if recursion.has_overflowed() {
            break;
        }
        // Once only Λ still changes, the stages before this one have a cheaper form.
        if recursion.has_settled
            && time <= policy.window
            && let Some(stages) = steady.get_or_insert_with(|| SteadyStages::new(&recursion))
        {
            stages.finish(&mut recursion.to_come, time);
            break;
        }
    }
    recursion.to_come.starting_from(&design.problem.x0)
}
