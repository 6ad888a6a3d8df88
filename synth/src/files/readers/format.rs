//! Tells a file's format from its first bytes.

use super::matlab;
use crate::error::{Error, Result};
use crate::files::input::read_limited;
use flate2::read::MultiGzDecoder;
use std::io::Cursor;
use zip::ZipArchive;

const HDF5: &[u8] = b"\x89HDF\r\n\x1a\n";
/// MATLAB's version 7.3 puts a header of this length before the HDF5 data.
const HDF5_USER_BLOCK: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
    Text,
    Workbook,
    Npy,
    Npz,
    Mat,
}

/// The bytes themselves, or what they hold if gzip has packed them.
pub(super) fn unpacked(bytes: Vec<u8>, limit: u64) -> Result<Vec<u8>> {
    if bytes.starts_with(b"\x1f\x8b") {
        read_limited(MultiGzDecoder::new(bytes.as_slice()), limit, 0)
    } else {
        Ok(bytes)
    }
}

impl Format {
    /// Names a format that is not read, and the mend. `is_named_mat` tells a damaged MAT-file.
    pub(super) fn of(bytes: &[u8], is_named_mat: bool) -> Result<Self> {
        let is_hdf5 = |start: usize| {
            bytes
                .get(start..)
                .is_some_and(|rest| rest.starts_with(HDF5))
        };
        let refusal = if bytes.starts_with(b"\x93NUMPY") {
            return Ok(Self::Npy);
        } else if bytes.starts_with(b"PK") && bytes.get(2).is_some_and(|&byte| byte < 9) {
            return Self::of_archive(bytes);
        } else if is_hdf5(0) || is_hdf5(HDF5_USER_BLOCK) || bytes.starts_with(b"MATLAB 7.3") {
            format!(
                "is an HDF5 file, as MATLAB's version 7.3 is; {}",
                matlab::SAVE_AGAIN
            )
        } else if matlab::is_mat_file(bytes) {
            return Ok(Self::Mat);
        } else if is_named_mat && bytes.contains(&0) {
            format!(
                "is not a MAT-file of version 4 to 7; {}",
                matlab::SAVE_AGAIN
            )
        } else if bytes.starts_with(b"\xD0\xCF\x11\xE0") {
            "is an .xls workbook, or one with a password; save it as .xlsx or CSV".to_owned()
        } else if bytes.starts_with(b"TDSm") {
            "is a TDMS file; save it as .lvm or CSV".to_owned()
        } else if bytes.starts_with(b"PAR1") && bytes.ends_with(b"PAR1") {
            "is a Parquet file; save it as CSV".to_owned()
        } else {
            return Ok(Self::Text);
        };
        Err(Error::input(refusal))
    }

    fn of_archive(bytes: &[u8]) -> Result<Self> {
        let archive = ZipArchive::new(Cursor::new(bytes)).map_err(|_| {
            Error::input("is a workbook or an archive that is damaged or cut short; save it again")
        })?;
        let has = |end: &str| {
            archive
                .file_names()
                .flatten()
                .any(|name| name.ends_with(end))
        };
        if has(".npy") {
            Ok(Self::Npz)
        } else if has("workbook.xml") {
            Ok(Self::Workbook)
        } else {
            Err(Error::input(
                "is an archive, but neither an .xlsx workbook nor an .npz; unpack it, or save the \
                 sheet as .xlsx or CSV",
            ))
        }
    }
}
