use super::arguments::{StorageArguments, choice, create_folder, read_problem};
use super::console;
use super::regulator::only_for_regulators;
use crate::analysis::policies::POLICIES;
use crate::analysis::{Finding, Spacing, SweepOptions, spaced, sweep};
use crate::error::{Error, Result, quoted};
use crate::files::problem::Overrides;
use crate::files::write_atomically;
use crate::model::{AnyProblem, Problem};
use crate::regulator::{self, RegulatorFinding, RegulatorProblem, RegulatorSweepOptions};
use drro_runtime::Policy;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  drro sweep plant.toml --delta 0:1:11
  drro sweep plant.toml --delta 0.01:10:7 --log --tables tables
  drro sweep motor.toml --margin 25:55:7
  drro sweep motor.toml --drift 0.1:10:5 --log --margin 0")]
#[command(group = clap::ArgGroup::new("range").required(true).multiple(true))]
pub(super) struct Arguments {
    /// The problem file, TOML or JSON
    problem: PathBuf,
    /// COUNT evenly spaced radii, both ends included
    #[arg(
        long,
        value_name = "FROM:TO:COUNT",
        allow_hyphen_values = true,
        group = "range"
    )]
    delta: Option<String>,
    /// For a regulator, factors on drift.size: a range, or one number
    #[arg(
        long,
        value_name = "FROM:TO:COUNT",
        allow_hyphen_values = true,
        group = "range"
    )]
    drift: Option<String>,
    /// For a regulator, disk phase margins in degrees, likewise; 0 asks for none
    #[arg(
        long,
        value_name = "FROM:TO:COUNT",
        allow_hyphen_values = true,
        group = "range"
    )]
    margin: Option<String>,
    /// Space the points by equal factors instead
    #[arg(long)]
    log: bool,
    /// Use this horizon in place of the file's
    #[arg(long, value_name = "T")]
    horizon: Option<usize>,
    /// Write one table for each point into this folder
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

/// The points of an option that is written FROM:TO:COUNT, or as one number.
fn range(option: &str, text: Option<&str>, logarithmic: bool) -> Result<Vec<f64>> {
    let Some(text) = text else {
        return Ok(Vec::new());
    };
    if let Ok(only) = text.trim().parse() {
        return Ok(vec![only]);
    }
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
    let radii = range("delta", arguments.delta.as_deref(), arguments.log)?;
    let overrides = Overrides::default()
        .delta(radii.first().copied())
        .horizon(arguments.horizon);
    match read_problem(&arguments.problem, &overrides)? {
        AnyProblem::Controller(problem) => sweep_controller(arguments, &problem, &radii),
        AnyProblem::Regulator(problem) => sweep_regulator(arguments, &problem, &radii),
    }
}

fn sweep_controller(arguments: &Arguments, problem: &Problem, radii: &[f64]) -> Result<()> {
    only_for_regulators([
        ("drift", arguments.drift.is_some()),
        ("margin", arguments.margin.is_some()),
    ])?;
    let mut options = SweepOptions::default();
    if arguments.tables.is_some() {
        options = options.tables(arguments.policy, arguments.storage.options());
    }
    let mut sweep = sweep(problem, radii, &options, &console::progress())?;
    console::tell_findings(sweep.findings(), Finding::is_warning);
    if let Some(folder) = &arguments.tables {
        sweep = sweep.in_folder(folder);
        create_folder(folder)?;
        write_atomically(sweep.tables().map(|(path, table)| (path, table.bytes())))?;
    }
    console::show(&sweep, arguments.json)
}

fn sweep_regulator(arguments: &Arguments, problem: &RegulatorProblem, radii: &[f64]) -> Result<()> {
    let mut options = RegulatorSweepOptions::default()
        .deltas(radii)
        .drifts(&range("drift", arguments.drift.as_deref(), arguments.log)?)
        .margins(&range(
            "margin",
            arguments.margin.as_deref(),
            arguments.log,
        )?);
    if arguments.tables.is_some() {
        options = options.tables(arguments.policy, arguments.storage.options().precision);
    }
    let mut sweep = regulator::sweep(problem, &options, &console::progress())?;
    console::tell_findings(sweep.findings(), RegulatorFinding::is_warning);
    if let Some(folder) = &arguments.tables {
        sweep = sweep.in_folder(folder);
        create_folder(folder)?;
        write_atomically(sweep.tables().map(|(path, table)| (path, table.bytes())))?;
    }
    console::show(&sweep, arguments.json)
}
