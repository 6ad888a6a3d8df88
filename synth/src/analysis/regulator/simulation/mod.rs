//! Regulators in closed loop, through the real runtime: what `drro simulate` does.

mod episode;
mod options;
mod outcome;

pub use options::{DriftShape, NoiseLevel, RegulatorSimulateOptions, Step};
pub use outcome::{RegulatorComparison, RegulatorRun, RegulatorTrajectory, Tracking};

use super::finding::RegulatorFinding;
use super::other_plant::TruePlant;
use super::rating::rate;
use crate::analysis::simulate::Tally;
use crate::design::SolveOptions;
use crate::design::regulator::{Noise, RegulatorDesign, RegulatorRating};
use crate::error::{Error, Result};
use crate::linalg::{Mat, psd_factor};
use crate::model::regulator::RegulatorProblem;
use crate::progress::Progress;
use crate::table::RegulatorTable;
use drro_runtime::{Policy, Precision};
use episode::{Scenario, Totals};
use rayon::prelude::*;

/// The most steps of one episode, and of all episodes together.
const MAX_EPISODE_STEPS: usize = 10_000_000;
const MAX_STEPS: usize = 1_000_000_000;
/// By default the episodes make about this many steps together.
const USUAL_STEPS: usize = 1_000_000;
/// A loop has settled once its slowest mode has fallen by e to this power.
const SETTLED: f64 = 8.0;
/// The range of the time that is allowed for settling, in steps.
const SETTLING_RANGE: (f64, f64) = (20.0, 100_000.0);
/// Without steps to watch, an episode lasts this many settling times, of which the first is not counted.
const SETTLING_TIMES: usize = 10;

/// A table, with its exact figures on the model.
struct Entrant {
    table: RegulatorTable,
    rating: Option<RegulatorRating>,
    settling: usize,
}

/// Runs CE and DRRO, or a stored table, on the model and on any other plants. All runs see the same
/// random numbers. An unstable loop is a result: ask [`RegulatorComparison::check`] for the verdict.
pub fn simulate(
    problem: &RegulatorProblem,
    options: &RegulatorSimulateOptions,
    progress: &Progress,
) -> Result<RegulatorComparison> {
    let [load_steps, set_point_steps] = options.events(problem)?;
    let plants = plants(problem, options)?;
    let design = RegulatorDesign::new(problem)?;
    let entrants = entrants(&design, options, progress)?;
    let noise = noise(problem, options, &entrants)?;

    let settling = entrants
        .iter()
        .map(|entrant| entrant.settling)
        .max()
        .unwrap_or(1);
    let last_event = load_steps
        .iter()
        .chain(&set_point_steps)
        .map(|event| event.at)
        .max();
    let usual = last_event.map_or(SETTLING_TIMES * settling, |at| {
        at.saturating_add(2 * settling)
    });
    let steps = options.steps.unwrap_or(usual);
    let episodes = episodes(options, steps, last_event)?;
    let scenario = Scenario {
        design: &design,
        factors: [&noise.disturbance, &noise.drift, &noise.sensors].map(psd_factor),
        distribution: options.distribution,
        drift: options.drift_shape(),
        warm_up: if options.has_steps() {
            0
        } else {
            settling.min(steps / 2)
        },
        seed: options.seed,
        load_steps,
        set_point_steps,
        steps,
    };

    let mut runs = Vec::new();
    for (index, plant) in plants.iter().enumerate() {
        for entrant in &entrants {
            let mut run = run(
                &scenario,
                &entrant.table,
                plant,
                episodes,
                options.trajectories,
                progress,
            )?;
            let exact = entrant
                .rating
                .as_ref()
                .filter(|_| plant.is_model && !options.has_steps());
            run.expected_regret = exact
                .map(|rating| rating.expected_regret(&noise))
                .transpose()?;
            runs.push(RegulatorRun {
                plant: index,
                ..run
            });
        }
    }
    let mut findings = RegulatorFinding::of_plants(problem, &options.plants);
    if runs.iter().any(|run| run.saturated_share > 0.0) {
        findings.push(RegulatorFinding::Saturated);
    }
    let share = runs.iter().map(|run| run.missing_share).fold(0.0, f64::max);
    if share > 0.0 {
        findings.push(RegulatorFinding::ReadingsMissing { share });
    }
    Ok(RegulatorComparison {
        problem: problem.clone(),
        policy: options
            .table
            .as_ref()
            .map_or(Policy::Drro, |table| table.info().policy),
        findings,
        seed: options.seed,
        noise,
        runs,
        steps,
        episodes,
    })
}

