//! Reads files, up to a limit.

use crate::error::{Error, Result};
use std::io::Read;
use std::path::Path;

/// Reads to the end, unless there is more than `limit`. `expected` bytes are set aside at once.
pub(super) fn read_limited(mut reader: impl Read, limit: u64, expected: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(expected as usize);
    let mut allowed = reader.by_ref().take(limit);
    allowed.read_to_end(&mut bytes).map_err(unreadable)?;
    if reader.read(&mut [0]).map_err(unreadable)? > 0 {
        return Err(too_large(limit));
    }
    bytes.shrink_to_fit();
    Ok(bytes)
}

fn unreadable(error: std::io::Error) -> Error {
    Error::input(format!("cannot be read: {error}"))
}

pub(super) fn too_large(limit: u64) -> Error {
    Error::input(format!("is larger than the limit of {} MiB", limit >> 20))
}

pub(crate) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let read = || {
        let file = std::fs::File::open(path).map_err(unreadable)?;
        match file.metadata().map_err(unreadable)?.len() {
            length if length > limit => Err(too_large(limit)),
            length => read_limited(file, limit, length),
        }
    };
    read().map_err(|error| error.in_file(path))
}
