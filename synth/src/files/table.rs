//! Table files.

use super::{read_bytes, write_atomically};
use crate::error::Result;
use crate::limits::MAX_TABLE_BYTES;
use crate::table::GainTable;
use std::path::Path;

impl GainTable {
    /// Reads a table file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_bytes(&read_bytes(path, MAX_TABLE_BYTES)?).map_err(|error| error.in_file(path))
    }

    /// Writes the table atomically: after any failure, the file is as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically([(path, self.bytes())])
    }
}
