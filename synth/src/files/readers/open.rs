//! Opens a log or a matrix file, and hands it to its reader.

use super::format::{Format, unpacked};
use super::noise::{mend_boot_noise, without_colours};
use super::text::setup::Purpose;
use super::variables::{self, Variable, Wanted};
use super::{matlab, matrix, numpy, octave, printout, text, workbook};
use crate::error::{Error, Result};
use crate::files::array::Array;
use crate::files::encoding::decode;
use crate::files::input::read_bytes;
use crate::files::log::sheet::Sheet;
use crate::files::log::{Log, LogOptions};
use crate::limits::{MAX_LOG_BYTES, MAX_MATRIX_BYTES};
use std::path::Path;

impl Log {
    /// Reads a table of text, which gzip may have packed, or an `.xlsx`, `.mat`, `.npy` or `.npz`
    /// file. `docs/logs.md` says how.
    pub fn from_file(path: impl AsRef<Path>, options: &LogOptions) -> Result<Self> {
        let path = path.as_ref();
        options.check()?;
        let bytes = read_bytes(path, MAX_LOG_BYTES)?;
        let sheet = read_sheet(bytes, is_named_mat(path), options);
        Self::new(sheet.map_err(|error| error.in_file(path))?, Some(path)).with_options(options)
    }

    /// As [`from_file`](Self::from_file), on a file's contents.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>, options: &LogOptions) -> Result<Self> {
        options.check()?;
        Self::new(read_sheet(bytes.into(), false, options)?, None).with_options(options)
    }

    fn with_options(self, options: &LogOptions) -> Result<Self> {
        match &options.time {
            Some(column) => self.with_time(column),
            None => Ok(self),
        }
    }
}

fn is_named_mat(path: &Path) -> bool {
    (path.extension()).is_some_and(|extension| extension.eq_ignore_ascii_case("mat"))
}

fn read_sheet(bytes: Vec<u8>, is_named_mat: bool, options: &LogOptions) -> Result<Sheet> {
    let mut bytes = unpacked(bytes, MAX_LOG_BYTES)?;
    let part = options.sheet.as_deref();
    let wanted = Wanted::Log(part);
    let (variables, format): (Vec<Variable>, &str) = match Format::of(&bytes, is_named_mat)? {
        Format::Workbook => return workbook::read(&bytes, options, Purpose::Log),
        Format::Npy => (numpy::read_npy(&bytes, wanted)?, "a NumPy array"),
        Format::Npz => (numpy::read_npz(&bytes, wanted)?, "NumPy arrays"),
        Format::Mat => (matlab::read(&bytes, wanted)?, "a MAT-file"),
        Format::Text => {
            mend_boot_noise(&mut bytes);
            let text = decode(bytes, MAX_LOG_BYTES)?;
            if octave::is_octave_text(&text) {
                (octave::read(&text)?, "Octave's text")
            } else if part.is_some() {
                return Err(Error::option(
                    "sheet",
                    "is given, but the file is one table of text",
                ));
            } else {
                return text::read(&without_colours(text), options, Purpose::Log);
            }
        }
    };
    variables::into_sheet(variables, part, format)
}

/// Reads a matrix. Without a `name`, a file of several arrays gives the one called `usual`.
pub(crate) fn read_array(path: &Path, name: Option<&str>, usual: &str) -> Result<Array> {
    let bytes = read_bytes(path, MAX_MATRIX_BYTES)?;
    array_from(bytes, is_named_mat(path), name, usual).map_err(|error| error.in_file(path))
}

fn array_from(
    bytes: Vec<u8>,
    is_named_mat: bool,
    name: Option<&str>,
    usual: &str,
) -> Result<Array> {
    let bytes = unpacked(bytes, MAX_MATRIX_BYTES)?;
    let wanted = Wanted::Matrix { name, usual };
    let variables = match Format::of(&bytes, is_named_mat)? {
        Format::Workbook => {
            let sheets = workbook::sheet_names(&bytes)?;
            let sheet = &sheets[variables::choose(&sheets, name, usual)?];
            let options = LogOptions::default().sheet(sheet);
            let sheet = workbook::read(&bytes, &options, Purpose::Matrix)?;
            return matrix::from_sheet(&sheet, None).map(Array::flat_if_thin);
        }
        Format::Npy => numpy::read_npy(&bytes, wanted)?,
        Format::Npz => numpy::read_npz(&bytes, wanted)?,
        Format::Mat => matlab::read(&bytes, wanted)?,
        Format::Text => {
            let text = decode(bytes, MAX_MATRIX_BYTES)?;
            if !octave::is_octave_text(&text) {
                return printout::read(&text, name, usual);
            }
            octave::read(&text)?
        }
    };
    variables::into_array(variables, name, usual)
}
