//! The rows that one pass of the filter takes.

use super::model::column;
use crate::linalg::{Col, Mat};

/// A row at which the filter knows nothing of x.
#[derive(Clone)]
pub(super) struct Restart {
    pub(super) row: usize,
    /// The periods left out before it, in which the loads drifted. `None` if that is not known.
    pub(super) skipped: Option<usize>,
    /// Where the prior of ξ is centred. `None` is the operating point.
    pub(super) centre: Option<Col>,
}

/// Rows that are filtered in one pass. The first is a restart.
pub(super) struct Stretch {
    /// p × rows. NaN is a missing reading.
    pub(super) readings: Mat,
    /// m × rows: the input that acts from this row to the next. NaN if it is unknown.
    pub(super) acting: Mat,
    /// m × rows: the input that was logged in this row, before the delay.
    pub(super) logged: Mat,
    /// The row of the log, where there is one.
    pub(super) origins: Vec<Option<usize>>,
    pub(super) restarts: Vec<Restart>,
}

impl Stretch {
    pub(super) fn len(&self) -> usize {
        self.readings.ncols()
    }

    /// A stretch of zeros with the same signals, and nothing missing.
    pub(super) fn completed(&self, rows: usize) -> Self {
        Self {
            readings: Mat::zeros(self.readings.nrows(), rows),
            acting: Mat::zeros(self.acting.nrows(), rows),
            logged: Mat::zeros(self.logged.nrows(), rows),
            origins: vec![None; rows],
            restarts: self.restarts[..1].to_vec(),
        }
    }

    pub(super) fn restart_at(&self, row: usize) -> Option<&Restart> {
        let found = (self.restarts).binary_search_by_key(&row, |restart| restart.row);
        found.ok().map(|index| &self.restarts[index])
    }

    /// Whether the row has all its readings, and a known input led to it from the row before.
    pub(super) fn is_complete(&self, row: usize) -> bool {
        let are_known = |values: &[f64]| !values.iter().any(|value| value.is_nan());
        self.restart_at(row).is_none()
            && are_known(column(&self.readings, row))
            && are_known(column(&self.acting, row - 1))
    }
}

impl Restart {
    /// How many periods' noise comes between the row before and this one.
    pub(super) fn periods(restart: Option<&Self>) -> f64 {
        1.0 + restart.and_then(|restart| restart.skipped).unwrap_or(0) as f64
    }
}
