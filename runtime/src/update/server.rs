//! The device's side of the protocol: requests in, flash writes and replies out.

use super::error::StoreError;
use super::protocol::{Deframer, Reply, Request, encode};
use super::slots::SlotPair;
use embedded_storage::nor_flash::NorFlash;

/// Room for the longest reply's frame.
const REPLY_BYTES: usize = 24;

#[derive(Debug, Default)]
pub(super) struct Server {
    frames: Deframer,
    reply: [u8; REPLY_BYTES],
}

impl Server {
    /// Takes one byte, and returns the bytes to send back, if any. `active` is the CRC of the table in
    /// use, and `commit` makes the received table the active one if it has the CRC given.
    pub(super) fn receive<Flash: NorFlash>(
        &mut self,
        byte: u8,
        slots: &mut SlotPair<Flash>,
        active: Option<u32>,
        commit: impl FnOnce(&mut SlotPair<Flash>, u32) -> Result<(), StoreError>,
    ) -> Option<&[u8]> {
        let (id, request) = self.frames.push(byte)?;
        let reply = serve(request, slots, active, commit).unwrap_or_else(Reply::from);
        encode(id, &reply, &mut self.reply)
    }
}

fn serve<Flash: NorFlash>(
    request: Request<'_>,
    slots: &mut SlotPair<Flash>,
    active: Option<u32>,
    commit: impl FnOnce(&mut SlotPair<Flash>, u32) -> Result<(), StoreError>,
) -> Result<Reply, StoreError> {
    match request {
        Request::Begin { length } => slots.begin(length)?,
        Request::Block { offset, bytes } if slots.received() == Some(offset) => {
            slots.write(bytes)?
        }
        // A block at another offset is a repeat; the reply tells the host where to go on.
        Request::Block { .. } => {}
        Request::Commit { checksum } => {
            let repeated = slots.received().is_none() && active == Some(checksum);
            if !repeated {
                commit(slots, checksum)?;
            }
            return Ok(Reply::Active { checksum });
        }
    }
    let bytes = slots.received().ok_or(StoreError::OutOfOrder)?;
    Ok(Reply::Received { bytes })
}
