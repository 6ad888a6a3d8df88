//! One owner for the flash and for what runs on it, so that no table is borrowed while it is erased.

use super::control::{Control, StoredTable};
use super::error::StoreError;
use super::server::Server;
use super::slots::{Place, SlotPair};
use crate::Error;
use core::fmt;
use embedded_storage::nor_flash::NorFlash;

/// Gives `length` bytes of the flash at `offset`, in place.
type View<Flash> = fn(flash: &Flash, offset: u32, length: u32) -> &[u8];

/// Two consecutive slots in any `embedded-storage` flash that the processor can also read as memory.
#[derive(Debug)]
pub struct Slots<Flash> {
    /// The driver, as the chip's HAL gives it. If its `read` returns an error, as it may for a word with
    /// broken ECC, that slot counts as empty and is not read in place.
    pub flash: Flash,
    /// The offset of the first slot.
    pub start: u32,
    /// The size of each slot: whole erase pages, and 256 bytes more than the largest table.
    pub slot_bytes: u32,
    /// Gives the `length` bytes at `offset` in place. They borrow the driver, so they are gone before it
    /// can erase or write.
    pub view: View<Flash>,
}

/// A controller or a regulator that takes new tables over a serial port while it runs.
///
/// It runs the newest valid update, or else the factory table. With neither, it waits for an upload.
///
/// ```
/// use drro_runtime::Regulator;
/// use drro_runtime::update::{Device, Slots, StoreError};
/// # use embedded_storage::nor_flash::NorFlash;
/// # fn period_ended() -> bool { true }
/// # fn read_encoder() -> f32 { 0.0 }
/// # fn drive(_: [f32; 1]) {}
/// # fn serial_read() -> Option<u8> { None }
/// # fn serial_write(_: &[u8]) {}
///
/// type Motor = Regulator<'static, f32, 3, 1, 1, 1, 1>;
/// const OFF: [f32; 1] = [0.0];
/// const FLASH_BASE: usize = 0x0800_0000;
///
/// fn run(flash: impl NorFlash, factory: &'static [u8]) -> Result<(), StoreError> {
///     let slots = Slots {
///         flash,
///         start: 0x3_8000,
///         slot_bytes: 0x4000,
///         // SAFETY: the chip maps its flash there, and only the driver changes it.
///         view: |_, offset, length| unsafe {
///             let address = FLASH_BASE + offset as usize;
///             core::slice::from_raw_parts(address as *const u8, length as usize)
///         },
///     };
///     let mut device = Device::<Motor, _>::regulator(slots, factory, OFF)?;
///     loop {
///         if period_ended() {
///             match device.run(|motor| motor.step(&[read_encoder()])) {
///                 Ok(command) => drive(command.u),
///                 Err(_) => drive(OFF),
///             }
///         } else if let Some(reply) = serial_read().and_then(|byte| device.receive(byte)) {
///             serial_write(reply);
///         }
///     }
/// }
/// ```
pub struct Device<C: Control, Flash> {
    slots: SlotPair<Flash>,
    server: Server,
    tables: Tables<C, Flash>,
    /// Without a usable table, why the factory's is not one.
    running: Result<Running<C>, Error>,
}

/// What it takes to find a table and to start on it.
struct Tables<C: Control, Flash> {
    view: View<Flash>,
    factory: &'static [u8],
    start: C::Start,
}

/// The controller or the regulator, detached, and the description of its table.
struct Running<C: Control> {
    control: C,
    info: C::Info,
    checksum: u32,
}

impl<C: Control> Running<C> {
    fn new(control: C, table: C::Table<'_>) -> Self {
        Self {
            control,
            info: table.describe(),
            checksum: table.checksum(),
        }
    }

    fn attach<'t>(&self, bytes: &'t [u8]) -> Result<C::Attached<'t>, Error> {
        Ok(self.control.attach(C::Table::reopen(self.info, bytes)?))
    }

    /// What would run after a swap from the table in `bytes` to `table`.
    fn swapped<'t>(&self, bytes: &'t [u8], table: C::Table<'t>) -> Result<Self, Error> {
        let mut attached = self.attach(bytes)?;
        C::swap(&mut attached, table)?;
        Ok(Self::new(C::detach(attached), table))
    }
}

