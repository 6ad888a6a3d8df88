//! From a design to its gains, with the margin that the problem asks for.

use super::margin::{self, Searched};
use crate::design::SolveOptions;
use crate::design::regulator::{RegulatorDesign, RegulatorSolution};
use crate::error::{Error, Result};
use crate::progress::Progress;
use drro_runtime::Policy;

impl RegulatorDesign {
    /// Finds the regulator with the default options.
    pub fn solve(&self, policy: Policy) -> Result<RegulatorSolution> {
        self.solve_watched(policy, SolveOptions::default(), &Progress::default())
    }

    /// Finds the regulator, and certifies it. DRRO keeps the problem's margin, or fails and says how
    /// near it came. CE is the usual offset-free LQG, whatever its margin.
    pub fn solve_watched(
        &self,
        policy: Policy,
        options: SolveOptions,
        progress: &Progress,
    ) -> Result<RegulatorSolution> {
        match policy {
            Policy::Ce => self.certainty_equivalent(),
            Policy::Drro => self.keep_margin(self.optimum(options, None, progress)?, progress),
            _ => Err(Error::option(
                "policy",
                "a regulator has no worst-case cost for DRO to minimise; use drro or ce",
            )),
        }
    }

    pub(super) fn keep_margin(
        &self,
        optimum: RegulatorSolution,
        progress: &Progress,
    ) -> Result<RegulatorSolution> {
        let problem = self.problem();
        let Some(asked) = problem.margin() else {
            return Ok(optimum);
        };
        match margin::search(&optimum, asked, None, progress)
            .map_err(|error| problem.locate(error))?
        {
            Searched::Reached(solution) => Ok(*solution),
            Searched::Missed(best) => {
                Err(problem.locate(Error::failed(super::finding::margin_missed(asked, best))))
            }
        }
    }
}
