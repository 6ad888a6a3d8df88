//! The disturbance smoother, run backwards over a filtered stretch. It gives the likelihood's
//! gradient in all variances at the price of one more pass.

use super::filter::{Correction, Filtered, Pass, STEADY};
use super::model::{Model, add_scaled, apply, column, column_mut, dot};
use super::prior::forgotten;
use super::stretch::Restart;
use crate::error::Result;
use crate::fit::estimate::centre;
use crate::linalg::{Col, Mat, mul, set, symmetrise, t};

/// The scatter of the gradient is measured over this many blocks of a stretch. More would be
/// shorter than the smoother's memory, and fewer would leave the scatter itself uncertain.
const BLOCKS: usize = 50;

/// The likelihood's logarithm has the slope (`found` − `expected`) / 2 in that of each variance.
pub(super) struct Smoothed {
    /// unknowns × rows: the best estimate of each source's noise in the step to each row.
    pub(super) noises: Mat,
    /// The sum of the squares of those estimates, over the source's variance.
    pub(super) found: Col,
    /// What that sum is on average if the variances are right.
    pub(super) expected: Col,
    /// The covariance of that slope, from how it differs between blocks of rows.
    pub(super) scatter: Mat,
    /// The best estimate of ξ at each restart.
    pub(super) centres: Vec<Col>,
}

impl Pass<'_> {
    pub(super) fn smooth(&self, filtered: &Filtered) -> Result<Smoothed> {
        let (count, rows) = (self.variances.len(), self.stretch.len());
        let mut adjoint = Adjoint::new(*self);
        let mut spread = AdjointCovariance::new(*self);
        let mut noises = Mat::zeros(count, rows);
        let mut found = Mat::zeros(count, BLOCKS);
        let mut expected = Mat::zeros(count, BLOCKS);
        for row in (0..rows).rev() {
            self.report(row)?;
            let noise = column_mut(&mut noises, row);
            adjoint.step_back(filtered, row, noise);
            spread.step_back(filtered, row);

            let block = row * BLOCKS / rows;
            let periods = Restart::periods(self.stretch.restart_at(row));
            for (k, noise) in noise.iter_mut().enumerate() {
                let is_process = k < self.model.process_sources();
                let variance = self.variances[k] * if is_process { periods } else { 1.0 };
                found[(k, block)] += variance * *noise * *noise;
                expected[(k, block)] += variance * spread.of_sources[k];
                *noise *= variance;
            }
        }
        adjoint.centres.reverse();
        let (_, slopes) = centre(&((&found - &expected).transpose() * 0.5));
        Ok(Smoothed {
            noises,
            scatter: mul(t(&slopes), &slopes),
            found: found.column_sum(),
            expected: expected.column_sum(),
            centres: adjoint.centres,
        })
    }
}

/// r, the slope in ξ̂ of the log-likelihood of all later readings.
struct Adjoint<'a> {
    pass: Pass<'a>,
    slope: Col,
    scratch: Col,
    /// Fᵀ and Gᵀ.
    f_transposed: Mat,
    g_transposed: Mat,
    centres: Vec<Col>,
}

impl<'a> Adjoint<'a> {
    fn new(pass: Pass<'a>) -> Self {
        Self {
            slope: Col::zeros(pass.model.size()),
            scratch: Col::zeros(pass.model.size()),
            f_transposed: pass.model.f.transpose(),
            g_transposed: pass.model.g.transpose(),
            centres: Vec::new(),
            pass,
        }
    }

