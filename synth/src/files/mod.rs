//! Files as people save them. Every command reads and writes through this module.

mod array;
#[cfg(feature = "readers")]
mod code_page;
mod encoding;
mod input;
pub(crate) mod log;
#[cfg(not(feature = "readers"))]
mod no_readers;
mod output;
pub(crate) mod problem;
#[cfg(feature = "readers")]
mod readers;
mod table;

pub(crate) use array::Array;
pub(crate) use encoding::read_text;
pub(crate) use input::read_bytes;
#[cfg(feature = "readers")]
pub use log::LogOptions;
pub use log::{
    Aside, ColumnReading, Disturbances, Fitted, Log, LogFinding, Reading, Replay, ReplayFinding,
};
#[cfg(not(feature = "readers"))]
pub(crate) use no_readers::read_array;
pub use output::write_atomically;
#[cfg(feature = "readers")]
pub(crate) use readers::read_array;
