//! How a long call tells its caller where it is, and learns that it should stop.

use crate::error::{Error, Result};
use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

/// Where a long call is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// What it is doing, such as `"solving"`.
    pub task: &'static str,
    /// Iterations, episodes or bytes so far.
    pub done: usize,
    /// How many there will be at most, if that is known.
    pub total: Option<usize>,
    /// A solver's relative gap.
    pub gap: Option<f64>,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { task, done, .. } = self;
        match (self.total, self.gap) {
            (Some(total), _) => write!(f, "{task}: {done}/{total}"),
            (None, Some(gap)) => write!(f, "{task}: iteration {done}, gap {gap:.1e}"),
            (None, None) => f.write_str(task),
        }
    }
}

type Listener = dyn Fn(Status) -> ControlFlow<()> + Send + Sync;

/// Hears from a long call, possibly on several threads. The default hears nothing.
#[derive(Clone, Default)]
pub struct Progress(Option<Arc<Listener>>);

impl Progress {
    /// If `listener` breaks, the call ends with [`ErrorKind::Interrupted`](crate::ErrorKind).
    pub fn new(listener: impl Fn(Status) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(listener)))
    }

    /// A task whose length is not known has begun, or goes on.
    pub(crate) fn task(&self, task: &'static str) -> Result<()> {
        self.report(Status {
            task,
            done: 0,
            total: None,
            gap: None,
        })
    }

    pub(crate) fn count(&self, task: &'static str, done: usize, total: usize) -> Result<()> {
        self.report(Status {
            task,
            done,
            total: Some(total),
            gap: None,
        })
    }

    pub(crate) fn iteration(&self, done: usize, gap: f64) -> Result<()> {
        self.report(Status {
            task: "solving",
            done,
            total: None,
            gap: Some(gap),
        })
    }

    /// For one part of a longer task: whatever the part reports is heard as that task's count.
    pub(crate) fn as_count(&self, task: &'static str, done: usize, total: usize) -> Self {
        let whole = self.clone();
        Self::new(move |_| match whole.count(task, done, total) {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        })
    }

    fn report(&self, status: Status) -> Result<()> {
        match &self.0 {
            Some(listener) if listener(status).is_break() => Err(Error::interrupted()),
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Progress").finish_non_exhaustive()
    }
}
