//! Keeps the gains of the stages within their limit, and sees early when they cannot be.

use super::pass::Pass;
use crate::error::{Error, Result};
use crate::limits::MAX_STAGE_NUMBERS;
use crate::linalg::Col;
use crate::model::Problem;

/// The cost-to-go is sampled four times, each after this fraction of the stages that fit.
const SAMPLES_PER_LIMIT: usize = 64;
/// Changes between samples that are this near to equal belong to a mode that takes longer to
/// settle than the stages that fit.
const CONSTANT_RATE: f64 = 0.05;
/// A relative change between samples that is far from settled, and far above rounding.
const CLEAR_CHANGE: f64 = 1e-6;

/// K, H̄ and M^½ of the stages so far, from the last one backwards.
pub(super) struct KeptGains {
    pub(super) numbers: Vec<f64>,
    stage_length: usize,
    /// The most stages that fit.
    limit: usize,
    /// Whether the recursion must settle to stay within the limit.
    must_settle: bool,
    /// The diagonal of S at each sample.
    samples: Vec<Col>,
}

impl KeptGains {
    pub(super) fn new(problem: &Problem) -> Result<Self> {
        let [n, m, d] = problem.sizes();
        let stage_length = m * (n + d + m);
        let limit = MAX_STAGE_NUMBERS / stage_length;
        let must_settle = problem.horizon > limit;
        if must_settle && !problem.has_constant_weights() {
            return Err(too_many(limit));
        }
        Ok(Self {
            numbers: Vec::new(),
            stage_length,
            limit,
            must_settle,
            samples: Vec::new(),
        })
    }

    pub(super) fn push(&mut self, pass: &Pass<'_>) -> Result<()> {
        let count = self.numbers.len() / self.stage_length;
        if count == self.limit || self.will_not_settle(count + 1, pass) {
            return Err(too_many(self.limit));
        }
        if self.numbers.len() == self.numbers.capacity() {
            // Plain doubling could ask for twice the limit, and would abort if that were refused.
            let more = count.clamp(1, self.limit - count) * self.stage_length;
            self.numbers.try_reserve_exact(more).map_err(|_| {
                let message =
                    format!("memory ran out after the gains of {count} stages; shorten it");
                Error::at("horizon", message)
            })?;
        }
        for part in [&pass.k, &pass.h, &pass.l] {
            self.numbers.extend_from_slice(part.as_slice());
        }
        Ok(())
    }

    /// Whether the cost-to-go of some state is still changing at a constant rate.
    fn will_not_settle(&mut self, count: usize, pass: &Pass<'_>) -> bool {
        let interval = self.limit / SAMPLES_PER_LIMIT;
        if !self.must_settle || !count.is_multiple_of(interval) {
            return false;
        }
        self.samples.push(pass.value.s.diagonal());
        let [first, second, third, last] = self.samples.as_slice() else {
            return false;
        };
        (0..last.len()).any(|i| {
            let change = second[i] - first[i];
            let is_alike = |later: f64| (later - change).abs() <= CONSTANT_RATE * change.abs();
            change.abs() > CLEAR_CHANGE * last[i].abs()
                && is_alike(third[i] - second[i])
                && is_alike(last[i] - third[i])
        })
    }
}

fn too_many(limit: usize) -> Error {
    let message =
        format!("the gains still change after {limit} stages, the limit at this size; shorten it");
    Error::at("horizon", message)
}
