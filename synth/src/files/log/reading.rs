//! The account that every use of a log gives of it.

use super::finding::LogFinding;
use crate::error::quoted;
use crate::text::counted;
use crate::text::rounded;
use serde::Serialize;
use std::fmt;
use std::path::PathBuf;

/// What was understood of a log: the rows used, each column's role, and what was left out.
/// It displays as one line, without the findings.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Reading {
    /// The file, unless the log was made in memory.
    #[serde(skip)]
    pub file: Option<PathBuf>,
    /// How it was read, such as "text separated by commas".
    pub format: String,
    /// The line of the header, from 1.
    pub header_row: Option<u32>,
    /// The rows of samples, with those that have a dropout.
    pub rows: usize,
    /// The line of the first of them in the file.
    pub first_row: u32,
    /// The line of the last.
    pub last_row: u32,
    /// All the columns.
    pub columns: Vec<ColumnReading>,
    /// The rows that have a dropout in a column that is used.
    pub dropouts: usize,
    /// The gaps in time.
    pub gaps: usize,
    /// The time from one row to the next.
    pub period: Option<f64>,
    /// Whether the period is known to be in seconds. Otherwise it is as the clock counts.
    pub period_in_seconds: bool,
    pub(super) findings: Vec<LogFinding>,
}

/// One column of a log, and what it was used for.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ColumnReading {
    /// Its header, or empty.
    pub name: String,
    /// `clock`, or an entry of a signal such as `w0`. `None` if it is left out.
    pub role: Option<String>,
}

impl Reading {
    /// What was left out or had to be assumed.
    pub fn findings(&self) -> &[LogFinding] {
        &self.findings
    }

    /// The columns that have a role or, with `used` false, those that have none.
    fn list(&self, used: bool) -> String {
        let describe = |(number, column): (usize, &ColumnReading)| {
            let label = match column.name.as_str() {
                "" => number.to_string(),
                name => quoted(name),
            };
            match &column.role {
                Some(role) if *role == column.name => role.clone(),
                Some(role) => format!("{label} as {role}"),
                None => label,
            }
        };
        let numbered = (1..).zip(&self.columns);
        let chosen = numbered.filter(|(_, column)| column.role.is_some() == used);
        chosen.map(describe).collect::<Vec<_>>().join(", ")
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rows, first, last) = (counted(self.rows, "row"), self.first_row, self.last_row);
        write!(f, "read {rows} ({first} to {last}) of {}", self.format)?;
        write!(f, "; columns {}", self.list(true))?;
        let unused = self.list(false);
        if !unused.is_empty() {
            write!(f, "; left out {unused}")?;
        }
        if let Some(period) = self.period {
            let unit = if self.period_in_seconds { " s" } else { "" };
            write!(f, "; period {}{unit}", rounded(period, 4))?;
        }
        if self.dropouts > 0 {
            write!(f, "; {} with a dropout", counted(self.dropouts, "row"))?;
        }
        if self.gaps > 0 {
            write!(f, "; {} in time", counted(self.gaps, "gap"))?;
        }
        Ok(())
    }
}
