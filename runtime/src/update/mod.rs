//! Field updates: a running controller takes a new table from `drro upload` and keeps it across
//! power loss.
//!
//! Open a [`Store`] at boot and run its active table. Then give
//! each received byte to an [`Updater`] between control steps, and send what it returns.
//!
//! The CRCs catch accidents. They are not authentication: whoever can write to the port can change
//! the gains.

// Shared with drro-synth, which pins this crate's exact version. Not part of the stable API.
#[doc(hidden)]
pub mod protocol;
mod store;
mod updater;

pub use store::{BLOCK, MappedFlash, Store, StoreError};
pub use updater::Updater;
