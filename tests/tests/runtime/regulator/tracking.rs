//! Set points, loads, precision and outputs that wrap.

use crate::regulator::rig::{Rig, changed, distance, single};
use drro_runtime::{Error, Regulator, RegulatorTable};
use drro_synth::regulator::RegulatorProblem;
use std::f64::consts::{PI, TAU};

#[test]
fn set_points_are_reached_and_the_load_is_readable() {
    let mut rig = Rig::settled(changed("heater", &[]), &[55.0, 38.0], &[-8.0, 5.0]);
    assert!(rig.error() < 1e-4);
    assert!(distance(&rig.regulator.load().unwrap(), &[-8.0, 5.0]) < 1e-3);

    // A change of set point is not taken for a load.
    rig.regulator.track(&[48.0, 41.0]).unwrap();
    for _ in 0..1500 {
        rig.step();
        assert!(distance(&rig.regulator.load().unwrap(), &[-8.0, 5.0]) < 1e-3);
    }
    assert!(rig.error() < 1e-4);
}

#[test]
fn a_slow_oven_sampled_fast_settles_to_a_millikelvin_in_f32() {
    let text = "
        plant = { time = 'continuous', dt = 0.001, A = -0.00166667, B = 0.00166667, Xi = 0.00166667 }
        cost = { Q = 1, R = 0.01 }
        disturbance = { covariance = 1, delta = 0.5 }
        drift = { size = 10, seconds = 600, delta = 0.5 }
        sensors = { covariance = 0.01, delta = 0.5, track = [0] }";
    let problem: RegulatorProblem = text.parse().unwrap();
    let (table, a, b) = (
        single(&problem),
        problem.base().a()[0],
        problem.base().b()[0],
    );
    for gain in [0.7, 1.0, 1.3] {
        let table = RegulatorTable::load(table.bytes()).unwrap();
        let mut regulator = Regulator::<f32, 1, 1, 1, 1, 1>::new(table, &[20.0]).unwrap();
        regulator.track(&[180.0]).unwrap();
        let mut temperature = 20.0;
        for _ in 0..1_500_000 {
            let [u] = regulator.step(&[temperature as f32]).unwrap().u;
            temperature = a * temperature + b * (gain * f64::from(u) - 12.0);
        }
        println!("gain {gain}: {:.1e} K off", temperature - 180.0);
        assert!((temperature - 180.0).abs() < 1e-3);
    }
}

fn wrapped(angle: f64) -> f64 {
    (angle + PI).rem_euclid(TAU) - PI
}

fn rotary() -> Rig {
    Rig::new(changed("motor", &[("sensors.period", &TAU.to_string())]))
}

#[test]
fn an_angle_goes_the_short_way_round() {
    for (from, to, travel) in [
        (179.0, -179.0, 2.0),
        (-179.0, 179.0, -2.0),
        (10.0, 710.0, -20.0_f64),
    ] {
        let mut rig = rotary();
        rig.x[0] = f64::to_radians(from);
        rig.regulator.track(&[f64::to_radians(to)]).unwrap();
        for _ in 0..500 {
            rig.step_on(&[wrapped(rig.x[0])]);
            assert!((rig.x[0].to_degrees() - from).abs() < 1.1 * travel.abs());
        }
        assert!((rig.x[0].to_degrees() - from - travel).abs() < 1e-3);
    }
    assert_eq!(rotary().regulator.track(&[1e9]), Err(Error::Overflow));
}

#[test]
fn an_angle_keeps_its_precision_after_many_turns() {
    let mut rig = rotary();
    rig.load[0] = 0.01;
    for _ in 0..40_000 {
        // A set point that stays ahead keeps the motor turning.
        rig.regulator.track(&[wrapped(rig.x[0] + 3.0)]).unwrap();
        let status = rig.step_on(&[wrapped(rig.x[0])]);
        assert!(!status.missing && rig.regulator.state().unwrap()[0].abs() <= PI + 1e-6);
    }
    // An f32 resolves 1e-3 rad there.
    assert!(rig.x[0] > 8192.0, "{} turns", rig.x[0] / TAU);
    rig.regulator.manual(&[0.0]).unwrap();
    for t in 0..1500 {
        if t == 500 {
            rig.regulator.track(&[0.5]).unwrap();
            rig.regulator.automatic();
        }
        rig.step_on(&[wrapped(rig.x[0])]);
    }
    assert!((wrapped(rig.x[0]) - 0.5).abs() < 2e-6);
    assert!((rig.regulator.load().unwrap()[0] - 0.01).abs() < 1e-4);
}
