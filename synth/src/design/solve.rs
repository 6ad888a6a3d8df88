//! From a design to a solution with its certificate.

use crate::design::options::SolveOptions;
use crate::design::plan::Design;
use crate::design::quadratic::Quadratic;
use crate::design::solution::Solution;
use crate::design::solver::{self, Bounds, Game};
use crate::error::{Error, Result};
use crate::progress::Progress;
use drro_runtime::Policy;

/// A certificate with a larger relative gap is refused.
const LARGEST_GAP: f64 = 1e-3;

impl Design {
    /// Finds the policy with the default options.
    pub fn solve(&self, policy: Policy) -> Result<Solution> {
        self.solve_with(policy, SolveOptions::default())
    }

    /// Finds the policy, and certifies it. A relative gap above 1e-3 is an error.
    pub fn solve_with(&self, policy: Policy, options: SolveOptions) -> Result<Solution> {
        self.solve_watched(policy, options, &Progress::default())
    }

    /// As [`solve_with`](Self::solve_with). `progress` hears of each iteration, and can stop the solve.
    pub fn solve_watched(
        &self,
        policy: Policy,
        options: SolveOptions,
        progress: &Progress,
    ) -> Result<Solution> {
        options.check()?;
        let bounds = self
            .bounds(policy, options, progress)
            .map_err(|error| self.problem.locate(error))?;
        Ok(Solution::new(self.clone(), policy, bounds))
    }

    fn bounds(&self, policy: Policy, options: SolveOptions, progress: &Progress) -> Result<Bounds> {
        let game = self.game(policy)?;
        let bounds = match policy {
            Policy::Ce => Bounds::certainty_equivalent(&game, options.solver),
            _ => solver::solve(&game, options.solver, options.tolerance, progress)?,
        };
        if !bounds.upper.is_finite() {
            let message = "the worst case overflows; lower δ or rescale the costs";
            return Err(Error::at("disturbance.delta", message));
        }
        let (gap, Bounds { lower, upper, .. }) = (bounds.relative_gap(), &bounds);
        if policy != Policy::Ce && gap > LARGEST_GAP {
            return Err(Error::failed(format!(
                "the solver stopped at a relative gap of {gap:.1e}, above the limit of \
                 {LARGEST_GAP:e}: the optimum lies between {lower:.6e} and {upper:.6e}. Try the \
                 other solver, a tighter tolerance, or disturbance.scale to even out the channels"
            )));
        }
        Ok(bounds)
    }

    pub(super) fn game(&self, policy: Policy) -> Result<Game<'_>> {
        let problem = &self.problem;
        if policy == Policy::Dro && problem.is_stationary() {
            let message = "a \"stationary\" controller has no worst-case cost for DRO to minimise; \
                           use the policy drro or ce, or the terminal \"riccati\"";
            return Err(Error::at("cost.terminal", message));
        }
        Ok(Game {
            riccati: &self.riccati,
            sums: &self.sums,
            ball: &self.ball,
            horizon: problem.horizon,
            m: problem.m(),
            base: match policy {
                Policy::Dro => self.oracle.clone(),
                _ => Quadratic::zero(problem.d()),
            },
        })
    }
}
