//! A problem with its Riccati recursion done, ready for any policy and any δ.

use crate::design::quadratic::Quadratic;
use crate::design::riccati::{Riccati, Value};
use crate::design::solver::Sums;
use crate::error::{Error, Result};
use crate::linalg::all_finite;
use crate::model::Ball;
use crate::model::Problem;
use std::sync::Arc;

/// The work that all policies and radii of a problem share. Clones are cheap.
#[derive(Clone)]
pub struct Design {
    pub(crate) problem: Problem,
    pub(crate) ball: Ball,
    pub(crate) riccati: Arc<Riccati>,
    pub(super) sums: Arc<Sums>,
    /// J*(μ, Σ), the cost of the controller that knows the law.
    pub(crate) oracle: Quadratic,
}

impl Design {
    /// Runs the Riccati recursion.
    pub fn new(problem: &Problem) -> Result<Self> {
        let riccati = Riccati::new(problem).map_err(|error| problem.locate(error))?;
        let ball = Ball::new(problem);
        let Value { s, p, pi, gamma } = &riccati.first;
        let (x0, mean) = (&problem.x0, &ball.mean);
        let slope = p.tr_mul(x0) + pi * mean;
        let oracle = Quadratic {
            constant: x0.dot(&(s * x0 + p * mean)) + mean.dot(&slope),
            linear: ball.frame.tr_mul(&slope),
            mean: ball.form(pi),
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
}

impl std::fmt::Debug for Design {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Design")
            .field("problem", &self.problem)
            .finish_non_exhaustive()
    }
}
