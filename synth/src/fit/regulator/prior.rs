//! What the filter assumes of a state or an input that the log does not give: next to nothing.

use super::model::Model;
use super::rows::Rows;
use super::stretch::Restart;
use crate::design::blocks::identity;
use crate::linalg::Col;

/// An unknown has this many times the variance that the sensors would just notice. That leaves a
/// millionth of its influence on the fit, and ten digits in the filter's arithmetic.
const WIDTH: f64 = 1e6;
/// An input's range widens its prior up to this, where six digits are left.
const LARGEST_WIDTH: f64 = 1e10;
/// Added to each state in each step, as a share of its prior. A state that no noise reaches would
/// otherwise have its variance decay into subnormal numbers, which are slow.
const LEAST_NOISE: f64 = 1e-100;

pub(super) struct Prior {
    /// The variance of each entry of ξ at a restart.
    pub(super) states: Col,
    /// The mean and the variance of each input where it is missing.
    pub(super) input_means: Col,
    pub(super) input_variances: Col,
}

impl Prior {
    /// Takes the variance of each sensor's innovation.
    pub(super) fn new(model: &Model, rows: &Rows, innovations: &Col) -> Self {
        let mut states = model.detectable(&identity(model.size()), innovations) * WIDTH;
        for (i, channel) in model.channels.iter().enumerate() {
            if !model.loads.levelled.contains(channel) {
                states[model.n + i] = 0.0;
            }
        }
        let widen =
            |unit: f64, range: f64| (WIDTH * unit + range * range).min(LARGEST_WIDTH * unit);
        let input_units = model.detectable(&model.b, innovations);
        Self {
            states,
            input_means: rows.input_means.clone(),
            input_variances: input_units.zip_map(&rows.input_ranges, widen),
        }
    }

    pub(super) fn least_noise(&self) -> Col {
        &self.states * LEAST_NOISE
    }
}

/// The entries of ξ that a restart forgets. A constant load outlasts any gap, and a drifting one
/// a gap of known length.
pub(super) fn forgotten<'a>(
    model: &'a Model,
    restart: &'a Restart,
) -> impl Iterator<Item = usize> + 'a {
    let drifts = |state: usize| (model.loads.drifting).contains(&model.channels[state - model.n]);
    (0..model.size()).filter(move |&state| {
        state < model.n || restart.row == 0 || (restart.skipped.is_none() && drifts(state))
    })
}
