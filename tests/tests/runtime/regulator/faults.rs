//! Readings that are missing or wild, and the monitor.

use crate::regulator::rig::{Rig, changed, distance, single};
use drro_runtime::{Error, Precision, Regulator, RegulatorTable};
use drro_synth::regulator::HostedRegulator;
use drro_tests::device::regulator_table;
use drro_tests::random::{rng, vector};

#[test]
fn a_bad_reading_is_left_out_and_the_other_sensor_still_counts() {
    let settled = Rig::settled(changed("heater", &[]), &[55.0, 38.0], &[0.0, 0.0]);
    let outcomes = [
        f64::NAN,
        f64::INFINITY,
        f64::NEG_INFINITY,
        150.1,
        -20.1,
        3e38,
    ]
    .map(|bad| {
        let mut rig = settled.clone();
        rig.load[0] = -8.0;
        for t in 1..=1500 {
            assert!(rig.step_on(&[rig.y()[0], bad]).missing);
            assert_eq!(rig.regulator.missing(), [0, t]);
        }
        assert!((rig.y()[0] - 55.0).abs() < 1e-3);
        let blind = rig.u.clone();
        assert!(!rig.step().missing && rig.regulator.missing() == [0, 0]);
        blind
    });
    assert!(outcomes.iter().all(|u| *u == outcomes[0]));
}

#[test]
fn the_loop_goes_on_after_any_finite_input() {
    for period in ["0", "6.283185307179586"] {
        let problem = changed("motor", &[("sensors.period", period)]);
        for (precision, decades) in [(Precision::F32, 38), (Precision::F64, 308)] {
            let mut settled = Rig::new(problem.clone());
            let table = regulator_table(&problem, precision);
            settled.regulator = HostedRegulator::new(&table, &[0.0]).unwrap();
            settled.run(10);
            let sizes = (0..=decades).step_by(1 + decades / 30).chain([decades]);
            for size in sizes.map(|exponent| -1.5 * 10_f64.powi(exponent as i32)) {
                for call in 0..3 {
                    let mut rig = settled.clone();
                    let _ = match call {
                        0 => rig.regulator.step(&[size], &mut [0.0]).map(drop),
                        1 => rig.regulator.applied(&[size]),
                        _ => rig.regulator.track(&[size]),
                    };
                    rig.step();
                    rig.regulator.track(&[0.0]).unwrap();
                    for _ in 0..300 {
                        rig.step();
                        assert!(rig.u[0].abs() <= 24.0);
                    }
                }
            }
        }
    }
}

#[test]
fn an_estimate_that_runs_away_starts_again_from_the_next_reading() {
    let text = "plant = { A = 2, B = 1, u_min = -1, u_max = 1 }\ncost = { Q = 1, R = 1 }\n\
                disturbance = { covariance = 1, delta = 0 }\ndrift = { size = 1, steps = 100 }\n\
                sensors = { covariance = 1, track = [0] }";
    let table = single(&text.parse().unwrap());
    let table = RegulatorTable::load(table.bytes()).unwrap();
    for blind_steps in [80, 200] {
        let mut regulator = Regulator::<f32, 1, 1, 1, 1, 1>::new(table, &[0.0]).unwrap();
        regulator.track(&[0.25]).unwrap();
        let _ = [0.0, 50.0].map(|y| regulator.step(&[y]).unwrap());
        let blind = (0..blind_steps).map(|_| regulator.step(&[f32::NAN]).err());
        let last = blind.fold(None, |_, error| error);
        assert_eq!(last, (blind_steps == 200).then_some(Error::MissingReading));
        assert!(regulator.step(&[0.5]).unwrap().status.started);
        assert!((regulator.state().unwrap()[0] - 0.5).abs() < 1e-5 && !regulator.alarm());
        assert_eq!(regulator.set_points(), Some(&[0.25]));
    }
}

#[test]
fn a_value_that_is_refused_changes_nothing() {
    let mut rig = Rig::settled(changed("motor", &[]), &[1.0], &[0.01]);
    let before = format!("{:?}", rig.regulator);
    for (bad, error) in [
        (f64::NAN, Error::NonFiniteMeasurement),
        (3e38, Error::Overflow),
    ] {
        for call in [
            HostedRegulator::track,
            HostedRegulator::applied,
            HostedRegulator::manual,
            HostedRegulator::reset,
        ] {
            assert_eq!(call(&mut rig.regulator, &[bad]), Err(error));
        }
    }
    assert_eq!(format!("{:?}", rig.regulator), before);
}

/// The share of steps with an alarm, and the mean of `mean_square / variance`, when every noise is
/// `factor` times the nominal one. With radii of zero the nominal laws are the worst.
fn monitored(factor: f64, steps: u32) -> (f64, f64) {
    let text = "plant = { A = 0.9, B = 1 }\ncost = { Q = 1, R = 1 }\n\
                disturbance = { covariance = 0.04, delta = 0 }\ndrift = { size = 1, steps = 400 }\n\
                sensors = { covariance = 0.25, track = [0] }";
    let table = single(&text.parse().unwrap());
    let table = RegulatorTable::load(table.bytes()).unwrap();
    let mut regulator = Regulator::<f32, 1, 1, 1, 1, 1>::new(table, &[0.0]).unwrap();
    let (rng, mut x, mut load, mut alarms, mut ratio) = (&mut rng(4), 0.0, 0.0, 0, 0.0);
    for _ in 0..steps {
        let noise = vector(rng, 3) * factor;
        let [u] = regulator.step(&[(x + 0.5 * noise[0]) as f32]).unwrap().u;
        x = 0.9 * x + f64::from(u) + load + 0.2 * noise[1];
        load += 0.05 * noise[2];
        alarms += u32::from(regulator.alarm());
        let innovation = regulator.innovation(0).unwrap();
        ratio += f64::from(innovation.mean_square / innovation.variance);
    }
    assert!(regulator.innovation(1).is_none());
    (
        f64::from(alarms) / f64::from(steps),
        ratio / f64::from(steps),
    )
}

#[test]
fn the_monitor_rarely_gives_a_false_alarm_and_notices_larger_noise() {
    let (false_alarms, ratio) = monitored(1.0, 400_000);
    println!("false alarms in {false_alarms:e} of steps");
    // The standard error of the ratio is √(2 / 400,000) = 0.0022.
    assert!(
        false_alarms <= 2e-5 && (ratio - 1.0).abs() < 0.01,
        "{ratio}"
    );
    assert!(monitored(1.5, 50_000).0 > 0.99);
}

#[test]
fn the_monitor_names_the_sensor() {
    let (mut rig, rng) = (Rig::new(changed("heater", &[])), &mut rng(5));
    for _ in 0..1000 {
        let noise = vector(rng, 2);
        rig.step_on(&[rig.y()[0] + 0.1 * noise[0], rig.y()[1] + 0.5 * noise[1]]);
    }
    let too_large = [0, 1].map(|sensor| rig.regulator.innovation(sensor).unwrap().too_large());
    assert!(rig.regulator.alarm() && too_large == [false, true]);
    assert!(distance(rig.y().as_slice(), &[50.0, 40.0]) < 1.5);
}
