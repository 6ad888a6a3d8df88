//! Results go to standard output. Warnings and progress go to standard error.

use crate::error::{Error, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;
use std::fmt::Display;
use std::io::{self, Write};
use std::sync::OnceLock;
use std::time::Duration;

/// A reader that stops early, such as `head`, is no error.
pub(super) fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::failed(format!("standard output: {error}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn print(text: impl Display) -> Result<()> {
    stream(|out| writeln!(out, "{text}"))
}

/// Prints a library call's result, as JSON or as text.
pub(super) fn show(result: &(impl Display + Serialize), json: bool) -> Result<()> {
    if !json {
        return print(result);
    }
    stream(|out| {
        serde_json::to_writer(&mut *out, result)?;
        writeln!(out)
    })
}

/// The long flags of every command.
static FLAGS: OnceLock<Vec<String>> = OnceLock::new();

pub(super) fn learn_flags(command: &clap::Command) {
    let arguments = command
        .get_subcommands()
        .flat_map(clap::Command::get_arguments);
    let flags = arguments.filter_map(clap::Arg::get_long).map(str::to_owned);
    FLAGS.get_or_init(|| flags.collect());
}

/// The library writes an option as `name` or `name = value`, in backticks. This spells it as a flag.
fn with_flags(message: &str) -> String {
    let flags = FLAGS.get().map_or(&[][..], Vec::as_slice);
    let as_flag = |option: &str| {
        let (name, value) = option.split_once(" = ").unwrap_or((option, ""));
        let flag = name.replace('_', "-");
        flags
            .contains(&flag)
            .then(|| format!("--{flag} {value}").trim_end().to_owned())
    };
    let (mut spelled, mut rest) = (String::new(), message);
    while let Some((before, after)) = rest.split_once('`') {
        spelled += before;
        match after
            .split_once('`')
            .and_then(|(option, later)| Some((as_flag(option)?, later)))
        {
            Some((flag, later)) => {
                spelled += &flag;
                rest = later;
            }
            None => {
                spelled.push('`');
                rest = after;
            }
        }
    }
    spelled + rest
}

/// A progress line for a library call. It shows on a terminal only, and vanishes when dropped.
pub(super) fn progress() -> crate::Progress {
    let line = spinner();
    crate::Progress::new(move |status| {
        match status.total {
            Some(total) => {
                let filled = (30 * status.done / total.max(1)).min(30);
                line.set_message(format!(
                    "{}{} {status}",
                    "█".repeat(filled),
                    "░".repeat(30 - filled)
                ));
            }
            None => line.set_message(status.to_string()),
        }
        std::ops::ControlFlow::Continue(())
    })
}

pub(super) fn tell(kind: &str, message: impl Display) {
    // With standard error gone there is nobody left to tell.
    writeln!(io::stderr(), "{kind}: {}", with_flags(&message.to_string())).ok();
}

pub(super) fn warn(message: impl Display) {
    tell("warning", message);
}

pub(super) fn note(message: impl Display) {
    tell("note", message);
}

pub(super) fn tell_findings<F: Display>(findings: &[F], is_warning: fn(&F) -> bool) {
    for finding in findings {
        let say = if is_warning(finding) { warn } else { note };
        say(finding);
    }
}

/// A spinner with the elapsed time.
fn spinner() -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {elapsed} {msg}")
        .unwrap_or_else(|_| ProgressStyle::default_spinner());
    let spinner = ProgressBar::new_spinner()
        .with_style(style)
        .with_finish(ProgressFinish::AndClear);
    if !spinner.is_hidden() {
        spinner.enable_steady_tick(Duration::from_millis(200));
    }
    spinner
}
