//! Two flash slots, of which the newer valid one is active. This module knows tables only as bytes.
//!
//! ```text
//! slot:    | record, padded to a block | table …                       |
//! record:  | sequence | table's CRC-32 | factory table's CRC-32 | CRC-32 of these |
//! ```
//!
//! A new table goes to the other slot. Its record is erased first and written last, after the table
//! has been validated where it lies, so a power cut at any point leaves the old table or the new one.
//!
//! On flash with ECC, a word whose write or erase was cut short faults when it is read. So a slot's
//! table is touched only if its record is valid, the older slot's only if the newer has failed, and every
//! byte goes through the driver's `read`, which can report an error, before it is read in place.

use super::error::{StoreError, flash_error};
use crate::format::{HEADER_BYTES, checksum, stated_length};
use crate::number::copy;
use crate::{Aligned, Error};
use embedded_storage::nor_flash::{NorFlash, NorFlashErrorKind};

/// Tables are written in blocks of this many bytes. The flash's write size must divide it.
pub const BLOCK: usize = 256;
const BLOCK_BYTES: u32 = BLOCK as u32;

/// What a record holds in place of the CRC of a factory table that does not exist.
const NO_FACTORY: u32 = 0;

const NOT_READ_BACK: StoreError = StoreError::Flash(NorFlashErrorKind::Other);

/// Says that the table in its slot is whole, and how it ranks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Record {
    sequence: u32,
    /// The CRC of the table.
    table: u32,
    /// The CRC of the factory table that it replaced.
    factory: u32,
}

impl Record {
    fn bytes(self) -> [u8; 16] {
        let mut words = [self.sequence, self.table, self.factory, 0].map(u32::to_le_bytes);
        words[3] = checksum(words[..3].as_flattened()).to_le_bytes();
        bytemuck::cast(words)
    }

    fn parse(bytes: [u8; 16]) -> Option<Self> {
        let [sequence, table, factory, _] = bytemuck::cast(bytes);
        let record = Self {
            sequence,
            table,
            factory,
        };
        (record.bytes() == bytes).then_some(record)
    }
}

/// Where a table lies in the flash.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub(super) offset: u32,
    pub(super) length: u32,
}

#[derive(Clone, Copy, Debug)]
struct Active {
    slot: u32,
    record: Record,
    place: Place,
}

#[derive(Clone, Copy, Debug)]
struct Transfer {
    length: u32,
    written: u32,
    /// Bytes erased, from the start of the slot.
    erased: u32,
}

/// What the caller made of a table that it accepted, and the table's CRC.
pub(super) type Accepted<T> = Result<(T, u32), Error>;

#[derive(Debug)]
pub(super) struct SlotPair<Flash> {
    flash: Flash,
    start: u32,
    slot_bytes: u32,
    /// The factory table's CRC, or `None` if it is absent or damaged.
    factory: Option<u32>,
    /// The highest sequence number in either slot.
    sequence: u32,
    active: Option<Active>,
    transfer: Option<Transfer>,
}

impl<Flash: NorFlash> SlotPair<Flash> {
    pub(super) fn new(
        flash: Flash,
        start: u32,
        slot_bytes: u32,
        factory: Option<u32>,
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
        Ok(Self {
            flash,
            start,
            slot_bytes,
            factory,
            sequence: 0,
            active: None,
            transfer: None,
        })
    }

    /// Makes the newest table that `accept` takes the active one.
    pub(super) fn find<T>(&mut self, accept: impl Fn(&Flash, Place) -> Accepted<T>) -> Option<T> {
        let records = [0, 1].map(|slot| (slot, self.read_record(slot)));
        let [first, second] = records.map(|(_, record)| record.map_or(0, |record| record.sequence));
        self.sequence = first.max(second);
        let newest_first = if first > second {
            records
        } else {
            [records[1], records[0]]
        };
        newest_first
            .into_iter()
            .find_map(|(slot, record)| self.activate(slot, record?, &accept))
    }

    fn activate<T>(
        &mut self,
        slot: u32,
        record: Record,
        accept: impl Fn(&Flash, Place) -> Accepted<T>,
    ) -> Option<T> {
        if self.is_outranked(record) {
            return None;
        }
        let header = self.read::<HEADER_BYTES>(self.offset(slot) + BLOCK_BYTES)?;
        let place = self.readable_table(slot, stated_length(&header))?;
        let (accepted, checksum) = accept(&self.flash, place).ok()?;
        if checksum != record.table {
            return None;
        }
        self.active = Some(Active {
            slot,
            record,
            place,
        });
        Some(accepted)
    }

    /// Whether another factory table was flashed after this update. A damaged one outranks nothing.
    fn is_outranked(&self, record: Record) -> bool {
        self.factory
            .is_some_and(|factory| factory != record.factory)
    }

