//! Numbers as binary files store them.

use crate::error::{Error, Result};
use crate::limits::{MAX_CELLS, MAX_MATRIX_NUMBERS};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Number {
    Signed,
    Unsigned,
    Float,
}

/// A type of number, of 1, 2, 4 or 8 bytes. A float has 4 or 8.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Storage {
    pub(super) number: Number,
    pub(super) bytes: usize,
    pub(super) is_little_endian: bool,
}

impl Storage {
    /// The number at the start of `bytes`, which must hold one.
    pub(super) fn decode(self, bytes: &[u8]) -> f64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bytes = &bytes[..self.bytes];
        let bits = if self.is_little_endian {
            bytes.iter().rfold(0, append)
        } else {
            bytes.iter().fold(0, append)
        };
        let unused_bits = 64 - 8 * self.bytes;
        match self.number {
            Number::Unsigned => bits as f64,
            Number::Signed => ((bits << unused_bits) as i64 >> unused_bits) as f64,
            Number::Float if self.bytes == 4 => f32::from_bits(bits as u32).into(),
            Number::Float => f64::from_bits(bits),
        }
    }

    pub(super) fn decode_all(self, bytes: &[u8]) -> impl ExactSizeIterator<Item = f64> {
        (bytes.chunks_exact(self.bytes)).map(move |number| self.decode(number))
    }
}

/// How many more numbers a file may unpack into.
pub(super) struct Budget {
    limit: usize,
    left: usize,
}

impl Budget {
    pub(super) fn new(is_log: bool) -> Self {
        let limit = if is_log {
            MAX_CELLS
        } else {
            MAX_MATRIX_NUMBERS
        };
        Self { limit, left: limit }
    }

    /// Call this before allocating an array of that shape. Gives its length.
    pub(super) fn spend(&mut self, shape: &[usize]) -> Result<usize> {
        let count = shape
            .iter()
            .try_fold(1, |count: usize, &size| count.checked_mul(size));
        match count {
            _ if shape.contains(&0) => Err(Error::input("is empty; save a matrix with entries")),
            Some(count) if count <= self.left => {
                self.left -= count;
                Ok(count)
            }
            _ => Err(Error::input(format!(
                "has the size {:?}, which takes the file beyond the limit of {} numbers",
                &shape[..shape.len().min(8)],
                self.limit
            ))),
        }
    }
}
