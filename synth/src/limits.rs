//! Sizes beyond which input is refused. `docs/problem-file.md` states them.

use crate::error::{Error, Result};
pub(crate) use drro_runtime::{MAX_DISTURBANCES, MAX_INPUTS, MAX_STATES};

pub(crate) const MAX_HORIZON: usize = 10_000_000;
/// The largest T (n + 2d)³, which bounds the arithmetic of the recursions.
pub(crate) const MAX_WORK: f64 = 2e12;
/// Numbers kept for stages whose gains differ: 256 MiB, of which a table makes further copies.
pub(crate) const MAX_STAGE_NUMBERS: usize = 1 << 25;
/// The numbers of one key or one matrix file.
pub(crate) const MAX_MATRIX_NUMBERS: usize = 1 << 24;
/// The stages or the rows that one key may list. Each is an allocation of its own.
pub(crate) const MAX_LISTED_STAGES: usize = 2_000_000;
/// The range of a δ that is not zero. Its square must stay far from overflow and underflow.
pub(crate) const DELTA_RANGE: std::ops::RangeInclusive<f64> = 1e-60..=1e60;
pub(crate) const MAX_NAME_CHARACTERS: usize = 100;

pub(crate) const MAX_PROBLEM_BYTES: u64 = 32 << 20;
/// The entries of all its lists, and its keys. Parsing takes up to 400 and 1,000 bytes for each.
pub(crate) const MAX_PROBLEM_ENTRIES: usize = 2_000_000;
pub(crate) const MAX_PROBLEM_KEYS: usize = 200_000;
/// A matrix file, before and after decompression.
#[cfg(feature = "readers")]
pub(crate) const MAX_MATRIX_BYTES: u64 = 256 << 20;
pub(crate) const MAX_TABLE_BYTES: u64 = 1 << 30;
/// No flash or compiler takes more.
#[cfg(feature = "export")]
pub(crate) const MAX_EXPORT_BYTES: usize = 64 << 20;
/// A log, before and after decompression and decoding.
#[cfg(feature = "readers")]
pub(crate) const MAX_LOG_BYTES: u64 = 512 << 20;
#[cfg(feature = "readers")]
pub(crate) const MAX_LINE_BYTES: usize = 4 << 20;
pub(crate) const MAX_COLUMNS: usize = 1024;
pub(crate) const MAX_ROWS: usize = 10_000_000;
/// A fit holds about four copies of a log's numbers, which must fit in 2 GB beside its text.
pub(crate) const MAX_CELLS: usize = 30_000_000;
/// The fit of a persistence holds about ten copies.
pub(crate) const MAX_PERSISTENT_NUMBERS: usize = 10_000_000;

/// The largest SDP, as `solver::sdp::size` measures it.
pub(crate) const MAX_SDP_SIZE: f64 = 2e7;
/// The largest SDP that is tried unasked, when Newton misses its tolerance.
pub(crate) const FALLBACK_SDP_SIZE: f64 = 1e6;

/// Call this before allocating a log's columns.
pub(crate) fn check_log_size(rows: usize, columns: usize) -> Result<()> {
    let (limit, things) = if columns > MAX_COLUMNS {
        (MAX_COLUMNS, "columns")
    } else if rows > MAX_ROWS {
        (MAX_ROWS, "rows")
    } else if rows * columns > MAX_CELLS {
        (MAX_CELLS, "cells")
    } else {
        return Ok(());
    };
    Err(Error::input(format!(
        "has more than the limit of {limit} {things}; keep the part that is needed"
    )))
}
