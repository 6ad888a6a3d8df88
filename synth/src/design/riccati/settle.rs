//! Tells when a matrix recursion has stopped moving.

use crate::linalg::{Col, Mat, TINY};

/// The fewest steps between two checks. Later windows are an eighth of the steps so far.
const SHORTEST_WINDOW: usize = 16;
/// A relative change over a whole window that counts as none.
const STILL: f64 = 1e-13;
/// The most that an ill-conditioned recursion's rounding may move an entry.
const LARGEST_NOISE: f64 = 1e-11;
/// Noise moves about as far in one step as in many; a drift moves further than this many steps.
const NOISE_SPREAD: f64 = 3.0;
/// An entry that decays to zero is measured against this share of its peak.
const SHARE_OF_PEAK: f64 = 1e-3;

/// Compares a matrix with its value a window of steps earlier. The window grows with the number of
/// steps, so that slow convergence is not taken for none.
pub(crate) struct Settling {
    steps: usize,
    next_check: usize,
    window_start: Mat,
    previous: Mat,
    /// The largest row and column scales seen, as floors for entries that decay to zero.
    peak_rows: Col,
    peak_columns: Col,
}

impl Settling {
    pub(crate) fn new(start: &Mat) -> Self {
        Self {
            steps: 0,
            next_check: SHORTEST_WINDOW,
            window_start: start.clone(),
            previous: start.clone(),
            peak_rows: Col::zeros(start.nrows()),
            peak_columns: Col::zeros(start.ncols()),
        }
    }

    /// Takes the next value. Rows are measured against the diagonal of the cost-to-go `s`, and columns
    /// against their largest entry, which makes the answer independent of units.
    pub(crate) fn settled(&mut self, value: &Mat, s: &Mat) -> bool {
        self.steps += 1;
        if self.steps + 1 == self.next_check {
            self.previous.copy_from(value);
        }
        if self.steps < self.next_check {
            return false;
        }
        let rows = floored(
            s.diagonal().map(|value| value.abs().sqrt()),
            &mut self.peak_rows,
        );
        let largest =
            |j| (0..rows.len()).fold(0.0, |most: f64, i| most.max(value[(i, j)].abs() / rows[i]));
        let columns = floored(
            Col::from_fn(value.ncols(), |j, _| largest(j)),
            &mut self.peak_columns,
        );
        let change = |old: &Mat| {
            value
                .map_with_location(|i, j, new| (new - old[(i, j)]) / rows[i] / columns[j])
                .amax()
        };
        let (over_window, over_step) = (change(&self.window_start), change(&self.previous));
        self.window_start.copy_from(value);
        self.next_check += (self.steps / 8).max(SHORTEST_WINDOW);
        // A cycle may come back to where the window began, but moves in every step.
        over_step <= LARGEST_NOISE
            && over_window <= (NOISE_SPREAD * over_step).clamp(STILL, LARGEST_NOISE)
    }
}

fn floored(scales: Col, peaks: &mut Col) -> Col {
    *peaks = peaks.sup(&scales);
    scales.zip_map(peaks, |scale, peak| {
        scale.max(SHARE_OF_PEAK * peak).max(TINY)
    })
}
