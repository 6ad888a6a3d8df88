//! What a regulator's simulation found.

use crate::analysis::Average;
use crate::analysis::describe::percent;
use crate::analysis::regulator::finding::RegulatorFinding;
use crate::analysis::regulator::other_plant::PlantCheck;
use crate::design::regulator::Noise;
use crate::error::{Error, Result};
use crate::linalg::{Col, Mat};
use crate::model::regulator::RegulatorProblem;
use crate::text::{columns, exact, figure, label, name, pairs, rounded};
use drro_runtime::{Policy, Precision};
use nalgebra::DMatrix;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use std::fmt;

/// One episode, with a row for each step. Outputs and inputs include the operating point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RegulatorTrajectory {
    /// y, as the sensors gave it.
    pub readings: DMatrix<f64>,
    /// y without the sensors' noise.
    pub outputs: DMatrix<f64>,
    /// r.
    pub set_points: DMatrix<f64>,
    /// u, as applied after the reading.
    pub inputs: DMatrix<f64>,
    /// μ.
    pub loads: DMatrix<f64>,
    /// The regulator's estimate of μ.
    pub estimates: DMatrix<f64>,
}

impl RegulatorTrajectory {
    pub(super) fn new(problem: &RegulatorProblem, steps: usize) -> Self {
        let rows = |columns: usize| Mat::from_element(steps, columns, f64::NAN);
        Self {
            readings: rows(problem.p()),
            outputs: rows(problem.p()),
            set_points: rows(problem.track().len()),
            inputs: rows(problem.m()),
            loads: rows(problem.d()),
            estimates: rows(problem.d()),
        }
    }

    /// Takes the values in the order of the fields.
    pub(super) fn record(&mut self, t: usize, values: [&Col; 6]) {
        let Self {
            readings,
            outputs,
            set_points,
            inputs,
            loads,
            estimates,
        } = self;
        for (rows, row) in [readings, outputs, set_points, inputs, loads, estimates]
            .into_iter()
            .zip(values)
        {
            rows.row_mut(t).tr_copy_from(row);
        }
    }

    /// The log that a device would write, which `replay` and `fit` read: y0,…,r0,…,u0,….
    pub fn to_csv(&self, precision: Precision) -> String {
        let parts = [
            ('y', &self.readings),
            ('r', &self.set_points),
            ('u', &self.inputs),
        ];
        let header = parts
            .iter()
            .flat_map(|&(letter, part)| (0..part.ncols()).map(move |j| label(&[], letter, j)));
        let mut text = header.collect::<Vec<_>>().join(",") + "\n";
        for t in 0..self.inputs.nrows() {
            let cells = parts.iter().flat_map(|(_, part)| {
                (0..part.ncols()).map(move |j| exact(part[(t, j)], precision))
            });
            text += &(cells.collect::<Vec<_>>().join(",") + "\n");
        }
        text
    }
}

/// How far one tracked output was from its set point, without the sensor's noise.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Tracking {
    /// The output's number.
    pub output: usize,
    /// The root mean square.
    pub rms_error: f64,
    /// The largest error in any episode.
    pub peak_error: f64,
    /// The mean over the last tenth of the episodes' steps: the offset.
    pub final_error: f64,
}

/// One regulator on one plant.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RegulatorRun {
    /// The table's policy.
    pub policy: Policy,
    /// The table's precision.
    pub precision: Precision,
    /// 0 for the model, and then the other plants in their order.
    pub plant: usize,
    /// The linear loop's stability, margins and offsets.
    pub check: PlantCheck,
    /// Whether the plant ran away. A stable loop may, if its inputs saturate.
    pub diverged: bool,
    /// The regret per step, on the model.
    pub regret: Option<Average>,
    /// What that is exactly, if there are no steps and no input saturates.
    pub expected_regret: Option<f64>,
    /// The share of steps in which an input met a limit.
    pub saturated_share: f64,
    /// The share of the steps in which some reading was outside its range.
    pub missing_share: f64,
    /// One for each tracked output, unless the plant ran away.
    pub tracking: Vec<Tracking>,
    /// The first episode, if it was asked for and the loop is stable.
    pub trajectory: Option<RegulatorTrajectory>,
}

/// The regulators on each plant, under the same disturbances.
#[derive(Clone, Debug)]
pub struct RegulatorComparison {
    pub(super) problem: RegulatorProblem,
    pub(super) noise: Noise,
    pub(super) runs: Vec<RegulatorRun>,
    /// The policy that is on trial. Any other is its rival.
    pub(super) policy: Policy,
    pub(super) steps: usize,
    pub(super) episodes: usize,
    pub(super) seed: u64,
    pub(super) findings: Vec<RegulatorFinding>,
}

