//! Files as people save them. Every command reads and writes through this module.

pub(crate) mod log;
mod matlab;
mod numpy;
mod output;
pub(crate) mod problem;
pub(crate) mod sheet;
mod table;
mod text;

#[cfg(feature = "readers")]
pub use log::LogOptions;
pub use log::{
    Aside, ColumnReading, Disturbances, Fitted, Log, LogFinding, Reading, Replay, ReplayFinding,
};
pub use output::write_atomically;

use crate::error::{Error, Result, quoted};
use crate::limits::MAX_MATRIX_BYTES;
use crate::linalg::Mat;
use std::io::Read;
use std::path::Path;

/// Numbers as a file or a key spells them, before the other dimensions settle their shape.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Array {
    Scalar(f64),
    /// A row or a column.
    Flat(Vec<f64>),
    Full(Mat),
    /// One matrix for each stage.
    Stack(Vec<Array>),
}

impl Array {
    /// For formats that cannot tell a list from a single row or column.
    fn flat_if_thin(matrix: Mat) -> Self {
        if matrix.nrows() == 1 || matrix.ncols() == 1 {
            Self::Flat(matrix.as_slice().to_vec())
        } else {
            Self::Full(matrix)
        }
    }
}

/// Reads to the end, unless there is more than `limit`.
fn read_limited(reader: impl Read, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader
        .take(limit + 1)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    if bytes.len() as u64 > limit {
        Err(too_large(limit))
    } else {
        Ok(bytes)
    }
}

fn unreadable(error: std::io::Error) -> Error {
    Error::input(format!("cannot be read: {error}"))
}

fn too_large(limit: u64) -> Error {
    Error::input(format!("is larger than the limit of {} MiB", limit >> 20))
}

pub(crate) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let read = || {
        let file = std::fs::File::open(path).map_err(unreadable)?;
        if file.metadata().map_err(unreadable)?.len() > limit {
            Err(too_large(limit))
        } else {
            read_limited(file, limit)
        }
    };
    read().map_err(|error| error.in_file(path))
}

pub(crate) fn read_text(path: &Path, limit: u64) -> Result<String> {
    text::decode(read_bytes(path, limit)?).map_err(|error| error.in_file(path))
}

/// Reads a matrix from a CSV, `.npy`, `.npz` or `.mat` file, told apart by their contents.
/// Without a `name`, a file of several arrays gives the one called `usual`.
pub(crate) fn read_array(path: &Path, name: Option<&str>, usual: &str) -> Result<Array> {
    let bytes = read_bytes(path, MAX_MATRIX_BYTES)?;
    let wanted = Wanted { name, usual };
    let is_mat = path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("mat"));
    let array = if bytes.starts_with(b"\x93NUMPY") {
        numpy::read_npy(&bytes)
    } else if bytes.starts_with(b"PK") && bytes.get(2).is_some_and(|&byte| byte < 9) {
        numpy::read_npz(&bytes, wanted)
    } else if matlab::has_header(&bytes)
        || (is_mat && (bytes.contains(&0) || bytes.starts_with(b"# Created by Octave")))
    {
        matlab::read(&bytes, wanted)
    } else {
        text::decode(bytes)
            .and_then(|text| sheet::read_matrix(&text, name))
            .map(Array::flat_if_thin)
    };
    array.map_err(|error| error.in_file(path))
}

/// Which array of a file is meant.
#[derive(Clone, Copy)]
struct Wanted<'a> {
    name: Option<&'a str>,
    usual: &'a str,
}

impl Wanted<'_> {
    fn among(self, names: &[&str]) -> Result<usize> {
        let wanted = self.name.unwrap_or(self.usual);
        let mut alike = (0..names.len()).filter(|&i| names[i].eq_ignore_ascii_case(wanted));
        let only_alike = alike.next().filter(|_| alike.next().is_none());
        let only = (self.name.is_none() && names.len() == 1).then_some(0);
        names
            .iter()
            .position(|name| *name == wanted)
            .or(only_alike)
            .or(only)
            .ok_or_else(|| {
                let held = names
                    .iter()
                    .take(20)
                    .map(|name| quoted(name))
                    .collect::<Vec<_>>()
                    .join(", ");
                let mend = if names.is_empty() {
                    "it is empty".to_owned()
                } else {
                    format!("set name to one of {held}")
                };
                Error::input(format!("holds no array {}; {mend}", quoted(wanted)))
            })
    }
}
