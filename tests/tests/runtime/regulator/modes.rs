//! The start, manual mode and the limits.

use crate::regulator::rig::{Rig, changed, distance};
use drro_runtime::Error;

#[test]
fn a_start_on_a_running_plant_gives_no_kick() {
    for (name, input, load) in [
        ("heater", &[70.0, 15.0][..], &[-8.0, 5.0][..]),
        // This voltage holds the motor still against this torque.
        ("motor", &[0.4], &[0.02]),
    ] {
        let mut rig = Rig::new(changed(name, &[]));
        rig.x[0] = 2.0;
        rig.load.copy_from_slice(load);
        for _ in 0..5000 {
            rig.drive(input);
        }
        let held = rig.y();
        rig.regulator.reset(input).unwrap();
        assert!(rig.regulator.set_points().is_none() && rig.regulator.load().is_none());
        for t in 0..300 {
            assert_eq!(rig.step().started, t == 0);
            assert!(
                distance(rig.u.as_slice(), input) < 2e-3,
                "{name}: {}",
                rig.u
            );
        }
        assert!(distance(rig.y().as_slice(), held.as_slice()) < 1e-4);
    }
}

#[test]
fn a_start_needs_every_sensor() {
    let mut rig = Rig::new(changed("heater", &[]));
    for _ in 0..2 {
        let outcome = rig.regulator.step(&[50.0, f64::NAN], &mut [0.0; 2]);
        assert_eq!(outcome, Err(Error::MissingReading));
    }
    assert_eq!(rig.regulator.missing(), [0, 2]);
    assert!(rig.step().started && rig.error() < 1e-5);
}

#[test]
fn manual_mode_ends_without_a_bump() {
    let mut rig = Rig::settled(changed("heater", &[]), &[50.0, 40.0], &[-8.0, 5.0]);
    rig.regulator.manual(&[20.0, 120.0]).unwrap();
    rig.load[0] = 3.0;
    rig.run(1000);
    // The limits hold, and the filter has followed the load.
    assert!(rig.regulator.is_manual() && rig.u.as_slice() == [20.0, 100.0]);
    assert!(distance(&rig.regulator.load().unwrap(), &[3.0, 5.0]) < 1e-3);
    assert!(rig.error() > 10.0);

    let mut abrupt = rig.clone();
    abrupt.regulator.reset(&[20.0, 100.0]).unwrap();
    abrupt.regulator.track(&[50.0, 40.0]).unwrap();
    abrupt.step();
    assert!(distance(abrupt.u.as_slice(), &[20.0, 100.0]) > 50.0);

    rig.regulator.automatic();
    rig.step();
    assert!(!rig.regulator.is_manual() && rig.u.as_slice() == [20.0, 100.0]);
    for _ in 0..2000 {
        let before = rig.u.clone();
        // A call in automatic mode must not begin the transfer again.
        rig.regulator.automatic();
        rig.step();
        assert!((&rig.u - before).amax() < 5.0);
    }
    assert!(rig.error() < 1e-3);
}

#[test]
fn limits_hold_and_do_not_leak_into_the_load() {
    let problem = changed("heater", &[("plant.du_max", "[2, 0.5]")]);
    let mut rig = Rig::settled(problem, &[50.0, 40.0], &[-8.0, 5.0]);
    rig.regulator.track(&[70.0, 38.0]).unwrap();
    let mut cuts = [0; 2];
    for _ in 0..2500 {
        let before = rig.u.clone();
        let saturated = rig.step().saturated;
        let rates = [2.0, 0.5]
            .into_iter()
            .zip((&rig.u - before).iter().copied().collect::<Vec<_>>());
        let slack = rates
            .map(|(most, change)| most - change.abs())
            .fold(1.0, f64::min);
        let at_limit = rig.u.iter().any(|&u| u == 0.0 || u == 100.0);
        assert!(slack > -1e-5 && rig.u.iter().all(|u| (0.0..=100.0).contains(u)));
        assert_eq!(saturated, at_limit || slack < 1e-5);
        assert!(distance(&rig.regulator.load().unwrap(), &[-8.0, 5.0]) < 1e-3);
        cuts[usize::from(at_limit)] += usize::from(saturated);
    }
    assert!(cuts[0] > 10 && cuts[1] > 10, "{cuts:?}");
}

#[test]
fn after_a_long_saturation_the_output_overshoots_no_more_than_from_a_fresh_start() {
    let overshoot = |mut rig: Rig| {
        rig.regulator.track(&[60.0, 45.0]).unwrap();
        let mut lowest = f64::INFINITY;
        for _ in 0..2000 {
            rig.step();
            lowest = lowest.min(rig.y()[0]);
        }
        assert!(rig.error() < 1e-3);
        60.0 - lowest
    };
    // The heaters cannot reach these set points.
    let mut rig = Rig::settled(changed("heater", &[]), &[140.0, 140.0], &[-8.0, 5.0]);
    rig.run(20_000);
    assert!(rig.step().saturated && rig.u.as_slice() == [100.0; 2] && rig.y()[0] > 80.0);
    let mut fresh = rig.clone();
    fresh.regulator.reset(&[100.0; 2]).unwrap();
    let (wound, fresh) = (overshoot(rig), overshoot(fresh));
    println!("overshoot {wound} K, and {fresh} K from a fresh start");
    // The f32 reading resolves 4e-6 K.
    assert!(wound <= fresh + 2e-5);
}

#[test]
fn a_sensor_that_sees_no_constant_input_gives_no_kick() {
    // A mass on a spring, with a sensor of its speed, and with an accelerometer on a second mass.
    let speed = ("'[0 1; -100 -0.2]'", "[0, 1]", "[0, 1]");
    let acceleration = (
        "'[0 1 0 0; -200 -0.4 100 0.2; 0 0 0 1; 100 0.2 -100 -0.2]'",
        "[0, 1, 0, 0]",
        "[100, 0.2, -100, -0.2]",
    );
    for (a, b, c) in [speed, acceleration] {
        let text = format!(
            "plant = {{ time = 'continuous', dt = 0.01, A = {a}, B = {b}, Xi = {b} }}
             cost = {{ Q = 1, R = 0.01 }}
             disturbance = {{ covariance = 0.1, delta = 0.1 }}
             drift = {{ size = 0, steps = 1000 }}
             sensors = {{ C = {c}, covariance = 1e-4 }}"
        );
        let mut first = Rig::new(text.parse().unwrap());
        let mut later = first.clone();
        first.step_on(&[0.01]);
        later.step_on(&[0.0]);
        later.step_on(&[0.01]);
        assert!(
            first.u[0].abs() < 10.0 * later.u[0].abs(),
            "{} {}",
            first.u,
            later.u
        );
    }
}
