//! A log as the filter reads it: deviations, one column a period, with the input that acted.

use super::model::wrapped;
use super::outage::{longest_prediction, overdue_rows};
use super::stretch::{Restart, Stretch};
use crate::error::{Error, Result};
use crate::fit::series::Record;
use crate::linalg::{Col, Mat};
use crate::model::regulator::RegulatorProblem;

/// Fewer readings of a sensor say next to nothing about its noise.
const MIN_READINGS: usize = 30;
/// After this many periods with no reading and an unknown input, the state is as good as unknown.
const LONGEST_BLIND_RUN: usize = 3;
/// The numbers that one pass keeps, 64 MB of them. A log that needs more is filtered in stretches.
const STRETCH_NUMBERS: usize = 8_000_000;
/// Squares of larger numbers, times the width of the prior, come too near to overflow.
const LARGEST_VALUE: f64 = 1e50;
/// The filter's arithmetic cannot resolve a sensor's noise below this share of the usual second
/// difference of its readings,
const LEAST_NOISE: f64 = 1e-5;
/// or below this share of the largest reading. Only a simulation has so little.
const ROUNDING: f64 = 1e-13;

/// All stretches, and the sizes of what is in them.
pub(super) struct Rows {
    pub(super) stretches: Vec<Stretch>,
    /// The rows that have a reading.
    pub(super) samples: usize,
    /// For each sensor, the readings that are used.
    pub(super) readings: Vec<usize>,
    /// For each sensor, the mean square change from one reading to the next.
    pub(super) changes: Col,
    /// For each sensor, the least variance that may be fitted.
    pub(super) least_noise: Col,
    /// For each input, its mean and the distance between its extremes.
    pub(super) input_means: Col,
    pub(super) input_ranges: Col,
}

/// One period, by the rows of the log that hold its reading and the input that acts in it.
#[derive(Clone, Copy)]
struct Period {
    row: Option<usize>,
    acting_row: Option<usize>,
    /// Whether it follows the period before it, or how many lie between them, if that is known.
    skipped: Option<usize>,
}

/// The log's cells, in deviations.
struct Cells<'a> {
    problem: &'a RegulatorProblem,
    record: &'a Record,
    y_ref: Col,
}

impl Rows {
    /// The first `count` rows of the record.
    pub(super) fn new(problem: &RegulatorProblem, record: &Record, count: usize) -> Result<Self> {
        let cells = Cells {
            problem,
            record,
            y_ref: problem.y_ref(),
        };
        cells.check_sizes()?;
        let periods = cells.without_blind_runs(periods(record, count, problem.delay));
        let kept_per_row = (problem.n() + problem.d() + 4) * problem.p() + 2 * problem.d();
        let parts = (periods.len() * kept_per_row).div_ceil(STRETCH_NUMBERS);
        let length = periods.len().div_ceil(parts.max(1)).max(1);

        let sensors = (0..problem.p()).map(|sensor| cells.sensor_figures(sensor, count));
        let (readings, changes, least_noise): (_, Vec<f64>, Vec<f64>) =
            sensors.collect::<Result<_>>()?;
        let inputs = (0..problem.m()).map(|input| cells.input_figures(input, count));
        let (means, ranges): (Vec<f64>, Vec<f64>) = inputs.collect::<Result<_>>()?;
        Ok(Self {
            stretches: (periods.chunks(length).map(|part| cells.stretch(part))).collect(),
            samples: periods.iter().filter(|&at| cells.has_reading(at)).count(),
            readings,
            changes: changes.into(),
            least_noise: least_noise.into(),
            input_means: means.into(),
            input_ranges: ranges.into(),
        })
    }
}

/// The periods in order of time. A short gap becomes periods without a row.
fn periods(record: &Record, count: usize, delay: usize) -> Vec<Period> {
    let mut periods: Vec<Period> = Vec::with_capacity(count);
    let mut gaps = record.gaps.iter().peekable();
    let mut unbroken = 0;
    let mut push = |row: Option<usize>, skipped: Option<usize>| {
        let follows = skipped == Some(0) && !periods.is_empty();
        unbroken = if follows { unbroken + 1 } else { 0 };
        let acting_row = match delay {
            0 => row,
            _ if unbroken >= delay => periods[periods.len() - delay].row,
            _ => None,
        };
        periods.push(Period {
            row,
            acting_row,
            skipped,
        });
    };
    for row in 0..count {
        let gap = gaps.next_if(|gap| gap.row == row);
        match gap.map_or(Some(0), |gap| gap.missed) {
            Some(missed) if missed <= LONGEST_BLIND_RUN + delay => {
                (0..missed).for_each(|_| push(None, Some(0)));
                push(Some(row), Some(0));
            }
            skipped => push(Some(row), skipped),
        }
    }
    periods
}

