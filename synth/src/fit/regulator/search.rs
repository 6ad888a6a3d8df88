//! The variances under which the log is most likely. Every start comes from the log, so the
//! problem's own figures have no influence.

use super::likelihood::{Likelihood, PRIOR_WEIGHT, Point};
use super::model::Model;
use crate::design::regulator::sources::Kind;
use crate::error::{Error, Result};
use crate::linalg::{Col, Mat, cholesky, scale_columns, scale_rows};

/// Factors on the rough variances of the disturbance, the drift and the sensors. Each start but the
/// first gives one kind of source next to no part.
const STARTS: [[f64; 3]; 4] = [
    [1.0, 1.0, 1.0],
    [1.0, 1e-6, 1.0],
    [1e-4, 1.0, 1.0],
    [1e2, 1.0, 1e-3],
];
/// The rough search ends once no sensor's innovation changes its variance by more than this factor,
const ROUGHLY_SETTLED: f64 = 1.5;
/// or after this many steps.
const MAX_ROUGH_STEPS: usize = 30;
const MAX_STEPS: usize = 100;
const MAX_HALVINGS: usize = 8;
/// A step that gains less than this moves the variances by under a tenth of their standard error.
const SMALL_GAIN: f64 = 2e-3;
/// No step changes a variance by more than this factor.
const LARGEST_FACTOR: f64 = 1e3;
/// A start that comes within this squared distance of the best minimum, in standard errors, is
/// bound for it.
const SAME_MINIMUM: f64 = 4.0;
/// The step's own equations are solved to this change of any variance's logarithm,
const STEP_ACCURACY: f64 = 1e-6;
/// in at most this many iterations,
const MAX_STEP_ITERATIONS: usize = 60;
/// none of which takes away more than this share of a variance.
const LARGEST_CUT: f64 = 0.9;

impl Likelihood<'_> {
    /// The best minimum from all starts.
    pub(super) fn search(&mut self) -> Result<Point> {
        let rough = self.settle_prior(self.model.first_guess(&self.rows.changes))?;
        let mut best: Option<Point> = None;
        for factors in STARTS {
            let Some(start) = self.at(&self.floored(scaled(self.model, &rough, factors)))? else {
                continue;
            };
            let reached = self.descend(start, best.as_ref())?;
            if (best.as_ref()).is_none_or(|best| reached.cost < best.cost - SMALL_GAIN) {
                best = Some(reached);
            }
        }
        best.ok_or_else(overflow)
    }

    /// The minimum near these variances.
    pub(super) fn refine(&mut self, variances: &Col) -> Result<Point> {
        let first = self.at(variances)?.ok_or_else(overflow)?;
        self.adapt_prior(&first);
        self.descend(self.at(variances)?.ok_or_else(overflow)?, None)
    }

    /// Scales each variance by the ratio of its noise as found and as expected, which is safe
    /// however far off it is, until the innovations have about their final size.
    fn settle_prior(&mut self, mut variances: Col) -> Result<Col> {
        let mut point = self.at(&variances)?.ok_or_else(overflow)?;
        for step in 0..MAX_ROUGH_STEPS {
            self.adapt_prior(&point);
            // The first pass has only shown where the log starts.
            if step > 0 {
                variances = self.floored(variances.component_mul(&ratios(&point)));
            }
            let next = self.at(&variances)?.ok_or_else(overflow)?;
            let changes = next.innovations.component_div(&point.innovations);
            if step > 0 && changes.max() < ROUGHLY_SETTLED && changes.min() * ROUGHLY_SETTLED > 1.0
            {
                break;
            }
            point = next;
        }
        Ok(variances)
    }

    /// Newton's method, until it gains little or is bound for a minimum that is `known`.
    fn descend(&self, mut point: Point, known: Option<&Point>) -> Result<Point> {
        for _ in 0..MAX_STEPS {
            if known.is_some_and(|known| is_near(&point, known)) {
                break;
            }
            let Some(next) = self.line_search(&point)? else {
                break;
            };
            let gain = point.cost - next.cost;
            point = next;
            if gain < SMALL_GAIN {
                break;
            }
        }
        Ok(point)
    }

    fn line_search(&self, point: &Point) -> Result<Option<Point>> {
        let Some(mut factors) = newton_factors(point) else {
            return Ok(None);
        };
        for _ in 0..MAX_HALVINGS {
            let variances = self.floored(point.variances.component_mul(&factors));
            match self.at(&variances)? {
                Some(next) if next.cost < point.cost => return Ok(Some(next)),
                Some(next) if next.cost < point.cost + SMALL_GAIN && is_near(&next, point) => break,
                _ => factors = factors.map(|factor| 0.5 * (1.0 + factor)),
            }
        }
        Ok(None)
    }

    fn floored(&self, mut variances: Col) -> Col {
        let sensors = variances.iter_mut().skip(self.model.process_sources());
        for (variance, least) in sensors.zip(&self.rows.least_noise) {
            *variance = variance.max(*least);
        }
        variances
    }
}

fn overflow() -> Error {
    Error::failed(
        "the filter overflows on this log. Check the plant and the units, and that a sensor which \
         an unstable mode needs is not missing for long",
    )
}

fn scaled(model: &Model, variances: &Col, [disturbance, drift, sensors]: [f64; 3]) -> Col {
    variances.map_with_location(|k, _, variance| match model.unknowns[k].kind {
        Kind::Disturbance => variance * disturbance,
        Kind::Drift => variance * drift,
        Kind::Sensors => variance * sensors,
    })
}

fn limited(factor: f64) -> f64 {
    factor.clamp(LARGEST_FACTOR.recip(), LARGEST_FACTOR)
}

/// Each source's noise as found, with the prior's part, over what is expected. One at a minimum.
fn ratios(point: &Point) -> Col {
    let ratio = |found: f64, expected: f64| (found + 2.0 * PRIOR_WEIGHT) / expected.max(0.0);
    point.found.zip_map(&point.expected, ratio).map(limited)
}

fn is_near(point: &Point, minimum: &Point) -> bool {
    let offset = (point.variances.component_div(&minimum.variances)).map(libm::log);
    offset.dot(&(minimum.curvature() * &offset)) < SAME_MINIMUM
}

/// The factors on the variances that minimise a quadratic model of the likelihood, plus the exact
/// prior, which keeps them positive.
fn newton_factors(point: &Point) -> Option<Col> {
    // The average information grows with the noise that is found, and the expected information does
    // not. Taking that out makes the step exact for one source, from any distance.
    let weight = |found: f64, expected: f64| limited((expected.abs() + 1.0) / (found + 1.0)).sqrt();
    let weights = point.found.zip_map(&point.expected, weight);
    let curvature = scale_rows(scale_columns(point.information.clone(), &weights), &weights);
    let slope = (&point.expected - &point.found) * 0.5;

    let mut factors = Col::repeat(slope.len(), 1.0);
    for _ in 0..MAX_STEP_ITERATIONS {
        let prior_slope = factors.map(|factor| PRIOR_WEIGHT / factor);
        let descent = &prior_slope - &slope - &curvature * factors.add_scalar(-1.0);
        let hessian = &curvature + Mat::from_diagonal(&prior_slope.component_div(&factors));
        let mut step = descent;
        cholesky::solve(&cholesky::lower(hessian)?, step.as_mut_slice());
        let shares = step.component_div(&factors);
        factors += step * (LARGEST_CUT / (-shares.min()).max(LARGEST_CUT));
        if shares.amax() < STEP_ACCURACY {
            break;
        }
    }
    Some(factors.map(limited))
}
