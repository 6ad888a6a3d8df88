use super::console;
use crate::analysis::inspect;
use crate::error::Result;
use crate::regulator;
use crate::table::AnyTable;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  drro inspect gains.drro\n  drro inspect gains.drro --json > gains.json"
)]
pub(super) struct Arguments {
    /// The gain table
    table: PathBuf,
    /// Print everything as JSON, with K, H and Lambda for all stages
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    match AnyTable::from_file(&arguments.table)? {
        AnyTable::Controller(table) => console::show(&inspect(&table), arguments.json),
        AnyTable::Regulator(table) => console::show(&regulator::inspect(&table), arguments.json),
    }
}
