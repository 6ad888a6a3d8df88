//! What the reader left out of a log, or had to assume.

use crate::error::quoted;
use crate::text::counted;
use crate::text::rounded;
use serde::Serialize;
use std::fmt;

/// Something in a log that is not a plain sample, or a choice that the reader made. A place is
/// "line 7" in a file of text, and otherwise "row 7". Columns are names in quotes, or numbers from 1.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum LogFinding {
    /// Lines that are not samples.
    LeftOut {
        /// What they were taken for.
        reason: Aside,
        /// How many there are.
        count: usize,
        /// The first of them.
        place: String,
        /// Its text.
        text: String,
    },
    /// A row of whole numbers that count the columns, which could be a header or a sample.
    ColumnNumbers {
        /// The row.
        place: String,
        /// What it was taken for.
        is_header: bool,
    },
    /// Digits such as `498,87`, which could be one number or two.
    CommaInDoubt {
        /// What the comma was taken for.
        is_decimal: bool,
    },
    /// A row's `name:value` pairs stand on several lines.
    RowStart {
        /// The name that was taken to begin a row.
        name: String,
        /// Whether the log may as well have been opened within a row.
        in_doubt: bool,
    },
    /// The last row has fewer cells than the others.
    CutShort {
        /// The row.
        place: String,
    },
    /// A workbook's other sheets, or a file's arrays of another length.
    PartsLeftOut {
        /// Their names.
        names: String,
    },
    /// Arrays end one row before the others, as a simulation's inputs do beside its states.
    OneRowShort {
        /// Their names.
        names: String,
    },
    /// An array has a sample in each column.
    Transposed,
    /// No name chose the disturbances, and some columns were not taken for them.
    ColumnsLeftOut {
        /// Those columns.
        columns: String,
    },
    /// Columns were given their roles by their order.
    ByOrder {
        /// The columns.
        columns: String,
        /// Their roles.
        roles: String,
        /// Whether the log has names, none of which is the problem's.
        has_header: bool,
    },
    /// A column matches a name of the problem, but for what stands in brackets.
    OtherUnit {
        /// The column.
        column: String,
        /// The problem's name.
        name: String,
    },
    /// A column named like a state is fitted as a disturbance.
    StateAsDisturbance,
    /// The log has w, and states and inputs too, from which w was recovered.
    LoggedDisturbanceUnused,
    /// A column is named like a clock, but does not run one way.
    NotAClock {
        /// The column.
        column: String,
    },
    /// A column is named like a clock, but holds neither times nor numbers.
    UnreadClock {
        /// The column.
        column: String,
    },
    /// A column rises in every row, but too unevenly to be taken for the clock.
    LikeAClock {
        /// The column.
        column: String,
    },
    /// Empty or NaN cells in the columns that are used.
    Dropouts {
        /// The rows that have one.
        rows: usize,
        /// The first of them.
        place: String,
        /// The columns that have one.
        columns: String,
    },
    /// The clock falls, so the rows are taken from the last to the first.
    NewestFirst {
        /// The clock.
        column: String,
    },
    /// Rows that do not follow the row before them by one period.
    Gaps {
        /// How many there are.
        count: usize,
        /// The first of them.
        place: String,
    },
    /// Successive rows have the same time, so a short gap would not show.
    CoarseClock {
        /// The clock.
        column: String,
    },
    /// The log's period is not the problem's `plant.dt`.
    OtherPeriod {
        /// The period: in seconds if `in_seconds`, and otherwise as the clock counts.
        period: f64,
        /// Whether the clock's unit is known.
        in_seconds: bool,
        /// `plant.dt`.
        dt: f64,
    },
}

/// Why a line is not a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Aside {
    /// A title, a greeting or a logger's settings, above the samples.
    Preamble,
    /// Units or further names, between the header and the samples.
    Units,
    /// Totals, means and the like.
    Summary,
    /// Text after the last sample.
    Closing,
    /// The header or the preamble again, where the logger began anew.
    Repeated,
    /// A row of empty cells, or numbers in a comment.
    Blank,
}

impl LogFinding {
    /// Whether the result may mislead. Otherwise this is a note.
    pub fn is_warning(&self) -> bool {
        !matches!(
            self,
            Self::LeftOut { .. }
                | Self::ColumnNumbers { .. }
                | Self::ColumnsLeftOut { .. }
                | Self::LoggedDisturbanceUnused
                | Self::NewestFirst { .. }
                | Self::CoarseClock { .. }
                | Self::Transposed
                | Self::OneRowShort { .. }
                | Self::RowStart {
                    in_doubt: false,
                    ..
                }
        )
    }
}

impl fmt::Display for Aside {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Preamble => "a title or preamble",
            Self::Units => "units or settings under the header",
            Self::Summary => "a summary",
            Self::Closing => "closing text",
            Self::Repeated => "a repeated header or preamble",
            Self::Blank => "blank or commented out",
        })
    }
}

