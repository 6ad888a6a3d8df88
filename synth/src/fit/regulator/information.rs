//! The likelihood's curvature, as the average of the observed and the expected information. That
//! average needs no covariance: it is half the Gram matrix of the standardised innovations that
//! each source's smoothed noise would cause alone.

use super::filter::{Filtered, Pass};
use super::model::{add_scaled, apply, column, column_mut};
use super::prior::forgotten;
use crate::error::Result;
use crate::linalg::{Mat, add, set, t};

impl Pass<'_> {
    /// The curvature in relative changes of the variances, given the smoothed noises.
    pub(super) fn information(&self, filtered: &Filtered, noises: &Mat) -> Result<Mat> {
        let (model, count) = (self.model, self.variances.len());
        let process = model.process_sources();
        // Row k is the filter's error, and its innovations, if source k alone acts.
        let mut errors = Mat::zeros(count, model.size());
        let mut innovations = Mat::zeros(count, model.p());
        let mut next = errors.clone();
        let mut sum = Mat::zeros(count, count);
        for row in 0..self.stretch.len() {
            self.report(row)?;
            let noise = column(noises, row);
            set(&mut next, &errors, t(&model.f));
            std::mem::swap(&mut errors, &mut next);
            for (k, noise) in noise[..process].iter().enumerate() {
                for (j, weight) in column(&model.g, k).iter().enumerate() {
                    errors[(k, j)] += noise * weight;
                }
            }
            if let Some(restart) = self.stretch.restart_at(row) {
                forgotten(model, restart).for_each(|i| errors.column_mut(i).fill(0.0));
            }

            innovations.fill(0.0);
            for (i, gain, variance) in filtered.correction(row).sensors() {
                let innovation = column_mut(&mut innovations, i);
                apply(innovation, &errors, model.sensor(i));
                innovation[process + i] += noise[process + i];
                for (j, gain) in gain.iter().enumerate() {
                    add_scaled(column_mut(&mut errors, j), -gain, innovation);
                }
                let weight = variance.sqrt().recip();
                innovation.iter_mut().for_each(|value| *value *= weight);
            }
            add(&mut sum, &innovations, t(&innovations));
        }
        Ok(sum * 0.5)
    }
}
