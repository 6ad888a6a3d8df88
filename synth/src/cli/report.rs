use super::arguments::{ProblemArguments, check_output};
use super::console;
use crate::error::Result;
use crate::files::write_atomically;
use crate::report::report;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  drro report plant.toml -o report.html\n  drro report plant.toml -o wider.html --delta 1"
)]
pub(super) struct Arguments {
    #[command(flatten)]
    problem: ProblemArguments,
    /// Where to write the page
    #[arg(short, long, value_name = "FILE.html")]
    output: PathBuf,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let problem = arguments.problem.read()?.into_controller()?;
    check_output(&arguments.output, problem.sources())?;
    let title = arguments.problem.problem.file_name().unwrap_or_default();
    let html = report(&problem, &title.to_string_lossy(), &console::progress())?;
    write_atomically([(&arguments.output, &html)])?;
    console::print(format!(
        "{}: {} bytes",
        arguments.output.display(),
        html.len()
    ))
}
