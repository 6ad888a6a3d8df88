//! The steps from a record to a problem that has a regulator.

use super::diagnose::Diagnosis;
use super::figures::{helpful_scale, set_mean, set_radii, with_variances};
use super::finding::{NoiseSource, RegulatorFitFinding as Finding};
use super::likelihood::Likelihood;
use super::loads::Trials;
use super::model::{Loads, Model, Unknown};
use super::rows::Rows;
use super::uncertainty::Uncertainty;
use crate::design::regulator::sources::Kind;
use crate::error::{Error, Result};
use crate::fit::estimate::EstimateOptions;
use crate::fit::series::Record;
use crate::linalg::Col;
use crate::model::regulator::RegulatorProblem;
use crate::progress::Progress;
use crate::text::label;

/// The several starts are tried on this many rows of a log, and only the best on the whole.
const SEARCHED_ROWS: usize = 10_000;
/// The coverage of the radii has been measured from this many readings up.
const ENOUGH_READINGS: usize = 500;
/// An input that was clamped in f32 may pass a limit by this share of it.
const LIMIT_ROUNDING: f64 = 1e-5;

/// One fit's inputs.
pub(super) struct Procedure<'a> {
    pub(super) problem: &'a RegulatorProblem,
    pub(super) record: &'a Record,
    pub(super) options: &'a EstimateOptions,
    /// Names a row of the record.
    pub(super) place: &'a dyn Fn(usize) -> String,
    pub(super) progress: &'a Progress,
}

/// The fitted problem, and what is known about it.
pub(super) struct Fit {
    pub(super) problem: RegulatorProblem,
    pub(super) samples: usize,
    pub(super) findings: Vec<Finding>,
    /// The drifting channels, from the one whose drift is surest.
    drift_by_evidence: Vec<usize>,
}

