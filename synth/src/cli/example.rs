use super::console;
use crate::analysis::Example;
use crate::error::Result;
use crate::text::pairs;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  drro example\n  drro example cartpole > plant.toml")]
pub(super) struct Arguments {
    /// The example to print; without it, they are listed
    name: Option<String>,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    if let Some(name) = &arguments.name {
        return console::print(Example::named(name)?.text.trim_end());
    }
    let line = |example: &Example| (example.name, example.summary.to_owned());
    let lines: Vec<_> = Example::all().iter().map(line).collect();
    console::print(pairs(&lines))
}
