use super::arguments::{StorageArguments, choice, create_folder, read_problem};
use super::console;
use crate::analysis::policies::POLICIES;
use crate::analysis::{Finding, Spacing, SweepOptions, spaced, sweep};
use crate::error::{Error, Result, quoted};
use crate::files::problem::Overrides;
use crate::files::write_atomically;
use drro_runtime::Policy;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  drro sweep plant.toml --delta 0:1:11
  drro sweep plant.toml --delta 0.01:10:7 --log --tables tables")]
pub(super) struct Arguments {
    /// The problem file, TOML or JSON
    problem: PathBuf,
    /// COUNT evenly spaced radii, both ends included
    #[arg(long, value_name = "FROM:TO:COUNT", allow_hyphen_values = true)]
    delta: String,
    /// Space the radii by equal factors instead
    #[arg(long)]
    log: bool,
    /// Use this horizon in place of the file's
    #[arg(long, value_name = "T")]
    horizon: Option<usize>,
    /// Write one table for each δ into this folder
    #[arg(long, value_name = "FOLDER")]
    tables: Option<PathBuf>,
    /// The policy of those tables
    #[arg(long, default_value = "drro", ignore_case = true, value_parser = choice(&POLICIES))]
    policy: Policy,
    #[command(flatten)]
    storage: StorageArguments,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

/// The points of an option that is written FROM:TO:COUNT.
pub(super) fn range(option: &str, text: &str, logarithmic: bool) -> Result<Vec<f64>> {
    let parse = || match text.split(':').map(str::trim).collect::<Vec<_>>()[..] {
        [from, to, count] => Some((from.parse().ok()?, to.parse().ok()?, count.parse().ok()?)),
        _ => None,
    };
    let Some((from, to, count)) = parse() else {
        let mend = "write FROM:TO:COUNT with a whole COUNT, as in 0:1:11";
        return Err(Error::option(
            option,
            format!("is {}; {mend}", quoted(text)),
        ));
    };
    let spacing = if logarithmic {
        Spacing::Logarithmic
    } else {
        Spacing::Even
    };
    spaced(from, to, count, spacing).map_err(|error| error.in_option(option))
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let radii = range("delta", &arguments.delta, arguments.log)?;
    let overrides = Overrides {
        delta: Some(radii[0]),
        horizon: arguments.horizon,
        ..Overrides::default()
    };
    let problem = read_problem(&arguments.problem, &overrides)?;
    let mut options = SweepOptions::default();
    if arguments.tables.is_some() {
        options = options.tables(arguments.policy, arguments.storage.options());
    }
    let mut sweep = sweep(&problem, &radii, &options, &console::progress())?;
    console::tell_findings(sweep.findings(), Finding::is_warning);
    if let Some(folder) = &arguments.tables {
        sweep = sweep.in_folder(folder);
        create_folder(folder)?;
        write_atomically(sweep.tables().map(|(path, table)| (path, table.bytes())))?;
    }
    console::show(&sweep, arguments.json)
}
