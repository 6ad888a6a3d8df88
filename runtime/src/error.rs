use crate::Precision;
use core::fmt;

/// Why a table or a call was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
// A whole word as the tag lets a step's result stay in registers.
#[repr(u32)]
pub enum Error {
    /// The bytes do not start with a table's magic number.
    NotATable,
    /// The table has a format version that this release does not read.
    Version {
        /// The newest version that this release reads.
        supported: u16,
        /// The table's version.
        found: u16,
    },
    /// The bytes end before the table does.
    Truncated {
        /// Bytes that the table needs.
        needed: usize,
        /// Bytes given.
        found: usize,
    },
    /// The CRC-32 does not match the contents.
    Checksum,
    /// The table contradicts itself or uses a value that the format does not define.
    Malformed,
    /// The table holds the other floating-point type.
    Precision {
        /// The type asked for.
        expected: Precision,
        /// The table's type.
        found: Precision,
    },
    /// The bytes do not start at a multiple of the number size. See [`Aligned`](crate::Aligned).
    Misaligned,
    /// A number in the table is NaN or infinite.
    NonFiniteGain,
    /// The table is for a plant of another size.
    Dimensions {
        /// The controller's n, m and d.
        expected: [u16; 3],
        /// The table's n, m and d.
        found: [u16; 3],
    },
    /// A slice given to a [`DynController`](crate::DynController) has the wrong length.
    Length {
        /// The table's dimension.
        expected: usize,
        /// The slice's length.
        found: usize,
    },
    /// The disturbance cannot be recovered from states, because Ξ lacks full column rank.
    MustMeasureDisturbance,
    /// The new table was made for another A, B or Ξ, so the learned mean does not carry over.
    OtherPlant,
    /// The horizon is over. Call `reset` to start a new episode.
    HorizonReached,
    /// A measurement is NaN or infinite.
    NonFiniteMeasurement,
    /// The measurement is finite, but so large that the arithmetic overflows.
    Overflow,
    /// `observe` or `applied` was called without a step to refer to, or in the wrong mode.
    OutOfOrder,
    /// The sample is beyond the bound of `set_sample_bound`, and was not learned from.
    BeyondBound,
    /// A bound on the samples is not above zero.
    InvalidBound,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = match *self {
            Self::Version { supported, found } => {
                return write!(
                    f,
                    "the table has format {found}, and this release reads up to format {supported}"
                );
            }
            Self::Truncated { needed, found } => {
                return write!(f, "the table is cut short: {found} of {needed} bytes");
            }
            Self::Precision { expected, found } => {
                return write!(f, "the table holds {found}, not {expected}");
            }
            Self::Dimensions { expected, found } => {
                return write!(f, "the table has [n, m, d] = {found:?}, not {expected:?}");
            }
            Self::Length { expected, found } => {
                return write!(f, "expected {expected} numbers, found {found}");
            }
            Self::NotATable => "not a drro gain table",
            Self::Checksum => "the table is damaged: its CRC-32 does not match",
            Self::Malformed => "the table is damaged: its fields contradict each other",
            Self::Misaligned => "the table's address is not a multiple of its number size",
            Self::NonFiniteGain => "the table holds a NaN or infinite number",
            Self::MustMeasureDisturbance => {
                "w must be measured: this plant's Xi lacks full column rank"
            }
            Self::OtherPlant => "the table was made for another plant model",
            Self::HorizonReached => "the horizon is over",
            Self::NonFiniteMeasurement => "a measurement is NaN or infinite",
            Self::Overflow => "a measurement is so large that the arithmetic overflows",
            Self::OutOfOrder => "no step is waiting for this measurement",
            Self::BeyondBound => "a sample is beyond its bound",
            Self::InvalidBound => "a bound on the samples must be above zero",
        };
        f.write_str(text)
    }
}

impl core::error::Error for Error {}
