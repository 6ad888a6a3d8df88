//! The readers of logs and of matrix files. A file's contents tell its format, not its name.

mod binary;
mod brackets;
mod format;
mod matlab;
mod matrix;
mod noise;
mod numpy;
mod octave;
mod open;
mod printout;
mod text;
mod variables;
mod workbook;

pub(crate) use open::read_array;
