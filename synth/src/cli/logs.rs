//! The flags and the messages of every command that reads a log.

use super::console;
use crate::error::Result;
use crate::files::{Log, LogOptions, Reading};
use std::path::Path;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the log (found out by default)")]
pub(super) struct ReaderArguments {
    /// Between cells: comma, semicolon, tab, space, or the character
    #[arg(long, value_name = "CHARACTER", value_parser = character)]
    separator: Option<char>,
    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK", value_parser = character)]
    decimal: Option<char>,
    /// The line that names the columns, from 1; 0 if none does
    #[arg(long, value_name = "LINE")]
    header_row: Option<usize>,
    /// The clock's column, by name or by number from 1; none to ignore every clock
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// The sheet of a workbook, or the variable of a .mat or .npz file
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

fn character(text: &str) -> std::result::Result<char, &'static str> {
    match text.to_lowercase().as_str() {
        "comma" => Ok(','),
        "point" | "dot" | "period" => Ok('.'),
        "semicolon" => Ok(';'),
        "tab" | "\\t" => Ok('\t'),
        "space" | "spaces" | "whitespace" => Ok(' '),
        "bar" | "pipe" => Ok('|'),
        _ => (text.parse())
            .map_err(|_| "give one character, or comma, point, semicolon, tab or space"),
    }
}

impl ReaderArguments {
    pub(super) fn read(&self, path: &Path) -> Result<Log> {
        let mut options = LogOptions::default()
            .separator(self.separator)
            .decimal(self.decimal)
            .header_row(self.header_row);
        if let Some(column) = &self.time {
            options = options.time(column);
        }
        if let Some(name) = &self.sheet {
            options = options.sheet(name);
        }
        Log::from_file(path, &options)
    }
}

fn about(reading: &Reading, message: impl std::fmt::Display) -> String {
    match &reading.file {
        Some(file) => format!("{}: {message}", file.display()),
        None => message.to_string(),
    }
}

/// Says what was understood of a log.
pub(super) fn tell(reading: &Reading) {
    console::note(about(reading, reading));
    tell_findings(reading);
}

/// For a command whose result says the rest.
pub(super) fn tell_findings(reading: &Reading) {
    for finding in reading.findings() {
        let tell = if finding.is_warning() {
            console::warn
        } else {
            console::note
        };
        tell(about(reading, finding));
    }
}
