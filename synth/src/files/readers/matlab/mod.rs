//! MATLAB's `.mat`, versions 4 to 7, after MathWorks' "MAT-File Format".
//!
//! The crates for it read neither structs nor version 4, and inflate without a bound.

mod common;
mod version4;
mod version5;

pub(super) use common::SAVE_AGAIN;

use super::variables::{Variable, Wanted};
use crate::error::Result;

pub(super) fn is_mat_file(bytes: &[u8]) -> bool {
    version5::has_header(bytes) || version4::has_header(bytes)
}

pub(super) fn read(bytes: &[u8], wanted: Wanted<'_>) -> Result<Vec<Variable>> {
    if version5::has_header(bytes) {
        version5::read(bytes, wanted)
    } else {
        version4::read(bytes, wanted)
    }
}
