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
    /// The table has another format: 1 is a `Controller`'s, and 2 a `Regulator`'s.
    Version {
        /// The format that this loader reads.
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
    /// A slice given to a `DynController` or a `DynRegulator` has the wrong length.
    Length {
        /// The table's dimension.
        expected: usize,
        /// The slice's length.
        found: usize,
    },
    /// The disturbance cannot be recovered from states, because Ξ lacks full column rank.
    MustMeasureDisturbance,
    /// The new table was made for another A, B, Ξ or C, so what was learned does not carry over.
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
    /// The table is for other numbers of sensors or of set points, or for another delay.
    RegulatorDimensions {
        /// The regulator's p, number of tracked outputs, and delay.
        expected: [u16; 3],
        /// The table's.
        found: [u16; 3],
    },
    /// The new table tracks other outputs, so the set points do not carry over.
    OtherTrackedOutputs,
    /// A regulator cannot start its estimate, because a reading is missing or out of range.
    MissingReading,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = match *self {
            Self::Version { found: 1, .. } => {
                "the table has format 1, for a `Controller`: it is not a regulator's"
            }
            Self::Version { found: 2, .. } => {
                "the table has format 2, for a `Regulator`: a `Controller` reads format 1"
            }
            Self::Version { found, .. } => {
                return write!(
                    f,
                    "the table has format {found}, and this release reads up to format 2"
                );
            }
            Self::RegulatorDimensions { expected, found } => {
                return write!(
                    f,
                    "the table has [p, tracked, delay] = {found:?}, not {expected:?}"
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
            Self::OtherTrackedOutputs => "the table tracks other outputs",
            Self::MissingReading => "the regulator needs a usable reading of every sensor to start",
        };
        f.write_str(text)
    }
}

impl core::error::Error for Error {}

/// Unreachable for a loaded table. It stands where indexing would panic.
pub(crate) const BROKEN: Error = Error::Malformed;

pub(crate) fn check_length<F>(values: &[F], expected: usize) -> Result<(), Error> {
    if values.len() == expected {
        Ok(())
    } else {
        Err(Error::Length {
            expected,
            found: values.len(),
        })
    }
}

/// Gives both lists of sizes, as an error holds them, if they differ.
pub(crate) fn check_sizes(expected: [usize; 3], found: [usize; 3]) -> Result<(), [[u16; 3]; 2]> {
    // One by one, because comparing the arrays would link `memcmp`.
    if expected.iter().zip(&found).all(|(a, b)| a == b) {
        return Ok(());
    }
    let narrow = |sizes: [usize; 3]| sizes.map(|size| size as u16);
    Err([narrow(expected), narrow(found)])
}
