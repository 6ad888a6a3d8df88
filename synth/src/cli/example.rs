use super::console;
use crate::error::{Error, Result, nearest, quoted};

/// Name, summary and text.
const EXAMPLES: [(&str, &str, &str); 3] = [
    (
        "inventory",
        "the paper's stock with correlated demand (n = 2, m = 1, d = 1)",
        include_str!("../../problems/inventory.toml"),
    ),
    (
        "cartpole",
        "a pole on a cart, on an unknown slope (n = 4, m = 1, d = 2)",
        include_str!("../../problems/cartpole.toml"),
    ),
    (
        "quadrotor",
        "a quadrotor that hovers in wind (n = 12, m = 4, d = 6)",
        include_str!("../../problems/quadrotor.toml"),
    ),
];

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  drro example\n  drro example cartpole > plant.toml")]
pub(super) struct Arguments {
    /// inventory, cartpole or quadrotor
    name: Option<String>,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let Some(wanted) = &arguments.name else {
        return console::print_pairs(
            &EXAMPLES.map(|(name, summary, _)| (name, summary.to_owned())),
        );
    };
    match EXAMPLES
        .iter()
        .find(|(name, ..)| name.eq_ignore_ascii_case(&wanted.replace(['-', '_'], "")))
    {
        Some((.., text)) => console::print(text.trim_end()),
        None => {
            let guess = nearest(wanted, EXAMPLES.map(|(name, ..)| name)).unwrap_or_default();
            Err(Error::input(format!(
                "there is no example {}; did you mean {guess}? `drro example` lists them",
                quoted(wanted)
            )))
        }
    }
}
