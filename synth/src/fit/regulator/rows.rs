//! A log as the filter reads it: deviations, one column a period, with the input that acted.

use super::model::{column, wrapped};
use crate::error::{Error, Result};
use crate::fit::series::Record;
use crate::linalg::{Col, Mat, spectral_radius};
use crate::model::regulator::RegulatorProblem;

/// Fewer readings of a sensor say next to nothing about its noise.
const MIN_READINGS: usize = 30;
/// After this many periods with no reading and an unknown input, the state is as good as unknown.
const LONGEST_BLIND_RUN: usize = 3;
/// With known inputs, the model carries the state through this many periods without a reading,
const LONGEST_PREDICTION: usize = 1000;
/// unless an unstable mode grows by more than this.
const LARGEST_GROWTH: f64 = 1e3;
/// The numbers that one pass keeps, 64 MB of them. A log that needs more is filtered in stretches.
const STRETCH_NUMBERS: usize = 8_000_000;
/// Squares of larger numbers, times the width of the prior, come too near to overflow.
const LARGEST_VALUE: f64 = 1e50;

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

/// All stretches, and the sizes of what is in them.
pub(super) struct Rows {
    pub(super) stretches: Vec<Stretch>,
    /// The rows that have a reading.
    pub(super) samples: usize,
    /// For each sensor, the readings that are used.
    pub(super) readings: Vec<usize>,
    /// For each sensor, the mean square change from one reading to the next.
    pub(super) changes: Col,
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
        let periods = cells.without_blind_runs(&periods(record, count, problem.delay));
        let kept_per_row = (problem.n() + problem.d() + 4) * problem.p() + 2 * problem.d();
        let parts = (periods.len() * kept_per_row).div_ceil(STRETCH_NUMBERS);
        let length = periods.len().div_ceil(parts.max(1)).max(1);

        let sensors = (0..problem.p()).map(|sensor| cells.sensor_figures(sensor, count));
        let (readings, changes): (_, Vec<f64>) = sensors.collect::<Result<_>>()?;
        let inputs = (0..problem.m()).map(|input| cells.input_figures(input, count));
        let (means, ranges): (Vec<f64>, Vec<f64>) = inputs.collect::<Result<_>>()?;
        Ok(Self {
            stretches: (periods.chunks(length).map(|part| cells.stretch(part))).collect(),
            samples: periods.iter().filter(|&at| cells.has_reading(at)).count(),
            readings,
            changes: changes.into(),
            input_means: means.into(),
            input_ranges: ranges.into(),
        })
    }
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
    fn without_blind_runs(&self, periods: &[Period]) -> Vec<Period> {
        let growth = libm::log(spectral_radius(&self.problem.base.a)).max(f64::MIN_POSITIVE);
        let longest = LONGEST_PREDICTION.min((libm::log(LARGEST_GROWTH) / growth) as usize);
        let mut kept = Vec::with_capacity(periods.len());
        for run in periods.split_inclusive(|period| self.has_reading(period)) {
            let Some((last, blind)) = run.split_last().filter(|(last, _)| self.has_reading(last))
            else {
                break;
            };
            let is_carried = !kept.is_empty()
                && run.iter().all(|period| period.skipped == Some(0))
                && blind.len() <= longest
                && (blind.len() <= LONGEST_BLIND_RUN || blind.iter().all(|at| self.has_inputs(at)));
            if is_carried {
                kept.extend_from_slice(run);
            } else {
                let add = |sum: usize, period: &Period| sum.checked_add(period.skipped?);
                let skipped = run.iter().try_fold(blind.len(), add);
                kept.push(Period { skipped, ..*last });
            }
        }
        kept
    }

    fn stretch(&self, periods: &[Period]) -> Stretch {
        let (p, m, rows) = (self.problem.p(), self.problem.m(), periods.len());
        let restart = |(row, period): (usize, &Period)| {
            (row == 0 || period.skipped != Some(0)).then_some(Restart {
                row,
                skipped: period.skipped.filter(|_| row > 0),
                centre: None,
            })
        };
        Stretch {
            readings: Mat::from_fn(p, rows, |i, row| self.reading(periods[row].row, i)),
            acting: Mat::from_fn(m, rows, |j, row| self.input(periods[row].acting_row, j)),
            logged: Mat::from_fn(m, rows, |j, row| self.input(periods[row].row, j)),
            origins: periods.iter().map(|period| period.row).collect(),
            restarts: periods.iter().enumerate().filter_map(restart).collect(),
        }
    }

    /// The number of a sensor's readings, and their mean square change.
    fn sensor_figures(&self, sensor: usize, count: usize) -> Result<(usize, f64)> {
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
        let changes = (values.windows(2)).map(|pair| wrapped(pair[1] - pair[0], period));
        let mean_square = changes.map(|change| change * change).sum::<f64>() / values.len() as f64;
        if mean_square < LARGEST_VALUE.powi(-2) {
            return Err(Error::input(format!(
                "{name} never changes, so its noise cannot be seen; check the sensor, or log \
                 while the plant moves"
            )));
        }
        Ok((values.len(), mean_square))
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
