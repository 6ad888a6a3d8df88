//! Logs: named columns with a clock, and the commands that use them.

pub(crate) mod calendar;
pub(crate) mod clock;
mod extract;
pub(crate) mod finding;
mod fit;
mod fit_regulator;
pub(crate) mod names;
#[cfg(feature = "readers")]
mod options;
mod reading;
mod replay;
pub(crate) mod sheet;
mod signals;
mod subsecond;
mod suspects;
pub(crate) mod timeline;

pub use extract::Log;
pub use finding::{Aside, LogFinding};
pub use fit::Fitted;
#[cfg(feature = "readers")]
pub use options::LogOptions;
pub use reading::{ColumnReading, Reading};
pub use replay::{Replay, ReplayFinding};
pub use signals::Disturbances;
