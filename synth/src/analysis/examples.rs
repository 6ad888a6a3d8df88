//! The bundled problem files.

use crate::error::{Error, Result, nearest, quoted};

/// A bundled problem file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Example {
    /// What it is called.
    pub name: &'static str,
    /// What it is, in one line.
    pub summary: &'static str,
    /// The file, in TOML.
    pub text: &'static str,
}

const EXAMPLES: &[Example] = &[
    Example {
        name: "inventory",
        summary: "the paper's stock with correlated demand (n = 2, m = 1, d = 1)",
        text: include_str!("../../problems/inventory.toml"),
    },
    Example {
        name: "cartpole",
        summary: "a pole on a cart, on an unknown slope (n = 4, m = 1, d = 2)",
        text: include_str!("../../problems/cartpole.toml"),
    },
    Example {
        name: "quadrotor",
        summary: "a quadrotor that hovers in wind (n = 12, m = 4, d = 6)",
        text: include_str!("../../problems/quadrotor.toml"),
    },
    Example {
        name: "motor",
        summary: "a regulator: a DC motor under load, with only an encoder (n = 3, m = 1, p = 1)",
        text: include_str!("../../problems/motor.toml"),
    },
    Example {
        name: "heater",
        summary: "a regulator: two coupled heaters with dead time (n = 4, m = 2, p = 2)",
        text: include_str!("../../problems/heater.toml"),
    },
];

impl Example {
    /// Every example.
    pub fn all() -> &'static [Self] {
        EXAMPLES
    }

    /// The example with this name. Case, hyphens and underscores do not count.
    pub fn named(name: &str) -> Result<Self> {
        let plain = |name: &str| name.replace(['-', '_'], "").to_lowercase();
        let is_wanted = |example: &&Self| plain(example.name) == plain(name);
        EXAMPLES.iter().find(is_wanted).copied().ok_or_else(|| {
            let names = || EXAMPLES.iter().map(|example| example.name);
            Error::input(format!(
                "there is no example {}; did you mean {}? The examples are {}",
                quoted(name),
                nearest(name, names()).unwrap_or_default(),
                names().collect::<Vec<_>>().join(", ")
            ))
        })
    }
}
