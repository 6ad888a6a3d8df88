//! What to export, and how.

use super::family::Family;
use crate::error::{Error, Result, quoted};
use serde::Serialize;
use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

/// How many terms are written out by default. Each takes about 10 bytes on a Cortex-M4F.
const DEFAULT_UNROLL: usize = 512;

/// The kinds of file that [`export`](super::export) makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// Intel HEX, for probe-rs, OpenOCD and vendors' tools.
    Hex,
    /// UF2, for bootloaders that appear as a drive.
    Uf2,
    /// A C99 header and source with the whole controller.
    C,
    /// An IEC 61131-3 Structured Text function block.
    St,
    /// A `no_std` Rust module with the whole controller.
    Rust,
    /// The gains, and a regulator's state-space form, for MATLAB.
    Mat,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::Hex,
        Self::Uf2,
        Self::C,
        Self::St,
        Self::Rust,
        Self::Mat,
    ];

    pub(super) fn is_image(self) -> bool {
        matches!(self, Self::Hex | Self::Uf2)
    }

    pub(super) fn is_code(self) -> bool {
        matches!(self, Self::C | Self::Rust | Self::St)
    }

    /// Whether the code's products can be written out, and fused.
    pub(super) fn is_tunable(self) -> bool {
        matches!(self, Self::C | Self::Rust)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Hex => "hex",
            Self::Uf2 => "uf2",
            Self::C => "c",
            Self::St => "st",
            Self::Rust => "rust",
            Self::Mat => "mat",
        })
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let names: Vec<String> = Self::ALL.iter().map(Self::to_string).collect();
        let found = names
            .iter()
            .position(|name| name.eq_ignore_ascii_case(text));
        found.map(|index| Self::ALL[index]).ok_or_else(|| {
            let message = format!("is {}; give one of {}", quoted(text), names.join(", "));
            Error::option("format", message)
        })
    }
}

/// The options of [`export`](super::export).
#[derive(Clone, Debug)]
#[must_use]
pub struct ExportOptions {
    pub(super) format: Format,
    pub(super) output: Option<PathBuf>,
    pub(super) address: Option<u32>,
    pub(super) family: Option<Family>,
    pub(super) prefix: String,
    pub(super) self_test: bool,
    pub(super) fused: bool,
    pub(super) unroll: Option<usize>,
}

impl ExportOptions {
    /// The defaults for a format. HEX and UF2 need an [`address`](Self::address) too.
    pub fn new(format: Format) -> Self {
        Self {
            format,
            output: None,
            address: None,
            family: None,
            prefix: "drro".to_owned(),
            self_test: false,
            fused: false,
            unroll: None,
        }
    }

    /// The file to write. For C it is PATH.h and PATH.c. In a folder, and by default in the current
    /// one, generated code is named after the prefix.
    pub fn output(mut self, path: impl Into<PathBuf>) -> Self {
        self.output = Some(path.into());
        self
    }

    /// Where the table starts in flash.
    pub fn address(mut self, address: impl Into<Option<u32>>) -> Self {
        self.address = address.into();
        self
    }

    /// The chip that a UF2 image is for.
    pub fn family(mut self, family: impl Into<Option<Family>>) -> Self {
        self.family = family.into();
        self
    }

    /// What the identifiers start with in C. The block is `FB_prefix` in Structured Text.
    pub fn prefix(mut self, prefix: impl Into<String>) -> Self {
        self.prefix = prefix.into();
        self
    }

    /// Adds a test to generated code, which takes it through every mode and fault and compares its
    /// results with the runtime's. The test's trace is also written as a CSV file.
    pub fn self_test(mut self, self_test: bool) -> Self {
        self.self_test = self_test;
        self
    }

    /// Lets C and Rust use fused multiply-add in their matrix products. The runtime's `set_fused`
    /// gives the same bits on the host.
    pub fn fused(mut self, fused: bool) -> Self {
        self.fused = fused;
        self
    }

    /// How many terms of the matrix products C and Rust may write out, which drops their exact zeros
    /// and ones. The rest are loops over tables. The default is 512, and 0 gives the smallest code.
    pub fn unroll(mut self, terms: impl Into<Option<usize>>) -> Self {
        self.unroll = terms.into();
        self
    }

    pub(super) fn is_fused(&self) -> bool {
        self.fused && self.format.is_tunable()
    }

    pub(super) fn unroll_limit(&self) -> usize {
        if self.format.is_tunable() {
            self.unroll.unwrap_or(DEFAULT_UNROLL)
        } else {
            0
        }
    }
}
