//! `export` and `upload`.

use crate::background;
use crate::error::{Result, bad_option};
use crate::inputs::Table;
use crate::options::Options;
use crate::outcome::Outcome;
use drro_synth::deploy::{self, ExportOptions, Finding, Format, UploadOptions};
use pyo3::prelude::*;
use std::path::PathBuf;

/// Makes the files, and writes none of them.
#[pyfunction]
pub(crate) fn export(py: Python<'_>, table: Table, options: Options<'_>) -> Result<Outcome> {
    let format = options.choice("format", Format::ALL)?;
    let format = format.ok_or_else(|| bad_option("format", "is missing"))?;
    let family = options.text("family")?;
    let mut wanted = ExportOptions::new(format)
        .address(options.whole("address")?)
        .family(family.as_deref().map(str::parse).transpose()?)
        .self_test(options.flag("self_test")?)
        .fused(options.flag("fused")?)
        .unroll(options.whole("unroll")?);
    if let Some(prefix) = options.text("prefix")? {
        wanted = wanted.prefix(prefix);
    }
    if let Some(path) = options.get::<PathBuf>("path", "a path")? {
        wanted = wanted.output(path);
    }

    background::run(py, move |_| {
        let export = deploy::export(table.0, &wanted)?;
        let mut outcome =
            Outcome::of(&export)?.with_findings(export.findings(), Finding::is_warning);
        for file in export.files() {
            outcome.add_file(file.path(), file.contents());
        }
        Ok(outcome)
    })
}

#[pyfunction]
pub(crate) fn upload(py: Python<'_>, table: Table, options: Options<'_>) -> Result<Outcome> {
    let port = options.text("port")?;
    let mut link = UploadOptions::new(port.ok_or_else(|| bad_option("port", "is missing"))?);
    if let Some(baud) = options.whole("baud")? {
        link = link.baud(baud);
    }
    if let Some(seconds) = options.number("timeout")? {
        link = link.timeout(seconds);
    }
    background::run(py, move |progress| {
        Outcome::of(&deploy::upload(table.0, &link, progress)?)
    })
}
