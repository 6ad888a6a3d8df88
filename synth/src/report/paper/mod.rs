//! The page of the paper's controller.

mod figures;
mod page;
mod responses;
mod rivals;
mod slice;
mod states;

pub(super) use page::values;
