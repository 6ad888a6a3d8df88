//! `synth`, `verify` and `sweep`, for both controllers.

use crate::background;
use crate::error::{Result, bad_option};
use crate::inputs::{Plant, Problem, Table};
use crate::options::{NEEDS_SENSORS, Options, matrix};
use crate::outcome::Outcome;
use drro_synth::analysis::{self, Finding, Sign, Subject, SweepOptions};
use drro_synth::analysis::{SynthOptions, VerifyOptions};
use drro_synth::nalgebra::DMatrix;
use drro_synth::regulator::RegulatorProblem;
use drro_synth::regulator::{self, RegulatorFinding, RegulatorSubject, RegulatorSweepOptions};
use drro_synth::{AnyProblem, Progress, SolveOptions, Solver, StateSpace};
use pyo3::prelude::*;
use std::path::PathBuf;

#[pyfunction]
pub(crate) fn synth(py: Python<'_>, problem: Problem, options: Options<'_>) -> Result<Outcome> {
    let usual = SolveOptions::default();
    let solver = options.choice("solver", &[Solver::Newton, Solver::Sdp])?;
    let solve = usual
        .solver(solver.unwrap_or(usual.solver))
        .tolerance(options.number("tolerance")?.unwrap_or(usual.tolerance));
    let options = SynthOptions::default()
        .policy(options.policy()?)
        .solve(solve)
        .storage(options.storage()?);

    background::run(py, move |progress| match &*problem.0 {
        AnyProblem::Controller(problem) => {
            let synthesis = analysis::synthesise(problem, &options, progress)?;
            Ok(Outcome::of(&synthesis)?
                .with_findings(synthesis.findings(), Finding::is_warning)
                .with_tables([synthesis.table()]))
        }
        AnyProblem::Regulator(problem) => {
            let synthesis = regulator::synthesise(problem, &options, progress)?;
            Ok(Outcome::of(&synthesis)?
                .with_findings(synthesis.findings(), RegulatorFinding::is_warning)
                .with_tables([synthesis.table()]))
        }
    })
}

/// What `verify` rates.
enum Rated {
    Table(Table),
    Gain(DMatrix<f64>),
    System(StateSpace),
    SystemFile(PathBuf),
}

fn rated(options: &Options<'_>) -> Result<Rated> {
    if let Some(table) = options.get("table", "a table")? {
        return Ok(Rated::Table(table));
    }
    if let Some(gain) = options.matrix("gain")? {
        return Ok(Rated::Gain(gain));
    }
    if let Some(path) = options.get("controller_file", "a path")? {
        return Ok(Rated::SystemFile(path));
    }
    let matrices: Option<[Bound<'_, PyAny>; 4]> = options.get("controller", "A, B, C and D")?;
    let matrices = matrices.ok_or_else(|| bad_option("table", "is missing"))?;
    let [a, b, c, d] = matrices.map(|array| matrix("controller", &array));
    let system =
        StateSpace::new(a?, b?, c?, d?).map_err(|error| bad_option("controller", error))?;
    Ok(Rated::System(system))
}

#[pyfunction]
pub(crate) fn verify(
    py: Python<'_>,
    problem: Problem,
    plants: Vec<Plant>,
    options: Options<'_>,
) -> Result<Outcome> {
    let rated = rated(&options)?;
    let sign = options.word("sign", &[("plus", Sign::Plus), ("minus", Sign::Minus)])?;
    if matches!((&rated, sign), (Rated::Table(_), Some(Sign::Minus))) {
        return Err(bad_option("sign", "a table has its own; leave it out"));
    }
    let sign = sign.unwrap_or_default();
    let mut checks = VerifyOptions::default().from_states(options.flag("from_states")?);
    if let Some(limit) = options.number("max_regret")? {
        checks = checks.max_regret(limit);
    }
    for plant in plants {
        checks = checks.plant(plant.0);
    }

    background::run(py, move |progress| match &*problem.0 {
        AnyProblem::Controller(problem) => {
            verify_controller(problem, &rated, sign, &checks, progress)
        }
        AnyProblem::Regulator(problem) => {
            verify_regulator(problem, &rated, sign, &checks, progress)
        }
    })
}

fn verify_controller(
    problem: &drro_synth::Problem,
    rated: &Rated,
    sign: Sign,
    checks: &VerifyOptions,
    progress: &Progress,
) -> Result<Outcome> {
    let subject = match rated {
        Rated::Table(table) => Subject::Table(table.controller()?),
        Rated::Gain(gain) => Subject::Gain(gain, sign),
        Rated::System(_) | Rated::SystemFile(_) => {
            return Err(bad_option("controller", NEEDS_SENSORS));
        }
    };
    let verification = analysis::verify(problem, subject, checks, progress)?;
    Ok(Outcome::of(&verification)?
        .with_findings(verification.findings(), Finding::is_warning)
        .with_check(verification.check()))
}

fn verify_regulator(
    problem: &RegulatorProblem,
    rated: &Rated,
    sign: Sign,
    checks: &VerifyOptions,
    progress: &Progress,
) -> Result<Outcome> {
    let subject = match rated {
        Rated::Table(table) => RegulatorSubject::Table(table.regulator()?),
        Rated::Gain(gain) => RegulatorSubject::Controller(&StateSpace::gain(gain.clone())?, sign),
        Rated::System(system) => RegulatorSubject::Controller(system, sign),
        Rated::SystemFile(path) => {
            RegulatorSubject::Controller(&StateSpace::controller_from_file(path, problem)?, sign)
        }
    };
    let verification = regulator::verify(problem, subject, checks, progress)?;
    Ok(Outcome::of(&verification)?
        .with_findings(verification.findings(), RegulatorFinding::is_warning)
        .with_check(verification.check()))
}

#[pyfunction]
pub(crate) fn sweep(py: Python<'_>, problem: Problem, options: Options<'_>) -> Result<Outcome> {
    let radii = options.numbers("delta")?.unwrap_or_default();
    let factors = options.numbers("drift")?.unwrap_or_default();
    let margins = options.numbers("margin")?.unwrap_or_default();
    let (policy, storage) = (options.policy()?, options.storage()?);
    let with_tables = options.flag("tables")?;
    match &*problem.0 {
        AnyProblem::Controller(_) => options.only_for_regulators(&["drift", "margin"])?,
        AnyProblem::Regulator(_) => options.not_for_regulators(&["layout"])?,
    }

    background::run(py, move |progress| match &*problem.0 {
        AnyProblem::Controller(problem) => {
            let mut options = SweepOptions::default();
            if with_tables {
                options = options.tables(policy, storage);
            }
            let sweep = analysis::sweep(problem, &radii, &options, progress)?;
            Ok(Outcome::of(&sweep)?
                .with_findings(sweep.findings(), Finding::is_warning)
                .with_tables(sweep.tables().map(|(_, table)| table)))
        }
        AnyProblem::Regulator(problem) => {
            let mut options = RegulatorSweepOptions::default()
                .deltas(&radii)
                .drifts(&factors)
                .margins(&margins);
            if with_tables {
                options = options.tables(policy, storage.precision);
            }
            let sweep = regulator::sweep(problem, &options, progress)?;
            Ok(Outcome::of(&sweep)?
                .with_findings(sweep.findings(), RegulatorFinding::is_warning)
                .with_tables(sweep.tables().map(|(_, table)| table)))
        }
    })
}
