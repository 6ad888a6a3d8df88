use super::arguments::{check_output, read_problem};
use super::{console, logs};
use crate::error::Result;
use crate::files::Fitted;
use crate::files::problem::Overrides;
use crate::fit::{FitFinding, FitOptions, RegulatorFitFinding};
use crate::model::AnyProblem;
use serde::Serialize;
use std::fmt::Display;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    after_help = "δ covers the error of estimating from this log. It does not cover any later change of the disturbance.

Examples:
  drro fit disturbances.csv --columns wind,load
  drro fit log.csv --problem plant.toml
  drro fit demand.csv --problem plant.toml --ar 1 -o augmented.toml
  drro fit log.csv --problem regulator.toml -o fitted.toml"
)]
pub(super) struct Arguments {
    /// A log of disturbances or, with --problem, of states x0,… (a regulator's outputs y0,…) and inputs u0,…
    #[arg(value_name = "LOG.csv")]
    log: PathBuf,
    /// The disturbance columns, by name or by number from 1 [default: w0,…, or all numbers but time]
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    columns: Vec<String>,
    /// How likely the ball is to hold the true mean and covariance
    #[arg(long, default_value = "0.95", allow_hyphen_values = true)]
    confidence: f64,
    /// The problem whose plant made the log; it needs no noise figures yet
    #[arg(long, value_name = "FILE")]
    problem: Option<PathBuf>,
    /// With 1, fit w_t = Φ w_{t−1} + ε_t, and write the problem whose disturbance is ε
    #[arg(long, default_value = "0", value_name = "ORDER", value_parser = clap::value_parser!(u8).range(0..=1))]
    ar: u8,
    /// Measure the ball on w_i / scale_i [default: the problem's, or ones]
    #[arg(
        long,
        value_delimiter = ',',
        value_name = "S0,S1",
        allow_hyphen_values = true
    )]
    scale: Option<Vec<f64>>,
    /// The seed of the bootstrap
    #[arg(long, default_value = "0")]
    seed: u64,
    /// Write the TOML to this file instead of printing it
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reader: logs::ReaderArguments,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let overrides = Overrides::default().unknown_disturbance();
    let problem = (arguments.problem.as_deref())
        .map(|path| read_problem(path, &overrides))
        .transpose()?;
    let base = problem.as_ref().map(AnyProblem::base);
    if let Some(output) = &arguments.output {
        let sources = base.iter().flat_map(|base| base.sources());
        check_output(output, sources.chain([arguments.log.as_path()]))?;
    }
    let options = FitOptions::default()
        .columns(&arguments.columns)
        .confidence(arguments.confidence)
        .seed(arguments.seed)
        .scale(arguments.scale.clone())
        .ar(arguments.ar.into());
    let log = arguments.reader.read(&arguments.log)?;

    if let Some(AnyProblem::Regulator(problem)) = &problem {
        let fitted = log.fit_regulator(problem, &options, &console::progress())?;
        logs::tell_findings(fitted.reading());
        console::tell_findings(fitted.fit().findings(), RegulatorFitFinding::is_warning);
        return deliver(&fitted, arguments);
    }
    let fitted = log.fit(base, &options, &console::progress())?;
    logs::tell_findings(fitted.reading());
    console::tell_findings(fitted.fit().findings(), FitFinding::is_warning);
    deliver(&fitted, arguments)
}

fn deliver(fitted: &Fitted<impl Display + Serialize>, arguments: &Arguments) -> Result<()> {
    if let Some(output) = &arguments.output {
        fitted.write(output)?;
    }
    if arguments.json || arguments.output.is_none() {
        console::show(fitted, arguments.json)?;
    }
    Ok(())
}
