//! Tables of text as people and loggers save them.
//!
//! One rule holds throughout: every line is a sample, or is left out for a reason that the sheet
//! records, or is an error. `dialect` finds how lines divide into cells, `pattern` what the samples
//! look like, `header` their names, and `table` accounts for each row. Lines of `pairs`
//! become rows in `records`.

pub(super) mod cell;
mod checks;
mod column;
mod commas;
mod dialect;
pub(super) mod frame;
mod header;
mod labels;
mod order;
mod pairs;
mod pattern;
mod prefix;
mod records;
mod repeats;
pub(super) mod row;
pub(super) mod setup;
mod spelling;
mod split;
mod stamp;
mod statistics;
mod table;
mod vocabulary;

pub(super) use dialect::read;
pub(super) use split::is_comment;
