//! Two flash slots, of which the newer valid one is active.
//!
//! ```text
//! slot:    | record, padded to a block | table …                       |
//! record:  | sequence | table's CRC-32 | factory table's CRC-32 | CRC-32 of these |
//! ```
//!
//! A new table goes to the other slot. Its record is erased first and written last, after the table
//! has been validated where it lies, so a power cut at any point leaves the old table or the new one.

use crate::format::checksum;
use crate::{Error, Real, Table};
use embedded_storage::nor_flash::{NorFlash, NorFlashError, NorFlashErrorKind};

/// Tables are written in blocks of this many bytes. The flash's write size must divide it.
pub const BLOCK: usize = 256;
const BLOCK_BYTES: u32 = BLOCK as u32;

/// Flash that the processor can also read as memory, so that a table needs no copy in RAM.
pub trait MappedFlash<'t>: NorFlash {
    /// The `length` bytes at `offset`, as they are now.
    ///
    /// The store erases a slot only when the other one is active. A table from the store is therefore
    /// good until the second update after it begins; do not keep it once it has been swapped out.
    fn mapped(&self, offset: u32, length: u32) -> &'t [u8];
}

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
    /// The flash driver failed, or the record did not read back.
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

fn flash_error(error: impl NorFlashError) -> StoreError {
    StoreError::Flash(error.kind())
}

#[derive(Clone, Copy, Debug)]
struct Active<'t, F> {
    slot: u32,
    sequence: u32,
    table: Table<'t, F>,
}

#[derive(Clone, Copy, Debug)]
struct Transfer {
    length: u32,
    written: u32,
    /// Bytes erased, from the start of the slot.
    erased: u32,
}

/// Keeps the current table in flash, and replaces it safely.
#[derive(Debug)]
pub struct Store<'t, F, Flash> {
    flash: Flash,
    start: u32,
    slot_bytes: u32,
    factory: Option<Table<'t, F>>,
    active: Option<Active<'t, F>>,
    transfer: Option<Transfer>,
}