    /// Goes to the row before, and writes the slope in each source's noise on the way.
    fn step_back(&mut self, filtered: &Filtered, row: usize, slopes: &mut [f64]) {
        let model = self.pass.model;
        let (process, sensors) = slopes.split_at_mut(model.process_sources());
        for (i, gain, variance) in filtered.correction(row).sensors().rev() {
            let slope = self.slope.as_mut_slice();
            sensors[i] = filtered.innovations[(i, row)] / variance - dot(gain, slope);
            add_scaled(slope, sensors[i], model.sensor(i));
        }
        if let Some(restart) = self.pass.stretch.restart_at(row) {
            let shift = self.pass.prior.states.component_mul(&self.slope);
            let centre = restart.centre.as_ref();
            (self.centres).push(centre.map_or_else(|| shift.clone(), |centre| centre + &shift));
            forgotten(model, restart).for_each(|i| self.slope[i] = 0.0);
        }
        let slope = self.slope.as_slice();
        apply(process, &self.g_transposed, slope);
        apply(self.scratch.as_mut_slice(), &self.f_transposed, slope);
        std::mem::swap(&mut self.slope, &mut self.scratch);
    }
}

/// N, the covariance of r.
struct AdjointCovariance<'a> {
    pass: Pass<'a>,
    matrix: Mat,
    /// The variance of the slope in each source's noise, in the row last passed.
    of_sources: Col,
    /// The rows for which those have not changed.
    repeats: usize,
    f_transposed: Mat,
    scratch: Mat,
    along_sources: Mat,
}

impl<'a> AdjointCovariance<'a> {
    fn new(pass: Pass<'a>) -> Self {
        let size = pass.model.size();
        Self {
            matrix: Mat::zeros(size, size),
            of_sources: Col::zeros(pass.variances.len()),
            repeats: 0,
            f_transposed: pass.model.f.transpose(),
            scratch: Mat::zeros(size, size),
            along_sources: pass.model.g.clone(),
            pass,
        }
    }

    fn step_back(&mut self, filtered: &Filtered, row: usize) {
        let model = self.pass.model;
        let has_same_gains =
            filtered.correction_of.get(row + 1) == Some(&filtered.correction_of[row]);
        if has_same_gains && self.repeats >= model.size() {
            return;
        }
        let mut variances = self.undo_correction(model, filtered.correction(row));
        if let Some(restart) = self.pass.stretch.restart_at(row) {
            for i in forgotten(model, restart) {
                self.matrix.row_mut(i).fill(0.0);
                self.matrix.column_mut(i).fill(0.0);
            }
        }
        set(&mut self.along_sources, &self.matrix, &model.g);
        for k in 0..model.process_sources() {
            variances[k] = dot(column(&model.g, k), column(&self.along_sources, k));
        }
        set(&mut self.scratch, &self.f_transposed, &self.matrix);
        set(&mut self.matrix, &self.scratch, t(&self.f_transposed));
        symmetrise(&mut self.matrix);

        let is_close = |(new, old): (&f64, &f64)| (new - old).abs() <= STEADY * new;
        let is_repeated = has_same_gains && variances.iter().zip(&self.of_sources).all(is_close);
        self.repeats = if is_repeated { self.repeats + 1 } else { 0 };
        self.of_sources = variances;
    }

    /// N ← (I − k c)ᵀN (I − k c) + cᵀc / s for each sensor, last first. Gives the sensors' entries
    /// of `of_sources`.
    fn undo_correction(&mut self, model: &Model, correction: &Correction) -> Col {
        let mut variances = Col::zeros(self.of_sources.len());
        let change = column_mut(&mut self.scratch, 0);
        for (i, gain, innovation_variance) in correction.sensors().rev() {
            let sensor = model.sensor(i);
            apply(change, &self.matrix, gain);
            let variance = innovation_variance.recip() + dot(gain, change);
            variances[model.process_sources() + i] = variance;
            // N changes by −(change cᵀ + c changeᵀ).
            add_scaled(change, -0.5 * variance, sensor);
            for (j, &weight) in sensor.iter().enumerate().filter(|(_, c)| **c != 0.0) {
                add_scaled(column_mut(&mut self.matrix, j), -weight, change);
                for (entry, change) in self.matrix.row_mut(j).iter_mut().zip(&*change) {
                    *entry -= weight * change;
                }
            }
        }
        variances
    }
}
