//! What to export, and how.

use super::family::Family;
use crate::error::{Error, Result, quoted};
use serde::Serialize;
use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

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
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[Self::Hex, Self::Uf2, Self::C, Self::St];

    pub(super) fn is_image(self) -> bool {
        matches!(self, Self::Hex | Self::Uf2)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Hex => "hex",
            Self::Uf2 => "uf2",
            Self::C => "c",
            Self::St => "st",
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
}
