//! A regulator problem with the work done that all its policies share.

use super::control::Control;
use super::filter::Filter;
use super::observer::{Observer, Sight, barely_detectable};
use super::sources::Source;
use super::wrapping::Wrapping;
use crate::error::Result;
use crate::model::regulator::RegulatorProblem;
use std::sync::Arc;

/// The state feedback, the target, and what the sensors see. Clones are cheap.
#[derive(Clone)]
pub struct RegulatorDesign(Arc<Parts>);

struct Parts {
    problem: RegulatorProblem,
    control: Control,
    observer: Observer,
    sight: Sight,
    wrapping: Wrapping,
    filter: Filter,
}

impl RegulatorDesign {
    /// Solves the Riccati equations. A problem that has no regulator is refused here, with the
    /// state, output or channel at fault.
    pub fn new(problem: &RegulatorProblem) -> Result<Self> {
        let parts = || {
            let control = Control::new(problem)?;
            let observer = Observer::new(problem)?;
            let sight = observer.sight(problem, &control)?;
            let wrapping = Wrapping::new(problem, &control, &observer)?;
            let sources = Source::all(problem).ok_or_else(barely_detectable)?;
            let filter = Filter::new(problem, &control, &sight, sources);
            Ok(Parts {
                problem: problem.clone(),
                control,
                observer,
                sight,
                wrapping,
                filter,
            })
        };
        parts()
            .map(|parts| Self(Arc::new(parts)))
            .map_err(|error| problem.locate(error))
    }

    /// The problem.
    pub fn problem(&self) -> &RegulatorProblem {
        &self.0.problem
    }

    /// The channels whose load is estimated. The others do not drift, or the sensors cannot tell
    /// them from these.
    pub fn learned_channels(&self) -> &[usize] {
        &self.0.sight.learned
    }

    pub(crate) fn control(&self) -> &Control {
        &self.0.control
    }

    pub(crate) fn filter(&self) -> &Filter {
        &self.0.filter
    }

    pub(crate) fn sight(&self) -> &Sight {
        &self.0.sight
    }

    pub(super) fn observer(&self) -> &Observer {
        &self.0.observer
    }

    pub(super) fn wrapping(&self) -> &Wrapping {
        &self.0.wrapping
    }
}

impl std::fmt::Debug for RegulatorDesign {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("RegulatorDesign")
            .field("problem", self.problem())
            .finish_non_exhaustive()
    }
}
