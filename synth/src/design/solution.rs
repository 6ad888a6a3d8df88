//! A solved policy with its certificate.

use crate::design::gains::{Gains, Shrinkage, as_rows};
use crate::design::options::Solver;
use crate::design::plan::Design;
use crate::design::rating::Rating;
use crate::design::solver::{Bounds, Learning, Prior};
use crate::linalg::{Col, Mat, View, mul, set};
use crate::model::Law;
use drro_runtime::Policy;
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

/// The bounds are computed apart, so within this share rounding alone can put them in the wrong order.
const ROUNDING_OF_BOUNDS: f64 = 1e-11;

/// Proof of how near a policy is to the best affine one. It needs no trust in the solver: the upper
/// bound is the policy's exact worst case, and the lower bound is what every affine policy must pay
/// against the prior. Both refer to what the policy minimises: regret for DRRO, cost for DRO.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Certificate {
    /// The solver that found the policy.
    pub solver: Solver,
    /// The policy's worst case.
    pub upper_bound: f64,
    /// No affine policy has a smaller worst case.
    pub lower_bound: f64,
    /// The distance between the bounds, as a share of the upper one.
    pub relative_gap: f64,
    /// The least-favourable prior: the law from which the adversary draws the disturbance's mean.
    pub prior: Law,
    /// The covariance of the disturbance about that mean.
    #[serde(serialize_with = "as_rows")]
    pub noise_covariance: DMatrix<f64>,
}

impl Certificate {
    fn new(design: &Design, bounds: &Bounds) -> Self {
        let (ball, d) = (&design.ball, design.problem.d());
        // Without a prior from a solver, the lower bound is that of the nominal law.
        let (mean, covariance, noise_covariance) = match &bounds.prior {
            Some(prior) => (
                ball.point(&prior.e),
                ball.covariance(&prior.mean_factor()),
                ball.covariance(&prior.v),
            ),
            None => (
                ball.mean.clone(),
                Mat::zeros(d, d),
                design.problem.nominal.covariance.clone(),
            ),
        };
        let relative_gap = bounds.relative_gap();
        Self {
            solver: bounds.solver,
            upper_bound: bounds.upper,
            lower_bound: if relative_gap < ROUNDING_OF_BOUNDS {
                bounds.lower.min(bounds.upper)
            } else {
                bounds.lower
            },
            relative_gap,
            prior: Law { mean, covariance },
            noise_covariance,
        }
    }
}

/// The policy u_t = K_t x_t + H̄_t θ + Λ_t (w̄ − θ), in double precision.
#[derive(Clone)]
pub struct Solution {
    pub(crate) design: Design,
    policy: Policy,
    rating: Rating,
    certificate: Option<Certificate>,
    pub(crate) center: Col,
    /// The learning that a compact table stores.
    pub(crate) shrinkage: Shrinkage,
    /// Each Λ_t in the ball's coordinates, where the SDP's own gains beat `shrinkage`.
    explicit: Option<Arc<[Mat]>>,
}

impl Solution {
    pub(crate) fn new(design: Design, policy: Policy, bounds: Bounds) -> Self {
        let ball = &design.ball;
        let d = ball.sigma.len();
        let certificate = (policy != Policy::Ce).then(|| Certificate::new(&design, &bounds));
        let reply = |prior: &Prior| {
            Shrinkage::new(
                mul(&ball.frame, &prior.v),
                mul(&prior.v_inverse, &ball.frame_inverse),
                &prior.s,
            )
        };
        let (e, shrinkage, explicit) = match bounds.learning {
            Learning::None => (Col::zeros(d), None, None),
            Learning::Reply(prior) => (prior.e.clone(), Some(reply(&prior)), None),
            Learning::Explicit(e, lambdas) => {
                (e, bounds.prior.as_deref().map(reply), Some(lambdas.into()))
            }
        };
        Self {
            rating: Rating::new(&design, bounds.regret),
            center: ball.point(&e),
            // One stage has nothing to learn from, and any prior ties. A stationary controller would use it.
            shrinkage: shrinkage
                .filter(|_| design.problem.horizon > 1)
                .unwrap_or_else(|| Shrinkage::none(d)),
            design,
            policy,
            certificate,
            explicit,
        }
    }

    /// What the policy minimises.
    pub fn policy(&self) -> Policy {
        self.policy
    }

    /// The policy's worst-case regret and cost, and the laws that attain them.
    pub fn rating(&self) -> &Rating {
        &self.rating
    }

    /// `None` for certainty equivalence, which minimises no worst case.
    pub fn certificate(&self) -> Option<&Certificate> {
        self.certificate.as_ref()
    }

    /// θ.
    pub fn center(&self) -> &DVector<f64> {
        &self.center
    }

    /// The gains of step `t`, or `None` past the horizon of a controller that has an end.
    pub fn gains(&self, t: usize) -> Option<Gains> {
        let problem = &self.design.problem;
        (t < problem.horizon || problem.is_stationary()).then(|| {
            let stage = self.design.riccati.stage(t);
            let mut lambda = Mat::zeros(problem.m(), problem.d());
            let mut scratch = lambda.clone();
            self.lambda(t.min(problem.horizon), &mut lambda, &mut scratch);
            Gains {
                k: stage.k.to_matrix(),
                h: stage.h.to_matrix(),
                lambda,
            }
        })
    }

    pub(crate) fn is_explicit(&self) -> bool {
        self.explicit.is_some()
    }

    /// Writes Λ_t to `out`. `scratch` has the same shape.
    pub(crate) fn lambda(&self, t: usize, out: &mut Mat, scratch: &mut Mat) {
        // A stationary controller's Λ_T lies outside the SDP, which ends at T − 1.
        match self.explicit.as_ref().and_then(|lambdas| lambdas.get(t)) {
            Some(lambda) => set(out, View::from(lambda), &self.design.ball.frame_inverse),
            None => self
                .shrinkage
                .lambda(self.design.riccati.stage(t).h, t, out, scratch),
        }
    }
}

impl std::fmt::Debug for Solution {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solution")
            .field("policy", &self.policy)
            .field("certificate", &self.certificate)
            .finish_non_exhaustive()
    }
}
