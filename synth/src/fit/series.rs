//! Recorded signals in order of time. NaN marks a dropout.

use crate::linalg::Mat;

/// A place where a row does not follow the one before it by one period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Gap {
    /// The first row after the gap.
    pub(crate) row: usize,
    /// The periods that have no row. `None` where the clock does not tell, as after a restart.
    pub(crate) missed: Option<usize>,
}

/// What a plant's sensors read and its actuators did: one row a period, operating point included.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub(crate) outputs: Mat,
    pub(crate) inputs: Mat,
    /// In order of their rows.
    pub(crate) gaps: Vec<Gap>,
}

/// The rows of a series that have no dropout.
#[derive(Clone, Debug)]
pub(crate) struct Samples {
    pub(crate) values: Mat,
    /// The row of the series that each sample comes from.
    pub(crate) rows: Vec<usize>,
    /// Whether each sample comes one period after the one before it.
    pub(crate) follows: Vec<bool>,
}

impl Samples {
    pub(crate) fn new(series: Mat, gaps: &[Gap]) -> Self {
        let is_complete = |&row: &usize| series.row(row).iter().all(|value| !value.is_nan());
        let rows: Vec<usize> = (0..series.nrows()).filter(is_complete).collect();
        let is_after_gap = |row: usize| gaps.binary_search_by_key(&row, |gap| gap.row).is_ok();
        let follows = (0..rows.len())
            .map(|i| i > 0 && rows[i - 1] + 1 == rows[i] && !is_after_gap(rows[i]))
            .collect();
        let values = if rows.len() == series.nrows() {
            series
        } else {
            series.select_rows(&rows)
        };
        Self {
            values,
            rows,
            follows,
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.rows.len()
    }
}
