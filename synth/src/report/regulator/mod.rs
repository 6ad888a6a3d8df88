//! The page of a regulator.

mod page;
mod price;
mod responses;
mod rivals;

pub(super) use page::values;
