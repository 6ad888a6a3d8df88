//! What stands in for the readers in a build without them.

use super::array::Array;
use crate::error::{Error, Result};
use std::path::Path;

pub(crate) fn read_array(path: &Path, _name: Option<&str>, _usual: &str) -> Result<Array> {
    let fault = "is a matrix file, which this build cannot read; turn on the feature \"readers\" of \
                 drro-synth, or write the matrix into the problem file";
    Err(Error::input(fault).in_file(path))
}

pub(super) fn to_utf8(bytes: Vec<u8>, _limit: u64) -> Result<String> {
    String::from_utf8(bytes).map_err(|_| {
        Error::input("is not UTF-8; save it so, or turn on the feature \"readers\" of drro-synth")
    })
}
