//! Table files.

use super::{read_bytes, write_atomically};
use crate::error::Result;
use crate::limits::MAX_TABLE_BYTES;
use crate::table::{AnyTable, GainTable, RegulatorTable};
use std::path::Path;

impl GainTable {
    /// Reads a table file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        read_table(path.as_ref(), Self::from_bytes)
    }

    /// Writes the table atomically: after any failure, the file is as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically([(path, self.bytes())])
    }
}

impl RegulatorTable {
    /// Reads a table file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        read_table(path.as_ref(), Self::from_bytes)
    }

    /// Writes the table atomically: after any failure, the file is as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically([(path, self.bytes())])
    }
}

impl AnyTable {
    /// Reads a table file of either kind.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        read_table(path.as_ref(), Self::from_bytes)
    }

    /// Writes the table atomically: after any failure, the file is as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically([(path, self.bytes())])
    }
}

fn read_table<T>(path: &Path, from_bytes: fn(&[u8]) -> Result<T>) -> Result<T> {
    from_bytes(&read_bytes(path, MAX_TABLE_BYTES)?).map_err(|error| error.in_file(path))
}
