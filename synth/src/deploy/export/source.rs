//! The files of generated code, and their names.

use super::code::{Generator, Language, check_prefix};
use super::finding::Finding;
use super::options::{ExportOptions, Format};
use super::trace;
use crate::error::{Error, Result, quoted};
use crate::table::AnyTable;
use std::path::{Path, PathBuf};

pub(super) fn files(
    table: &AnyTable,
    options: &ExportOptions,
    findings: &mut Vec<Finding>,
) -> Result<Vec<(PathBuf, Vec<u8>)>> {
    let trace = options
        .self_test
        .then(|| trace::record(table, options.is_fused()));
    let trace = trace.transpose()?;
    let (language, extension) = match options.format {
        Format::C => (Language::C, "c"),
        Format::Rust => (Language::Rust, "rs"),
        _ => (Language::StructuredText, "st"),
    };
    let mut generator = Generator::new(table, language, options, trace.as_ref())?;
    let path = source_path(options, extension)?;

    let mut files = Vec::new();
    let source = match language {
        Language::C => {
            let header = path.with_extension("h");
            let source = generator.c_source(&include_name(&header)?)?;
            files.push((header, generator.c_header()?.into_bytes()));
            source
        }
        Language::Rust => generator.rust()?,
        Language::StructuredText => generator.structured_text()?,
    };
    let trace_path = path.with_extension("trace.csv");
    files.push((path, source.into_bytes()));
    files.extend(trace.map(|trace| (trace_path, trace.csv().into_bytes())));

    let terms = generator.terms;
    if options.unroll_limit() > 0 && terms.written_out < terms.nonzero {
        findings.push(Finding::LoopsRemain {
            terms: terms.nonzero,
            written_out: terms.written_out,
        });
    }
    if options.fused && language == Language::Rust {
        findings.push(Finding::FusedByCalls);
    }
    Ok(files)
}

/// In a folder the file is named after the prefix. C always ends in `.c`, with the header beside it.
fn source_path(options: &ExportOptions, extension: &str) -> Result<PathBuf> {
    let name = format!("{}.{extension}", check_prefix(&options.prefix)?);
    let Some(output) = &options.output else {
        return Ok(name.into());
    };
    if output.is_dir() || output.to_string_lossy().ends_with(std::path::is_separator) {
        return Ok(output.join(name));
    }
    if options.format != Format::C {
        return Ok(output.clone());
    }
    let given = output.extension().unwrap_or_default();
    if given.eq_ignore_ascii_case("c") || given.eq_ignore_ascii_case("h") {
        return Ok(output.with_extension("c"));
    }
    let mut path = output.clone().into_os_string();
    path.push(".c");
    Ok(path.into())
}

fn include_name(header: &Path) -> Result<String> {
    let name = header.file_name().unwrap_or_default().to_string_lossy();
    if name.contains(|c: char| c.is_control() || "\"'\\?*\u{fffd}".contains(c)) {
        let name = quoted(&name);
        let message = format!("{name} cannot stand in an #include; choose a plainer name");
        return Err(Error::option("output", message));
    }
    Ok(name.into_owned())
}
