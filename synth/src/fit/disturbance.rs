//! From samples of the disturbance to its ball, the findings on it, and the text of a problem file.

use super::diagnose::{Channels, examine_radius};
use super::estimate::{Estimate, EstimateOptions};
use super::finding::{FitFinding, Remedy};
use super::persistence::Persistence;
use super::series::Samples;
use super::toml;
use crate::error::{Error, Result};
use crate::limits::MAX_DISTURBANCES;
use crate::linalg::Mat;
use crate::model::{Problem, checks};
use crate::progress::Progress;
use crate::text::{rounded, rows};
use nalgebra::DMatrix;
use serde::{Serialize, Serializer};
use std::fmt;

/// How to fit a disturbance.
#[derive(Clone, Debug, Default)]
pub struct FitOptions {
    pub(super) estimate: EstimateOptions,
    pub(crate) columns: Vec<String>,
    pub(super) ar: usize,
}

impl FitOptions {
    /// The log's disturbance columns, by name or by number from 1.
    pub fn columns(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.columns = columns.into_iter().map(Into::into).collect();
        self
    }

    /// How likely the ball is to hold the true law: 0.95 by default.
    pub fn confidence(mut self, confidence: f64) -> Self {
        self.estimate.confidence = confidence;
        self
    }

    /// The seed of the bootstrap: 0 by default.
    pub fn seed(mut self, seed: u64) -> Self {
        self.estimate.seed = seed;
        self
    }

    /// Measures the ball on wᵢ / scaleᵢ. The default is the problem's scale, or ones.
    pub fn scale(mut self, scale: impl Into<Option<Vec<f64>>>) -> Self {
        self.estimate.scale = scale.into();
        self
    }

    /// With order 1, fits w⁺ = Φ w + ε and gives the ball of ε. The default is 0.
    pub fn ar(mut self, order: usize) -> Self {
        self.ar = order;
        self
    }
}

/// Whether w was measured or computed from the states.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Origin {
    Logged,
    Recovered,
}

/// Samples, and what messages say of them.
pub(crate) struct Source<'a> {
    pub(crate) samples: Samples,
    pub(crate) origin: Origin,
    /// One for each channel.
    pub(crate) labels: Vec<String>,
    /// Names a row of the series that the samples come from.
    pub(crate) place: &'a dyn Fn(usize) -> String,
    /// What was found in making the samples.
    pub(crate) findings: Vec<FitFinding>,
}

/// A fitted disturbance. It displays as TOML: a `[disturbance]` block or, where persistence is built
/// into a problem, the whole problem.
#[derive(Clone, Debug)]
pub struct DisturbanceFit {
    samples: usize,
    estimate: Estimate,
    options: EstimateOptions,
    autocorrelation: Vec<f64>,
    persistence: Option<Mat>,
    findings: Vec<FitFinding>,
    toml: String,
}

impl DisturbanceFit {
    pub(crate) fn new(
        source: Source<'_>,
        problem: Option<&Problem>,
        options: &FitOptions,
        progress: &Progress,
    ) -> Result<Self> {
        checks::dimension("columns", "columns", source.labels.len(), MAX_DISTURBANCES)
            .map_err(|error| error.in_option("columns"))?;
        checks::finite("samples", &source.samples.values)?;
        let persistence = match options.ar {
            0 => None,
            1 => Some(Persistence::fit(&source.samples)?),
            other => return Err(Error::option("ar", format!("is {other}; give 0 or 1"))),
        };
        let (samples, subject) = match &persistence {
            Some(persistence) => (&persistence.innovations, "the innovation of "),
            None => (&source.samples, ""),
        };
        let subjects: Vec<String> = (source.labels.iter())
            .map(|label| format!("{subject}{label}"))
            .collect();

        let mut options = options.estimate.clone();
        options.scale = options.scale.or_else(|| problem.and_then(own_scale));
        let scale = options.scale.as_deref();
        progress.task("resampling")?;
        let estimate = Estimate::new(&samples.values, &options).map_err(name_option)?;

        let mut findings = source.findings.clone();
        let innovations = persistence.as_ref().map(|fitted| &fitted.innovations);
        let autocorrelation = examine_dependence(&source, innovations, &subjects, &mut findings);
        let count = samples.count();
        findings.extend(examine_radius(&estimate, count, scale, &source.labels));

        let mut toml = format!(
            "# From {count} samples of {}.\n\
             # With {} % confidence the true law is within delta of this one, \
             if the samples are independent.\n\
             # delta covers estimation error, not future change: \
             add to it whatever drift you expect.\n{}",
            subjects.join(", "),
            rounded(100.0 * options.confidence, 6),
            toml::disturbance(&estimate, scale)
        );
        if let Some(persistence) = &persistence {
            toml = persistence.introduce(problem) + &toml;
            findings.extend(problem.is_none().then_some(FitFinding::InnovationOnly));
        }
        Ok(Self {
            samples: count,
            estimate,
            options,
            autocorrelation,
            persistence: persistence.map(|persistence| persistence.phi),
            findings,
            toml,
        })
    }

