//! The three sources of randomness, each with its ball of covariances.

use crate::design::blocks::identity;
use crate::design::quadratic::Quadratic;
use crate::linalg::{Col, Mat, cholesky, mul};
use crate::model::Ball;
use crate::model::regulator::RegulatorProblem;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    /// ε, which acts for one step.
    Disturbance,
    /// ν, which moves the mean for good.
    Drift,
    /// v.
    Sensors,
}

/// A source is `ball.frame` ω. The covariance of ω has the factor `ball.factor()` + D, with ‖D‖ ≤ δ.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub(crate) kind: Kind,
    pub(crate) ball: Ball,
}

impl Source {
    /// The disturbance, the drift if any channel has one, and the sensors.
    pub(super) fn all(problem: &RegulatorProblem) -> Option<Vec<Self>> {
        let mut sources = vec![Self {
            kind: Kind::Disturbance,
            ball: Ball::new(&problem.base),
        }];
        let (drifting, per_step) = (problem.drift.channels(), problem.drift.per_step());
        if !drifting.is_empty() {
            let frame = Mat::from_diagonal(&per_step).select_columns(&drifting);
            let inverse = Mat::from_diagonal(&per_step.map(f64::recip)).select_rows(&drifting);
            sources.push(Self::round(
                Kind::Drift,
                frame,
                inverse,
                problem.drift.delta,
            ));
        }
        let root = cholesky::lower(problem.sensors.covariance.clone())?;
        let inverse = root.solve_lower_triangular(&identity(problem.p()))?;
        sources.push(Self::round(
            Kind::Sensors,
            root,
            inverse,
            problem.sensors.delta,
        ));
        Some(sources)
    }

    /// A source whose ω has the identity as its nominal covariance.
    fn round(kind: Kind, frame: Mat, frame_inverse: Mat, delta: f64) -> Self {
        let (mean, sigma) = (Col::zeros(frame.nrows()), Col::repeat(frame.ncols(), 1.0));
        Self {
            kind,
            ball: Ball {
                mean,
                frame,
                frame_inverse,
                sigma,
                delta,
            },
        }
    }

    /// The length of ω.
    pub(crate) fn size(&self) -> usize {
        self.ball.sigma.len()
    }

    /// The largest tr(slope × covariance of ω) over the ball.
    pub(crate) fn worst(&self, slope: &Mat) -> f64 {
        self.measure(slope).worst(&self.ball)
    }

    /// A factor of the covariance that attains [`worst`](Self::worst).
    pub(crate) fn worst_factor(&self, slope: &Mat) -> Mat {
        match self.measure(slope).maximisers(&self.ball).first() {
            Some(offset) => self.ball.factor() + &offset.d,
            None => self.ball.factor(),
        }
    }

    fn measure(&self, slope: &Mat) -> Quadratic {
        Quadratic {
            spread: slope.clone(),
            ..Quadratic::zero(self.size())
        }
    }
}

/// Σ tr(slope × factor factorᵀ): the regret per step under the laws with these factors.
pub(crate) fn regret(slopes: &[Mat], factors: &[Mat]) -> f64 {
    slopes
        .iter()
        .zip(factors)
        .map(|(slope, factor)| mul(slope, factor).dot(factor))
        .sum()
}

/// The largest regret per step over the balls.
pub(crate) fn worst_regret(sources: &[Source], slopes: &[Mat]) -> f64 {
    sources
        .iter()
        .zip(slopes)
        .map(|(source, slope)| source.worst(slope))
        .sum()
}