/// The model, and then the other plants.
fn plants(
    problem: &RegulatorProblem,
    options: &RegulatorSimulateOptions,
) -> Result<Vec<TruePlant>> {
    let mut plants = vec![TruePlant::model(problem)];
    for plant in &options.plants {
        let other = TruePlant::other(problem, plant)?;
        if other.xi.is_none() {
            let fault = format!(
                "has {} columns, but the design has {} channels; give the same",
                plant.xi.ncols(),
                problem.d()
            );
            return Err(plant.locate(Error::at("plant.Xi", fault)));
        }
        plants.push(other);
    }
    Ok(plants)
}

fn entrants(
    design: &RegulatorDesign,
    options: &RegulatorSimulateOptions,
    progress: &Progress,
) -> Result<Vec<Entrant>> {
    let problem = design.problem();
    let tables = match &options.table {
        Some(table) => vec![table.clone()],
        None => {
            let precision = options.precision.unwrap_or(Precision::F32);
            let drro = design
                .solve_watched(Policy::Drro, SolveOptions::default(), progress)?
                .table_with(precision)?;
            // The rival need not exist.
            let ce = design
                .solve(Policy::Ce)
                .and_then(|ce| ce.table_with(precision));
            ce.into_iter().chain([drro]).collect()
        }
    };
    let entrant = |table: RegulatorTable| {
        let (closed, regret) = rate(design, &table.state_space())?;
        if table.track() != problem.track() || table.info().d != problem.d() {
            let fault = "the table has other tracked outputs or channels than the problem; \
                         give the table's own problem";
            return Err(Error::input(fault));
        }
        let settling =
            (SETTLED / -closed.spectral_radius().ln()).clamp(SETTLING_RANGE.0, SETTLING_RANGE.1);
        Ok(Entrant {
            table,
            rating: regret.rating().cloned(),
            settling: settling as usize,
        })
    };
    tables.into_iter().map(entrant).collect()
}

fn noise(
    problem: &RegulatorProblem,
    options: &RegulatorSimulateOptions,
    entrants: &[Entrant],
) -> Result<Noise> {
    let (d, p) = (problem.d(), problem.p());
    let mut noise = match &options.noise {
        NoiseLevel::Nominal => Noise::nominal(problem),
        NoiseLevel::Given(noise) => noise.checked(d, p)?,
        NoiseLevel::Quiet => Noise {
            disturbance: Mat::zeros(d, d),
            drift: Mat::zeros(d, d),
            sensors: Mat::zeros(p, p),
        },
        NoiseLevel::Worst(policy) => {
            let is_meant = |entrant: &&Entrant| {
                options.table.is_some() || entrant.table.info().policy == *policy
            };
            let rating = entrants
                .iter()
                .find(is_meant)
                .and_then(|entrant| entrant.rating.as_ref());
            let missing = || {
                Error::option(
                    "law",
                    format!("no {policy} regulator has a finite worst case here; choose another"),
                )
            };
            rating.ok_or_else(missing)?.worst_laws()
        }
    };
    if options.drift_shape() == DriftShape::None {
        noise.drift.fill(0.0);
    }
    Ok(noise)
}

