//! What both versions of the format need.

use crate::error::Error;
use crate::limits::MAX_NAME_CHARACTERS;

pub(crate) const SAVE_AGAIN: &str = "save it again with save('plant.mat', 'A', 'B', '-v7')";
pub(super) const COMPLEX: &str = "is complex; save real(A)";
pub(super) const TEXT: &str = "is text; save a matrix";
/// A file with more variables and fields than this is not a plant or a log.
pub(super) const MAX_VARIABLES: usize = 100_000;

pub(super) fn damaged() -> Error {
    Error::input(format!("is damaged or cut short; {SAVE_AGAIN}"))
}

pub(super) fn too_many() -> Error {
    Error::input(format!(
        "holds more than the limit of {MAX_VARIABLES} variables and fields; save those that are needed"
    ))
}

/// The 32-bit word at the start of `bytes`.
pub(super) fn word(bytes: &[u8], is_little_endian: bool) -> Option<u32> {
    let bytes = *bytes.first_chunk()?;
    Some(if is_little_endian {
        u32::from_le_bytes(bytes)
    } else {
        u32::from_be_bytes(bytes)
    })
}

/// A name without the zeros that pad it.
pub(super) fn name(bytes: &[u8]) -> String {
    let end = bytes
        .iter()
        .position(|&byte| byte == 0)
        .unwrap_or(bytes.len());
    String::from_utf8_lossy(&bytes[..end])
        .chars()
        .take(MAX_NAME_CHARACTERS)
        .collect()
}
