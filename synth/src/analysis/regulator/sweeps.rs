//! Regulators over a range of radii, drifts or margins: what `drro sweep` does.

use super::describe::SCOPE;
use super::finding::RegulatorFinding;
use super::margin::{Searched, search};
use crate::analysis::margins::Loop;
use crate::design::SolveOptions;
use crate::design::regulator::{RegulatorDesign, RegulatorSolution};
use crate::error::{Error, Result};
use crate::model::regulator::RegulatorProblem;
use crate::progress::Progress;
use crate::table::RegulatorTable;
use crate::text::{columns, figure};
use drro_runtime::{Policy, Precision};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use std::fmt;
use std::path::PathBuf;

const MAX_POINTS: usize = 10_000;

/// What to range over. Every combination is solved; what is not set stays as in the problem.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RegulatorSweepOptions {
    deltas: Vec<f64>,
    drifts: Vec<f64>,
    margins: Vec<f64>,
    tables: Option<(Policy, Precision)>,
}

impl RegulatorSweepOptions {
    /// Values of `disturbance.delta`.
    pub fn deltas(self, deltas: &[f64]) -> Self {
        Self {
            deltas: deltas.to_vec(),
            ..self
        }
    }

    /// Factors on `drift.size`.
    pub fn drifts(self, factors: &[f64]) -> Self {
        Self {
            drifts: factors.to_vec(),
            ..self
        }
    }

    /// Values of `margin.phase`, in degrees. Zero asks for none.
    pub fn margins(self, degrees: &[f64]) -> Self {
        Self {
            margins: degrees.to_vec(),
            ..self
        }
    }

    /// Keeps one policy's table at each point. Each point is then solved afresh, not from the last
    /// answer, so that its table is the one that `synthesise` gives.
    pub fn tables(self, policy: Policy, precision: Precision) -> Self {
        Self {
            tables: Some((policy, precision)),
            ..self
        }
    }

    /// Each point's drift factor and problem.
    fn points(&self, problem: &RegulatorProblem) -> Result<Vec<(f64, RegulatorProblem)>> {
        let or = |values: &[f64], own: f64| {
            if values.is_empty() {
                vec![own]
            } else {
                values.to_vec()
            }
        };
        let deltas = or(&self.deltas, problem.base.delta);
        let (drifts, margins) = (
            or(&self.drifts, 1.0),
            or(&self.margins, problem.margin().unwrap_or(0.0)),
        );
        let count = deltas
            .len()
            .saturating_mul(drifts.len())
            .saturating_mul(margins.len());
        if count > MAX_POINTS {
            return Err(Error::input(format!(
                "the sweep has {count} points; the limit is {MAX_POINTS}"
            )));
        }
        let mut points = Vec::new();
        for &delta in &deltas {
            for &drift in &drifts {
                let problem = problem
                    .with_delta(delta)
                    .map_err(|error| error.in_option("delta"))?
                    .with_drift_factor(drift)?;
                for &margin in &margins {
                    points.push((
                        drift,
                        problem
                            .with_margin(margin)
                            .map_err(|error| error.in_option("margin"))?,
                    ));
                }
            }
        }
        Ok(points)
    }
}

/// One policy's figures at one point.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SweptPolicy {
    /// Per step.
    pub worst_case_regret: f64,
    /// In degrees.
    pub disk_phase: f64,
}

/// One point of a sweep.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SweepPoint {
    /// `disturbance.delta`.
    pub delta: f64,
    /// The factor on `drift.size`.
    pub drift: f64,
    /// The margin that is asked for.
    pub margin: Option<f64>,
    /// No controller has less worst-case regret.
    pub lower_bound: f64,
    /// The usual offset-free LQG, if the estimate gives one.
    pub ce: Option<SweptPolicy>,
    /// `None` if the margin was not reached.
    pub drro: Option<SweptPolicy>,
    table: Option<RegulatorTable>,
}

/// The regulators at each point.
#[derive(Clone, Debug)]
pub struct RegulatorSweep {
    points: Vec<SweepPoint>,
    findings: Vec<RegulatorFinding>,
    folder: PathBuf,
}

/// Solves for CE and DRRO at each point. A margin that is out of reach is a finding, not an error.
pub fn sweep(
    problem: &RegulatorProblem,
    options: &RegulatorSweepOptions,
    progress: &Progress,
) -> Result<RegulatorSweep> {
    let problems = options.points(problem)?;
    let mut sweep = RegulatorSweep {
        points: Vec::new(),
        findings: Vec::new(),
        folder: PathBuf::new(),
    };
    let mut last = None;
    for (done, (drift, problem)) in problems.iter().enumerate() {
        progress.count("solving", done, problems.len())?;
        let like = last.take().filter(|_| options.tables.is_none());
        last = sweep.add(
            problem,
            *drift,
            like.as_ref(),
            options,
            &progress.as_count("solving", done, problems.len()),
        )?;
    }
    Ok(sweep)
}

