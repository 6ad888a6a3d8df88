//! From a design to its gains, and from the gains to a table.

use crate::design::SolveOptions;
use crate::design::regulator::{RegulatorDesign, RegulatorSolution};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::table::RegulatorTable;
use drro_runtime::{Policy, Precision};

impl RegulatorDesign {
    /// Finds the regulator with the default options.
    pub fn solve(&self, policy: Policy) -> Result<RegulatorSolution> {
        self.solve_watched(policy, SolveOptions::default(), &Progress::default())
    }

    /// Finds the regulator, and certifies it.
    pub fn solve_watched(
        &self,
        policy: Policy,
        options: SolveOptions,
        progress: &Progress,
    ) -> Result<RegulatorSolution> {
        match policy {
            Policy::Ce => self.certainty_equivalent(),
            Policy::Drro => self.optimum(options, None, progress),
            _ => Err(Error::option(
                "policy",
                "a regulator has no worst-case cost for DRO to minimise; use drro or ce",
            )),
        }
    }
}

impl RegulatorSolution {
    /// The table in f32.
    pub fn table(&self) -> Result<RegulatorTable> {
        self.table_with(Precision::F32)
    }

    /// The table.
    pub fn table_with(&self, precision: Precision) -> Result<RegulatorTable> {
        RegulatorTable::encode(&self.law()?, precision)
    }
}
