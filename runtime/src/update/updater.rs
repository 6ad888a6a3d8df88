//! The protocol on a [`Store`], for firmware that holds its controller or regulator itself.

use super::control::StoredTable;
use super::server::Server;
use super::slots::{Place, SlotPair};
use super::store::{MappedFlash, Store};
use crate::{Controller, Error, Mode, Real, Regulator, RegulatorTable, Table};

/// Turns received bytes into flash writes, and swaps a complete table into the running controller or
/// regulator. `T` is the kind of table.
#[derive(Debug)]
pub struct Updater<'t, F, Flash, T = Table<'t, F>> {
    store: Store<'t, F, Flash, T>,
    server: Server,
}

impl<'t, F: Real, Flash: MappedFlash<'t>, T: StoredTable<'t>> Updater<'t, F, Flash, T> {
    /// Takes over an open store.
    pub fn new(store: Store<'t, F, Flash, T>) -> Self {
        Self {
            store,
            server: Server::default(),
        }
    }

    /// The store, for instance to read the active table's fingerprint.
    pub fn store(&self) -> &Store<'t, F, Flash, T> {
        &self.store
    }

    /// As `receive`, while nothing is running because the device is blank or its tables are damaged. The
    /// first table that `start` takes, as `Controller::from_states` might, becomes active, and the result
    /// is put in `started`.
    pub fn receive_first<C>(
        &mut self,
        byte: u8,
        started: &mut Option<C>,
        start: impl FnOnce(T) -> Result<C, Error>,
    ) -> Option<&[u8]> {
        let Store { slots, active, .. } = &mut self.store;
        let active_checksum = active.map(|table| table.checksum());
        let commit = |slots: &mut SlotPair<Flash>, checksum| {
            let (table, next) = slots.commit(|flash, Place { offset, length }| {
                let table = T::load_announced(flash.mapped(offset, length), checksum)?;
                Ok(((table, start(table)?), checksum))
            })?;
            *active = Some(table);
            *started = Some(next);
            Ok(())
        };
        self.server.receive(byte, slots, active_checksum, commit)
    }

    /// Swaps a copy of `running`, so that a refusal or a flash error leaves it as it was.
    fn serve_running<C: Clone>(
        &mut self,
        byte: u8,
        running: &mut C,
        swap: fn(&mut C, T) -> Result<(), Error>,
    ) -> Option<&[u8]> {
        let mut swapped = None;
        let prepare = |table| {
            let mut next = running.clone();
            swap(&mut next, table).map(|()| next)
        };
        let reply = self.receive_first(byte, &mut swapped, prepare);
        if let Some(next) = swapped {
            *running = next;
        }
        reply
    }
}

impl<'t, F: Real, Flash: MappedFlash<'t>> Updater<'t, F, Flash> {
    /// Takes one byte from the port, and returns the bytes to send back, if any.
    ///
    /// Call it between control steps. A call that returns a reply may have erased a page and written a
    /// block, or validated the whole table. Noise is ignored, and a table that `controller` would not
    /// [`swap`](Controller::swap) to is refused before it becomes active.
    pub fn receive<const N: usize, const M: usize, const D: usize, S: Mode>(
        &mut self,
        byte: u8,
        controller: &mut Controller<'t, F, N, M, D, S>,
    ) -> Option<&[u8]> {
        self.serve_running(byte, controller, Controller::swap)
    }
}

impl<'t, F: Real, Flash: MappedFlash<'t>> Updater<'t, F, Flash, RegulatorTable<'t, F>> {
    /// As [`receive`](Updater::receive), for a regulator.
    pub fn receive_regulator<
        const N: usize,
        const M: usize,
        const D: usize,
        const P: usize,
        const R: usize,
        const DELAY: usize,
    >(
        &mut self,
        byte: u8,
        regulator: &mut Regulator<'t, F, N, M, D, P, R, DELAY>,
    ) -> Option<&[u8]> {
        self.serve_running(byte, regulator, Regulator::swap)
    }
}
