use super::arguments::{check_output, choice};
use super::console;
use crate::deploy::{self, ExportOptions, Format};
use crate::error::Result;
use crate::table::AnyTable;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  drro export gains.drro --format hex --address 0x30000 -o gains.hex
  drro export gains.drro --format uf2 --address 0x10100000 --family rp2040 -o gains.uf2
  drro export gains.drro --format c --prefix hover -o hover
  drro export gains.drro --format rust --self-test -o src/hover.rs
  drro export gains.drro --format st --prefix tank -o tank.st")]
pub(super) struct Arguments {
    /// The gain table
    table: PathBuf,
    /// A flash image (hex, uf2), the whole controller as code (c, st, rust), or its gains (mat)
    #[arg(long, ignore_case = true, value_parser = choice(Format::ALL))]
    format: Format,
    /// The file to write. For C, PATH.h and PATH.c, or PREFIX.h and PREFIX.c if PATH is a folder
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,
    /// Where the table starts in flash; hex and uf2 need it
    #[arg(long, value_name = "0x...", value_parser = address)]
    address: Option<u32>,
    /// The chip's UF2 family: a name such as rp2040, nrf52840 or samd51, or its id
    #[arg(long, alias = "family-id", value_name = "NAME")]
    family: Option<String>,
    /// What the identifiers start with in C; the block is FB_PREFIX in Structured Text
    #[arg(long, default_value = "drro")]
    prefix: String,
    /// Add a test of every mode and fault to the code, with the results that the runtime gives
    #[arg(long)]
    self_test: bool,
    /// Use fused multiply-add in C or Rust. It changes the last bits, and speeds up C on a Cortex-M4F
    #[arg(long, alias = "fma")]
    fused: bool,
    /// Write out this many terms of the products at most, without zeros and ones [default: 512]
    #[arg(long, value_name = "TERMS")]
    unroll: Option<usize>,
    /// Print the files and the findings as JSON
    #[arg(long)]
    json: bool,
}

fn address(text: &str) -> std::result::Result<u32, &'static str> {
    deploy::parse_word(text).ok_or("give a 32-bit number, such as 0x08030000")
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let table = AnyTable::from_file(&arguments.table)?;
    let options = ExportOptions::new(arguments.format)
        .output(&arguments.output)
        .address(arguments.address)
        .family(arguments.family.as_deref().map(str::parse).transpose()?)
        .prefix(&arguments.prefix)
        .self_test(arguments.self_test)
        .fused(arguments.fused)
        .unroll(arguments.unroll);
    let export = deploy::export(table, &options)?;
    for file in export.files() {
        check_output(file.path(), [arguments.table.as_path()])?;
    }
    export.write()?;
    for finding in export.findings() {
        console::tell(
            if finding.is_warning() {
                "warning"
            } else {
                "note"
            },
            finding,
        );
    }
    if arguments.json {
        console::print(serde_json::json!(export))
    } else {
        console::print(export)
    }
}
