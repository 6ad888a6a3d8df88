//! The device's side of `drro upload`.

use super::protocol::{Deframer, Reply, Request, encode};
use super::{MappedFlash, Store, StoreError};
use crate::{Controller, Mode, Real};

/// Turns received bytes into flash writes, and swaps a complete table into the running controller.
#[derive(Debug)]
pub struct Updater<'t, F, Flash> {
    store: Store<'t, F, Flash>,
    frames: Deframer,
    reply: [u8; 24],
}

impl<'t, F: Real, Flash: MappedFlash<'t>> Updater<'t, F, Flash> {
    /// Takes over an open store.
    pub fn new(store: Store<'t, F, Flash>) -> Self {
        Self {
            store,
            frames: Deframer::default(),
            reply: [0; 24],
        }
    }

    /// The store, for instance to read the active table's fingerprint.
    pub fn store(&self) -> &Store<'t, F, Flash> {
        &self.store
    }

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
        let (id, request) = self.frames.push(byte)?;
        let reply = serve(&mut self.store, request, controller).unwrap_or_else(Reply::from);
        encode(id, &reply, &mut self.reply)
    }
}

fn serve<'t, F: Real, const N: usize, const M: usize, const D: usize, S: Mode>(
    store: &mut Store<'t, F, impl MappedFlash<'t>>,
    request: Request<'_>,
    controller: &mut Controller<'t, F, N, M, D, S>,
) -> Result<Reply, StoreError> {
    match request {
        Request::Begin { length } => store.begin(length)?,
        // A block at another offset is a repeat; the reply tells the host where to go on.
        Request::Block { offset, bytes } if store.received() == Some(offset) => {
            store.write(bytes)?
        }
        Request::Block { .. } => {}
        Request::Commit { checksum } => {
            let active = store.active().map(|table| table.info().checksum);
            let repeated = store.received().is_none() && active == Some(checksum);
            if !repeated {
                let mut next = controller.clone();
                store.commit(|table| {
                    if table.info().checksum == checksum {
                        next.swap(table)
                    } else {
                        Err(crate::Error::Checksum)
                    }
                })?;
                *controller = next;
            }
            return Ok(Reply::Active { checksum });
        }
    }
    store
        .received()
        .map(|bytes| Reply::Received { bytes })
        .ok_or(StoreError::OutOfOrder)
}
