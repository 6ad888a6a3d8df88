//! A table as a flash image or as source code.

mod code;
mod constants;
mod family;
mod finding;
mod image;
mod mat;
mod options;
mod source;
mod trace;

pub use family::Family;
#[cfg(feature = "cli")]
pub(crate) use family::parse_word;
pub use finding::Finding;
pub use options::{ExportOptions, Format};

use crate::error::{Error, Result};
use crate::files::write_atomically;
use crate::limits::MAX_EXPORT_BYTES;
use crate::table::AnyTable;
use serde::Serialize;
use std::fmt;
use std::path::{Path, PathBuf};

/// The files of an export, in memory until [`write`](Self::write) is called.
#[derive(Clone, Debug, Serialize)]
#[must_use = "nothing is written until `write` is called"]
pub struct Export {
    format: Format,
    address: Option<u32>,
    files: Vec<ExportedFile>,
    findings: Vec<Finding>,
}

/// One file of an [`Export`].
#[derive(Clone, Debug, Serialize)]
pub struct ExportedFile {
    #[serde(serialize_with = "as_text")]
    path: PathBuf,
    #[serde(rename = "bytes", serialize_with = "as_length")]
    contents: Vec<u8>,
}

fn as_text<S: serde::Serializer>(path: &Path, out: S) -> std::result::Result<S::Ok, S::Error> {
    out.collect_str(&path.display())
}

fn as_length<S: serde::Serializer>(bytes: &[u8], out: S) -> std::result::Result<S::Ok, S::Error> {
    bytes.len().serialize(out)
}

impl ExportedFile {
    /// Where [`Export::write`] puts it.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its bytes.
    pub fn contents(&self) -> &[u8] {
        &self.contents
    }
}

impl Export {
    /// The files. For C, the header comes first.
    pub fn files(&self) -> &[ExportedFile] {
        &self.files
    }

    /// Warnings and notes.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Writes every file, or after a failure leaves them all as they were.
    pub fn write(&self) -> Result<()> {
        write_atomically(self.files.iter().map(|file| (&file.path, &file.contents)))
    }
}

impl fmt::Display for Export {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, ExportedFile { path, contents }) in self.files.iter().enumerate() {
            let gap = if index == 0 { "" } else { "\n" };
            write!(f, "{gap}{}: {} bytes", path.display(), contents.len())?;
        }
        match self.address {
            Some(address) => write!(f, ", with the table at {address:#010x}"),
            None => Ok(()),
        }
    }
}

/// Makes the files that put a table on a device.
///
/// ```no_run
/// use drro_synth::GainTable;
/// use drro_synth::deploy::{ExportOptions, Format, export};
///
/// let table = GainTable::from_file("gains.drro")?;
/// let options = ExportOptions::new(Format::C).prefix("hover").output("src");
/// export(&table, &options)?.write()?;
/// # Ok::<(), drro_synth::Error>(())
/// ```
pub fn export(table: impl Into<AnyTable>, options: &ExportOptions) -> Result<Export> {
    let table = &table.into();
    let prefix = code::check_prefix(&options.prefix)?;
    let (bytes, precision) = (table.bytes(), table.precision());
    if bytes.len() > MAX_EXPORT_BYTES {
        return Err(Error::input(format!(
            "the table has {} bytes, above the limit of 64 MiB for export; use the compact layout",
            bytes.len()
        )));
    }
    let mut findings = unused_options(options);
    let default_path = || format!("{prefix}.{}", options.format).into();
    let path = options.output.clone().unwrap_or_else(default_path);
    let files = match options.format {
        Format::Hex => vec![(path, image::hex(bytes, precision, options)?)],
        Format::Uf2 => vec![(path, image::uf2(bytes, precision, options, &mut findings)?)],
        Format::Mat => vec![(path, mat::mat(table)?)],
        Format::C | Format::Rust | Format::St => source::files(table, options, &mut findings)?,
    };
    let file = |(path, contents)| ExportedFile { path, contents };
    Ok(Export {
        format: options.format,
        address: options.address.filter(|_| options.format.is_image()),
        files: files.into_iter().map(file).collect(),
        findings,
    })
}

fn unused_options(options: &ExportOptions) -> Vec<Finding> {
    let format = options.format;
    [
        ("address", options.address.is_some() && !format.is_image()),
        ("family", options.family.is_some() && format != Format::Uf2),
        ("self_test", options.self_test && !format.is_code()),
        ("fused", options.fused && !format.is_tunable()),
        ("unroll", options.unroll.is_some() && !format.is_tunable()),
    ]
    .into_iter()
    .filter(|&(_, unused)| unused)
    .map(|(option, _)| Finding::UnusedOption { option, format })
    .collect()
}
