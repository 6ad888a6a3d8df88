use super::arguments::{ProblemArguments, check_output, create_folder};
use super::console;
use crate::error::Result;
use crate::files::write_atomically;
use crate::report::{ReportFinding, ReportOptions, report};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  drro report plant.toml -o report.html\n  drro report plant.toml -o wider.html --delta 1 --charts charts"
)]
pub(super) struct Arguments {
    #[command(flatten)]
    problem: ProblemArguments,
    /// Where to write the page
    #[arg(short, long, value_name = "FILE.html")]
    output: PathBuf,
    /// Also write each chart into this folder, as SVG
    #[arg(long, value_name = "FOLDER")]
    charts: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let problem = arguments.problem.read()?;
    check_output(&arguments.output, problem.base().sources())?;
    let report = report(&problem, &ReportOptions::default(), &console::progress())?;
    console::tell_findings(report.findings(), ReportFinding::is_warning);
    let mut files = vec![(arguments.output.clone(), report.html())];
    if let Some(folder) = &arguments.charts {
        create_folder(folder)?;
        for chart in report.charts() {
            let path = folder.join(format!("{}.svg", chart.name));
            check_output(&path, problem.base().sources())?;
            files.push((path, &chart.svg));
        }
    }
    write_atomically(files)?;
    console::print(format!("{}: {report}", arguments.output.display()))
}
