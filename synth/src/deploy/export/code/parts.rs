//! What a kind of controller gives its templates.

use super::names::Signal;
use super::product::Product;
use super::spelling::Array;

pub(super) struct Parts {
    /// The templates' name.
    pub(super) kind: &'static str,
    /// Dimensions, switches and single numbers, by name.
    pub(super) facts: serde_json::Value,
    /// The named entries of each vector.
    pub(super) signals: Vec<Vec<Signal>>,
    /// The constants that are in no product.
    pub(super) arrays: Vec<Array>,
    pub(super) products: Vec<Product>,
}
