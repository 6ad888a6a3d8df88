//! What a regulator's regret is under any laws, and at worst.

use super::sources::{Kind, Source, regret, worst_regret};
use crate::design::gains::as_rows;
use crate::error::Result;
use crate::linalg::{Mat, congruence};
use crate::model::checks;
use crate::model::regulator::RegulatorProblem;
use nalgebra::DMatrix;
use serde::Serialize;

/// One covariance for each source, per step and in the problem's units.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Noise {
    /// Of ε, the disturbance about its mean: d × d.
    #[serde(serialize_with = "as_rows")]
    pub disturbance: DMatrix<f64>,
    /// Of ν, the change of that mean: d × d.
    #[serde(serialize_with = "as_rows")]
    pub drift: DMatrix<f64>,
    /// Of v, the sensors' noise: p × p.
    #[serde(serialize_with = "as_rows")]
    pub sensors: DMatrix<f64>,
}

impl Noise {
    /// The problem's own estimates.
    pub fn nominal(problem: &RegulatorProblem) -> Self {
        Self {
            disturbance: problem.nominal().covariance.clone(),
            drift: Mat::from_diagonal(&problem.drift.per_step().map(|step| step * step)),
            sensors: problem.sensors.covariance.clone(),
        }
    }

    /// The laws with these factors, in the balls' coordinates.
    pub(super) fn from_factors(sources: &[Source], factors: &[Mat]) -> Self {
        let covariance = |kind: Kind| {
            let (source, factor) = sources
                .iter()
                .zip(factors)
                .find(|(source, _)| source.kind == kind)?;
            Some(source.ball.covariance(factor))
        };
        let disturbance = covariance(Kind::Disturbance).unwrap_or_default();
        Self {
            drift: covariance(Kind::Drift).unwrap_or_else(|| &disturbance * 0.0),
            sensors: covariance(Kind::Sensors).unwrap_or_default(),
            disturbance,
        }
    }

    /// Checks the covariances against d channels and p sensors.
    pub(crate) fn checked(&self, d: usize, p: usize) -> Result<Self> {
        let check = |key: &str, matrix: &Mat, order| {
            checks::semidefinite(key, matrix.clone(), order, "the problem")
        };
        Ok(Self {
            disturbance: check("disturbance", &self.disturbance, d)?,
            drift: check("drift", &self.drift, d)?,
            sensors: check("sensors", &self.sensors, p)?,
        })
    }
}

/// The exact long-run regret per step of one linear controller on one problem, for inputs that do
/// not saturate.
#[derive(Clone, Debug)]
pub struct RegulatorRating {
    sources: Vec<Source>,
    /// For each source, the slope of the regret in its covariance.
    slopes: Vec<Mat>,
    worst: f64,
}

impl RegulatorRating {
    pub(crate) fn new(sources: &[Source], slopes: Vec<Mat>) -> Self {
        Self {
            worst: worst_regret(sources, &slopes),
            sources: sources.to_vec(),
            slopes,
        }
    }

    /// The largest regret over the three balls: the cost per step beyond that of the controller
    /// that sees the state and the load. It is not zero when all radii are.
    pub fn worst_case_regret(&self) -> f64 {
        self.worst
    }

    /// The regret if the problem's estimates are right.
    pub fn nominal_regret(&self) -> f64 {
        let factors: Vec<Mat> = self
            .sources
            .iter()
            .map(|source| source.ball.factor())
            .collect();
        regret(&self.slopes, &factors)
    }

    /// The parts of the worst case that are due to the disturbance, the drift and the sensors.
    pub fn worst_case_parts(&self) -> [f64; 3] {
        [Kind::Disturbance, Kind::Drift, Kind::Sensors].map(|kind| {
            let parts = self
                .sources
                .iter()
                .zip(&self.slopes)
                .filter(|(source, _)| source.kind == kind);
            parts
                .map(|(source, slope)| source.worst(slope))
                .sum::<f64>()
                + 0.0
        })
    }

    /// Laws in the balls whose regret is the worst case.
    pub fn worst_laws(&self) -> Noise {
        Noise::from_factors(&self.sources, &self.worst_factors())
    }

    /// The regret under any laws, inside the balls or not. Drift counts in the channels for which
    /// the problem has some.
    pub fn expected_regret(&self, noise: &Noise) -> Result<f64> {
        let length = |source: Option<&Source>| source.map_or(0, |source| source.ball.mean.len());
        let noise = noise.checked(length(self.sources.first()), length(self.sources.last()))?;
        let part = |(source, slope): (&Source, &Mat)| {
            let covariance = match source.kind {
                Kind::Disturbance => &noise.disturbance,
                Kind::Drift => &noise.drift,
                Kind::Sensors => &noise.sensors,
            };
            congruence(slope, &source.ball.frame_inverse).dot(covariance)
        };
        Ok(self.sources.iter().zip(&self.slopes).map(part).sum())
    }

    pub(crate) fn worst_factors(&self) -> Vec<Mat> {
        self.sources
            .iter()
            .zip(&self.slopes)
            .map(|(source, slope)| source.worst_factor(slope))
            .collect()
    }
}
