//! Which loads a log can tell apart, and which may drift. The regulator's design decides both, so
//! that the fit and the design cannot disagree.

use super::model::Loads;
use crate::design::regulator::RegulatorDesign;
use crate::error::Result;
use crate::linalg::Col;
use crate::model::regulator::RegulatorProblem;
use crate::progress::Progress;

/// Asks for designs of one problem with different channels drifting.
pub(super) struct Trials<'a> {
    /// Its noise is of about the right size, and so is its drift in every channel.
    pub(super) problem: RegulatorProblem,
    pub(super) progress: &'a Progress,
}

impl Trials<'_> {
    /// The channels that a regulator would learn if these drift. `None` if there is no regulator,
    /// because the best input depends on a drift that the sensors do not see.
    pub(super) fn learned(&self, drifting: &[usize]) -> Result<Option<Vec<usize>>> {
        self.progress.task("fitting")?;
        let mut problem = self.problem.clone();
        let size = |i: usize| f64::from(drifting.contains(&i)) * self.problem.drift.size[i];
        problem.drift.size = Col::from_fn(problem.d(), |i, _| size(i));
        match RegulatorDesign::new(&problem) {
            Ok(design) => Ok(Some(design.learned_channels().to_vec())),
            Err(error) if error.key() == Some("drift.size") => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Adds to the drifting channels a largest set whose levels the sensors tell apart. It has as
    /// few constant ones as can be: a level that a drifting load explains is left to that load.
    pub(super) fn loads(&self, drifting: Vec<usize>) -> Result<Loads> {
        let mut levelled = self.learned(&drifting)?.unwrap_or_default();
        let constant = (0..self.problem.d()).filter(|i| !drifting.contains(i));
        for channel in drifting.iter().copied().chain(constant) {
            if levelled.len() < self.problem.p() && !levelled.contains(&channel) {
                let more = [&levelled[..], &[channel]].concat();
                if (self.learned(&more)?).is_some_and(|learned| learned.len() == more.len()) {
                    levelled = more;
                }
            }
        }
        Ok(Loads { drifting, levelled })
    }

    /// Takes these channels in turn, and keeps each one with which there still is a regulator.
    pub(super) fn allowed_drift(&self, channels: &[usize]) -> Result<Vec<usize>> {
        let mut kept = Vec::new();
        for &channel in channels {
            kept.push(channel);
            if self.learned(&kept)?.is_none() {
                kept.pop();
            }
        }
        Ok(kept)
    }
}
