//! What a user should know about an export.

use super::options::Format;
use serde::Serialize;
use std::fmt;

/// A remark on an [`Export`](super::Export).
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Finding {
    /// An option was set that the format does not use.
    UnusedOption {
        /// The option's name.
        option: &'static str,
        /// The format.
        format: Format,
    },
    /// A UF2 image has no family id.
    NoFamily,
    /// A UF2 image starts inside a block or a flash sector.
    Unaligned {
        /// The image's start.
        address: u32,
        /// What it should be a multiple of.
        alignment: u32,
    },
    /// Some products are loops, because they have more terms than may be written out.
    LoopsRemain {
        /// The terms of a step that are not zero.
        terms: usize,
        /// How many of them are written out.
        written_out: usize,
    },
    /// Rust was asked to fuse, which it can do only through a function call.
    FusedByCalls,
}

impl Finding {
    /// Whether this calls for action. Otherwise it is a note.
    pub fn is_warning(&self) -> bool {
        !matches!(self, Self::LoopsRemain { .. } | Self::FusedByCalls)
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnusedOption { option, format } => {
                write!(f, "`{option}` has no effect with `format = {format}`")
            }
            Self::NoFamily => f.write_str(
                "the RP2040's and Adafruit's bootloaders drop every block without a family id; \
                 name the chip, as in `family = rp2040`",
            ),
            Self::Unaligned { address, alignment } => write!(
                f,
                "{address:#x} is not a multiple of {alignment}: UF2 bootloaders ignore blocks that \
                 are off a multiple of 256, and many erase the whole 4 kB sector around the table"
            ),
            Self::LoopsRemain { terms, written_out } => write!(
                f,
                "{written_out} of the step's {terms} terms are written out, and the rest are loops; \
                 `unroll = {terms}` gives faster and larger code"
            ),
            Self::FusedByCalls => f.write_str(
                "stable Rust calls a function for each fused multiply-add, so the step is slower \
                 than without `fused`; its use is to give the same bits as fused C",
            ),
        }
    }
}
