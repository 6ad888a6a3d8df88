//! The Kalman filter of given variances, run forwards over a stretch. It takes one sensor at a
//! time, so any of them may be missing, and it stops updating its gains while they are steady.

use super::model::{Model, add_scaled, apply, column, column_mut, dot, wrapped};
use super::prior::{Prior, forgotten};
use super::stretch::{Restart, Stretch};
use crate::error::Result;
use crate::linalg::{Col, Mat, mul, scale_columns, set, symmetrise, t};
use crate::progress::Progress;

/// Gains that change by less than this share in a step are steady. With a time constant of 10,000
/// steps they are then within 1e-4 of their limit, and the likelihood feels the square of that.
pub(super) const STEADY: f64 = 1e-8;
/// By now even a slow filter's innovations are within about a thousandth of their final variance.
const SETTLING_ROWS: usize = 2000;
/// A pass asks this often whether it should stop.
const ROWS_BETWEEN_REPORTS: usize = 2048;

/// What every pass over a stretch needs.
#[derive(Clone, Copy)]
pub(super) struct Pass<'a> {
    pub(super) model: &'a Model,
    pub(super) prior: &'a Prior,
    pub(super) stretch: &'a Stretch,
    /// One for each of the model's unknowns.
    pub(super) variances: &'a Col,
    pub(super) progress: &'a Progress,
}

/// How one row's readings correct ξ̂.
pub(super) struct Correction {
    /// One column for each sensor, applied in turn.
    pub(super) gains: Mat,
    /// The variance of each sensor's innovation, given the sensors before it. NaN if it is missing.
    pub(super) variances: Col,
    /// The sum of the logarithms of those that are there.
    log_determinant: f64,
}

pub(super) struct Filtered {
    pub(super) corrections: Vec<Correction>,
    /// Each row's index into `corrections`.
    pub(super) correction_of: Vec<usize>,
    /// p × rows. NaN where the reading is missing.
    pub(super) innovations: Mat,
    /// The negative logarithm of the likelihood, less a constant.
    pub(super) cost: f64,
    /// ξ̂ after the last row.
    pub(super) last_state: Col,
}

impl Correction {
    /// The sensors that have a reading, each with its gain and the variance of its innovation.
    pub(super) fn sensors(&self) -> impl DoubleEndedIterator<Item = (usize, &[f64], f64)> {
        (0..self.variances.len())
            .filter(|&i| !self.variances[i].is_nan())
            .map(|i| (i, column(&self.gains, i), self.variances[i]))
    }

    /// Whether it is the same as the one before, measured by the errors that are left.
    fn repeats(&self, before: &Self, errors: &Mat) -> bool {
        self.sensors().all(|(i, gain, variance)| {
            let is_close = |(j, (new, old)): (usize, (&f64, &f64))| {
                let size = errors[(j, j)].abs() / variance + new * new;
                (new - old) * (new - old) <= STEADY * STEADY * size
            };
            let mut gains = gain.iter().zip(column(&before.gains, i)).enumerate();
            (variance - before.variances[i]).abs() <= STEADY * variance && gains.all(is_close)
        })
    }
}

impl Filtered {
    pub(super) fn correction(&self, row: usize) -> &Correction {
        &self.corrections[self.correction_of[row]]
    }
}

