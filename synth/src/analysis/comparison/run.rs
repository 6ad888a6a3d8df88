//! Runs the tables.

use super::options::SimulateOptions;
use super::outcome::{Comparison, PlantRuns, PolicyRun};
use crate::analysis::finding::Finding;
use crate::analysis::other_plant::{OnPlant, on_plant};
use crate::analysis::simulate::Simulation;
use crate::analysis::verification::other_problem;
use crate::analysis::whole_loop::{WholeLoop, check_recovers};
use crate::analysis::{policies, rounding};
use crate::design::{Design, Rating, Solution, SolveOptions};
use crate::error::{Error, ErrorKind, Result};
use crate::model::{Law, Plant, Problem, checks};
use crate::progress::Progress;
use crate::table::GainTable;
use crate::text::name;
use drro_runtime::Policy;
use rayon::prelude::*;
use std::path::Path;

/// A table, with its exact rating on the loop that will run.
struct Contender {
    table: GainTable,
    rating: Rating,
}

/// Runs the real runtime on each policy's table, or on a stored one, with the same disturbances.
pub fn simulate(
    problem: &Problem,
    options: &SimulateOptions,
    progress: &Progress,
) -> Result<Comparison> {
    let design = policies::design(problem, progress)?;
    let mut findings = Finding::of_plants(problem, &options.plants);
    let (solutions, tables) = match &options.table {
        Some(table) => {
            let name = options.table_name.as_deref();
            design
                .check_fits(table)
                .map_err(|error| in_file(error, name))?;
            findings.extend(other_problem(problem, table, name, options.from_states));
            (Vec::new(), vec![table.clone()])
        }
        None => {
            let solutions = policies::solve_all(&design, progress)?;
            findings.extend(solutions.iter().filter_map(policies::loose_certificate));
            let store = |solution: &Solution| solution.table_with(options.storage);
            let tables = solutions.par_iter().map(store).collect::<Result<_>>()?;
            (solutions, tables)
        }
    };
    if options.from_states {
        let checked = tables.iter().try_for_each(check_recovers);
        checked.map_err(|error| problem.locate(error))?;
    }
    let contenders = rate(&design, &tables, options, progress)?;
    if let Some(last) = contenders.last().filter(|_| options.from_states) {
        let regret = last.rating.worst_case_regret();
        findings.extend(rounding::coarse_recovery(&design, &last.table, regret));
    }

    let law = match options.record {
        Some(_) => None,
        None => Some(law(&design, &solutions, &contenders, options, progress)?),
    };
    let runs = run(&design, &contenders, law.as_ref(), options, progress)?;
    findings.extend(unplayed(problem, options, runs[0].outcome.episodes));
    let on_other = |plant| run_on(problem, plant, &tables, law.as_ref(), options, progress);
    let plants: Vec<PlantRuns> = options.plants.iter().map(on_other).collect::<Result<_>>()?;
    findings.extend(plants.iter().filter_map(|runs| runs.plant.finding.clone()));

    let all_runs = runs
        .iter()
        .chain(plants.iter().flat_map(|plant| &plant.runs));
    let shares = all_runs.map(|run| run.outcome.saturated_share);
    let share = shares.fold(0.0, f64::max);
    findings.extend((share > 0.0).then_some(Finding::Saturation { share }));
    Ok(Comparison {
        law,
        seed: options.seed,
        runs,
        plants,
        findings,
    })
}

fn in_file(error: Error, name: Option<&str>) -> Error {
    match name {
        Some(name) => error.in_file(Path::new(name)),
        None => error,
    }
}

fn rate(
    design: &Design,
    tables: &[GainTable],
    options: &SimulateOptions,
    progress: &Progress,
) -> Result<Vec<Contender>> {
    let contender = |table: &GainTable| {
        let sees_all = table.info().n == design.problem.n();
        let rating = if sees_all && !options.from_states {
            design.verify(table)?
        } else {
            let whole = WholeLoop::new(&design.problem, &table.stored, options.from_states);
            whole.rate(design, progress)?
        };
        let table = table.clone();
        Ok(Contender { table, rating })
    };
    tables.par_iter().map(contender).collect()
}

