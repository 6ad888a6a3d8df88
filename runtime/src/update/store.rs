//! The slots on their own, for firmware that holds its tables itself.

use super::control::StoredTable;
use super::error::StoreError;
use super::slots::{Place, SlotPair};
use crate::{Error, Real, RegulatorTable, Table};
use core::marker::PhantomData;
use embedded_storage::nor_flash::{ErrorType, NorFlash, ReadNorFlash};

/// Flash that the processor can also read as memory, so that a table needs no copy in RAM. [`Mapped`]
/// implements it for a HAL's driver.
pub trait MappedFlash<'t>: NorFlash {
    /// The `length` bytes at `offset`, as they are now.
    ///
    /// The store erases a slot only when the other one is active. A table from the store is therefore
    /// good until the second update after it begins. To keep it longer is undefined behaviour, which
    /// the compiler cannot see. A [`Device`](super::Device) has no such rule.
    fn mapped(&self, offset: u32, length: u32) -> &'t [u8];
}

/// Makes any flash driver a [`MappedFlash`]. Rust does not let your crate implement that trait for a
/// type of another crate, such as the chip's HAL.
#[derive(Debug)]
pub struct Mapped<'t, Flash> {
    flash: Flash,
    map: fn(u32, u32) -> &'t [u8],
}

impl<'t, Flash> Mapped<'t, Flash> {
    /// `map` takes an offset and a length, as [`MappedFlash::mapped`] does.
    pub fn new(flash: Flash, map: fn(u32, u32) -> &'t [u8]) -> Self {
        Self { flash, map }
    }
}

impl<Flash: ErrorType> ErrorType for Mapped<'_, Flash> {
    type Error = Flash::Error;
}

impl<Flash: ReadNorFlash> ReadNorFlash for Mapped<'_, Flash> {
    const READ_SIZE: usize = Flash::READ_SIZE;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        self.flash.read(offset, bytes)
    }

    fn capacity(&self) -> usize {
        self.flash.capacity()
    }
}

impl<Flash: NorFlash> NorFlash for Mapped<'_, Flash> {
    const WRITE_SIZE: usize = Flash::WRITE_SIZE;
    const ERASE_SIZE: usize = Flash::ERASE_SIZE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        self.flash.erase(from, to)
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        self.flash.write(offset, bytes)
    }
}

impl<'t, Flash: NorFlash> MappedFlash<'t> for Mapped<'t, Flash> {
    fn mapped(&self, offset: u32, length: u32) -> &'t [u8] {
        (self.map)(offset, length)
    }
}

/// Keeps the current table in flash, and replaces it safely. `T` is the kind of table.
#[derive(Debug)]
pub struct Store<'t, F, Flash, T = Table<'t, F>> {
    pub(super) slots: SlotPair<Flash>,
    pub(super) active: Option<T>,
    numbers: PhantomData<&'t [F]>,
}

impl<'t, F: Real, Flash: MappedFlash<'t>> Store<'t, F, Flash> {
    /// Opens two consecutive slots of `slot_bytes` each at offset `start`, and finds the newest valid table.
    ///
    /// `factory` is the table that was flashed with the firmware. It is active until the first update.
    /// Updates made under another factory table are ignored, so flashing a new one takes effect. If it is
    /// absent or damaged, pass `None`: the newest update is then active, whatever it replaced.
    pub fn open(
        flash: Flash,
        start: u32,
        slot_bytes: u32,
        factory: Option<Table<'t, F>>,
    ) -> Result<Self, StoreError> {
        Self::find(flash, start, slot_bytes, factory)
    }
}

impl<'t, F: Real, Flash: MappedFlash<'t>> Store<'t, F, Flash, RegulatorTable<'t, F>> {
    /// As [`open`](Store::open), for a regulator's tables.
    pub fn open_regulator(
        flash: Flash,
        start: u32,
        slot_bytes: u32,
        factory: Option<RegulatorTable<'t, F>>,
    ) -> Result<Self, StoreError> {
        Self::find(flash, start, slot_bytes, factory)
    }
}

impl<'t, F: Real, Flash: MappedFlash<'t>, T: StoredTable<'t>> Store<'t, F, Flash, T> {
    fn find(
        flash: Flash,
        start: u32,
        slot_bytes: u32,
        factory: Option<T>,
    ) -> Result<Self, StoreError> {
        let checksum = factory.map(|table| table.checksum());
        let mut slots = SlotPair::new(flash, start, slot_bytes, checksum)?;
        let update = slots.find(|flash, Place { offset, length }| {
            let table = T::load(flash.mapped(offset, length))?;
            Ok((table, table.checksum()))
        });
        Ok(Self {
            slots,
            active: update.or(factory),
            numbers: PhantomData,
        })
    }

    /// The newest valid table, or else the factory table. Once an update has replaced it, stop using
    /// it: the update after that overwrites its slot.
    pub fn active(&self) -> Option<T> {
        self.active
    }

    /// Starts to receive a table of `length` bytes, and abandons any unfinished one. It touches no flash.
    pub fn begin(&mut self, length: u32) -> Result<(), StoreError> {
        self.slots.begin(length)
    }

    /// Writes the table's next [`BLOCK`](super::BLOCK) bytes, or the shorter rest. Pages are erased as
    /// they are reached, so that no call stalls for the whole slot.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), StoreError> {
        self.slots.write(bytes)
    }

    /// Validates the written table, asks `accept`, and only then makes it the active one. Every
    /// controller must swap to it before the next update overwrites the old one.
    pub fn commit(&mut self, accept: impl FnOnce(T) -> Result<(), Error>) -> Result<T, StoreError> {
        let table = self.slots.commit(|flash, Place { offset, length }| {
            let table = T::load(flash.mapped(offset, length))?;
            accept(table)?;
            Ok((table, table.checksum()))
        })?;
        self.active = Some(table);
        Ok(table)
    }
}
