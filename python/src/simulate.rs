//! `simulate`, for both controllers.

use crate::background;
use crate::error::{Result, bad_option};
use crate::inputs::{Plant, Problem, Table};
use crate::logs::Log;
use crate::options::{NEEDS_SENSORS, Options};
use crate::outcome::Outcome;
use drro_synth::analysis::{self, Comparison, Finding, SimulateOptions};
use drro_synth::files::{Disturbances, LogFinding};
use drro_synth::regulator::{self, DriftShape, NoiseLevel, RegulatorComparison, RegulatorFinding};
use drro_synth::regulator::{RegulatorSimulateOptions, Step};
use drro_synth::{AnyProblem, Distribution, Policy};
use pyo3::prelude::*;

#[pyfunction]
pub(crate) fn simulate(
    py: Python<'_>,
    problem: Problem,
    plants: Vec<Plant>,
    options: Options<'_>,
) -> Result<Outcome> {
    let table: Option<Table> = options.get("table", "a table")?;
    if table.is_some() {
        let fault = "is fixed by the table; leave it out";
        options.refuse(&["precision", "layout"], fault)?;
    }
    match &*problem.0 {
        AnyProblem::Controller(problem) => {
            let problem = problem.clone();
            let mut scenario = controller_options(&options, table, plants)?;
            let record = record(py, &problem, &options)?;
            if let Some(record) = &record {
                scenario = scenario.disturbances(record.values().clone(), None);
            }
            background::run(py, move |progress| {
                let comparison = analysis::simulate(&problem, &scenario, progress)?;
                let of_log = record.as_ref().map(|record| record.reading().findings());
                Ok(controller_outcome(&comparison)?
                    .with_findings(of_log.unwrap_or_default(), LogFinding::is_warning))
            })
        }
        AnyProblem::Regulator(problem) => {
            let problem = problem.clone();
            let scenario = regulator_options(&options, table, plants)?;
            background::run(py, move |progress| {
                regulator_outcome(&regulator::simulate(&problem, &scenario, progress)?)
            })
        }
    }
}

fn law(options: &Options<'_>) -> Result<NoiseLevel> {
    let laws = [
        ("nominal", NoiseLevel::Nominal),
        ("worst", NoiseLevel::Worst(Policy::Drro)),
        ("worst-ce", NoiseLevel::Worst(Policy::Ce)),
        ("worst-dro", NoiseLevel::Worst(Policy::Dro)),
        ("quiet", NoiseLevel::Quiet),
    ];
    Ok(options.word("law", &laws)?.unwrap_or_default())
}

fn distribution(options: &Options<'_>) -> Result<Distribution> {
    let shapes = [
        ("gaussian", Distribution::Gaussian),
        ("uniform", Distribution::Uniform),
        ("heavy-tailed", Distribution::HeavyTailed),
    ];
    Ok(options.word("distribution", &shapes)?.unwrap_or_default())
}

fn record(
    py: Python<'_>,
    problem: &drro_synth::Problem,
    options: &Options<'_>,
) -> Result<Option<Disturbances>> {
    let Some(log) = options.get::<Log>("disturbances", "a log")? else {
        options.refuse(&["columns"], "needs `disturbances`")?;
        return Ok(None);
    };
    let drawn = ["law", "mean", "covariance", "distribution"];
    options.refuse(&drawn, "has no use beside `disturbances`; leave it out")?;
    let columns: Vec<String> = options.get("columns", "names")?.unwrap_or_default();
    let problem = problem.clone();
    background::run(py, move |_| {
        Ok(Some(log.0.disturbances(&problem, &columns)?))
    })
}