    /// Erases the records that the factory table outranks, so that they cannot return if it is damaged.
    pub(super) fn erase_outranked(&mut self) {
        for slot in [0, 1] {
            if self
                .read_record(slot)
                .is_some_and(|record| self.is_outranked(record))
            {
                // If this fails, the record is still ignored, and the next boot tries again.
                let _ = self.erase_page(self.offset(slot));
            }
        }
    }

    /// Starts to receive a table of `length` bytes, and abandons any unfinished one. It touches no flash.
    pub(super) fn begin(&mut self, length: u32) -> Result<(), StoreError> {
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

    /// Writes the table's next block, or the shorter rest, and erases pages as they are reached.
    pub(super) fn write(&mut self, bytes: &[u8]) -> Result<(), StoreError> {
        let mut transfer = self.transfer.take().ok_or(StoreError::OutOfOrder)?;
        let expected = (transfer.length - transfer.written).min(BLOCK_BYTES);
        if bytes.is_empty() || bytes.len() != expected as usize {
            return Err(StoreError::OutOfOrder);
        }
        let (slot, offset) = (self.offset(self.spare()), BLOCK_BYTES + transfer.written);
        while transfer.erased < offset + BLOCK_BYTES {
            self.erase_page(slot + transfer.erased)?;
            transfer.erased += Flash::ERASE_SIZE as u32;
        }
        self.program(slot + offset, bytes)?;
        transfer.written += expected;
        self.transfer = Some(transfer);
        Ok(())
    }

    /// Asks `accept` about the written table, and only then makes it the active one.
    pub(super) fn commit<T>(
        &mut self,
        accept: impl FnOnce(&Flash, Place) -> Accepted<T>,
    ) -> Result<T, StoreError> {
        let transfer = self.transfer.take();
        let complete = transfer.filter(|transfer| transfer.written == transfer.length);
        let length = complete.ok_or(StoreError::OutOfOrder)?.length;
        let slot = self.spare();
        let place = self.readable_table(slot, length).ok_or(NOT_READ_BACK)?;
        let (accepted, table) = accept(&self.flash, place).map_err(StoreError::Table)?;

        // Flash wears out long before the sequence number does.
        self.sequence = self.sequence.saturating_add(1);
        // While the factory table is damaged, an update replaces the same one as the update before it.
        let inherited = self.active.map(|active| active.record.factory);
        let record = Record {
            sequence: self.sequence,
            table,
            factory: self.factory.or(inherited).unwrap_or(NO_FACTORY),
        };
        self.program(self.offset(slot), &record.bytes())?;
        if self.read_record(slot) != Some(record) {
            return Err(NOT_READ_BACK);
        }
        self.active = Some(Active {
            slot,
            record,
            place,
        });
        Ok(accepted)
    }

    pub(super) fn flash(&self) -> &Flash {
        &self.flash
    }

    /// Where the active table lies, unless that is the factory's.
    pub(super) fn active(&self) -> Option<Place> {
        self.active.map(|active| active.place)
    }

    /// Bytes written of the table being received.
    pub(super) fn received(&self) -> Option<u32> {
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

    fn read_record(&mut self, slot: u32) -> Option<Record> {
        Record::parse(self.read(self.offset(slot))?)
    }

    /// The place of a slot's table, if the driver can read all of it.
    fn readable_table(&mut self, slot: u32, length: u32) -> Option<Place> {
        if length > self.capacity() {
            return None;
        }
        let offset = self.offset(slot) + BLOCK_BYTES;
        let mut done = 0;
        while done < length {
            let count = (length - done).min(BLOCK_BYTES);
            self.read_block(offset + done, count as usize)?;
            done += count;
        }
        Some(Place { offset, length })
    }

    fn read<const COUNT: usize>(&mut self, offset: u32) -> Option<[u8; COUNT]> {
        self.read_block(offset, COUNT)?.0.first_chunk().copied()
    }

    /// Reads at most a block, padded to the flash's read size, into a word-aligned buffer.
    fn read_block(&mut self, offset: u32, count: usize) -> Option<Aligned<[u8; BLOCK]>> {
        let mut block = Aligned([0; BLOCK]);
        let padded = count.checked_next_multiple_of(Flash::READ_SIZE)?;
        self.flash.read(offset, block.0.get_mut(..padded)?).ok()?;
        Some(block)
    }

    fn erase_page(&mut self, offset: u32) -> Result<(), StoreError> {
        let end = offset + Flash::ERASE_SIZE as u32;
        self.flash.erase(offset, end).map_err(flash_error)
    }

    /// Writes at most a block, padded to the flash's write size, from a word-aligned buffer.
    fn program(&mut self, offset: u32, bytes: &[u8]) -> Result<(), StoreError> {
        let mut block = Aligned([0xFF; BLOCK]);
        copy(&mut block.0, bytes);
        let padded = block
            .0
            .get(..bytes.len().next_multiple_of(Flash::WRITE_SIZE))
            .ok_or(StoreError::OutOfOrder)?;
        self.flash.write(offset, padded).map_err(flash_error)
    }
}
