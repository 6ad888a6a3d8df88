//! How likely a whole log is under given variances.

use super::filter::Pass;
use super::model::Model;
use super::prior::Prior;
use super::rows::Rows;
use super::stretch::Stretch;
use crate::error::Result;
use crate::linalg::{Col, Mat, all_finite};
use crate::progress::Progress;
use rayon::prelude::*;

/// Each variance's logarithm, times this, is added to the likelihood's. That is a flat prior on the
/// standard deviation. It moves a variance that the log determines by next to nothing, and holds one
/// that the log cannot tell from zero at about its standard error, where a relative radius has a meaning.
pub(super) const PRIOR_WEIGHT: f64 = 0.5;
/// At most this many stretches are in memory at once.
const STRETCHES_AT_ONCE: usize = 4;

pub(super) struct Likelihood<'a> {
    pub(super) model: &'a Model,
    pub(super) rows: Rows,
    prior: Prior,
    progress: &'a Progress,
}

/// The likelihood at one point, with its derivatives in relative changes of the variances.
#[derive(Clone)]
pub(super) struct Point {
    pub(super) variances: Col,
    /// What the fit minimises: the negative logarithm of the likelihood and the prior.
    pub(super) cost: f64,
    /// See [`Smoothed`](super::smoother::Smoothed).
    pub(super) found: Col,
    pub(super) expected: Col,
    pub(super) scatter: Mat,
    pub(super) information: Mat,
    /// The least variance of each sensor's innovation.
    pub(super) innovations: Col,
    /// For each stretch, the best estimate of ξ at each restart.
    centres: Vec<Vec<Col>>,
}

impl<'a> Likelihood<'a> {
    pub(super) fn new(model: &'a Model, rows: Rows, progress: &'a Progress) -> Self {
        Self {
            prior: Prior::new(model, &rows, &rows.changes),
            model,
            rows,
            progress,
        }
    }

    /// Fits the prior's centre and width to what this point has shown. Costs from before and after
    /// cannot be compared.
    pub(super) fn adapt_prior(&mut self, point: &Point) {
        self.prior = Prior::new(self.model, &self.rows, &point.innovations);
        for (stretch, centres) in self.rows.stretches.iter_mut().zip(&point.centres) {
            for (restart, centre) in stretch.restarts.iter_mut().zip(centres) {
                restart.centre = Some(centre.clone());
            }
        }
    }

    pub(super) fn pass<'b>(&'b self, stretch: &'b Stretch, variances: &'b Col) -> Pass<'b> {
        Pass {
            model: self.model,
            prior: &self.prior,
            progress: self.progress,
            stretch,
            variances,
        }
    }

    /// `None` where the filter overflows.
    pub(super) fn at(&self, variances: &Col) -> Result<Option<Point>> {
        let mut parts = Vec::new();
        for stretches in self.rows.stretches.chunks(STRETCHES_AT_ONCE) {
            let part = |stretch| Point::of_stretch(self.pass(stretch, variances));
            parts.extend(match stretches {
                [only] => vec![part(only)?],
                _ => stretches.par_iter().map(part).collect::<Result<_>>()?,
            });
        }
        let whole = parts.into_iter().reduce(Point::joined).map(|point| Point {
            cost: point.cost - PRIOR_WEIGHT * variances.map(libm::log).sum(),
            ..point
        });
        Ok(whole.filter(Point::is_finite))
    }
}

impl Point {
    fn of_stretch(pass: Pass<'_>) -> Result<Self> {
        let filtered = pass.filter()?;
        let smoothed = pass.smooth(&filtered)?;
        let mut innovations = Col::repeat(pass.model.p(), f64::INFINITY);
        for correction in &filtered.corrections {
            innovations = innovations.zip_map(&correction.variances, f64::min);
        }
        Ok(Self {
            variances: pass.variances.clone(),
            cost: filtered.cost,
            information: pass.information(&filtered, &smoothed.noises)?,
            found: smoothed.found,
            expected: smoothed.expected,
            scatter: smoothed.scatter,
            centres: vec![smoothed.centres],
            innovations,
        })
    }

    fn joined(mut self, later: Self) -> Self {
        self.cost += later.cost;
        self.found += later.found;
        self.expected += later.expected;
        self.scatter += later.scatter;
        self.information += later.information;
        self.innovations = self.innovations.zip_map(&later.innovations, f64::min);
        self.centres.extend(later.centres);
        self
    }

    fn is_finite(&self) -> bool {
        self.cost.is_finite() && all_finite(&self.expected) && all_finite(&self.information)
    }

    /// The curvature of the cost in the logarithms of the variances, near its minimum.
    pub(super) fn curvature(&self) -> Mat {
        let count = self.variances.len();
        &self.information + Mat::identity(count, count) * PRIOR_WEIGHT
    }
}