impl RegulatorComparison {
    /// The runs on the model, and then those on each other plant.
    pub fn runs(&self) -> &[RegulatorRun] {
        &self.runs
    }

    /// Each kept trajectory as a CSV log, with a file name for it.
    pub fn logs(&self) -> impl Iterator<Item = (String, String)> {
        self.runs.iter().filter_map(|run| {
            let plant = if run.plant > 0 {
                format!("-plant-{}", run.plant)
            } else {
                String::new()
            };
            Some((
                format!("{}{plant}.csv", run.policy),
                run.trajectory.as_ref()?.to_csv(run.precision),
            ))
        })
    }

    /// What the user should know.
    pub fn findings(&self) -> &[RegulatorFinding] {
        &self.findings
    }

    /// Fails if DRRO, or the stored table, is unstable or ran away on any plant.
    pub fn check(&self) -> Result<()> {
        PlantCheck::all_stable(self.on_trial().map(|run| &run.check))?;
        match self.on_trial().find(|run| run.diverged) {
            Some(run) => Err(Error::failed(format!(
                "the loop ran away on {}; check the input limits",
                run.check.plant
            ))),
            None => Ok(()),
        }
    }

    fn on_trial(&self) -> impl Iterator<Item = &RegulatorRun> {
        self.runs.iter().filter(|run| run.policy == self.policy)
    }

    fn rows(&self, run: &RegulatorRun) -> Vec<Vec<String>> {
        let none = || "–".to_owned();
        let mut row = vec![run.check.plant.clone(), name(run.policy)];
        if run.diverged {
            row.push(
                if run.check.stable {
                    "ran away"
                } else {
                    "UNSTABLE"
                }
                .to_owned(),
            );
            return vec![row];
        }
        let interval = |average: Average| match average.margin {
            Some(margin) => format!("{} ± {}", figure(average.mean), rounded(margin, 2)),
            None => figure(average.mean),
        };
        row.extend([
            run.regret.map_or_else(none, interval),
            run.expected_regret.map_or_else(none, figure),
            percent(run.saturated_share),
        ]);
        let width = row.len();
        let mut rows = vec![row];
        rows.resize(run.tracking.len().max(1), vec![String::new(); width]);
        for (row, tracking) in rows.iter_mut().zip(&run.tracking) {
            row.push(self.problem.output_label(tracking.output));
            row.extend(
                [
                    tracking.rms_error,
                    tracking.peak_error,
                    tracking.final_error,
                ]
                .map(|error| rounded(error, 3)),
            );
        }
        rows
    }

    /// Each policy's run on one plant, under the policy's name.
    fn by_policy(&self, plant: usize, mut object: Value) -> Value {
        for policy in [Policy::Ce, Policy::Dro, Policy::Drro] {
            let run = self
                .runs
                .iter()
                .find(|run| (run.plant, run.policy) == (plant, policy));
            object[policy.to_string()] = run.map_or(Value::Null, |run| {
                json!({
                    "mean_regret": run.regret.map(|regret| regret.mean),
                    "regret_margin": run.regret.and_then(|regret| regret.margin),
                    "expected_regret": run.expected_regret,
                    "saturated_share": run.saturated_share,
                    "missing_share": run.missing_share,
                    "diverged": run.diverged,
                    "tracking": run.tracking,
                })
            });
        }
        object
    }
}

impl fmt::Display for RegulatorComparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut head = vec![
            "plant",
            "policy",
            "regret per step (95 %)",
            "exact",
            "saturated",
        ];
        if !self.problem.track().is_empty() {
            head.extend(["output", "rms error", "peak", "final"]);
        }
        let mut rows = vec![head.into_iter().map(str::to_owned).collect()];
        rows.extend(self.runs.iter().flat_map(|run| self.rows(run)));
        let Self {
            episodes,
            steps,
            seed,
            ..
        } = self;
        write!(
            f,
            "Episodes: {episodes} of {steps} steps, seed {seed}.\n{}",
            columns(&rows)
        )?;
        for run in self.on_trial().filter(|run| run.plant > 0) {
            write!(f, "\n\n{}", pairs(&run.check.lines(&self.problem)))?;
        }
        Ok(())
    }
}

impl Serialize for RegulatorComparison {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let others = self.on_trial().filter(|run| run.plant > 0);
        let plants: Vec<Value> = others
            .map(|run| self.by_policy(run.plant, json!(run.check)))
            .collect();
        let whole = json!({
            "episodes": self.episodes,
            "steps": self.steps,
            "seed": self.seed,
            "law": self.noise,
            "plants": plants,
        });
        self.by_policy(0, whole).serialize(serializer)
    }
}