impl Procedure<'_> {
    pub(super) fn run(&self) -> Result<Fit> {
        let trials = self.trials()?;
        let drifting = self.problem.drift.channels();
        let fit = self.fit(trials.loads(drifting.clone())?)?;
        let as_fitted = Trials {
            problem: fit.problem.clone(),
            progress: self.progress,
        };
        if as_fitted.learned(&drifting)?.is_some() {
            return Ok(fit);
        }

        let allowed = as_fitted.allowed_drift(&fit.drift_by_evidence)?;
        let left_out = drifting.iter().filter(|i| !allowed.contains(i));
        let channels = left_out.map(|&i| self.problem.channel_label(i)).collect();
        let mut fit = self.fit(trials.loads(allowed)?)?;
        fit.findings.push(Finding::DriftLeftOut { channels });
        Ok(fit)
    }

    fn rows(&self) -> Result<Rows> {
        Rows::new(self.problem, self.record, self.record.outputs.nrows())
    }

    /// Trial designs with the first guess of the noise, and drift in every channel.
    fn trials(&self) -> Result<Trials<'_>> {
        let loads = Loads {
            drifting: (0..self.problem.d()).collect(),
            levelled: Vec::new(),
        };
        let model = Model::new(self.problem, loads);
        let guess = model.first_guess(&self.rows()?.changes);
        Ok(Trials {
            problem: with_variances(self.problem, &model, &guess),
            progress: self.progress,
        })
    }

    fn fit(&self, loads: Loads) -> Result<Fit> {
        let model = Model::new(self.problem, loads);
        let mut likelihood = Likelihood::new(&model, self.rows()?, self.progress);
        // The first rows serve only if they would be a log that can be fitted.
        let is_long = self.record.outputs.nrows() > 2 * SEARCHED_ROWS;
        let head = is_long.then(|| Rows::new(self.problem, self.record, SEARCHED_ROWS));
        let minimum = match head {
            Some(Ok(head)) => {
                let start = Likelihood::new(&model, head, self.progress).search()?;
                likelihood.refine(&start.variances)?
            }
            _ => likelihood.search()?,
        };
        let uncertainty = Uncertainty::new(&minimum, self.options.confidence, self.options.seed)
            .ok_or_else(|| Error::failed("the likelihood has no minimum; check the plant"))?;

        let mut diagnosis = Diagnosis::new(self.problem);
        let mut last_state = Col::zeros(model.size());
        for stretch in &likelihood.rows.stretches {
            let pass = likelihood.pass(stretch, &minimum.variances);
            let filtered = pass.filter()?;
            diagnosis.add(stretch, &filtered, &pass.least_variances()?);
            last_state = filtered.last_state;
        }

        let mut problem = with_variances(self.problem, &model, &minimum.variances);
        set_mean(&mut problem, &model, &last_state);
        problem.base.scale = self.scale(&problem);
        set_radii(&mut problem, &model, &uncertainty);

        let mut findings = self.on_the_log(&likelihood.rows);
        findings.extend(diagnosis.findings(self.place));
        findings.extend(self.undetermined(&model, &minimum.variances, &uncertainty));
        findings.extend(model.hidden.iter().map(|&unknown| Finding::Hidden {
            source: self.source(unknown),
        }));
        Ok(Fit {
            problem,
            samples: likelihood.rows.samples,
            findings,
            drift_by_evidence: drift_by_evidence(&model, &uncertainty),
        })
    }

    /// The scale that was asked for, or the problem's own, or one that suits the fitted noise.
    fn scale(&self, fitted: &RegulatorProblem) -> Col {
        let own = &self.problem.base.scale;
        match &self.options.scale {
            Some(scale) => Col::from_column_slice(scale),
            None if own.iter().any(|&size| size != 1.0) => own.clone(),
            None => helpful_scale(fitted).unwrap_or_else(|| own.clone()),
        }
    }

    fn source(&self, Unknown { kind, index }: Unknown) -> NoiseSource {
        match kind {
            Kind::Disturbance => NoiseSource::Disturbance(self.problem.channel_label(index)),
            Kind::Drift => NoiseSource::Drift(self.problem.channel_label(index)),
            Kind::Sensors => NoiseSource::Sensor(self.problem.output_label(index)),
        }
    }

    fn undetermined(&self, model: &Model, variances: &Col, errors: &Uncertainty) -> Vec<Finding> {
        let finding = |k: usize| {
            let unknown = model.unknowns[k];
            let is_drift = unknown.kind == Kind::Drift;
            let steps = if is_drift {
                self.problem.drift.steps
            } else {
                1.0
            };
            let size = (variances[k] * steps).sqrt();
            Finding::Undetermined {
                source: self.source(unknown),
                alike: (errors.alike(k)).map(|other| self.source(model.unknowns[other])),
                at_most: size * errors.upper_factor(k),
                size,
            }
        };
        let open = (0..variances.len()).filter(|&k| !errors.is_determined(k));
        open.map(finding).collect()
    }

    /// What can be said of the readings and the inputs without a filter.
    fn on_the_log(&self, rows: &Rows) -> Vec<Finding> {
        let (problem, base) = (self.problem, &self.problem.base);
        let mut findings = Vec::new();
        for (i, logged) in self.record.outputs.column_iter().enumerate() {
            let readings = logged.iter().filter(|y| y.is_finite()).count() - rows.readings[i];
            if readings > 0 {
                let output = problem.output_label(i);
                findings.push(Finding::OutOfRange { output, readings });
            }
        }
        let fewest = (0..problem.p()).min_by_key(|&i| rows.readings[i]);
        if let Some(i) = fewest.filter(|&i| rows.readings[i] < ENOUGH_READINGS) {
            let (output, readings) = (problem.output_label(i), rows.readings[i]);
            findings.push(Finding::FewReadings { output, readings });
        }
        for (j, logged) in self.record.inputs.column_iter().enumerate() {
            let is_beyond =
                |&&u: &&f64| (u - base.u_max[j]).max(base.u_min[j] - u) > LIMIT_ROUNDING * u.abs();
            let rows = logged.iter().filter(is_beyond).count();
            if rows > 0 {
                let input = label(&base.notes.inputs, 'u', j);
                findings.push(Finding::InputBeyondLimits { input, rows });
            }
        }
        findings
    }
}

fn drift_by_evidence(model: &Model, uncertainty: &Uncertainty) -> Vec<usize> {
    let is_drift = |&k: &usize| model.unknowns[k].kind == Kind::Drift;
    let mut drifts: Vec<usize> = (0..model.unknowns.len()).filter(is_drift).collect();
    let error = |&k: &usize| uncertainty.standard_error(k);
    drifts.sort_by(|a, b| error(a).total_cmp(&error(b)));
    drifts.iter().map(|&k| model.unknowns[k].index).collect()
}
