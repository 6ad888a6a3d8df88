use super::arguments::ProblemArguments;
use super::console;
use super::regulator::only_for_regulators;
use crate::analysis::{self, Finding, Subject, VerifyOptions, verify};
use crate::error::Result;
use crate::files::read_array;
use crate::model::{AnyProblem, Plant, Problem, StateSpace};
use crate::regulator::{
    self, RegulatorFinding, RegulatorProblem, RegulatorSubject, RegulatorTable,
};
use crate::table::GainTable;
use nalgebra::DMatrix;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Sign {
    /// u = +K x, as drro writes it
    Plus,
    /// u = −K x, as MATLAB, python-control and TinyMPC do; also a controller that takes r − y
    Minus,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  drro verify plant.toml gains.drro
  drro verify plant.toml gains.drro --delta 0.8 --max-regret 6
  drro verify plant.toml gains.drro --from-states --plant heavier.toml --plant delayed.toml
  drro verify plant.toml --gain K.csv --sign minus
  drro verify motor.toml --controller pid.toml --sign minus")]
#[command(group = clap::ArgGroup::new("subject").required(true))]
pub(super) struct Arguments {
    #[command(flatten)]
    problem: ProblemArguments,
    /// The gain table
    #[arg(group = "subject")]
    table: Option<PathBuf>,
    /// Rate this static gain on the states or sensors instead: CSV, .npy, .npz or .mat
    #[arg(long, value_name = "FILE", group = "subject")]
    gain: Option<PathBuf>,
    /// For a regulator, rate this A, B, C, D from y to u instead: TOML, JSON, .npz or .mat
    #[arg(long, value_name = "FILE", group = "subject")]
    controller: Option<PathBuf>,
    /// The sign convention of the gain or controller
    #[arg(
        long,
        default_value = "plus",
        ignore_case = true,
        conflicts_with = "table"
    )]
    sign: Sign,
    /// The gain's name in a file of several arrays [default: K]
    #[arg(long, conflicts_with = "table")]
    name: Option<String>,
    /// Rate the loop in which the table recovers w from the states; exit with 1 if it is unstable
    #[arg(long)]
    from_states: bool,
    /// Also try it on this plant, and exit with 1 if it is unstable there; may be repeated
    #[arg(long, value_name = "OTHER.toml")]
    plant: Vec<PathBuf>,
    /// Exit with 1 if the worst-case regret is above this
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    max_regret: Option<f64>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

impl From<Sign> for analysis::Sign {
    fn from(sign: Sign) -> Self {
        match sign {
            Sign::Plus => Self::Plus,
            Sign::Minus => Self::Minus,
        }
    }
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let problem = arguments.problem.read()?;
    let given = [&arguments.table, &arguments.gain, &arguments.controller];
    let path = given
        .into_iter()
        .flatten()
        .next()
        .map_or(Path::new(""), PathBuf::as_path);
    let mut options = VerifyOptions::default()
        .named(path.to_string_lossy())
        .from_states(arguments.from_states);
    if let Some(limit) = arguments.max_regret {
        options = options.max_regret(limit);
    }
    for path in &arguments.plant {
        options = options.plant(Plant::from_file(path)?);
    }
    match problem {
        AnyProblem::Controller(problem) => rate_controller(&problem, path, &options, arguments),
        AnyProblem::Regulator(problem) => rate_regulator(&problem, path, &options, arguments),
    }
}

fn gain(path: &Path, arguments: &Arguments, rows: usize, columns: usize) -> Result<DMatrix<f64>> {
    let array = read_array(path, arguments.name.as_deref(), "K")?;
    array
        .matrix("gain", rows, Some(columns))
        .map_err(|error| error.in_file(path))
}

fn rate_controller(
    problem: &Problem,
    path: &Path,
    options: &VerifyOptions,
    arguments: &Arguments,
) -> Result<()> {
    only_for_regulators([("controller", arguments.controller.is_some())])?;
    let subject = if arguments.table.is_some() {
        Subject::Table(&GainTable::from_file(path)?)
    } else {
        Subject::Gain(
            &gain(path, arguments, problem.m(), problem.n())?,
            arguments.sign.into(),
        )
    };
    let verification = verify(problem, subject, options, &console::progress())?;
    console::tell_findings(verification.findings(), Finding::is_warning);
    console::show(&verification, arguments.json)?;
    verification.check()
}

fn rate_regulator(
    problem: &RegulatorProblem,
    path: &Path,
    options: &VerifyOptions,
    arguments: &Arguments,
) -> Result<()> {
    let sign = arguments.sign.into();
    let subject = if arguments.table.is_some() {
        RegulatorSubject::Table(&RegulatorTable::from_file(path)?)
    } else if arguments.gain.is_some() {
        RegulatorSubject::Controller(
            &StateSpace::gain(gain(path, arguments, problem.m(), problem.p())?)?,
            sign,
        )
    } else {
        RegulatorSubject::Controller(&StateSpace::controller_from_file(path, problem)?, sign)
    };
    let verification = regulator::verify(problem, subject, options, &console::progress())?;
    console::tell_findings(verification.findings(), RegulatorFinding::is_warning);
    console::show(&verification, arguments.json)?;
    verification.check()
}