fn law(
    design: &Design,
    solutions: &[Solution],
    contenders: &[Contender],
    options: &SimulateOptions,
    progress: &Progress,
) -> Result<Law> {
    let mut law = match options.worst_for {
        None => design.problem.nominal.clone(),
        Some(Policy::Dro) if design.problem.is_stationary() => {
            let message = "a stationary problem has no DRO policy; choose another policy's law";
            return Err(Error::option("law", message));
        }
        Some(policy) => {
            let laws = match (policies::find(solutions, policy), contenders) {
                (Some(solution), _) => solution.rating().worst_laws(),
                (_, [stored]) if [Policy::Drro, stored.table.info().policy].contains(&policy) => {
                    stored.rating.worst_laws()
                }
                _ => {
                    let solution = design.solve_watched(policy, SolveOptions::default(), progress);
                    solution?.rating().worst_laws()
                }
            };
            let overflows = || Error::failed("the closed loop overflows, so it has no worst law");
            laws.into_iter().next().ok_or_else(overflows)?
        }
    };
    let d = design.problem.d();
    let fits = format!("the problem's d = {d}");
    if let Some(mean) = &options.mean {
        law.mean = checks::vector("mean", Some(mean.clone()), d, 0.0, &fits)
            .map_err(|error| error.in_option("mean"))?;
    }
    if let Some(covariance) = &options.covariance {
        law.covariance = checks::semidefinite("covariance", covariance.clone(), d, &fits)
            .map_err(|error| error.in_option("covariance"))?;
    }
    Ok(law)
}

fn simulation(design: &Design, law: Option<&Law>, options: &SimulateOptions) -> Result<Simulation> {
    let mut simulation = match &options.record {
        Some(record) => Simulation::recorded(design, record)
            .map_err(|error| in_file(error, options.record_name.as_deref()))?,
        None => {
            let law = law.unwrap_or(&design.problem.nominal);
            Simulation::random(design, law, options.distribution)?.seed(options.seed)
        }
    };
    if let Some(episodes) = options.episodes {
        simulation = simulation.episodes(episodes);
    }
    if options.keep_trajectories {
        simulation = simulation.keep_trajectory();
    }
    Ok(simulation)
}

fn run(
    design: &Design,
    contenders: &[Contender],
    law: Option<&Law>,
    options: &SimulateOptions,
    progress: &Progress,
) -> Result<Vec<PolicyRun>> {
    let simulation = simulation(design, law, options)?.progress(progress);
    let run = |Contender { table, rating }: &Contender| {
        let policy = table.info().policy;
        let outcome = simulation.run_on_first_states(table, options.from_states);
        let outcome = outcome.map_err(|error| match error.kind() {
            ErrorKind::Failed => Error::failed(format!("{}: {error}", name(policy))),
            _ => error,
        })?;
        Ok(PolicyRun {
            policy,
            precision: table.info().precision,
            outcome,
            expected_cost: law.map_or(Ok(None), |law| rating.expected_cost(law))?,
            expected_regret: law.map(|law| rating.expected_regret(law)).transpose()?,
        })
    };
    contenders.par_iter().map(run).collect()
}

/// Runs those tables that are stable on another plant. The last table is the one that is judged.
fn run_on(
    model: &Problem,
    plant: &Plant,
    tables: &[GainTable],
    law: Option<&Law>,
    options: &SimulateOptions,
    progress: &Progress,
) -> Result<PlantRuns> {
    let try_on = |table| OnPlant::of_table(model, plant, table, options.from_states, progress);
    let mut checks: Vec<OnPlant> = tables.iter().map(try_on).collect::<Result<_>>()?;
    let stable = tables.iter().zip(&checks).filter(|(_, check)| check.stable);
    let stable: Vec<GainTable> = stable.map(|(table, _)| table.clone()).collect();
    let mut runs = Vec::new();
    if !stable.is_empty() {
        let design = Design::new(&on_plant(model, plant)?)?;
        let contenders = rate(&design, &stable, options, progress)?;
        runs = run(&design, &contenders, law, options, progress)
            .map_err(|error| plant.locate(error))?;
    }
    Ok(PlantRuns {
        plant: checks.remove(tables.len() - 1),
        runs,
    })
}

/// What was asked of a record, or is in it, and did not run.
fn unplayed(problem: &Problem, options: &SimulateOptions, episodes: usize) -> Option<Finding> {
    let record = options.record.as_ref()?;
    if let Some(asked) = options.episodes {
        let held = episodes;
        return (held < asked).then_some(Finding::FewerEpisodes { asked, held });
    }
    let (rows, steps) = (record.nrows() % problem.horizon, problem.horizon);
    (rows > 0 && !problem.is_stationary()).then_some(Finding::RowsNotPlayed { rows, steps })
}
