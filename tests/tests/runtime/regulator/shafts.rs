//! Several sensors on one shaft, some of which wrap.

use crate::regulator::rig::{Rig, distance};
use drro_synth::regulator::{RegulatorDesign, RegulatorProblem};
use drro_tests::with_key;
use std::f64::consts::{PI, TAU};

/// A load's angle and speed, and those of the motor that drives it through a spring. The first sensor
/// is on the motor, behind a gear of 10.
const DRIVE: &str = "
disturbance = { covariance = 1e-4, delta = 0.003 }
[plant]
time = 'continuous'
dt = 0.001
A = '[0 1 0 0; -25000 -1 25000 0.5; 0 0 0 1; 50000 1 -50000 -1]'
B = [0, 0, 0, 1000]
Xi = [0, -500, 0, 0]
[cost]
Q = { diag = [10000, 1, 0, 0] }
R = 1
[drift]
size = 0.1
steps = 1000
[sensors]
C = '[0 0 10 0; 1 0 0 0]'
covariance = { diag = [1e-6, 1e-5] }
track = [1]";

/// The same, with a spring from the load to the frame.
const SPRUNG: &str = "'[0 1 0 0; -25100 -1 25000 0.5; 0 0 0 1; 50000 1 -50000 -1]'";

fn drive(periods: [f64; 2], changes: &[(&str, &str)]) -> RegulatorProblem {
    let text = with_key(DRIVE, "sensors.period", &format!("{periods:?}"));
    let change = |text: String, &(key, value): &(&str, &str)| with_key(&text, key, value);
    changes.iter().fold(text, change).parse().unwrap()
}

fn step(rig: &mut Rig) {
    let read = |(&y, &period): (&f64, &f64)| match period {
        0.0 => y,
        _ => (y + 0.5 * period).rem_euclid(period) - 0.5 * period,
    };
    let periods = rig.problem.period().clone();
    let readings: Vec<f64> = rig.y().iter().zip(&periods).map(read).collect();
    assert!(!rig.step_on(&readings).missing);
}

fn is_near(angle: f64, wanted: f64) -> bool {
    ((angle - wanted + PI).rem_euclid(TAU) - PI).abs() < 1e-4
}

#[test]
fn a_drive_at_rest_in_any_turn_stays_there() {
    for periods in [[TAU, TAU], [TAU, 0.0], [10.0 * TAU, TAU]] {
        for angle in [0.2, 1.0, -2.9, 3.1, 40.0] {
            let mut rig = Rig::new(drive(periods, &[]));
            (rig.x[0], rig.x[2]) = (angle, angle);
            for _ in 0..500 {
                step(&mut rig);
                assert!(rig.u[0].abs() < 0.05, "{periods:?} at {angle}: {}", rig.u);
            }
            assert!((rig.x[0] - angle).abs() < 1e-4, "{periods:?} at {angle}");
        }
    }
}

#[test]
fn a_joint_that_a_spring_holds_finds_the_turn_of_its_motor() {
    let mut rig = Rig::new(drive([TAU, 0.0], &[("plant.A", SPRUNG)]));
    let (angle, torque) = (1.5, 0.3);
    (rig.x[0], rig.x[2]) = (angle, angle * 1.004);
    rig.regulator.applied(&[torque]).unwrap();
    for _ in 0..500 {
        step(&mut rig);
        assert!(distance(rig.u.as_slice(), &[torque]) < 0.01, "{}", rig.u);
    }
}

#[test]
fn two_encoders_follow_the_shaft_through_many_turns() {
    let mut rig = Rig::new(drive([TAU, TAU], &[]));
    rig.load[0] = 0.05;
    for _ in 0..20_000 {
        rig.regulator.track(&[rig.x[0] % TAU + 2.0]).unwrap();
        step(&mut rig);
        assert!(rig.regulator.state().unwrap()[0].abs() <= PI + 1e-6);
    }
    assert!(rig.x[0] > 100.0 * TAU, "{} turns", rig.x[0] / TAU);
    rig.regulator.track(&[rig.x[0] % TAU]).unwrap();
    let wanted = rig.x[0];
    for _ in 0..2000 {
        step(&mut rig);
    }
    assert!(is_near(rig.x[0], wanted), "{}", rig.x[0] - wanted);
    assert!((rig.regulator.load().unwrap()[0] - 0.05).abs() < 1e-3);
}

#[test]
fn a_turn_that_no_reading_tells_is_refused() {
    let coarse = ("sensors.covariance", "{ diag = [1e-6, 0.1] }");
    for (problem, words) in [
        (
            drive([TAU / 0.75, TAU], &[]),
            "y0 moves by 7.5 periods in one of y1",
        ),
        (
            drive([TAU, 0.0], &[coarse]),
            "y0 wraps, but the other sensors",
        ),
        (drive([0.0, TAU], &[]), "y1 wraps and is tracked"),
        (
            drive([TAU, TAU], &[("plant.A", SPRUNG)]),
            "y1 wraps and is tracked",
        ),
    ] {
        let error = RegulatorDesign::new(&problem).unwrap_err();
        assert_eq!(error.key(), Some("sensors.period"));
        assert!(error.to_string().contains(words), "{error}");
    }
}
