//! What a simulation found.

use crate::text::exact;
use drro_runtime::Precision;
use nalgebra::DMatrix;

/// A mean over episodes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Average {
    /// The sample mean.
    pub mean: f64,
    /// Half the width of its 95 % confidence interval, or `None` after a single episode.
    pub margin: Option<f64>,
}

/// One episode, with a row for each step. States and inputs include the operating point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trajectory {
    /// x_t.
    pub states: DMatrix<f64>,
    /// u_t.
    pub inputs: DMatrix<f64>,
    /// w_t, which acts after x_t.
    pub disturbances: DMatrix<f64>,
}

impl Trajectory {
    /// The episode as a log that can be replayed. `precision` is that of the table.
    pub fn to_csv(&self, precision: Precision) -> String {
        let parts = [
            ('x', &self.states, Precision::F64),
            ('w', &self.disturbances, Precision::F64),
            ('u', &self.inputs, precision),
        ];
        let mut header = Vec::new();
        for (letter, part, _) in parts {
            header.extend((0..part.ncols()).map(|j| format!("{letter}{j}")));
        }
        let mut text = header.join(",") + "\n";
        for t in 0..self.states.nrows() {
            let mut cells = Vec::new();
            for (_, part, precision) in parts {
                cells.extend(part.row(t).iter().map(|&value| exact(value, precision)));
            }
            text += &(cells.join(",") + "\n");
        }
        text
    }
}

/// The result of a [`Simulation`](crate::Simulation).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// How many episodes ran.
    pub episodes: usize,
    /// The cost of an episode. A stationary problem has no terminal cost.
    pub cost: Average,
    /// The cost beyond that of the controller that knows the true mean and has no limits.
    pub regret: Average,
    /// The share of steps in which an input saturated.
    pub saturated_share: f64,
    /// The first episode, if it was asked for.
    pub trajectory: Option<Trajectory>,
}

/// Welford's running mean and variance.
#[derive(Default)]
pub(crate) struct Tally {
    count: usize,
    mean: f64,
    squares: f64,
}

impl Tally {
    pub(crate) fn push(&mut self, value: f64) {
        self.count += 1;
        let deviation = value - self.mean;
        self.mean += deviation / self.count as f64;
        self.squares += deviation * (value - self.mean);
    }

    pub(crate) fn average(&self) -> Average {
        let freedom = self.count - 1;
        let margin = (freedom > 0)
            .then(|| student(freedom) * (self.squares / (freedom * self.count) as f64).sqrt());
        Average {
            mean: self.mean,
            margin,
        }
    }
}

/// The 97.5 % point of Student's t: tabulated, then by its expansion in 1/ν, good to 0.1 %.
fn student(freedom: usize) -> f64 {
    let inverse = 1.0 / freedom as f64;
    let series = 1.959_964 + inverse * (2.372_27 + inverse * (2.8225 + inverse * 2.556));
    [12.706, 4.303, 3.182, 2.776, 2.571]
        .get(freedom - 1)
        .copied()
        .unwrap_or(series)
}
