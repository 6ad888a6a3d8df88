//! A table of either kind.

use super::{GainTable, RegulatorTable};
use crate::error::Result;
use drro_runtime::regulator_format::VERSION as REGULATOR_FORMAT;
use drro_runtime::{Info, Precision};

/// A table whose kind is known only once it has been read.
#[derive(Clone, Debug)]
pub enum AnyTable {
    /// The paper's controller, in format 1.
    Controller(GainTable),
    /// A regulator, in format 2.
    Regulator(RegulatorTable),
}

impl AnyTable {
    /// Checks the bytes as a device would. Unlike a flash region, they must end where the table does.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let header = &bytes[..bytes.len().min(drro_runtime::format::HEADER_BYTES)];
        match Info::read(header) {
            Err(drro_runtime::Error::Version {
                found: REGULATOR_FORMAT,
                ..
            }) => RegulatorTable::from_bytes(bytes).map(Self::Regulator),
            _ => GainTable::from_bytes(bytes).map(Self::Controller),
        }
    }

    /// The bytes, ready for the runtime or for flash.
    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Controller(table) => table.bytes(),
            Self::Regulator(table) => table.bytes(),
        }
    }

    /// The type of the table's numbers.
    pub fn precision(&self) -> Precision {
        match self {
            Self::Controller(table) => table.info().precision,
            Self::Regulator(table) => table.info().precision,
        }
    }

    /// The table's CRC-32.
    pub fn checksum(&self) -> u32 {
        match self {
            Self::Controller(table) => table.info().checksum,
            Self::Regulator(table) => table.info().checksum,
        }
    }
}

impl From<GainTable> for AnyTable {
    fn from(table: GainTable) -> Self {
        Self::Controller(table)
    }
}

impl From<&GainTable> for AnyTable {
    fn from(table: &GainTable) -> Self {
        table.clone().into()
    }
}

impl From<RegulatorTable> for AnyTable {
    fn from(table: RegulatorTable) -> Self {
        Self::Regulator(table)
    }
}

impl From<&RegulatorTable> for AnyTable {
    fn from(table: &RegulatorTable) -> Self {
        table.clone().into()
    }
}

impl From<&AnyTable> for AnyTable {
    fn from(table: &AnyTable) -> Self {
        table.clone()
    }
}
