//! What a policy's regret and cost are under any law, and at worst.

use crate::design::plan::Design;
use crate::design::quadratic::Quadratic;
use crate::model::checks;
use crate::model::{Ball, Law};

/// The exact regret and cost of one policy on one problem, for independent disturbances and inputs
/// that do not saturate. Costs are `None` for a stationary problem, where they are not defined.
#[derive(Clone, Debug)]
pub struct Rating {
    pub(crate) ball: Ball,
    pub(crate) regret: Quadratic,
    cost: Option<Quadratic>,
    worst_regret: f64,
    worst_cost: Option<f64>,
}

impl Rating {
    pub(crate) fn new(design: &Design, regret: Quadratic) -> Self {
        let ball = design.ball.clone();
        let cost = (!design.problem.is_stationary()).then(|| regret.plus(&design.oracle));
        Self {
            worst_regret: regret.worst(&ball),
            worst_cost: cost.as_ref().map(|cost| cost.worst(&ball)),
            ball,
            regret,
            cost,
        }
    }

    /// The largest regret over the ball: the expected cost minus that of the controller that knows the
    /// law. It is infinite where the closed loop overflows.
    pub fn worst_case_regret(&self) -> f64 {
        self.worst_regret
    }

    /// The largest expected cost over the ball.
    pub fn worst_case_cost(&self) -> Option<f64> {
        self.worst_cost
    }

    /// Laws in the ball whose regret is the worst case: the exact maximiser, then any within a relative
    /// 1e-5 of it at the two ends of the mean's worst direction.
    pub fn worst_laws(&self) -> Vec<Law> {
        self.maximisers(&self.regret)
    }

    /// Likewise for the cost.
    pub fn worst_cost_laws(&self) -> Vec<Law> {
        self.cost
            .iter()
            .flat_map(|cost| self.maximisers(cost))
            .collect()
    }

    /// The regret under a law, inside the ball or not.
    pub fn expected_regret(&self, law: &Law) -> crate::error::Result<f64> {
        self.expected(&self.regret, law)
    }

    /// The expected cost under a law, inside the ball or not.
    pub fn expected_cost(&self, law: &Law) -> crate::error::Result<Option<f64>> {
        self.cost
            .as_ref()
            .map(|cost| self.expected(cost, law))
            .transpose()
    }

    fn maximisers(&self, measure: &Quadratic) -> Vec<Law> {
        measure
            .maximisers(&self.ball)
            .iter()
            .map(|offset| self.ball.law(offset))
            .collect()
    }

    fn expected(&self, measure: &Quadratic, law: &Law) -> crate::error::Result<f64> {
        checks::length(
            "mean",
            law.mean.len(),
            self.ball.mean.len(),
            "the problem's disturbance",
        )?;
        Ok(measure.at(&self.ball, &self.ball.offset(law)))
    }
}
