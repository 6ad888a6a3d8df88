use super::arguments::{ProblemArguments, StorageArguments, check_output, create_folder};
use super::console::{self, figure, name, rounded};
use super::soundness::checked_table;
use super::{logs, sweep};
use crate::analysis::simulate::{Average, Distribution, Outcome, Simulation, Trajectory};
use crate::design::Design;
use crate::design::Solution;
use crate::error::{Error, ErrorKind, Result};
use crate::files::problem::spelling::matlab_string;
use crate::files::{Array, read_array, write_atomically};
use crate::model::Law;
use crate::model::checks;
use drro_runtime::{Policy, Precision};
use rayon::prelude::*;
use serde_json::json;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum LawChoice {
    /// The estimate in the problem file
    Nominal,
    /// A law that gives DRRO its worst-case regret
    Worst,
    /// A law that gives CE its worst-case regret
    WorstCe,
    /// A law that gives DRO its worst-case regret
    WorstDro,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Shape {
    Gaussian,
    Uniform,
    /// Student's t with five degrees of freedom
    HeavyTailed,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  drro simulate plant.toml --law worst-ce
  drro simulate plant.toml --mean 0.3 --covariance 0.1 --distribution heavy-tailed --seed 7
  drro simulate plant.toml --disturbances log.csv --trajectories runs")]
pub(super) struct Arguments {
    #[command(flatten)]
    problem: ProblemArguments,
    /// The law of the disturbance
    #[arg(long, default_value = "nominal", ignore_case = true)]
    law: LawChoice,
    /// Its mean instead: "0.1,0.2" or a file
    #[arg(long, conflicts_with = "law", allow_hyphen_values = true)]
    mean: Option<String>,
    /// Its covariance instead: a number, "[1 0; 0 2]" or a file
    #[arg(long, conflicts_with = "law", allow_hyphen_values = true)]
    covariance: Option<String>,
    /// Its shape
    #[arg(long, default_value = "gaussian", ignore_case = true)]
    distribution: Shape,
    /// Play recorded disturbances instead, cut into episodes
    #[arg(long, value_name = "LOG.csv", conflicts_with_all = ["law", "mean", "covariance", "distribution"])]
    disturbances: Option<PathBuf>,
    /// The record's columns, by name or by number from 1
    #[arg(long, value_delimiter = ',', requires = "disturbances")]
    columns: Vec<String>,
    /// How many episodes [default: up to 2000]
    #[arg(long)]
    episodes: Option<usize>,
    /// The seed of the random numbers
    #[arg(long, default_value = "0")]
    seed: u64,
    /// Recover w from the states instead of measuring it
    #[arg(long)]
    from_states: bool,
    /// Write each policy's first episode into this folder, as a CSV that `drro replay` reads
    #[arg(long, value_name = "FOLDER")]
    trajectories: Option<PathBuf>,
    #[command(flatten)]
    storage: StorageArguments,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

struct Run {
    policy: Policy,
    outcome: Outcome,
    expected_cost: Option<f64>,
    expected_regret: Option<f64>,
}

/// Numbers written out, or the file that holds them.
fn array(key: &str, text: &str) -> Result<Array> {
    let spelled = match text.trim() {
        path if Path::new(path).is_file() || path.ends_with(char::is_alphabetic) => {
            read_array(Path::new(path), None, key.trim_start_matches('-'))
        }
        text if text.starts_with('[') || text.parse::<f64>().is_ok() => matlab_string(text),
        text => matlab_string(&format!("[{text}]")),
    };
    spelled.map_err(|error| error.under(key))
}

fn law(arguments: &Arguments, design: &Design, solutions: &[Solution]) -> Result<Law> {
    let (d, mut law) = (design.problem.d(), design.problem.nominal.clone());
    let fits = format!("the problem's d = {d}");
    if let Some(text) = &arguments.mean {
        law.mean = checks::vector(
            "--mean",
            Some(array("--mean", text)?.entries("--mean")?),
            d,
            0.0,
            &fits,
        )?;
    }
    if let Some(text) = &arguments.covariance {
        let key = "--covariance";
        law.covariance =
            checks::semidefinite(key, array(key, text)?.matrix(key, d, Some(d))?, d, &fits)?;
    }
    let victim = match arguments.law {
        LawChoice::Nominal => return Ok(law),
        LawChoice::Worst => Policy::Drro,
        LawChoice::WorstCe => Policy::Ce,
        LawChoice::WorstDro => Policy::Dro,
    };
    let worst = sweep::find(solutions, victim)
        .and_then(|solution| solution.rating().worst_laws().into_iter().next());
    worst.ok_or_else(|| {
        Error::at(
            "--law",
            "a stationary problem has no DRO policy; choose worst or worst-ce",
        )
    })
}

fn recorded(design: &Design, path: &Path, choice: &[String]) -> Result<Simulation> {
    let (sheet, problem) = (logs::read(path)?, &design.problem);
    let (columns, record) = logs::disturbances(&sheet, choice, &problem.notes.disturbances)?;
    logs::check_count(&sheet, &columns, problem.d())?;
    let simulation = Simulation::recorded(design, &record)?;
    let rest = record.nrows() % problem.horizon;
    if rest > 0 && !problem.is_stationary() {
        console::note(format!(
            "the last {rest} rows do not fill an episode of {} steps, and are not played",
            problem.horizon
        ));
    }
    Ok(simulation)
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let design = arguments.problem.design()?;
    let solutions = sweep::solve_all(&design, &[design.problem.delta])?.concat();
    let (law, mut simulation) = match &arguments.disturbances {
        Some(path) => (
            None,
            recorded(&design, path, &arguments.columns).map_err(|error| error.in_file(path))?,
        ),
        None => {
            let law = law(arguments, &design, &solutions)?;
            let distribution = match arguments.distribution {
                Shape::Gaussian => Distribution::Gaussian,
                Shape::Uniform => Distribution::Uniform,
                Shape::HeavyTailed => Distribution::HeavyTailed,
            };
            let simulation = Simulation::random(&design, &law, distribution)?;
            (Some(law), simulation.seed(arguments.seed))
        }
    };
    if let Some(episodes) = arguments.episodes {
        simulation = simulation.episodes(episodes);
    }
    if arguments.trajectories.is_some() {
        simulation = simulation.keep_trajectory();
    }
    let run = |solution: &Solution| {
        let (table, stored) = checked_table(solution, arguments.storage.options())?;
        let outcome = if arguments.from_states {
            simulation.run_table_from_states(&table)
        } else {
            simulation.run_table(&table)
        };
        Ok(Run {
            policy: solution.policy(),
            outcome: outcome.map_err(|error| match error.kind() {
                ErrorKind::Failed => Error::failed(format!("{}: {error}", name(solution.policy()))),
                _ => design.problem.locate(error),
            })?,
            expected_cost: law
                .as_ref()
                .map(|law| stored.expected_cost(law))
                .transpose()?
                .flatten(),
            expected_regret: law
                .as_ref()
                .map(|law| stored.expected_regret(law))
                .transpose()?,
        })
    };
    let runs: Vec<Run> = {
        let _spinner = console::spinner("simulating");
        solutions.par_iter().map(run).collect::<Result<_>>()?
    };
    if let Some(folder) = &arguments.trajectories {
        let precision = arguments.storage.options().precision;
        let file = |run: &Run| {
            Some((
                folder.join(format!("{}.csv", run.policy)),
                csv(run.outcome.trajectory.as_ref()?, precision),
            ))
        };
        let files: Vec<(PathBuf, String)> = runs.iter().filter_map(file).collect();
        create_folder(folder)?;
        files.iter().try_for_each(|(path, _)| {
            check_output(
                path,
                design
                    .problem
                    .sources()
                    .chain(arguments.disturbances.as_deref()),
            )
        })?;
        write_atomically(files)?;
    }
    if runs.iter().any(|run| run.outcome.saturated_share > 0.0) {
        console::warn(
            "inputs saturated; the exact expectations and the guarantee assume that they do not",
        );
    }
    if arguments.json {
        print_json(arguments, law.as_ref(), &runs)
    } else {
        print_summary(arguments, law.as_ref(), &runs)
    }
}

fn csv(
    Trajectory {
        states,
        inputs,
        disturbances,
    }: &Trajectory,
    precision: Precision,
) -> String {
    let mut text = logs::header(&[
        ('x', states.ncols()),
        ('w', disturbances.ncols()),
        ('u', inputs.ncols()),
    ]) + "\n";
    for t in 0..states.nrows() {
        let parts = [
            (states, Precision::F64),
            (disturbances, Precision::F64),
            (inputs, precision),
        ];
        let cells = parts.iter().flat_map(|&(part, precision)| {
            (0..part.ncols()).map(move |j| console::exact(part[(t, j)], precision))
        });
        text += &(cells.collect::<Vec<_>>().join(",") + "\n");
    }
    text
}

fn print_json(arguments: &Arguments, law: Option<&Law>, runs: &[Run]) -> Result<()> {
    let mut all = json!({
        "episodes": runs[0].outcome.episodes,
        "seed": arguments.seed,
        "law": law.map(console::json_law),
        "ce": null,
        "dro": null,
        "drro": null,
    });
    for Run {
        policy,
        outcome,
        expected_cost,
        expected_regret,
    } in runs
    {
        all[policy.to_string()] = json!({
            "mean_cost": outcome.cost.mean,
            "cost_margin": outcome.cost.margin,
            "expected_cost": expected_cost,
            "mean_regret": outcome.regret.mean,
            "regret_margin": outcome.regret.margin,
            "expected_regret": expected_regret,
            "saturated_share": outcome.saturated_share,
        });
    }
    console::print(all)
}

fn print_summary(arguments: &Arguments, law: Option<&Law>, runs: &[Run]) -> Result<()> {
    let source = match law {
        Some(law) => format!("with {}, seed {}", console::law(law), arguments.seed),
        None => "as recorded; regret is against the controller that knows their mean".to_owned(),
    };
    let interval = |average: &Average| match average.margin {
        Some(margin) => format!("{} ± {}", figure(average.mean), rounded(margin, 2)),
        None => figure(average.mean),
    };
    let exact = |value: Option<f64>| value.map_or("–".to_owned(), figure);
    let mut rows = vec![
        [
            "policy",
            "mean cost (95 %)",
            "exact",
            "mean regret (95 %)",
            "exact",
            "saturated steps",
        ]
        .map(str::to_owned)
        .to_vec(),
    ];
    rows.extend(runs.iter().map(
        |Run {
             policy,
             outcome,
             expected_cost,
             expected_regret,
         }| {
            let saturated = format!("{} %", rounded(100.0 * outcome.saturated_share, 3));
            vec![
                name(*policy),
                interval(&outcome.cost),
                exact(*expected_cost),
                interval(&outcome.regret),
                exact(*expected_regret),
                saturated,
            ]
        },
    ));
    console::print(format!(
        "Episodes: {}. Disturbances {source}.\n{}",
        runs[0].outcome.episodes,
        console::columns(&rows)
    ))
}
