use crate::Error;
use embedded_storage::nor_flash::{NorFlashError, NorFlashErrorKind};

/// Why the store refused a call. The active table is unaffected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum StoreError {
    /// The slots do not fit the flash, or do not start and end on erase pages and blocks.
    Geometry,
    /// The table is larger than a slot.
    TooLarge {
        /// The largest table that fits, in bytes.
        capacity: u32,
    },
    /// The call does not follow `begin`, or the blocks do not add up to the announced length.
    OutOfOrder,
    /// The table is invalid, or the caller did not accept it.
    Table(Error),
    /// The flash driver failed, or what was written did not read back.
    Flash(#[cfg_attr(feature = "defmt", defmt(Debug2Format))] NorFlashErrorKind),
}

impl core::fmt::Display for StoreError {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        match self {
            Self::Geometry => {
                f.write_str("the slots must fit the flash and be whole erase pages and blocks")
            }
            Self::TooLarge { capacity } => {
                write!(f, "the table is larger than the slot's {capacity} bytes")
            }
            Self::OutOfOrder => f.write_str("the blocks do not match the announced table"),
            Self::Table(error) => error.fmt(f),
            Self::Flash(kind) => write!(f, "flash: {kind}"),
        }
    }
}

impl core::error::Error for StoreError {}

pub(super) fn flash_error(error: impl NorFlashError) -> StoreError {
    StoreError::Flash(error.kind())
}
