//! The `drro` command line: one module for each command.

mod arguments;
mod console;
mod example;
mod export;
mod fit;
mod inspect;
mod logs;
mod regulator;
mod replay;
mod report;
mod simulate;
mod sweep;
mod synth;
mod upload;
mod verify;

use crate::error::{ErrorKind, Result};
use clap::{CommandFactory, Parser};
use std::ffi::OsString;
use std::process::ExitCode;

const OVERVIEW: &str = "Examples:
  drro example inventory > plant.toml
  drro synth plant.toml -o gains.drro
  drro report plant.toml -o report.html
  drro export gains.drro --format c -o controller

Exit status: 0 done, 1 the solve, check or upload failed, 2 bad input.";

/// The LQ controller with the least worst-case regret when the disturbance is only roughly known:
/// solved, certified, and ready for a microcontroller or PLC.
#[derive(Parser)]
#[command(name = "drro", version, after_help = OVERVIEW, max_term_width = 100)]
enum Command {
    /// Print a bundled problem file, or list them
    Example(example::Arguments),
    /// Estimate the disturbance's mean, covariance and δ from a log
    Fit(fit::Arguments),
    /// Solve a problem and write its gain table
    Synth(synth::Arguments),
    /// Describe a gain table
    Inspect(inspect::Arguments),
    /// Compute the exact worst case of a table as stored, or of your present LQR gain
    Verify(verify::Arguments),
    /// Run CE, DRO and DRRO in closed loop on the same disturbances
    Simulate(simulate::Arguments),
    /// Compare the policies over a range of δ
    Sweep(sweep::Arguments),
    /// Write a self-contained HTML report with charts
    Report(report::Arguments),
    /// Run the device's code on a recorded log, and print the inputs
    Replay(replay::Arguments),
    /// Write a table as a flash image, as C, or as Structured Text
    Export(export::Arguments),
    /// Send a table to a running device
    Upload(upload::Arguments),
    /// Print a completion script for a shell
    #[command(after_help = "Examples:\n  source <(drro completions bash)")]
    Completions {
        /// The shell
        #[arg(ignore_case = true)]
        shell: clap_complete::Shell,
    },
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::Example(arguments) => example::run(&arguments),
        Command::Fit(arguments) => fit::run(&arguments),
        Command::Synth(arguments) => synth::run(&arguments),
        Command::Inspect(arguments) => inspect::run(&arguments),
        Command::Verify(arguments) => verify::run(&arguments),
        Command::Simulate(arguments) => simulate::run(&arguments),
        Command::Sweep(arguments) => sweep::run(&arguments),
        Command::Report(arguments) => report::run(&arguments),
        Command::Replay(arguments) => replay::run(&arguments),
        Command::Export(arguments) => export::run(&arguments),
        Command::Upload(arguments) => upload::run(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "drro", &mut script);
            console::stream(|out| out.write_all(&script))
        }
    }
}

/// Runs the command in the process's arguments.
pub fn main() -> ExitCode {
    exit_status(std::env::args_os()).into()
}

/// Runs the command in these arguments, of which the first is the program's name.
pub fn exit_status(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    console::learn_flags(&Command::command());
    let Err(error) = run(Command::parse_from(arguments)) else {
        return 0;
    };
    console::tell("error", &error);
    if error.kind() == ErrorKind::Failed {
        1
    } else {
        2
    }
}
