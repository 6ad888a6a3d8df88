//! Stability margins of a linear loop, broken at the plant's inputs. `docs/margins.md` defines them.

mod closed_loop;
pub(crate) mod disk;
mod figures;
mod grid;
pub(crate) mod response;
mod single;

pub(crate) use closed_loop::Loop;
pub(crate) use figures::LOW_DISK_PHASE;
pub use figures::{InputMargins, Margins, Pole, Sensitivity};
pub(crate) use grid::Grid;
