mod code;
mod image;

use super::arguments::check_output;
use super::console;
use crate::error::{Error, Result, quoted};
use crate::files::write_atomically;
use crate::table::GainTable;
use code::{Generator, Language};
use std::path::{Path, PathBuf};

/// No flash or compiler takes more.
const MAX_EXPORT_BYTES: usize = 64 << 20;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// Intel HEX, for probe-rs, OpenOCD and vendors' tools
    Hex,
    /// UF2, for bootloaders that appear as a drive
    Uf2,
    /// A C99 header and source with the whole controller
    C,
    /// An IEC 61131-3 Structured Text function block
    St,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  drro export gains.drro --format hex --address 0x30000 -o gains.hex
  drro export gains.drro --format uf2 --address 0x10100000 --family 0xe48bff56 -o gains.uf2
  drro export gains.drro --format c --prefix hover -o hover
  drro export gains.drro --format st --prefix tank -o tank.st")]
pub(super) struct Arguments {
    /// The gain table
    table: PathBuf,
    /// What to write
    #[arg(long, ignore_case = true)]
    format: Format,
    /// The file to write. For C, PATH.h and PATH.c, or PREFIX.h and PREFIX.c if PATH is a folder
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,
    /// Where the table starts in flash; hex and uf2 need it
    #[arg(long, value_name = "0x...", value_parser = word)]
    address: Option<u32>,
    /// The UF2 family id of the chip
    #[arg(long, alias = "family-id", value_name = "0x...", value_parser = word)]
    family: Option<u32>,
    /// What the identifiers start with in C; the block is FB_PREFIX in Structured Text
    #[arg(long, default_value = "drro")]
    prefix: String,
}

fn word(text: &str) -> std::result::Result<u32, String> {
    let text = text.replace('_', "").to_lowercase();
    let parsed = text
        .strip_prefix("0x")
        .map_or_else(|| text.parse(), |digits| u32::from_str_radix(digits, 16));
    // Zeros in front are how addresses are written in hexadecimal, so they must not pass as decimal.
    let padded = text.len() > 1 && text.starts_with('0') && !text.starts_with("0x");
    parsed
        .ok()
        .filter(|_| !padded)
        .ok_or_else(|| "give a 32-bit number, such as 0x08030000".to_owned())
}

fn address(arguments: &Arguments, table: &GainTable, length: usize) -> Result<u32> {
    let refuse = |message: String| Err(Error::at("--address", message));
    let Some(address) = arguments.address else {
        return refuse(
            "is missing; give the start of the table's flash region, as in the firmware's linker script".to_owned(),
        );
    };
    let alignment = table.info().precision as u32;
    if !address.is_multiple_of(alignment) {
        return refuse(format!(
            "{address:#x} is not a multiple of {alignment}, so the device could not read the table in place"
        ));
    }
    if u64::from(address) + length as u64 > 1 << 32 {
        return refuse(format!(
            "{length} bytes from {address:#x} run past the end of a 32-bit address space"
        ));
    }
    Ok(address)
}

/// The header's and the source's paths.
fn c_paths(output: &Path, prefix: &str) -> [PathBuf; 2] {
    let stem = match output.extension() {
        _ if output.is_dir() || output.to_string_lossy().ends_with(std::path::is_separator) => {
            output.join(prefix)
        }
        Some(extension)
            if extension.eq_ignore_ascii_case("c") || extension.eq_ignore_ascii_case("h") =>
        {
            output.with_extension("")
        }
        _ => output.to_owned(),
    };
    [".h", ".c"].map(|extension| {
        [stem.as_os_str(), extension.as_ref()]
            .into_iter()
            .collect::<std::ffi::OsString>()
            .into()
    })
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let table = GainTable::from_file(&arguments.table)?;
    let (bytes, output, prefix) = (
        table.bytes(),
        arguments.output.clone(),
        code::check_prefix(&arguments.prefix)?,
    );
    if bytes.len() > MAX_EXPORT_BYTES {
        let message = format!(
            "has {} bytes, above the limit of 64 MiB for export; use the compact layout",
            bytes.len()
        );
        return Err(Error::input(message).in_file(&arguments.table));
    }
    if arguments.family.is_some() && arguments.format != Format::Uf2 {
        console::warn("--family has no effect except with --format uf2");
    }
    if arguments.address.is_some() && matches!(arguments.format, Format::C | Format::St) {
        console::warn("--address has no effect on generated code, which holds the gains itself");
    }
    let files = match arguments.format {
        Format::Hex => vec![(
            output,
            image::hex(bytes, address(arguments, &table, bytes.len())?)?,
        )],
        Format::Uf2 => {
            let address = address(
                arguments,
                &table,
                bytes.len().next_multiple_of(image::UF2_PAYLOAD),
            )?;
            if !(address as usize).is_multiple_of(image::UF2_PAYLOAD) {
                console::warn(
                    "most UF2 bootloaders ignore blocks whose address is not a multiple of 256",
                );
            }
            vec![(output, image::uf2(bytes, address, arguments.family))]
        }
        Format::C => {
            let [header, source] = c_paths(&output, prefix);
            let name = header
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned();
            if name.contains(|c: char| c.is_control() || "\"'\\?*\u{fffd}".contains(c)) {
                return Err(Error::at(
                    "--output",
                    format!(
                        "{} cannot stand in an #include; choose a plainer name",
                        quoted(&name)
                    ),
                ));
            }
            let generator = Generator::new(&table, Language::C, prefix, &name);
            vec![
                (
                    header,
                    generator.render(include_str!("../../../templates/controller.h"))?,
                ),
                (
                    source,
                    generator.render(include_str!("../../../templates/controller.c"))?,
                ),
            ]
        }
        Format::St => {
            let generator = Generator::new(&table, Language::StructuredText, prefix, "");
            vec![(
                output,
                generator.render(include_str!("../../../templates/controller.st"))?,
            )]
        }
    };
    files
        .iter()
        .try_for_each(|(path, _)| check_output(path, [arguments.table.as_path()]))?;
    write_atomically(files.iter().map(|(path, bytes)| (path, bytes)))?;
    let placed = arguments
        .address
        .filter(|_| matches!(arguments.format, Format::Hex | Format::Uf2));
    let placed = placed
        .map(|address| format!(", with the table at {address:#010x}"))
        .unwrap_or_default();
    files.iter().try_for_each(|(path, bytes)| {
        console::print(format!("{}: {} bytes{placed}", path.display(), bytes.len()))
    })
}
