//! Runs whatever loads as a regulator's table.

use drro_runtime::{DynRegulator, Error, Real, RegulatorTable};

/// A loaded table gives inputs within its limits, or fails to start.
pub fn run<F: Real>(bytes: &[u8]) {
    let Ok(table) = RegulatorTable::<F>::load(bytes) else {
        return;
    };
    let info = *table.info();
    let law = info.shape().law(table.numbers()).unwrap();
    let all = |value: f64, count: usize| vec![F::from_f64(value); count];
    let mut u = all(0.0, info.m);
    let mut regulator = DynRegulator::new(table, &u).unwrap();
    for t in 0..20 {
        let reading = [0.5, -2.0, f64::NAN, 1e17, 3.0][t % 5];
        match regulator.step(&all(reading, info.p), &mut u) {
            Ok(_) => assert!((0..info.m).all(|i| law.u_min[i] <= u[i] && u[i] <= law.u_max[i])),
            Err(error) => assert!(matches!(error, Error::MissingReading | Error::Overflow)),
        }
        match t % 7 {
            1 => regulator.manual(&all(-1.0, info.m)).unwrap(),
            3 => regulator.automatic(),
            5 => _ = regulator.track(&all(4.0, info.tracked)),
            _ => _ = (regulator.alarm(), regulator.swap(table)),
        }
    }
}
