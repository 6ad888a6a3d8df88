//! The tables whose traces every language must reproduce.

use drro_synth::deploy::{ExportOptions, export};
use drro_synth::regulator::RegulatorDesign;
use drro_synth::{AnyTable, Layout, Policy, Precision};
use drro_tests::cli::Folder;
use drro_tests::regulators::RegulatorCase;
use drro_tests::{data, example, folder, root, stationary, table, with_key};
use std::process::Command;
use std::sync::LazyLock;

/// K has a column of zeros, for a state that costs nothing, and H̄ one for the channel that drives it.
/// The other channel's gain is so large that a sample within the bound overflows the law.
const SPARSE: &str = "horizon = 12
[plant]
A = '[1 0; 0 0.5]'
B = '[1e-10; 0]'
[cost]
Q = '[1 0; 0 0]'
R = 1e-20
[disturbance]
covariance = 1
delta = 1";

/// An unstable plant without limits or set points, and a state that only its sensor sees.
const UNSTABLE: &str = "[plant]
A = '[1.5 0; 0 0.5]'
B = '[1; 0]'
Xi = '[1; 0]'
delay = 1
[cost]
Q = '[1 0; 0 0]'
R = 1
[disturbance]
covariance = 1
delta = 0.1
[drift]
size = 1
steps = 100
[sensors]
covariance = 0.1";

pub static TABLES: LazyLock<Vec<(&str, AnyTable)>> = LazyLock::new(|| {
    use {Layout::Compact, Layout::Dense, Precision::F32, Precision::F64};
    let problem = std::fs::read_to_string(data("golden/problem.toml")).unwrap();
    let hidden = with_key(&problem, "plant.Xi", "'[1 1 0; 0 0 1; 1 1 0; 0 0 2]'");
    let turning = with_key(&example("motor"), "sensors.period", "6.283185307179586");
    let turning = with_key(&turning, "plant.du_max", "4");
    let geared = with_key(&example("motor"), "sensors.C", "[[10, 0, 0], [1, 0, 0]]");
    let geared = with_key(&geared, "sensors.period", "6.25");
    let geared = with_key(&geared, "names.outputs", "['rotor', 'angle']");
    let hover = std::fs::read_to_string(data("hover.toml")).unwrap();
    let hover = with_key(
        &hover,
        "sensors.period",
        "[0, 0, 0, 6.25, 0, 6.25, 0, 0, 0]",
    );
    let random = RegulatorDesign::new(&RegulatorCase::new(3, [5, 2, 3, 3]).problem()).unwrap();
    vec![
        ("compact", golden("v1-f32-compact")),
        ("stationary", golden("v1-f64-dense-stationary")),
        ("hidden", table(&stationary(&hidden), F64, Compact).into()),
        ("sparse", table(SPARSE, F32, Compact).into()),
        ("cartpole", table(&example("cartpole"), F32, Dense).into()),
        (
            "quadrotor",
            table(&example("quadrotor"), F32, Compact).into(),
        ),
        ("motor", regulator(&turning, F32)),
        ("geared", regulator(&geared, F32)),
        ("heater", regulator(&example("heater"), F64)),
        ("unstable", regulator(UNSTABLE, F32)),
        ("hover", regulator(&hover, F32)),
        ("random", solved(&random, F64)),
    ]
});

pub fn named(name: &str) -> &'static AnyTable {
    &TABLES.iter().find(|entry| entry.0 == name).unwrap().1
}

pub fn golden(name: &str) -> AnyTable {
    AnyTable::from_file(data(&format!("golden/{name}.drro"))).unwrap()
}

/// A folder with a golden table in the file `table`.
pub fn golden_folder(name: &str) -> Folder {
    let folder = folder!();
    folder.write("table", golden(name).bytes());
    folder
}

/// The regulator of a problem file's text, without the search for a margin.
pub fn regulator(text: &str, precision: Precision) -> AnyTable {
    let problem: drro_synth::regulator::RegulatorProblem = text.parse().unwrap();
    solved(
        &RegulatorDesign::new(&problem.with_margin(0.0).unwrap()).unwrap(),
        precision,
    )
}

pub fn solved(design: &RegulatorDesign, precision: Precision) -> AnyTable {
    let solution = design.solve(Policy::Drro).unwrap();
    solution.table_with(precision).unwrap().into()
}

/// Writes the code, with its self-test, under the name `drro` to a new folder.
pub fn exported(table: &AnyTable, options: ExportOptions) -> Folder {
    let folder = folder!();
    let options = options.self_test(true).output(folder.path(""));
    export(table, &options).unwrap().write().unwrap();
    folder
}

/// A script beside these tests, under the Python that `scripts/setup` prepares.
pub fn python(script: &str) -> Command {
    let mut command = Command::new(root().join("target/tools/python/bin/python"));
    command.arg(root().join("tests/tests/deploy").join(script));
    command
}

/// Compares a text with its golden file. After a deliberate change, `DRRO_BLESS=1` rewrites the file.
#[track_caller]
pub fn assert_pinned(text: &str, name: &str) {
    let path = data(&format!("golden/{name}"));
    if std::env::var_os("DRRO_BLESS").is_some() {
        std::fs::write(&path, text).unwrap();
    }
    assert!(
        text == std::fs::read_to_string(path).unwrap(),
        "{name} has changed"
    );
}