/// The number of episodes, once it and their length are within the limits.
fn episodes(
    options: &RegulatorSimulateOptions,
    steps: usize,
    last_event: Option<usize>,
) -> Result<usize> {
    if !(1..=MAX_EPISODE_STEPS).contains(&steps) {
        return Err(Error::option(
            "steps",
            format!("is {steps}; the limit is 1 to {MAX_EPISODE_STEPS}"),
        ));
    }
    if let Some(at) = last_event.filter(|&at| at >= steps) {
        return Err(Error::option(
            "steps",
            format!("is {steps}, so the change at step {at} never comes; give more"),
        ));
    }
    let usual = match options.noise {
        NoiseLevel::Quiet => 1,
        _ => (USUAL_STEPS / steps).clamp(4, 200),
    };
    let (episodes, most) = (options.episodes.unwrap_or(usual), MAX_STEPS / steps);
    if !(1..=most).contains(&episodes) {
        return Err(Error::option(
            "episodes",
            format!("is {episodes}; at this length the limit is 1 to {most}"),
        ));
    }
    Ok(episodes)
}

fn run(
    scenario: &Scenario<'_>,
    table: &RegulatorTable,
    plant: &TruePlant,
    episodes: usize,
    keep: bool,
    progress: &Progress,
) -> Result<RegulatorRun> {
    let problem = scenario.design.problem();
    let check = plant.check(problem, &table.state_space_with_set_points(), table.track())?;
    let mut trajectory =
        (keep && check.stable).then(|| RegulatorTrajectory::new(problem, scenario.steps));
    let mut sums = Sums::new(problem.track());
    let mut diverged = !check.stable
        || sums
            .add(scenario.run(table, plant, 0, trajectory.as_mut()))
            .is_none();
    // Batches keep the memory bounded, and the sums in one order.
    let batch = (USUAL_STEPS / scenario.steps).clamp(2, 1000);
    for first in (1..episodes).step_by(batch) {
        if diverged {
            break;
        }
        progress.count("simulating", first, episodes)?;
        let batch = (first..episodes.min(first + batch)).into_par_iter();
        let totals: Vec<_> = batch
            .map(|episode| scenario.run(table, plant, episode, None))
            .collect();
        diverged = totals.into_iter().any(|totals| sums.add(totals).is_none());
    }
    Ok(RegulatorRun {
        policy: table.info().policy,
        precision: table.info().precision,
        plant: 0,
        regret: (plant.is_model && !diverged).then(|| sums.regret.average()),
        expected_regret: None,
        saturated_share: sums.saturated / episodes as f64,
        missing_share: sums.missing / episodes as f64,
        tracking: if diverged {
            Vec::new()
        } else {
            sums.tracking(episodes)
        },
        check,
        diverged,
        trajectory,
    })
}

/// The episodes' totals, added up.
struct Sums {
    regret: Tally,
    saturated: f64,
    missing: f64,
    /// With sums in place of the means, and squares in place of their root.
    outputs: Vec<Tracking>,
}

impl Sums {
    fn new(track: &[usize]) -> Self {
        let zero = |&output: &usize| Tracking {
            output,
            rms_error: 0.0,
            peak_error: 0.0,
            final_error: 0.0,
        };
        Self {
            regret: Tally::default(),
            saturated: 0.0,
            missing: 0.0,
            outputs: track.iter().map(zero).collect(),
        }
    }

    /// Passes on the `None` of an episode that diverged.
    fn add(&mut self, totals: Option<Totals>) -> Option<()> {
        let totals = totals?;
        self.regret.push(totals.regret);
        self.saturated += totals.saturated;
        self.missing += totals.missing;
        for (i, sum) in self.outputs.iter_mut().enumerate() {
            sum.rms_error += totals.mean_square[i];
            sum.peak_error = sum.peak_error.max(totals.peak[i]);
            sum.final_error += totals.last[i];
        }
        Some(())
    }

    fn tracking(&self, episodes: usize) -> Vec<Tracking> {
        let count = episodes as f64;
        let mean = |sum: &Tracking| Tracking {
            rms_error: (sum.rms_error / count).sqrt(),
            final_error: sum.final_error / count,
            ..*sum
        };
        self.outputs.iter().map(mean).collect()
    }
}
