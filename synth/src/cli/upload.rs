use super::console;
use crate::deploy::{self, UploadOptions};
use crate::error::Result;
use crate::table::AnyTable;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    after_help = "The device keeps running its old table until the new one is whole and valid. The CRCs catch \
accidents; they do not authenticate the sender.

Examples:
  drro upload gains.drro --port /dev/ttyACM0"
)]
pub(super) struct Arguments {
    /// The gain table
    table: PathBuf,
    /// The serial port, such as /dev/ttyACM0 or COM3
    #[arg(long, value_name = "PATH")]
    port: String,
    /// Bits per second
    #[arg(long, default_value = "115200")]
    baud: u32,
    /// Give up when a request stays unanswered for this long, retries included
    #[arg(long, default_value = "10", value_name = "SECONDS")]
    timeout: f64,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let table = AnyTable::from_file(&arguments.table)?;
    let options = UploadOptions::new(&arguments.port)
        .baud(arguments.baud)
        .timeout(arguments.timeout);
    let upload = deploy::upload(table, &options, &console::progress())?;
    if arguments.json {
        console::print(serde_json::json!(upload))
    } else {
        console::print(upload)
    }
}
