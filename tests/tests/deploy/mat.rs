//! MAT files, as SciPy reads them.

use crate::tables::{named, python};
use drro_synth::regulator::HostedRegulator;
use drro_synth::{AnyTable, Layout, Precision};
use drro_tests::device::succeed;
use drro_tests::random::{rng, vector};
use drro_tests::{Col, Mat, example, folder, table, with_key};
use serde_json::{Value, json};

fn loaded(table: &AnyTable) -> Value {
    let folder = folder!();
    folder.write("table", table.bytes());
    folder.ok("export table --format mat -o t.mat");
    serde_json::from_str(&succeed(python("mat.py").arg(folder.path("t.mat")))).unwrap()
}

fn flattened(value: &Value) -> Vec<f64> {
    match value.as_array() {
        Some(entries) => entries.iter().flat_map(flattened).collect(),
        None => vec![value.as_f64().unwrap()],
    }
}

#[test]
fn a_controllers_gains_are_those_that_inspect_prints() {
    let table = named("stationary");
    let file = loaded(table);
    let described = folder!()
        .write("table", table.bytes())
        .json("inspect table");
    for key in [
        "K",
        "H",
        "Lambda",
        "Lambda_forever",
        "center",
        "x_ref",
        "u_ref",
        "delta",
    ] {
        assert_eq!(
            flattened(&file[key]["values"]),
            flattened(&described[key]),
            "{key}"
        );
    }
    let shape = json!([described["m"], described["n"], described["horizon"]]);
    assert_eq!(file["K"]["shape"], shape);
    assert_eq!(file["fingerprint"], described["fingerprint"]);

    let file = loaded(named("sparse"));
    assert_eq!(file["u_min"]["values"], json!(["-inf"]));
    assert_eq!(file["dt"]["values"], json!([-1.0]));
}

#[test]
fn a_regulators_state_space_form_does_what_the_runtime_does() {
    let AnyTable::Regulator(table) = named("heater") else {
        panic!()
    };
    let file = loaded(named("heater"));
    let matrix = |key: &str| {
        let [rows, columns] =
            [0, 1].map(|axis| file[key]["shape"][axis].as_u64().unwrap() as usize);
        Mat::from_row_slice(rows, columns, &flattened(&file[key]["values"]))
    };
    let [a, b, c, d, b_r, d_r] = ["A", "B", "C", "D", "B_r", "D_r"].map(matrix);
    let [y_ref, u_ref] = ["y_ref", "u_ref"].map(|key| Col::from(flattened(&file[key]["values"])));
    assert_eq!(file["dt"]["values"], json!([1.0]));
    assert_eq!(file["track"]["values"], json!([1.0, 2.0]));

    let mut regulator = HostedRegulator::new(table, u_ref.as_slice()).unwrap();
    let (mut state, mut u, rng) = (Col::zeros(a.nrows()), Col::zeros(2), &mut rng(1));
    regulator.step(y_ref.as_slice(), u.as_mut_slice()).unwrap();
    for _ in 0..50 {
        let (y, r) = (vector(rng, 2) * 0.05, vector(rng, 2) * 0.05);
        regulator.track((&y_ref + &r).as_slice()).unwrap();
        regulator
            .step((&y_ref + &y).as_slice(), u.as_mut_slice())
            .unwrap();
        let linear = &c * &state + &d * &y + &d_r * &r;
        assert!((&u - &u_ref - &linear).amax() < 1e-10 && linear.amax() > 1e-3);
        state = &a * state + &b * y + &b_r * r;
    }
}

#[test]
fn too_many_stages_are_refused() {
    let long = with_key(&example("quadrotor"), "horizon", "90000");
    let folder = folder!();
    let table = table(
        &with_key(&long, "disturbance.delta", "0"),
        Precision::F32,
        Layout::Compact,
    );
    folder.write("table", table.bytes());
    folder.fails(
        2,
        "export table --format mat -o t.mat",
        &["90000 stages", "64 MiB"],
    );
}
