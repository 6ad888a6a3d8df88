//! Field updates: a running controller or regulator takes a new table from `drro upload` and keeps it
//! across power loss.
//!
//! Open a [`Device`] at boot. Run it once in every period, and between periods give it each received
//! byte and send what it returns.
//!
//! [`Store`] and [`Updater`] are the same in separate parts, with the same flash contents and messages.
//! They lend out tables that the borrow checker cannot protect from an erase, so prefer `Device`.
//!
//! The CRCs catch accidents. They are not authentication: whoever can write to the port can change
//! the gains.

mod control;
mod device;
mod error;
// Shared with drro-synth, which pins this crate's exact version. Not part of the stable API.
#[doc(hidden)]
pub mod protocol;
mod server;
mod slots;
mod store;
mod updater;

pub use control::{Control, StoredTable};
pub use device::{Device, Slots};
pub use error::StoreError;
pub use slots::BLOCK;
pub use store::{Mapped, MappedFlash, Store};
pub use updater::Updater;