impl fmt::Display for LogFinding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LeftOut {
                reason,
                count,
                place,
                text,
            } => {
                match count {
                    1 => write!(f, "left out {place}")?,
                    _ => write!(f, "left out {count} rows from {place} on")?,
                }
                if !text.is_empty() {
                    write!(f, " ({})", quoted(text))?;
                }
                write!(f, " as {reason}")
            }
            Self::ColumnNumbers { place, is_header } if *is_header => write!(
                f,
                "took {place} as column numbers, as pandas writes them; if it is a sample, give \
                 `header_row = 0`"
            ),
            Self::ColumnNumbers { place, .. } => write!(
                f,
                "took {place} as a sample; if it holds column numbers, as pandas writes them, \
                 name it with `header_row`"
            ),
            Self::CommaInDoubt { is_decimal: true } => f.write_str(
                "took each comma between digits as a decimal comma; if it parts two whole numbers, \
                 give `decimal = point`",
            ),
            Self::CommaInDoubt { is_decimal: false } => f.write_str(
                "took each comma between digits to part two whole numbers; if it is a decimal \
                 comma, give `decimal = comma`",
            ),
            Self::RowStart { name, in_doubt } if *in_doubt => write!(
                f,
                "took each row to begin with {}, but nothing marks where one does, and a wrong \
                 start pairs values of different periods; put an empty line between two rows",
                quoted(name)
            ),
            Self::RowStart { name, .. } => {
                write!(f, "took each row to begin with {}", quoted(name))
            }
            Self::OneRowShort { names } => write!(
                f,
                "took {names} to start with the other arrays, and to end one row before them"
            ),
            Self::CutShort { place } => {
                write!(f, "the last row, {place}, ends early, as if cut short")
            }
            Self::PartsLeftOut { names } => {
                write!(f, "left out {names}; `sheet` chooses what to read")
            }
            Self::Transposed => f.write_str("took each column of the array as one sample"),
            Self::ColumnsLeftOut { columns } => write!(
                f,
                "left out column {columns} as time, text or empty; `columns` chooses otherwise"
            ),
            Self::ByOrder {
                columns,
                roles,
                has_header,
            } if *has_header => write!(
                f,
                "no column has a name of the problem's, so {columns} are taken in their order as \
                 {roles}; rename them, or give `columns`"
            ),
            Self::ByOrder { roles, .. } => write!(
                f,
                "the log has no header; its columns are taken in their order as {roles}"
            ),
            Self::OtherUnit { column, name } => write!(
                f,
                "took column {column} as {}, though their brackets differ; no unit is converted",
                quoted(name)
            ),
            Self::StateAsDisturbance => f.write_str(
                "x0 looks like a state, but is fitted as a disturbance; add `problem = FILE` to \
                 recover w through the plant",
            ),
            Self::LoggedDisturbanceUnused => f.write_str(
                "w is recovered from the states and inputs; to fit the logged w instead, name it \
                 with `columns`",
            ),
            Self::NotAClock { column } => write!(
                f,
                "column {column} is named like a clock, but does not run one way, so the rows are \
                 taken in the file's order; sort them by time"
            ),
            Self::UnreadClock { column } => write!(
                f,
                "column {column} is named like a clock, but cannot be read as one, so neither a gap \
                 nor a wrong order would show; write its times as numbers or as in 2024-03-01 \
                 10:00:00.5, or give `time = none`"
            ),
            Self::LikeAClock { column } => write!(
                f,
                "column {column} rises in every row, but too unevenly to be taken for the clock; if \
                 it is the clock, name it with `time`, and otherwise give `time = none`"
            ),
            Self::Dropouts {
                rows,
                place,
                columns,
            } => write!(
                f,
                "found a dropout (an empty or NaN cell) in {} from {place} on, in column {columns}",
                counted(*rows, "row")
            ),
            Self::NewestFirst { column } => write!(
                f,
                "the clock, column {column}, falls, so the rows are taken from the last to the \
                 first; `time = none` keeps the file's order"
            ),
            Self::Gaps { count, place } => write!(
                f,
                "found {} in time, the first before {place}; no difference is taken across a gap",
                counted(*count, "gap")
            ),
            Self::CoarseClock { column } => write!(
                f,
                "the clock, column {column}, gives several rows the same time, so a short gap \
                 would not show"
            ),
            Self::OtherPeriod {
                period,
                in_seconds,
                dt,
            } => write!(
                f,
                "the log's period is {}{}, but plant.dt is {dt}; the model and its figures hold \
                 for dt alone, so resample the log or change dt",
                rounded(*period, 4),
                if *in_seconds { " s" } else { "" }
            ),
        }
    }
}