impl Cells<'_> {
    fn check_sizes(&self) -> Result<()> {
        let problem = self.problem;
        let is_huge = |value: f64| value.abs() > LARGEST_VALUE;
        for row in (0..self.record.outputs.nrows()).map(Some) {
            if (0..problem.p()).any(|i| is_huge(self.reading(row, i)))
                || (0..problem.m()).any(|j| is_huge(self.input(row, j)))
            {
                return Err(Error::input(format!(
                    "holds a number beyond ±{LARGEST_VALUE:e}; leave its cell empty, or give \
                     sensors.y_min and sensors.y_max"
                )));
            }
        }
        Ok(())
    }

    fn reading(&self, row: Option<usize>, sensor: usize) -> f64 {
        let sensors = &self.problem.sensors;
        let range = sensors.y_min[sensor]..=sensors.y_max[sensor];
        row.map(|row| self.record.outputs[(row, sensor)])
            .filter(|value| value.is_finite() && range.contains(value))
            .map_or(f64::NAN, |value| value - self.y_ref[sensor])
    }

    fn input(&self, row: Option<usize>, input: usize) -> f64 {
        row.map(|row| self.record.inputs[(row, input)])
            .filter(|value| value.is_finite())
            .map_or(f64::NAN, |value| value - self.problem.base.u_ref[input])
    }

    fn has_reading(&self, period: &Period) -> bool {
        (0..self.problem.p()).any(|sensor| !self.reading(period.row, sensor).is_nan())
    }

    fn has_inputs(&self, period: &Period) -> bool {
        (0..self.problem.m()).all(|input| !self.input(period.acting_row, input).is_nan())
    }

    /// Leaves out each run of periods without a reading through which the state cannot be carried.
    fn without_blind_runs(&self, mut periods: Vec<Period>) -> Vec<Period> {
        let longest = longest_prediction(self.problem);
        let (mut kept, mut first) = (0, 0);
        for last in 0..periods.len() {
            if !self.has_reading(&periods[last]) {
                continue;
            }
            let (run, blind) = (&periods[first..=last], &periods[first..last]);
            let is_carried = kept > 0
                && run.iter().all(|period| period.skipped == Some(0))
                && blind.len() <= longest
                && (blind.len() <= LONGEST_BLIND_RUN || blind.iter().all(|at| self.has_inputs(at)));
            if !is_carried {
                let add = |sum: usize, period: &Period| sum.checked_add(period.skipped?);
                periods[last].skipped = run.iter().try_fold(blind.len(), add);
                first = last;
            }
            periods.copy_within(first..=last, kept);
            (kept, first) = (kept + last + 1 - first, last + 1);
        }
        periods.truncate(kept);
        periods
    }

    fn stretch(&self, periods: &[Period]) -> Stretch {
        let (p, m, rows) = (self.problem.p(), self.problem.m(), periods.len());
        let readings = Mat::from_fn(p, rows, |i, row| self.reading(periods[row].row, i));
        let overdue = overdue_rows(self.problem, &readings);
        let restart = |(row, period): (usize, &Period)| {
            let follows = row > 0 && period.skipped == Some(0);
            (!follows || overdue.binary_search(&row).is_ok()).then_some(Restart {
                row,
                skipped: period.skipped.filter(|_| row > 0),
                centre: None,
            })
        };
        Stretch {
            readings,
            acting: Mat::from_fn(m, rows, |j, row| self.input(periods[row].acting_row, j)),
            logged: Mat::from_fn(m, rows, |j, row| self.input(periods[row].row, j)),
            origins: periods.iter().map(|period| period.row).collect(),
            restarts: periods.iter().enumerate().filter_map(restart).collect(),
        }
    }

    /// The number of a sensor's readings, their mean square change, and their least noise.
    fn sensor_figures(&self, sensor: usize, count: usize) -> Result<(usize, f64, f64)> {
        let values = known(count, |row| self.reading(row, sensor));
        let name = self.problem.output_label(sensor);
        if values.len() < MIN_READINGS {
            return Err(Error::input(format!(
                "holds {} readings of {name} between sensors.y_min and sensors.y_max; a fit needs \
                 at least {MIN_READINGS}, and should have thousands",
                values.len()
            )));
        }
        let period = self.problem.sensors.period[sensor];
        let change = |pair: &[f64]| wrapped(pair[1] - pair[0], period);
        let changes = Col::from_iterator(values.len() - 1, values.windows(2).map(change));
        let mean_square = changes.norm_squared() / changes.len() as f64;
        if mean_square < LARGEST_VALUE.powi(-2) {
            return Err(Error::input(format!(
                "{name} never changes, so its noise cannot be seen; check the sensor, or log \
                 while the plant moves"
            )));
        }
        Ok((values.len(), mean_square, least_noise(&values, &changes)))
    }

    /// An input's mean and range.
    fn input_figures(&self, input: usize, count: usize) -> Result<(f64, f64)> {
        let values = Col::from(known(count, |row| self.input(row, input)));
        if values.is_empty() {
            let name = crate::text::label(&self.problem.base.notes.inputs, 'u', input);
            return Err(Error::input(format!(
                "holds no value of the input {name}; log the input that was applied"
            )));
        }
        Ok((values.mean(), values.max() - values.min()))
    }
}

/// The values that are not missing.
fn known(count: usize, cell: impl Fn(Option<usize>) -> f64) -> Vec<f64> {
    let values = (0..count).map(|row| cell(Some(row)));
    values.filter(|value| !value.is_nan()).collect()
}

fn least_noise(values: &[f64], changes: &Col) -> f64 {
    let second_differences = (changes.as_slice().windows(2)).map(|pair| (pair[1] - pair[0]).abs());
    let mut sizes: Vec<f64> = second_differences.filter(|&size| size > 0.0).collect();
    sizes.sort_unstable_by(f64::total_cmp);
    let usual = sizes.get(sizes.len() / 2).copied().unwrap_or(0.0);
    let largest = values.iter().fold(0.0, |most, y| y.abs().max(most));
    (LEAST_NOISE * usual).max(ROUNDING * largest).powi(2)
}
