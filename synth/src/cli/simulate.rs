use super::arguments::{ProblemArguments, StorageArguments, check_output, create_folder};
use super::regulator::{ScenarioArguments, not_for_regulators, only_for_regulators};
use super::{console, logs};
use crate::analysis::{Distribution, Finding, PolicyRun, SimulateOptions, simulate};
use crate::error::Result;
use crate::files::problem::spelling::matlab_string;
use crate::files::{Array, read_array, write_atomically};
use crate::model::{AnyProblem, Plant, Problem};
use crate::regulator::{self, NoiseLevel, RegulatorFinding, RegulatorProblem, RegulatorTable};
use crate::table::GainTable;
use drro_runtime::Policy;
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
    /// For a regulator, no noise at all
    Quiet,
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
  drro simulate plant.toml gains.drro --from-states --plant heavier.toml
  drro simulate plant.toml --disturbances log.csv --trajectories runs
  drro simulate motor.toml --load-step 0.02@100 --set-point-step angle=0.1@500 --law quiet")]
pub(super) struct Arguments {
    #[command(flatten)]
    problem: ProblemArguments,
    /// Run this stored table instead of the policies
    #[arg(conflicts_with_all = ["precision", "layout"])]
    table: Option<PathBuf>,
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
    /// Also run on this plant, and exit with 1 if it is unstable there; may be repeated
    #[arg(long, value_name = "OTHER.toml")]
    plant: Vec<PathBuf>,
    /// Write each policy's first episode into this folder, as a CSV that `drro replay` reads
    #[arg(long, value_name = "FOLDER")]
    trajectories: Option<PathBuf>,
    #[command(flatten)]
    storage: StorageArguments,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reader: logs::ReaderArguments,
    #[command(flatten)]
    scenario: ScenarioArguments,
}

impl From<Shape> for Distribution {
    fn from(shape: Shape) -> Self {
        match shape {
            Shape::Gaussian => Self::Gaussian,
            Shape::Uniform => Self::Uniform,
            Shape::HeavyTailed => Self::HeavyTailed,
        }
    }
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

fn options(arguments: &Arguments, problem: &Problem, plants: &[Plant]) -> Result<SimulateOptions> {
    let mut options = SimulateOptions::default()
        .seed(arguments.seed)
        .from_states(arguments.from_states)
        .trajectories(arguments.trajectories.is_some())
        .storage(arguments.storage.options())
        .distribution(arguments.distribution.into());
    options = match arguments.law {
        LawChoice::Nominal | LawChoice::Quiet => options,
        LawChoice::Worst => options.worst_law(Policy::Drro),
        LawChoice::WorstCe => options.worst_law(Policy::Ce),
        LawChoice::WorstDro => options.worst_law(Policy::Dro),
    };
    if let Some(text) = &arguments.mean {
        options = options.mean(array("--mean", text)?.entries("--mean")?.as_slice());
    }
    if let Some(text) = &arguments.covariance {
        let (key, d) = ("--covariance", problem.d());
        options = options.covariance(array(key, text)?.matrix(key, d, Some(d))?);
    }
    if let Some(path) = &arguments.disturbances {
        let recorded = (arguments.reader.read(path)?).disturbances(problem, &arguments.columns)?;
        logs::tell(recorded.reading());
        let record = recorded.values().clone();
        options = options.disturbances(record, path.to_str());
    }
    if let Some(path) = &arguments.table {
        options = options.table(&GainTable::from_file(path)?, path.to_str());
    }
    for plant in plants {
        options = options.plant(plant.clone());
    }
    if let Some(episodes) = arguments.episodes {
        options = options.episodes(episodes);
    }
    Ok(options)
}

/// Writes logs, each given with its name, into the folder for trajectories.
fn write_trajectories(
    arguments: &Arguments,
    problem: &Problem,
    plants: &[Plant],
    logs: impl Iterator<Item = (String, String)>,
) -> Result<()> {
    let Some(folder) = &arguments.trajectories else {
        return Ok(());
    };
    let named = arguments.disturbances.iter().chain(&arguments.table);
    let inputs: Vec<&Path> = problem
        .sources()
        .chain(plants.iter().flat_map(Plant::sources))
        .chain(named.map(PathBuf::as_path))
        .collect();
    let files: Vec<_> = logs.map(|(name, log)| (folder.join(name), log)).collect();
    create_folder(folder)?;
    for (path, _) in &files {
        check_output(path, inputs.iter().copied())?;
    }
    write_atomically(files)
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let problem = arguments.problem.read()?;
    let plants = arguments.plant.iter().map(Plant::from_file);
    let plants = plants.collect::<Result<Vec<_>>>()?;
    match problem {
        AnyProblem::Controller(problem) => run_controller(arguments, &problem, &plants),
        AnyProblem::Regulator(problem) => run_regulator(arguments, &problem, &plants),
    }
}

fn run_controller(arguments: &Arguments, problem: &Problem, plants: &[Plant]) -> Result<()> {
    arguments.scenario.check_absent()?;
    only_for_regulators([("law = quiet", arguments.law == LawChoice::Quiet)])?;
    let options = options(arguments, problem, plants)?;
    let comparison = simulate(problem, &options, &console::progress())?;
    let log = |run: &PolicyRun| {
        Some((
            format!("{}.csv", run.policy),
            run.outcome.trajectory.as_ref()?.to_csv(run.precision),
        ))
    };
    let logs = comparison.runs().iter().filter_map(log);
    write_trajectories(arguments, problem, plants, logs)?;
    console::tell_findings(comparison.findings(), Finding::is_warning);
    console::show(&comparison, arguments.json)?;
    comparison.check()
}

fn run_regulator(
    arguments: &Arguments,
    problem: &RegulatorProblem,
    plants: &[Plant],
) -> Result<()> {
    let storage = arguments.storage.options();
    not_for_regulators([
        ("mean", arguments.mean.is_some()),
        ("covariance", arguments.covariance.is_some()),
        ("disturbances", arguments.disturbances.is_some()),
        ("from_states", arguments.from_states),
        ("layout", storage.layout.is_some()),
    ])?;
    let mut options = (arguments.scenario.options())
        .seed(arguments.seed)
        .distribution(arguments.distribution.into())
        .precision(storage.precision)
        .trajectories(arguments.trajectories.is_some())
        .noise(match arguments.law {
            LawChoice::Nominal => NoiseLevel::Nominal,
            LawChoice::Worst => NoiseLevel::Worst(Policy::Drro),
            LawChoice::WorstCe => NoiseLevel::Worst(Policy::Ce),
            LawChoice::WorstDro => NoiseLevel::Worst(Policy::Dro),
            LawChoice::Quiet => NoiseLevel::Quiet,
        });
    if let Some(path) = &arguments.table {
        options = options.table(&RegulatorTable::from_file(path)?);
    }
    for plant in plants {
        options = options.plant(plant.clone());
    }
    if let Some(episodes) = arguments.episodes {
        options = options.episodes(episodes);
    }
    let comparison = regulator::simulate(problem, &options, &console::progress())?;
    write_trajectories(arguments, problem.base(), plants, comparison.logs())?;
    console::tell_findings(comparison.findings(), RegulatorFinding::is_warning);
    console::show(&comparison, arguments.json)?;
    comparison.check()
}
