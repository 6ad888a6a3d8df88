//! The step against the textbook filter, on numbers taken from where the specification puts them.

use crate::regulator::rig::{changed, single};
use drro_runtime::{Error, Precision, Regulator, RegulatorTable};
use drro_synth::regulator::HostedRegulator;
use drro_tests::device::regulator_table;
use drro_tests::random::{rng, vector};
use drro_tests::regulators::RegulatorCase;
use drro_tests::{Col, Mat};
use rand::RngExt;

/// Reads the matrices of an f64 table in turn.
fn reader(bytes: &[u8]) -> impl FnMut(usize, usize) -> Mat {
    let mut numbers = bytes[64..]
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(f64::from_le_bytes);
    move |rows, columns| {
        Mat::from_row_iterator(rows, columns, numbers.by_ref().take(rows * columns))
    }
}

#[test]
fn the_step_is_the_filter_and_the_law() {
    for seed in 0..24 {
        let rng = &mut rng(seed);
        let (m, delay) = (rng.random_range(1..=3), [0, 1, 2, 7][seed as usize % 4]);
        let [n, d, p] = [m + 2, m + 1, m + 1];
        let mut case = RegulatorCase::new(seed, [n, m, d, p]);
        case.delay = delay;
        let problem = case.problem();
        let table = regulator_table(&problem, Precision::F64);

        let mut next = reader(table.bytes());
        next(4, p + m);
        let [change, b, c, l] = [(n, n + d), (n, m), (p, n), (n + d, p)].map(|(r, c)| next(r, c));
        let [k, k_pending, g] = [n + d, delay * m, m].map(|columns| next(m, columns));
        let [start_y, start_u, start] = [p, m, 1].map(|columns| next(n + d, columns));
        assert_eq!((&b, &c), (problem.base().b(), problem.c()));

        let mut inputs = vec![vector(rng, m); delay + 1];
        let mut regulator = HostedRegulator::new(&table, inputs[0].as_slice()).unwrap();
        let mut estimate = Col::zeros(n + d);
        for t in 0..30 {
            let (mut y, r) = (vector(rng, p), vector(rng, m));
            if t == 0 {
                estimate = &start_y * &y + &start_u * &inputs[0] + start.column(0);
            } else {
                let state = estimate.rows(0, n) + &change * &estimate + &b * &inputs[t];
                estimate.rows_mut(0, n).copy_from(&state);
                let mut innovation = &y - &c * state;
                if t % 4 == 0 {
                    (y[t % p], innovation[t % p]) = (f64::NAN, 0.0);
                }
                estimate += &l * innovation;
            }
            let pending = Col::from_iterator(delay * m, inputs[t + 1..].iter().flatten().copied());
            let expected = &k * &estimate + &k_pending * pending + &g * &r;

            let mut u = Col::zeros(m);
            regulator.track(r.as_slice()).unwrap();
            regulator.step(y.as_slice(), u.as_mut_slice()).unwrap();
            let size = k.amax() * estimate.amax() + expected.amax();
            assert!(
                (&u - expected).amax() < 1e-11 * size,
                "seed {seed}, step {t}"
            );
            if t % 3 == 0 {
                u = vector(rng, m);
                regulator.applied(u.as_slice()).unwrap();
            }
            inputs.push(u);
        }
    }
}

#[test]
fn fixed_sizes_give_the_same_bits_and_refuse_other_tables() {
    let table = single(&changed("heater", &[]));
    let loaded = RegulatorTable::load(table.bytes()).unwrap();
    let mut fixed = Regulator::<f32, 4, 2, 2, 2, 2, 2>::new(loaded, &[30.0, 35.0]).unwrap();
    let mut hosted = HostedRegulator::new(&table, &[30.0, 35.0]).unwrap();
    let mut fused = hosted.clone();
    fused.set_fused(true);
    let (rng, mut differences) = (&mut rng(1), 0);
    for _ in 0..200 {
        let y = [45.0, 38.0].map(|y: f32| y + rng.random_range(-0.1..0.1));
        let (command, mut u, mut u_fused) = (fixed.step(&y).unwrap(), [0.0; 2], [0.0; 2]);
        assert_eq!(hosted.step(&y.map(f64::from), &mut u), Ok(command.status));
        assert_eq!(command.u.map(f64::from), u);
        fused.step(&y.map(f64::from), &mut u_fused).unwrap();
        assert!((u[0] - u_fused[0]).abs() < 1e-3);
        differences += usize::from(u != u_fused);
    }
    assert!(differences > 20);

    let without_delay = Regulator::<f32, 4, 2, 2, 2, 2>::new(loaded, &[0.0; 2]).err();
    let (expected, found) = ([2, 2, 0], [2, 2, 2]);
    assert_eq!(
        without_delay,
        Some(Error::RegulatorDimensions { expected, found })
    );
    let (expected, found) = (2, 1);
    assert_eq!(hosted.track(&[1.0]), Err(Error::Length { expected, found }));
}
