//! The inputs that a replay gives, and what happened on the way.

use crate::files::log::names::header;
use crate::files::log::reading::Reading;
use crate::progress::Progress;
use crate::text::counted;
use crate::text::{exact, figure, rows};
use drro_runtime::Precision;
use nalgebra::DMatrix;
use serde::{Serialize, Serializer};
use std::fmt;

/// The inputs that the runtime commands on a log. It displays as CSV with the header `u0,…`.
#[derive(Clone, Debug, Serialize)]
pub struct Replay {
    #[serde(serialize_with = "as_rows")]
    pub(super) inputs: DMatrix<f64>,
    #[serde(skip)]
    pub(super) precision: Precision,
    pub(super) findings: Vec<ReplayFinding>,
    #[serde(rename = "log")]
    pub(super) reading: Reading,
}

/// Rows from one report of progress to the next.
const ROWS_A_REPORT: usize = 10_000;

pub(super) fn report_progress(
    progress: &Progress,
    row: usize,
    rows: usize,
) -> crate::error::Result<()> {
    if row.is_multiple_of(ROWS_A_REPORT) {
        progress.count("replaying", row, rows)?;
    }
    Ok(())
}

fn as_rows<S: Serializer>(matrix: &DMatrix<f64>, serializer: S) -> Result<S::Ok, S::Error> {
    rows(matrix).serialize(serializer)
}

impl Replay {
    /// One row for each row of the log, in order of time.
    pub fn inputs(&self) -> &DMatrix<f64> {
        &self.inputs
    }

    /// What happened in the run.
    pub fn findings(&self) -> &[ReplayFinding] {
        &self.findings
    }

    /// What was understood of the log.
    pub fn reading(&self) -> &Reading {
        &self.reading
    }
}

impl fmt::Display for Replay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&header(&[('u', self.inputs.ncols())]))?;
        for row in self.inputs.row_iter() {
            for (i, &value) in row.iter().enumerate() {
                let lead = if i == 0 { '\n' } else { ',' };
                write!(f, "{lead}{}", exact(value, self.precision))?;
            }
        }
        Ok(())
    }
}

/// Something that happened in a replay.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum ReplayFinding {
    /// The log has no w, so the runtime recovered it from the states.
    Recovered {
        /// Whether the log's inputs were taken as applied, and not the commands.
        logged_inputs: bool,
    },
    /// Rows without a whole state, for which the controller skipped its step.
    Skipped {
        /// How many there are.
        rows: usize,
    },
    /// A limit cut an input.
    Saturated {
        /// In how many rows.
        rows: usize,
        /// All rows.
        of: usize,
    },
    /// The log has no set points, so the regulator held the operating point.
    NoSetPoints {
        /// The tracked outputs at the operating point.
        set_points: Vec<f64>,
    },
    /// Rows in which the regulator could not start, for want of a complete reading.
    Held {
        /// How many there are.
        rows: usize,
    },
    /// The regulator started afresh, after a long gap in time or an overflow.
    Restarted {
        /// How often.
        times: usize,
    },
    /// A sensor's readings were missing or out of range, and were left out.
    MissingReadings {
        /// The sensor.
        output: String,
        /// In how many rows.
        rows: usize,
        /// The most periods in a row.
        longest: u32,
        /// The first of the rows.
        place: String,
    },
    /// Samples of w were too large to learn from.
    Rejected {
        /// How many.
        samples: usize,
    },
    /// The monitor found a sensor's innovations larger than the balls allow.
    Alarm {
        /// The sensor.
        output: String,
        /// In how many rows.
        rows: usize,
        /// The first of them.
        place: String,
    },
}

impl ReplayFinding {
    /// Whether the result may mislead. Otherwise this is a note.
    pub fn is_warning(&self) -> bool {
        !matches!(self, Self::Recovered { .. } | Self::NoSetPoints { .. })
    }

    pub(super) fn saturated(rows: usize, of: usize) -> Option<Self> {
        (rows > 0).then_some(Self::Saturated { rows, of })
    }
}

impl fmt::Display for ReplayFinding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Recovered { logged_inputs } => write!(
                f,
                "the log has no w columns, so w is recovered from the states, with {} as applied",
                if *logged_inputs {
                    "the log's inputs"
                } else {
                    "the commands"
                }
            ),
            Self::Skipped { rows } => write!(
                f,
                "the controller skipped its step in {} without a whole state; the input is held \
                 there",
                counted(*rows, "row")
            ),
            Self::Rejected { samples } => write!(
                f,
                "the controller rejected {} of w as too large to learn from, as the device would",
                counted(*samples, "sample")
            ),
            Self::Saturated { rows, of } => write!(
                f,
                "an input saturated in {rows} of {of} steps; the guarantee holds while none does"
            ),
            Self::NoSetPoints { set_points } => {
                let values: Vec<String> = set_points.iter().map(|&value| figure(value)).collect();
                write!(
                    f,
                    "the log has no columns {}, so the set points are the operating point: {}",
                    header(&[('r', values.len())]),
                    values.join(", ")
                )
            }
            Self::Held { rows } => write!(
                f,
                "the regulator starts from a complete reading, so the input is held in {} before \
                 one",
                counted(*rows, "row")
            ),
            Self::Restarted { times } => write!(
                f,
                "the regulator started afresh {}, after a long gap in time or an overflow",
                counted(*times, "time")
            ),
            Self::MissingReadings {
                output,
                rows,
                longest,
                place,
            } => write!(
                f,
                "{output} is missing or out of range in {} from {place} on, for up to {} at a \
                 time; the regulator went on without it",
                counted(*rows, "row"),
                counted(*longest as usize, "period")
            ),
            Self::Alarm {
                output,
                rows,
                place,
            } => write!(
                f,
                "the monitor's alarm is raised for {output} in {} from {place} on: its \
                 innovations are larger than the balls allow. Check the model and the noise \
                 figures, and that the log has the inputs that were applied",
                counted(*rows, "row")
            ),
        }
    }
}