fn controller_options(
    options: &Options<'_>,
    table: Option<Table>,
    plants: Vec<Plant>,
) -> Result<SimulateOptions> {
    options.only_for_regulators(&["load_step", "set_point_step", "drift", "steps"])?;
    let mut scenario = SimulateOptions::default()
        .seed(options.whole("seed")?.unwrap_or(0))
        .distribution(distribution(options)?)
        .from_states(options.flag("from_states")?)
        .storage(options.storage()?)
        .trajectories(true);
    match law(options)? {
        NoiseLevel::Nominal => {}
        NoiseLevel::Worst(policy) => {
            let fault = "has no use beside a worst `law`; leave one out";
            options.refuse(&["mean", "covariance"], fault)?;
            scenario = scenario.worst_law(policy);
        }
        _ => return Err(bad_option("law", format!("quiet {NEEDS_SENSORS}"))),
    }
    if let Some(mean) = options.numbers("mean")? {
        scenario = scenario.mean(&mean);
    }
    if let Some(covariance) = options.matrix("covariance")? {
        scenario = scenario.covariance(covariance);
    }
    if let Some(episodes) = options.whole("episodes")? {
        scenario = scenario.episodes(episodes);
    }
    if let Some(table) = table {
        scenario = scenario.table(table.controller()?, None);
    }
    let plants = plants.into_iter().map(|plant| plant.0);
    Ok(plants.fold(scenario, SimulateOptions::plant))
}

fn controller_outcome(comparison: &Comparison) -> Result<Outcome> {
    let mut outcome = Outcome::of(comparison)?
        .with_findings(comparison.findings(), Finding::is_warning)
        .with_check(comparison.check());
    let on_others = comparison.plants().iter().map(|other| &other.runs[..]);
    for (plant, runs) in [comparison.runs()].into_iter().chain(on_others).enumerate() {
        for run in runs {
            let Some(episode) = &run.outcome.trajectory else {
                continue;
            };
            let signals = [
                ("states", &episode.states),
                ("inputs", &episode.inputs),
                ("disturbances", &episode.disturbances),
            ];
            outcome.add_episode(run.policy, plant, &signals);
        }
    }
    Ok(outcome)
}

/// Each is given as its size, its time in steps, and perhaps its signal.
fn steps(options: &Options<'_>, name: &str) -> Result<Vec<Step>> {
    let expected = "Step(size, at, signal), with `at` a whole number of steps";
    let given: Option<Vec<(f64, usize, Option<String>)>> = options.get(name, expected)?;
    let step = |(size, at, signal)| match signal {
        Some(signal) => Step::new(size, at).of(signal),
        None => Step::new(size, at),
    };
    Ok(given.into_iter().flatten().map(step).collect())
}

fn regulator_options(
    options: &Options<'_>,
    table: Option<Table>,
    plants: Vec<Plant>,
) -> Result<RegulatorSimulateOptions> {
    options.not_for_regulators(&["mean", "covariance", "disturbances", "columns"])?;
    options.not_for_regulators(&["from_states", "layout"])?;
    let mut scenario = RegulatorSimulateOptions::default()
        .seed(options.whole("seed")?.unwrap_or(0))
        .distribution(distribution(options)?)
        .noise(law(options)?)
        .precision(options.storage()?.precision)
        .trajectories(true);
    for step in steps(options, "load_step")? {
        scenario = scenario.load_step(step);
    }
    for step in steps(options, "set_point_step")? {
        scenario = scenario.set_point_step(step);
    }
    let shapes = [
        ("wander", DriftShape::Wander),
        ("jumps", DriftShape::Jumps),
        ("none", DriftShape::None),
    ];
    if let Some(shape) = options.word("drift", &shapes)? {
        scenario = scenario.drift(shape);
    }
    if let Some(steps) = options.whole("steps")? {
        scenario = scenario.steps(steps);
    }
    if let Some(episodes) = options.whole("episodes")? {
        scenario = scenario.episodes(episodes);
    }
    if let Some(table) = table {
        scenario = scenario.table(table.regulator()?);
    }
    let plants = plants.into_iter().map(|plant| plant.0);
    Ok(plants.fold(scenario, RegulatorSimulateOptions::plant))
}

fn regulator_outcome(comparison: &RegulatorComparison) -> Result<Outcome> {
    let mut outcome = Outcome::of(comparison)?
        .with_findings(comparison.findings(), RegulatorFinding::is_warning)
        .with_check(comparison.check());
    for run in comparison.runs() {
        let Some(episode) = &run.trajectory else {
            continue;
        };
        let signals = [
            ("readings", &episode.readings),
            ("outputs", &episode.outputs),
            ("set_points", &episode.set_points),
            ("inputs", &episode.inputs),
            ("loads", &episode.loads),
            ("estimates", &episode.estimates),
        ];
        outcome.add_episode(run.policy, run.plant, &signals);
    }
    Ok(outcome)
}
