//! A fitted regulator problem, as TOML and as JSON.

use super::finding::RegulatorFitFinding;
use super::procedure::Procedure;
use super::toml;
use crate::design::regulator::RegulatorDesign;
use crate::error::{Error, Result};
use crate::fit::disturbance::{FitOptions, name_option};
use crate::fit::series::Record;
use crate::model::regulator::RegulatorProblem;
use crate::progress::Progress;
use crate::text::{rounded, rows};
use serde::{Serialize, Serializer};
use std::fmt;

/// A regulator's problem with the noise that a log shows. It displays as a whole problem file.
#[derive(Clone, Debug)]
pub struct RegulatorFit {
    problem: RegulatorProblem,
    samples: usize,
    confidence: f64,
    findings: Vec<RegulatorFitFinding>,
}

impl RegulatorFit {
    /// `place` names a row of the record.
    pub(crate) fn new(
        problem: &RegulatorProblem,
        record: &Record,
        options: &FitOptions,
        place: &dyn Fn(usize) -> String,
        progress: &Progress,
    ) -> Result<Self> {
        let procedure = Procedure {
            options: &options.estimate,
            problem,
            record,
            place,
            progress,
        };
        let fit = procedure.run()?;
        RegulatorDesign::new(&fit.problem)?.certainty_equivalent()?;
        Ok(Self {
            problem: fit.problem,
            samples: fit.samples,
            confidence: options.estimate.confidence,
            findings: fit.findings,
        })
    }

    /// Refuses the options that are not for a regulator, and those that are out of range.
    pub(crate) fn check(problem: &RegulatorProblem, options: &FitOptions) -> Result<()> {
        if !options.columns.is_empty() {
            let fault = "chooses disturbances, but a regulator is fitted to outputs and inputs. \
                         Leave it out, and call the columns y0,… and u0,…, or as in [names]";
            return Err(Error::option("columns", fault));
        }
        if options.ar != 0 {
            let fault =
                "is not for a regulator, whose [drift] describes what persists; leave it out";
            return Err(Error::option("ar", fault));
        }
        let checked = (options.estimate).check(problem.d(), "the columns of plant.Xi");
        checked.map(drop).map_err(name_option)
    }

    /// The problem with the fitted mean, covariances, drift and radii.
    pub fn problem(&self) -> &RegulatorProblem {
        &self.problem
    }

    /// How many rows have a reading that was used.
    pub fn samples(&self) -> usize {
        self.samples
    }

    /// Signs that the model does not suit the log, and what the log leaves open.
    pub fn findings(&self) -> &[RegulatorFitFinding] {
        &self.findings
    }
}

impl fmt::Display for RegulatorFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "# [disturbance], [drift] and the noise of [sensors] are fitted to {} rows.\n\
             # With {} % confidence each true covariance is within its delta, if the plant is right.\n\
             # The deltas cover estimation error, not future change: add whatever change you expect.\n\
             \n{}",
            self.samples,
            rounded(100.0 * self.confidence, 6),
            toml::problem(&self.problem).trim_end()
        )
    }
}

impl Serialize for RegulatorFit {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let (base, drift) = (&self.problem.base, &self.problem.drift);
        let warnings = self.findings.iter().filter(|finding| finding.is_warning());
        let warnings: Vec<String> = warnings.map(ToString::to_string).collect();
        let is_scaled = base.scale.iter().any(|&size| size != 1.0);
        let drift = serde_json::json!({
            "size": drift.size.as_slice(),
            "steps": drift.steps,
            "delta": drift.delta,
        });
        let sensors = serde_json::json!({
            "covariance": rows(self.problem.sensor_covariance()),
            "delta": self.problem.sensors.delta,
        });
        let figures = serde_json::json!({
            "samples": self.samples,
            "mean": base.nominal.mean.as_slice(),
            "covariance": rows(&base.nominal.covariance),
            "delta": base.delta,
            "confidence": self.confidence,
            "scale": is_scaled.then_some(base.scale.as_slice()),
            "drift": drift,
            "sensors": sensors,
            "warnings": warnings,
            "findings": self.findings,
        });
        figures.serialize(serializer)
    }
}
