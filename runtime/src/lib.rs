#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

#[cfg(target_endian = "big")]
compile_error!("tables are little-endian and are read in place");

mod controller;
mod error;
// Shared with drro-synth, which pins this crate's exact version. Not part of the stable API.
#[doc(hidden)]
pub mod format;
mod number;
mod regulator;
mod table;
#[cfg(feature = "update")]
pub mod update;

pub use controller::{Command, Controller, DynController, FromStates, Guarantee, Measured, Mode};
pub use error::Error;
pub use format::{Info, Layout, Policy, Precision};
pub use number::{Real, Vector};
#[doc(hidden)]
pub use regulator::format as regulator_format;
pub use regulator::{
    DynRegulator, Innovation, Regulator, RegulatorCommand, RegulatorInfo, RegulatorTable,
    StepStatus,
};
pub use table::{Aligned, Table};

/// The largest number of states n that a table may have.
pub const MAX_STATES: usize = 256;
/// The largest number of inputs m that a table may have.
pub const MAX_INPUTS: usize = 64;
/// The largest number of disturbance channels d that a table may have.
pub const MAX_DISTURBANCES: usize = 64;
/// The largest number of sensors p that a regulator's table may have.
pub const MAX_OUTPUTS: usize = 64;
/// The longest delay, in steps, that a regulator's table may have.
pub const MAX_DELAY: usize = 64;

mod sealed {
    pub trait Sealed {}
}
