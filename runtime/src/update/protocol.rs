//! The messages of `drro upload`, as `docs/field-update.md` specifies them.
//!
//! A frame is `0x00`, COBS(postcard(id, message), CRC-32), `0x00`. The host sends one request and
//! waits for the reply with the same id. Every request is safe to repeat.

use super::error::StoreError;
use super::slots::BLOCK;
use crate::Error;
use crate::format::{CHECKSUM_BYTES, checksum};
use cobs::{DecodeResult, DecoderState};
use serde::{Deserialize, Serialize};

/// Room for the longest frame.
pub const FRAME: usize = BLOCK + 32;

/// Variants are numbered by position on the wire: only append.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Request<'a> {
    Begin { length: u32 },
    Block { offset: u32, bytes: &'a [u8] },
    Commit { checksum: u32 },
}

/// Variants are numbered by position on the wire: only append.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reply {
    Received { bytes: u32 },
    Active { checksum: u32 },
    TooLarge { capacity: u32 },
    Dimensions { expected: [u16; 3] },
    Precision,
    Version { supported: u16 },
    OtherPlant,
    MustMeasureDisturbance,
    HorizonReached,
    Damaged,
    OutOfOrder,
    FlashFailed,
    RegulatorDimensions { expected: [u16; 3] },
    OtherTrackedOutputs,
}

impl From<StoreError> for Reply {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::TooLarge { capacity } => Self::TooLarge { capacity },
            StoreError::OutOfOrder => Self::OutOfOrder,
            StoreError::Geometry | StoreError::Flash(_) => Self::FlashFailed,
            StoreError::Table(Error::Dimensions { expected, .. }) => Self::Dimensions { expected },
            StoreError::Table(Error::Precision { .. }) => Self::Precision,
            StoreError::Table(Error::Version { supported, .. }) => Self::Version { supported },
            StoreError::Table(Error::OtherPlant) => Self::OtherPlant,
            StoreError::Table(Error::MustMeasureDisturbance) => Self::MustMeasureDisturbance,
            StoreError::Table(Error::HorizonReached) => Self::HorizonReached,
            StoreError::Table(Error::RegulatorDimensions { expected, .. }) => {
                Self::RegulatorDimensions { expected }
            }
            StoreError::Table(Error::OtherTrackedOutputs) => Self::OtherTrackedOutputs,
            StoreError::Table(_) => Self::Damaged,
        }
    }
}

/// Frames a message. The leading zero ends whatever noise came before it.
pub fn encode<'b>(id: u16, message: &impl Serialize, buffer: &'b mut [u8]) -> Option<&'b [u8]> {
    let mut plain = [0; FRAME];
    let length = postcard::to_slice(&(id, message), &mut plain).ok()?.len();
    let (body, rest) = plain.split_at_mut_checked(length)?;
    *rest.first_chunk_mut()? = checksum(body).to_le_bytes();
    buffer.fill(0);
    let length =
        cobs::try_encode(plain.get(..length + CHECKSUM_BYTES)?, buffer.get_mut(1..)?).ok()?;
    buffer.get(..length + 2)
}

/// Collects bytes into frames.
#[derive(Debug)]
pub struct Deframer {
    decoder: DecoderState,
    /// What has been decoded of this frame.
    bytes: heapless::Vec<u8, FRAME>,
    /// Whether a zero has ended it.
    ended: bool,
}

impl Default for Deframer {
    fn default() -> Self {
        Self {
            decoder: DecoderState::Idle,
            bytes: heapless::Vec::new(),
            ended: false,
        }
    }
}

impl Deframer {
    /// Takes one byte, and returns the id and the message if it ends an undamaged frame.
    pub fn push<'a, T: Deserialize<'a>>(&'a mut self, byte: u8) -> Option<(u16, T)> {
        if core::mem::replace(&mut self.ended, byte == 0) {
            self.bytes.clear();
        }
        // The decoder is idle again after every zero, in place or not.
        match self.decoder.feed(byte).ok()? {
            DecodeResult::NoData => None,
            DecodeResult::DataContinue(byte) => {
                // What overflows is dropped, and the rest then fails its CRC.
                self.bytes.push(byte).ok();
                None
            }
            DecodeResult::DataComplete => self.message(),
        }
    }

    fn message<'a, T: Deserialize<'a>>(&'a self) -> Option<(u16, T)> {
        let (message, stored) = self.bytes.split_last_chunk()?;
        if checksum(message) != u32::from_le_bytes(*stored) {
            return None;
        }
        postcard::from_bytes(message).ok()
    }
}
