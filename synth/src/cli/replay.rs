use super::{console, logs};
use crate::error::Result;
use crate::files::ReplayFinding;
use crate::table::AnyTable;
use std::path::PathBuf;

const HELP: &str = "The log has the header x0,…,w0,…. Row t holds x_t and the w_t that follows it. \
Without w columns the runtime recovers w from the states, and takes columns u0,… as the inputs that \
were really applied.

For a regulator it has y0,…, the set points r0,… and, if they were logged, the applied inputs u0,….
An empty or NaN cell is a missing reading.

Examples:
  drro replay gains.drro log.csv > inputs.csv";

#[derive(clap::Args)]
#[command(after_help = HELP)]
pub(super) struct Arguments {
    /// The gain table
    table: PathBuf,
    /// The recorded log
    #[arg(value_name = "LOG.csv")]
    log: PathBuf,
    /// Print the inputs and the findings as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reader: logs::ReaderArguments,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let table = AnyTable::from_file(&arguments.table)?;
    let log = arguments.reader.read(&arguments.log)?;
    let replay = log.replay(table, &console::progress())?;
    logs::tell(replay.reading());
    console::tell_findings(replay.findings(), ReplayFinding::is_warning);
    console::show(&replay, arguments.json)
}