fn figures(solution: &RegulatorSolution) -> Result<SweptPolicy> {
    let closed = Loop::new(
        &solution.design.control().plant,
        &solution.law()?.state_space(),
    )?;
    Ok(SweptPolicy {
        worst_case_regret: solution.rating().worst_case_regret(),
        disk_phase: closed.disk_phase(),
    })
}

impl RegulatorSweep {
    /// Solves one point, starting from the answer to a `like` problem, and returns DRRO's answer.
    fn add(
        &mut self,
        problem: &RegulatorProblem,
        drift: f64,
        like: Option<&RegulatorSolution>,
        options: &RegulatorSweepOptions,
        progress: &Progress,
    ) -> Result<Option<RegulatorSolution>> {
        let design = RegulatorDesign::new(problem)?;
        let optimum = design.optimum(
            SolveOptions::default(),
            like.and_then(|like| like.start.as_ref()),
            progress,
        )?;
        self.findings
            .extend(RegulatorFinding::of_certificate(&optimum));
        let lower_bound = optimum.certificate().map_or(0.0, |proof| proof.lower_bound);
        let drro = match problem.margin() {
            None => Some(optimum),
            Some(asked) => match search(&optimum, asked, like, progress)? {
                Searched::Reached(solution) => Some(*solution),
                Searched::Missed(best) => {
                    self.findings
                        .push(RegulatorFinding::MarginMissed { asked, best });
                    None
                }
            },
        };
        let stored = match options.tables {
            Some((Policy::Drro, precision)) => drro
                .as_ref()
                .map(|drro| drro.store(precision))
                .transpose()?,
            Some((policy, precision)) => Some(design.solve(policy)?.store(precision)?),
            None => None,
        };
        self.findings
            .extend(stored.iter().flat_map(|stored| stored.findings.clone()));
        self.points.push(SweepPoint {
            delta: problem.base.delta,
            margin: problem.margin(),
            ce: design
                .certainty_equivalent()
                .ok()
                .as_ref()
                .map(figures)
                .transpose()?,
            drro: drro.as_ref().map(figures).transpose()?,
            table: stored.map(|stored| stored.table),
            drift,
            lower_bound,
        });
        Ok(drro)
    }

    /// The points, with the margin changing fastest and δ slowest.
    pub fn points(&self) -> &[SweepPoint] {
        &self.points
    }

    /// The tables, if they were asked for, each with a path that names its point.
    pub fn tables(&self) -> impl Iterator<Item = (PathBuf, &RegulatorTable)> {
        self.points
            .iter()
            .filter_map(|point| self.path(point).zip(point.table.as_ref()))
    }

    /// What the user should know.
    pub fn findings(&self) -> &[RegulatorFinding] {
        &self.findings
    }

    /// Sets the folder in which the tables' paths lie.
    #[must_use]
    pub fn in_folder(self, folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            ..self
        }
    }

    fn path(&self, point: &SweepPoint) -> Option<PathBuf> {
        let mut name = format!("{}-{:?}", point.table.as_ref()?.info().policy, point.delta);
        if self.points.iter().any(|other| other.drift != 1.0) {
            name += &format!("-drift-{:?}", point.drift);
        }
        if self.points.iter().any(|other| other.margin != point.margin) {
            name += &format!("-margin-{:?}", point.margin.unwrap_or(0.0));
        }
        Some(self.folder.join(name + ".drro"))
    }
}

impl fmt::Display for RegulatorSweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let head = [
            "δ",
            "drift ×",
            "margin asked",
            "bound",
            "DRRO regret",
            "its margin",
            "CE regret",
            "its margin",
        ];
        let mut rows = vec![head.map(str::to_owned).to_vec()];
        rows[0].extend(self.tables().next().map(|_| "table".to_owned()));
        let none = || "–".to_owned();
        for point in &self.points {
            let asked = point
                .margin
                .map_or_else(none, |degrees| format!("{}°", figure(degrees)));
            let mut row = vec![
                figure(point.delta),
                figure(point.drift),
                asked,
                figure(point.lower_bound),
            ];
            for policy in [point.drro, point.ce] {
                row.push(policy.map_or_else(none, |policy| figure(policy.worst_case_regret)));
                row.push(policy.map_or_else(none, |policy| format!("{:.1}°", policy.disk_phase)));
            }
            row.extend(self.path(point).map(|path| path.display().to_string()));
            rows.push(row);
        }
        write!(
            f,
            "Worst-case regret per step, for {SCOPE}:\n{}",
            columns(&rows)
        )
    }
}

impl Serialize for RegulatorSweep {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let policy = |figures: Option<SweptPolicy>| {
            json!({
                "worst_case_regret": figures.map(|figures| figures.worst_case_regret),
                "worst_case_cost": null,
                "disk_phase": figures.map(|figures| figures.disk_phase),
            })
        };
        let point = |point: &SweepPoint| -> Value {
            json!({
                "delta": point.delta,
                "drift": point.drift,
                "margin": point.margin,
                "lower_bound": point.lower_bound,
                "ce": policy(point.ce),
                "dro": policy(None),
                "drro": policy(point.drro),
                "table": self.path(point).map(|path| path.display().to_string()),
            })
        };
        serializer.collect_seq(self.points.iter().map(point))
    }
}
