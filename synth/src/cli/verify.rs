use super::arguments::ProblemArguments;
use super::console;
use crate::analysis::{self, Finding, Subject, VerifyOptions, verify};
use crate::error::{Error, Result};
use crate::files::read_array;
use crate::model::{Plant, Problem};
use crate::table::GainTable;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Sign {
    /// u = +K x, as drro writes it
    Plus,
    /// u = −K x, as MATLAB, python-control and TinyMPC do
    Minus,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  drro verify plant.toml gains.drro
  drro verify plant.toml gains.drro --delta 0.8 --max-regret 6
  drro verify plant.toml gains.drro --from-states --plant heavier.toml --plant delayed.toml
  drro verify plant.toml --gain K.csv --sign minus")]
pub(super) struct Arguments {
    #[command(flatten)]
    problem: ProblemArguments,
    /// The gain table
    #[arg(required_unless_present = "gain", conflicts_with = "gain")]
    table: Option<PathBuf>,
    /// Rate this static m × n gain instead: CSV, .npy, .npz or .mat
    #[arg(long, value_name = "FILE")]
    gain: Option<PathBuf>,
    /// The gain's sign convention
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
    match (&arguments.table, &arguments.gain) {
        (Some(path), _) => {
            let table = GainTable::from_file(path)?;
            rate(&problem, Subject::Table(&table), path, arguments)
        }
        (_, Some(path)) => {
            let gain = read_array(path, arguments.name.as_deref(), "K")?
                .matrix("gain", problem.m(), Some(problem.n()))
                .map_err(|error| error.in_file(path))?;
            rate(
                &problem,
                Subject::Gain(&gain, arguments.sign.into()),
                path,
                arguments,
            )
        }
        _ => Err(Error::input("give a TABLE or --gain FILE")),
    }
}

fn rate(problem: &Problem, subject: Subject<'_>, path: &Path, arguments: &Arguments) -> Result<()> {
    let mut options = VerifyOptions::default()
        .named(path.to_string_lossy())
        .from_states(arguments.from_states);
    if let Some(limit) = arguments.max_regret {
        options = options.max_regret(limit);
    }
    for path in &arguments.plant {
        options = options.plant(Plant::from_file(path)?);
    }
    let verification = verify(problem, subject, &options, &console::progress())?;
    console::tell_findings(verification.findings(), Finding::is_warning);
    console::show(&verification, arguments.json)?;
    verification.check()
}