    /// How many samples the ball rests on.
    pub fn samples(&self) -> usize {
        self.samples
    }

    /// The ball.
    pub fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    /// Each channel's autocorrelation at lag 1.
    pub fn autocorrelation(&self) -> &[f64] {
        &self.autocorrelation
    }

    /// Φ, if it was asked for.
    pub fn persistence(&self) -> Option<&DMatrix<f64>> {
        self.persistence.as_ref()
    }

    /// Signs that the samples do not suit the guarantee.
    pub fn findings(&self) -> &[FitFinding] {
        &self.findings
    }
}

fn own_scale(problem: &Problem) -> Option<Vec<f64>> {
    let scale = problem.scale.as_slice();
    (scale.iter().any(|&size| size != 1.0)).then(|| scale.to_vec())
}

pub(super) fn name_option(error: Error) -> Error {
    match error.key() {
        Some("confidence") => error.in_option("confidence"),
        Some("scale") => error.in_option("scale"),
        _ => error,
    }
}

/// Adds the findings on dependence in time, and gives each channel's autocorrelation at lag 1.
fn examine_dependence(
    source: &Source<'_>,
    innovations: Option<&Samples>,
    subjects: &[String],
    findings: &mut Vec<FitFinding>,
) -> Vec<f64> {
    // Sensor noise is sought in w itself, since a fitted lag hides its mark.
    let mut channels = Channels::new(&source.samples);
    let recovered = source.origin == Origin::Recovered;
    let noise: Vec<Option<FitFinding>> = (source.labels.iter().enumerate())
        .map(|(i, label)| channels.sensor_noise(i, label, recovered))
        .collect();
    let remedy = match innovations {
        _ if noise.iter().any(Option::is_some) => Remedy::UseSensors,
        Some(_) => Remedy::ModelMore,
        None => Remedy::FitPersistence,
    };
    if let Some(innovations) = innovations {
        channels = Channels::new(innovations);
    }
    let rows = &innovations.unwrap_or(&source.samples).rows;
    for (i, (noise, subject)) in noise.into_iter().zip(subjects).enumerate() {
        findings.extend(noise.or_else(|| channels.autocorrelated(i, subject, remedy)));
        findings.extend(channels.level_shift(i, subject, |sample| (source.place)(rows[sample])));
    }
    (0..subjects.len()).map(|i| channels.lag_one(i)).collect()
}

impl fmt::Display for DisturbanceFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.toml.trim_end())
    }
}

impl Serialize for DisturbanceFit {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let warnings = self.findings.iter().filter(|finding| finding.is_warning());
        let warnings: Vec<String> = warnings.map(ToString::to_string).collect();
        let figures = serde_json::json!({
            "samples": self.samples,
            "mean": self.estimate.law.mean.as_slice(),
            "covariance": rows(&self.estimate.law.covariance),
            "delta": self.estimate.delta,
            "confidence": self.options.confidence,
            "scale": self.options.scale,
            "autocorrelation": self.autocorrelation,
            "persistence": self.persistence.as_ref().map(rows),
            "warnings": warnings,
            "findings": self.findings,
        });
        figures.serialize(serializer)
    }
}
