//! What is known of a table before its rows are read.

use crate::files::log::LogOptions;

/// The samples must begin within this many rows, unless `header_row` says where they do.
pub(super) const PREVIEW_ROWS: usize = 5000;
/// A wide table's preview, and the rows kept after the last sample, end at this many cells.
pub(super) const KEPT_CELLS: usize = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Purpose {
    Log,
    /// No row of numbers is taken for a header or a dropout, or left out.
    Matrix,
}

pub(crate) struct Setup {
    pub(super) purpose: Purpose,
    pub(super) decimal: Option<char>,
    pub(super) header_row: Option<usize>,
    pub(crate) is_text: bool,
    /// Whether spaces separate the cells, so that a missing one displaces those after it.
    pub(super) is_spaced: bool,
    pub(super) expects_decimal_comma: bool,
    /// The columns' names, where no row holds them.
    pub(super) names: Option<Vec<String>>,
}

impl Setup {
    pub(crate) fn new(options: &LogOptions, purpose: Purpose) -> Self {
        Self {
            purpose,
            decimal: options.decimal,
            header_row: options.header_row,
            is_text: true,
            is_spaced: false,
            expects_decimal_comma: false,
            names: None,
        }
    }
}