impl Pass<'_> {
    pub(super) fn report(&self, row: usize) -> Result<()> {
        if row.is_multiple_of(ROWS_BETWEEN_REPORTS) {
            self.progress.task("fitting")?;
        }
        Ok(())
    }

    pub(super) fn filter(&self) -> Result<Filtered> {
        let (model, stretch) = (self.model, self.stretch);
        let (corrections, correction_of) = self.corrections()?;
        let mut innovations = stretch.readings.clone();
        let (mut state, mut next) = (Col::zeros(model.size()), Col::zeros(model.size()));
        let mut cost = 0.0;
        for row in 0..stretch.len() {
            if let Some(restart) = stretch.restart_at(row) {
                for i in forgotten(model, restart) {
                    state[i] = restart.centre.as_ref().map_or(0.0, |centre| centre[i]);
                }
            } else {
                self.predict(next.as_mut_slice(), state.as_slice(), row - 1);
                std::mem::swap(&mut state, &mut next);
            }
            let correction = &corrections[correction_of[row]];
            cost += 0.5 * correction.log_determinant;
            for (i, gain, variance) in correction.sensors() {
                let predicted = dot(model.sensor(i), state.as_slice());
                let innovation = wrapped(stretch.readings[(i, row)] - predicted, model.periods[i]);
                add_scaled(state.as_mut_slice(), innovation, gain);
                innovations[(i, row)] = innovation;
                cost += 0.5 * innovation * innovation / variance;
            }
        }
        Ok(Filtered {
            corrections,
            correction_of,
            innovations,
            cost,
            last_state: state,
        })
    }

    /// The variance that each sensor's innovation would come to if nothing were missing.
    pub(super) fn least_variances(&self) -> Result<Col> {
        let complete = self.stretch.completed(SETTLING_ROWS);
        let pass = Pass {
            stretch: &complete,
            ..*self
        };
        let (mut corrections, _) = pass.corrections()?;
        Ok(corrections
            .pop()
            .map(|last| last.variances)
            .unwrap_or_default())
    }

    fn predict(&self, next: &mut [f64], state: &[f64], row: usize) {
        apply(next, &self.model.f, state);
        add_scaled(next, 1.0, self.model.offset.as_slice());
        for (j, &input) in column(&self.stretch.acting, row).iter().enumerate() {
            let assumed = self.prior.input_means[j];
            let input = if input.is_nan() { assumed } else { input };
            add_scaled(next, input, column(&self.model.b, j));
        }
    }

    /// The distinct corrections, and which of them each row has. They depend on what is missing,
    /// but not on the readings.
    fn corrections(&self) -> Result<(Vec<Correction>, Vec<usize>)> {
        let mut errors = ErrorCovariance::new(*self);
        let mut corrections: Vec<Correction> = Vec::new();
        let mut correction_of = Vec::with_capacity(self.stretch.len());
        // A change may take as many steps as there are states to show in the gains.
        let (mut repeats, enough) = (0, self.model.size());
        for row in 0..self.stretch.len() {
            self.report(row)?;
            let is_complete = self.stretch.is_complete(row);
            if !is_complete || repeats < enough {
                errors.predict(row);
                let correction = errors.correct(row);
                let is_same = |before| is_complete && correction.repeats(before, &errors.matrix);
                let is_repeated = corrections.last().is_some_and(is_same);
                repeats = if is_repeated { repeats + 1 } else { 0 };
                corrections.push(correction);
            }
            correction_of.push(corrections.len() - 1);
        }
        Ok((corrections, correction_of))
    }
}

/// P, the covariance of ξ − ξ̂.
struct ErrorCovariance<'a> {
    pass: Pass<'a>,
    matrix: Mat,
    /// What one period's ε and ν add to it.
    noise: Mat,
    scratch: Mat,
}

impl<'a> ErrorCovariance<'a> {
    fn new(pass: Pass<'a>) -> Self {
        let (model, size) = (pass.model, pass.model.size());
        let process = pass.variances.rows(0, model.process_sources()).into_owned();
        let noise = mul(&scale_columns(model.g.clone(), &process), t(&model.g));
        Self {
            matrix: Mat::zeros(size, size),
            noise: noise + Mat::from_diagonal(&pass.prior.least_noise()),
            scratch: Mat::zeros(size, size),
            pass,
        }
    }

    /// From after the row before to just before this one.
    fn predict(&mut self, row: usize) {
        let (model, prior, stretch) = (self.pass.model, self.pass.prior, self.pass.stretch);
        let restart = stretch.restart_at(row);
        set(&mut self.scratch, &model.f, &self.matrix);
        set(&mut self.matrix, &self.scratch, t(&model.f));
        let periods = Restart::periods(restart);
        add_scaled(self.matrix.as_mut_slice(), periods, self.noise.as_slice());
        if let Some(restart) = restart {
            for i in forgotten(model, restart) {
                self.matrix.row_mut(i).fill(0.0);
                self.matrix.column_mut(i).fill(0.0);
                self.matrix[(i, i)] = prior.states[i];
            }
        } else {
            for j in (0..model.b.ncols()).filter(|&j| stretch.acting[(j, row - 1)].is_nan()) {
                let effect = model.b.column(j);
                (self.matrix).ger(prior.input_variances[j], &effect, &effect, 1.0);
            }
        }
        symmetrise(&mut self.matrix);
    }

    fn correct(&mut self, row: usize) -> Correction {
        let (model, p) = (self.pass.model, self.pass.model.p());
        let mut correction = Correction {
            gains: Mat::zeros(model.size(), p),
            variances: Col::repeat(p, f64::NAN),
            log_determinant: 0.0,
        };
        for i in (0..p).filter(|&i| !self.pass.stretch.readings[(i, row)].is_nan()) {
            let seen = column_mut(&mut correction.gains, i);
            apply(seen, &self.matrix, model.sensor(i));
            let noise = self.pass.variances[model.process_sources() + i];
            let variance = dot(model.sensor(i), seen).max(0.0) + noise;
            let precision = variance.recip();
            for j in 0..model.size() {
                add_scaled(column_mut(&mut self.matrix, j), -seen[j] * precision, seen);
            }
            seen.iter_mut().for_each(|value| *value *= precision);
            correction.variances[i] = variance;
            correction.log_determinant += libm::log(variance);
        }
        correction
    }
}
