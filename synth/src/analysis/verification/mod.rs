//! Rates a table as stored, or a static gain: what `drro verify` does.

mod options;
mod subject;
mod verdict;

pub use options::{Sign, Subject, VerifyOptions};
pub(super) use subject::other_problem;
pub use verdict::{Verification, verify};
