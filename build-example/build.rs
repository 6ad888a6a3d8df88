//! Designs the table whenever the problem file changes, and stops the build if it is too poor.

use drro_synth::analysis::{SynthOptions, synthesise};
use drro_synth::{Problem, Progress};
use std::error::Error;
use std::path::PathBuf;

const PROBLEM: &str = "plant.toml";
/// The worst-case regret, of the gains as stored, that this product can accept.
const MAX_REGRET: f64 = 0.5;

fn main() {
    println!("cargo::rerun-if-changed={PROBLEM}");
    if let Err(error) = design() {
        println!("cargo::error={error}");
    }
}

fn design() -> Result<(), Box<dyn Error>> {
    let problem = Problem::from_file(PROBLEM)?;
    // With the feature `readers`, the problem may name matrix files.
    for source in problem.sources() {
        println!("cargo::rerun-if-changed={}", source.display());
    }
    let synthesis = synthesise(&problem, &SynthOptions::default(), &Progress::default())?;
    for warning in problem.warnings() {
        println!("cargo::warning={warning}");
    }
    for finding in synthesis.findings() {
        println!("cargo::warning={finding}");
    }

    let regret = synthesis.stored().worst_case_regret();
    if regret > MAX_REGRET {
        let fault = format!("the worst-case regret {regret:.3} is above the limit {MAX_REGRET}");
        return Err(format!("{PROBLEM}: {fault}").into());
    }
    let folder = PathBuf::from(std::env::var("OUT_DIR")?);
    Ok(synthesis.table().write(folder.join("gains.drro"))?)
}
