//! A problem with its Riccati recursion done, ready for any policy and any δ.

use crate::design::Solution;
use crate::design::quadratic::Quadratic;
use crate::design::riccati::{Riccati, Value};
use crate::design::solver::{self, Bounds, Game, Progress, Solver, Sums};
use crate::error::{Error, Result};
use crate::linalg::all_finite;
use crate::model::Ball;
use crate::model::Problem;
use drro_runtime::Policy;
use std::sync::Arc;

/// A certificate with a larger relative gap is refused.
const LARGEST_GAP: f64 = 1e-3;

/// How to solve.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SolveOptions {
    /// Newton by default.
    pub solver: Solver,
    /// The relative gap at which Newton stops: 1e-8 by default.
    pub tolerance: f64,
}

impl Default for SolveOptions {
    fn default() -> Self {
        Self {
            solver: Solver::default(),
            tolerance: 1e-8,
        }
    }
}

/// The work that all policies and radii of a problem share. Clones are cheap.
#[derive(Clone)]
pub struct Design {
    pub(crate) problem: Problem,
    pub(crate) ball: Ball,
    pub(crate) riccati: Arc<Riccati>,
    sums: Arc<Sums>,
    /// J*(μ, Σ), the cost of the controller that knows the law.
    pub(crate) oracle: Quadratic,
}

impl Design {
    /// Runs the Riccati recursion.
    pub fn new(problem: &Problem) -> Result<Self> {
        let riccati = Riccati::new(problem).map_err(|error| problem.locate(error))?;
        let ball = Ball::new(problem);
        let Value { s, p, n, gamma } = &riccati.first;
        let (x0, mean) = (&problem.x0, &ball.mean);
        let slope = p.tr_mul(x0) + n * mean;
        let oracle = Quadratic {
            constant: x0.dot(&(s * x0 + p * mean)) + mean.dot(&slope),
            linear: ball.frame.tr_mul(&slope),
            mean: ball.form(n),
            spread: ball.form(gamma),
        };
        let sums = Sums::new(&riccati, &ball, problem.horizon, problem.m());
        if !(oracle.nominal(&ball).is_finite() && all_finite(&sums.total())) {
            return Err(problem.locate(Error::at(
                "cost",
                "the expected cost overflows; rescale the weights or the units",
            )));
        }
        Ok(Self {
            problem: problem.clone(),
            ball,
            riccati: Arc::new(riccati),
            sums: Arc::new(sums),
            oracle,
        })
    }

    /// The same design for another radius, without another recursion.
    pub fn with_delta(&self, delta: f64) -> Result<Self> {
        let problem = self.problem.with_delta(delta)?;
        Ok(Self {
            ball: Ball {
                delta: problem.delta,
                ..self.ball.clone()
            },
            problem,
            ..self.clone()
        })
    }

    /// The problem.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// Finds the policy with the default options.
    pub fn solve(&self, policy: Policy) -> Result<Solution> {
        self.solve_with(policy, SolveOptions::default())
    }

    /// Finds the policy, and certifies it. A relative gap above 1e-3 is an error.
    pub fn solve_with(&self, policy: Policy, options: SolveOptions) -> Result<Solution> {
        self.solve_reporting(policy, options, &(Arc::new(|_, _| ()) as Progress))
    }

    pub(crate) fn solve_reporting(
        &self,
        policy: Policy,
        options: SolveOptions,
        progress: &Progress,
    ) -> Result<Solution> {
        let problem = &self.problem;
        if !(options.tolerance > 0.0 && options.tolerance < 1.0) {
            return Err(Error::at(
                "tolerance",
                format!("is {:?}; give a number between 0 and 1", options.tolerance),
            ));
        }
        if policy == Policy::Dro && problem.is_stationary() {
            let message = "a \"stationary\" controller has no worst-case cost for DRO to minimise; use the policy drro or ce, \
                           or the terminal \"riccati\"";
            return Err(problem.locate(Error::at("cost.terminal", message)));
        }
        let game = Game {
            riccati: &self.riccati,
            sums: &self.sums,
            ball: &self.ball,
            horizon: problem.horizon,
            m: problem.m(),
            base: if policy == Policy::Dro {
                self.oracle.clone()
            } else {
                Quadratic::zero(problem.d())
            },
        };
        let bounds = if policy == Policy::Ce {
            Bounds::certainty_equivalent(&game, options.solver)
        } else {
            solver::solve(&game, options.solver, options.tolerance, progress)
                .map_err(|error| problem.locate(error))?
        };
        if !bounds.upper.is_finite() {
            return Err(problem.locate(Error::at(
                "disturbance.delta",
                "the worst case overflows; lower δ or rescale the costs",
            )));
        }
        let gap = bounds.relative_gap();
        if policy != Policy::Ce && gap > LARGEST_GAP {
            return Err(problem.locate(Error::failed(format!(
                "the solver stopped at a relative gap of {gap:.1e}, above the limit of {LARGEST_GAP:e}: the optimum lies between \
                 {:.6e} and {:.6e}. Try the other solver, a tighter tolerance, or disturbance.scale to even out the channels",
                bounds.lower, bounds.upper
            ))));
        }
        Ok(Solution::new(self.clone(), policy, bounds))
    }
}

impl std::fmt::Debug for Design {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Design")
            .field("problem", &self.problem)
            .finish_non_exhaustive()
    }
}
