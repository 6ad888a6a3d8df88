//! No finite input leaves the controller unable to go on.

use crate::{FOR_EVER, inventory, load, next};
use drro_runtime::{Controller, DynController, Error, Layout, Precision, Real};
use drro_synth::GainTable;
use drro_tests::{example, stationary, table};

/// Every decade up to the largest number of the type, with both signs.
fn sizes<F: Real>() -> impl Iterator<Item = F> {
    let decades = (0..=308).flat_map(|exponent| [1.0, -3.0].map(|a| a * 10_f64.powi(exponent)));
    decades
        .map(F::from_f64)
        .filter(|&size| size.into().is_finite())
}

fn survives<F: Real>(table: &GainTable) {
    let info = table.info();
    let small = |count: usize| vec![F::from_f64(0.01); count];
    for size in sizes::<F>() {
        for place in ["w", "x", "u"] {
            let mut controller = match place {
                "w" => DynController::new(load::<F>(table)),
                _ => DynController::from_states(load::<F>(table)),
            }
            .unwrap();
            let mut u = small(info.m);
            controller.step(&small(info.n), &mut u).unwrap();
            let _ = match place {
                "w" => controller.observe(&vec![size; info.d]),
                "x" => controller.step(&vec![size; info.n], &mut u).map(drop),
                _ => controller.applied(&vec![size; info.m]),
            };
            for t in 0..4 {
                let outcome = controller.step(&small(info.n), &mut u);
                assert!(outcome.is_ok(), "step {t} after {place} = {size:?}");
                let _ = controller.observe(&small(info.d));
            }
        }
    }
}

#[test]
fn the_steps_after_any_finite_input_succeed() {
    for name in ["inventory", "cartpole", "quadrotor"] {
        for layout in [Layout::Dense, Layout::Compact] {
            let text = stationary(&example(name));
            survives::<f32>(&table(&text, Precision::F32, layout));
            survives::<f64>(&table(&text, Precision::F64, layout));
        }
    }
}

#[test]
fn a_mean_that_overflows_the_gains_is_forgotten() {
    // H̄ is about 1e12, so a sample within the largest still overflows f32.
    let text = "horizon = 50\nplant = { A = 0.9, B = 1e-12 }\ncost = { Q = 1, R = 1e-24 }\n\
                disturbance = { covariance = 1, delta = 1 }";
    let table = table(text, Precision::F32, Layout::Compact);
    let mut controller = Controller::<f32, 1, 1, 1>::new(load(&table)).unwrap();
    let _ = controller.step(&[0.0]).unwrap();
    controller.observe(&[2.0]).unwrap();
    // An overflow that is the state's fault keeps the mean.
    assert_eq!(controller.step(&[3e38]), Err(Error::Overflow));
    assert_eq!(controller.mean(), Some(&[2.0]));

    let _ = controller.step(&[0.0]).unwrap();
    controller.observe(&[1e30]).unwrap();
    assert_eq!(controller.step(&[0.0]), Err(Error::Overflow));
    assert!(controller.mean().is_none() && controller.step(&[0.0]).is_ok());
}

#[test]
fn a_bound_keeps_a_wild_sample_out_of_the_mean() {
    let table = inventory(&[FOR_EVER], Layout::Compact);
    let mut measured = Controller::<f64, 2, 1, 1>::new(load(&table)).unwrap();
    for bound in [0.0, -1.0, f64::NAN] {
        assert_eq!(
            measured.set_sample_bound(&[bound]),
            Err(Error::InvalidBound)
        );
    }
    measured.set_sample_bound(&[f64::INFINITY]).unwrap();
    let _ = measured.step(&[0.0; 2]).unwrap();
    assert_eq!(measured.observe(&[1e300]), Err(Error::Overflow));
    measured.set_sample_bound(&[5.0]).unwrap();
    assert_eq!(measured.observe(&[-5.1]), Err(Error::BeyondBound));
    measured.observe(&[5.0]).unwrap();
    assert_eq!((measured.rejected(), measured.mean()), (2, Some(&[5.0])));

    // A wild state spoils the sample before it and the sample after it.
    let mut recovering = Controller::<f64, 2, 1, 1, _>::from_states(load(&table)).unwrap();
    recovering.set_sample_bound(&[5.0]).unwrap();
    let mut x = [1.0, 0.0];
    for t in 0..12 {
        let sensed = if t == 6 { [1e3, -1e3] } else { x };
        let _ = recovering.step(&sensed).unwrap();
        recovering.applied(&[0.1]).unwrap();
        x = next(x, [0.1], 0.25);
    }
    assert_eq!((recovering.rejected(), recovering.samples()), (2, 9));
    assert!((recovering.mean().unwrap()[0] - 0.25).abs() < 1e-13);
}

#[test]
fn nothing_is_recovered_across_the_wait_after_the_horizon() {
    let short = inventory(&[("horizon", "5")], Layout::Compact);
    let endless = inventory(&[FOR_EVER], Layout::Compact);
    for asked in [false, true] {
        let mut controller = Controller::<f64, 2, 1, 1, _>::from_states(load(&short)).unwrap();
        let mut x = [1.0, 0.0];
        while !controller.finished() {
            x = next(x, controller.step(&x).unwrap().u, 0.25);
        }
        for _ in 0..3 {
            assert!(!asked || controller.step(&x) == Err(Error::HorizonReached));
            x = next(x, [0.0], 0.25);
        }
        controller.swap(load(&endless)).unwrap();
        for _ in 0..3 {
            x = next(x, controller.step(&x).unwrap().u, 0.25);
        }
        assert_eq!(controller.samples(), 6);
        assert!((controller.mean().unwrap()[0] - 0.25).abs() < 1e-13);
    }
}