impl<C: Control, Flash> Tables<C, Flash> {
    /// The bytes at `place`, or else those of the factory table.
    fn bytes<'f>(&self, flash: &'f Flash, place: Option<Place>) -> &'f [u8] {
        match place {
            Some(Place { offset, length }) => (self.view)(flash, offset, length),
            None => self.factory,
        }
    }

    fn start(&self, table: C::Table<'_>) -> Result<Running<C>, Error> {
        Ok(Running::new(C::start(table, &self.start)?, table))
    }
}

impl<C: Control<Start = ()>, Flash: NorFlash> Device<C, Flash> {
    /// Opens the slots for a [`Controller`](crate::Controller).
    ///
    /// `factory` is the region that holds the table that was flashed with the firmware. It may be empty,
    /// blank or damaged. If it is valid, updates made under another factory table are erased, so that
    /// flashing a new one takes effect.
    pub fn controller(slots: Slots<Flash>, factory: &'static [u8]) -> Result<Self, StoreError> {
        Self::open(slots, factory, ())
    }
}

impl<C: Control, Flash: NorFlash> Device<C, Flash> {
    /// Opens the slots for a [`Regulator`](crate::Regulator), as [`controller`](Self::controller) does.
    /// `idle` is the input that the plant has until the regulator's first step.
    pub fn regulator<F, const M: usize>(
        slots: Slots<Flash>,
        factory: &'static [u8],
        idle: [F; M],
    ) -> Result<Self, StoreError>
    where
        C: Control<Start = [F; M]>,
    {
        Self::open(slots, factory, idle)
    }

    fn open(
        region: Slots<Flash>,
        factory: &'static [u8],
        start: C::Start,
    ) -> Result<Self, StoreError> {
        let tables = Tables {
            view: region.view,
            factory,
            start,
        };
        let factory = C::Table::load(factory);
        let checksum = factory.ok().map(|table| table.checksum());
        let mut slots = SlotPair::new(region.flash, region.start, region.slot_bytes, checksum)?;
        slots.erase_outranked();
        let update = slots.find(|flash, place| {
            let table = C::Table::load(tables.bytes(flash, Some(place)))?;
            Ok((tables.start(table)?, table.checksum()))
        });
        let running = match update {
            Some(running) => Ok(running),
            None => factory.and_then(|table| tables.start(table)),
        };
        Ok(Self {
            slots,
            server: Server::default(),
            tables,
            running,
        })
    }

    /// Lends the controller or the regulator to `work`, on the active table. Do a period's calls in it,
    /// other than `swap`, which is for [`receive`](Self::receive) to make.
    ///
    /// Without a usable table, the error says what is wrong with the factory's. Keep the actuators safe,
    /// and keep calling `receive`.
    pub fn run<T>(
        &mut self,
        work: impl FnOnce(&mut C::Attached<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let running = self.running.as_mut().map_err(|error| *error)?;
        let bytes = self.tables.bytes(self.slots.flash(), self.slots.active());
        let mut attached = running.attach(bytes)?;
        let result = work(&mut attached);
        running.control = C::detach(attached);
        result
    }

    /// Takes one byte from the port, and returns the bytes to send back, if any.
    ///
    /// Call it between periods. A call that returns a reply may have erased a page and written a block,
    /// or validated the whole table. Noise is ignored, and a table that `swap` would refuse never
    /// becomes active. If nothing is running, the first table that fits starts it.
    pub fn receive(&mut self, byte: u8) -> Option<&[u8]> {
        let (tables, running) = (&self.tables, &mut self.running);
        let active = running.as_ref().ok().map(|running| running.checksum);
        let commit = |slots: &mut SlotPair<Flash>, checksum| {
            let old_place = slots.active();
            let next = slots.commit(|flash, place| {
                let table = C::Table::load_announced(tables.bytes(flash, Some(place)), checksum)?;
                let next = match &*running {
                    Ok(running) => running.swapped(tables.bytes(flash, old_place), table)?,
                    Err(_) => tables.start(table)?,
                };
                Ok((next, checksum))
            })?;
            *running = Ok(next);
            Ok(())
        };
        self.server.receive(byte, &mut self.slots, active, commit)
    }

    /// What the active table says about itself. Without a usable table, what is wrong with the factory's.
    pub fn info(&self) -> Result<C::Info, Error> {
        let running = self.running.as_ref().map_err(|error| *error)?;
        Ok(running.info)
    }
}

impl<C: Control<Info: fmt::Debug>, Flash: NorFlash> fmt::Debug for Device<C, Flash> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Device").field(&self.info()).finish()
    }
}
