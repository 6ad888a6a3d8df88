//! `drro replay`: the device's code on a recorded log.

mod controller;
mod outcome;
mod regulator;

pub use outcome::{Replay, ReplayFinding};

use super::extract::Log;
use crate::error::Result;
use crate::progress::Progress;
use crate::table::AnyTable;

impl Log {
    /// Runs a table of either kind on this log, as a device would. `docs/logs.md` gives the columns.
    pub fn replay(&self, table: impl Into<AnyTable>, progress: &Progress) -> Result<Replay> {
        let replay = match table.into() {
            AnyTable::Controller(table) => controller::replay(self, &table, progress),
            AnyTable::Regulator(table) => regulator::replay(self, &table, progress),
        };
        replay.map_err(|error| self.locate(error))
    }
}