impl<'t, F: Real, Flash: MappedFlash<'t>> Store<'t, F, Flash> {
    /// Opens two consecutive slots of `slot_bytes` each at offset `start`, and finds the newest valid table.
    ///
    /// `factory` is the table that was flashed with the firmware, if there is one. It is active until the
    /// first update. Updates made under another factory table are ignored, so flashing a new one takes effect.
    pub fn open(
        flash: Flash,
        start: u32,
        slot_bytes: u32,
        factory: Option<Table<'t, F>>,
    ) -> Result<Self, StoreError> {
        const {
            assert!(
                BLOCK.is_multiple_of(Flash::WRITE_SIZE),
                "the write size must divide BLOCK"
            )
        };
        let whole = |bytes: u32| {
            (bytes as usize).is_multiple_of(Flash::ERASE_SIZE) && bytes.is_multiple_of(BLOCK_BYTES)
        };
        let end = slot_bytes
            .checked_mul(2)
            .and_then(|both| both.checked_add(start));
        let fits = end.is_some_and(|end| end as usize <= flash.capacity());
        if !(fits && whole(start) && whole(slot_bytes) && slot_bytes > BLOCK_BYTES) {
            return Err(StoreError::Geometry);
        }
        let mut store = Self {
            flash,
            start,
            slot_bytes,
            factory,
            active: None,
            transfer: None,
        };
        store.active = [0, 1]
            .into_iter()
            .filter_map(|slot| store.read(slot))
            .max_by_key(|found| found.sequence);
        Ok(store)
    }

    /// The newest valid table, or else the factory table. Once an update has replaced it, stop using
    /// it: the update after that overwrites its slot.
    pub fn active(&self) -> Option<Table<'t, F>> {
        self.active.map(|active| active.table).or(self.factory)
    }

    /// Starts to receive a table of `length` bytes, and abandons any unfinished one. It touches no flash.
    pub fn begin(&mut self, length: u32) -> Result<(), StoreError> {
        self.transfer = None;
        if length > self.capacity() {
            return Err(StoreError::TooLarge {
                capacity: self.capacity(),
            });
        }
        self.transfer = Some(Transfer {
            length,
            written: 0,
            erased: 0,
        });
        Ok(())
    }

    /// Writes the table's next [`BLOCK`] bytes, or the shorter rest. Pages are erased as they are
    /// reached, so that no call stalls for the whole slot.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), StoreError> {
        let mut transfer = self.transfer.take().ok_or(StoreError::OutOfOrder)?;
        let expected = (transfer.length - transfer.written).min(BLOCK_BYTES);
        if bytes.is_empty() || bytes.len() != expected as usize {
            return Err(StoreError::OutOfOrder);
        }
        let (slot, offset) = (self.offset(self.spare()), BLOCK_BYTES + transfer.written);
        while transfer.erased < offset + BLOCK_BYTES {
            let from = slot + transfer.erased;
            transfer.erased += Flash::ERASE_SIZE as u32;
            self.flash
                .erase(from, slot + transfer.erased)
                .map_err(flash_error)?;
        }
        self.program(slot + offset, bytes)?;
        transfer.written += expected;
        self.transfer = Some(transfer);
        Ok(())
    }

    /// Validates the written table, asks `accept`, and only then makes it the active one. Every
    /// controller must swap to it before the next update overwrites the old one.
    pub fn commit(
        &mut self,
        accept: impl FnOnce(Table<'t, F>) -> Result<(), Error>,
    ) -> Result<Table<'t, F>, StoreError> {
        let complete = |transfer: &Transfer| transfer.written == transfer.length;
        let length = self
            .transfer
            .take()
            .filter(complete)
            .ok_or(StoreError::OutOfOrder)?
            .length;
        let slot = self.spare();
        let table = Table::load(self.flash.mapped(self.offset(slot) + BLOCK_BYTES, length))
            .map_err(StoreError::Table)?;
        accept(table).map_err(StoreError::Table)?;
        // Flash wears out long before the sequence number does.
        let sequence = self
            .active
            .map_or(1, |active| active.sequence.saturating_add(1));
        let record = self.record(sequence, &table);
        self.program(self.offset(slot), &record)?;
        if self.flash.mapped(self.offset(slot), record.len() as u32) != record {
            return Err(StoreError::Flash(NorFlashErrorKind::Other));
        }
        self.active = Some(Active {
            slot,
            sequence,
            table,
        });
        Ok(table)
    }

    fn record(&self, sequence: u32, table: &Table<'t, F>) -> [u8; 16] {
        let factory = self.factory.map_or(0, |factory| factory.info().checksum);
        let mut words = [sequence, table.info().checksum, factory, 0].map(u32::to_le_bytes);
        words[3] = checksum(words[..3].as_flattened()).to_le_bytes();
        bytemuck::cast(words)
    }

    /// Bytes written of the table being received.
    pub(crate) fn received(&self) -> Option<u32> {
        self.transfer.map(|transfer| transfer.written)
    }

    fn capacity(&self) -> u32 {
        self.slot_bytes - BLOCK_BYTES
    }

    fn offset(&self, slot: u32) -> u32 {
        self.start + slot * self.slot_bytes
    }

    fn spare(&self) -> u32 {
        self.active.map_or(0, |active| 1 - active.slot)
    }

    fn read(&self, slot: u32) -> Option<Active<'t, F>> {
        let bytes = self.flash.mapped(self.offset(slot), self.slot_bytes);
        let sequence = u32::from_le_bytes(*bytes.first_chunk()?);
        let table = Table::load(bytes.get(BLOCK..)?).ok()?;
        bytes
            .starts_with(&self.record(sequence, &table))
            .then_some(Active {
                slot,
                sequence,
                table,
            })
    }

    /// Writes at most a block, padded to the flash's write size from a word-aligned buffer.
    fn program(&mut self, offset: u32, bytes: &[u8]) -> Result<(), StoreError> {
        let mut block = crate::Aligned([0xFF; BLOCK]);
        block
            .0
            .iter_mut()
            .zip(bytes)
            .for_each(|(to, from)| *to = *from);
        let padded = block
            .0
            .get(..bytes.len().next_multiple_of(Flash::WRITE_SIZE))
            .ok_or(StoreError::OutOfOrder)?;
        self.flash.write(offset, padded).map_err(flash_error)
    }
}
