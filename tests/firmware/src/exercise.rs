//! One fixed run through a table, with faults and saturation in it. The host compiles this file too,
//! and every target must report the same words.

use drro_runtime::{
    Command, Controller, Error, Info, Precision, Real, Regulator, RegulatorInfo, RegulatorTable,
    Table,
};

pub const STEPS: u32 = 40;

/// Calls `report` with the bits of every result.
pub fn exercise(bytes: &[u8], report: &mut dyn FnMut(u64)) -> Result<(), Error> {
    match RegulatorInfo::read(bytes).map(|info| info.precision) {
        Ok(Precision::F32) => regulate::<f32>(bytes, report),
        Ok(_) => regulate::<f64>(bytes, report),
        Err(_) => control(bytes, report),
    }
}

fn control(bytes: &[u8], report: &mut dyn FnMut(u64)) -> Result<(), Error> {
    let info = Info::read(bytes)?;
    match (info.precision, info.n) {
        (Precision::F32, 2) => run::<f32, 2, 1, 1>(Table::load(bytes)?, report),
        (Precision::F32, 4) => run::<f32, 4, 1, 2>(Table::load(bytes)?, report),
        (Precision::F32, _) => run::<f32, 12, 4, 6>(Table::load(bytes)?, report),
        (_, 2) => run::<f64, 2, 1, 1>(Table::load(bytes)?, report),
        (_, 4) => run::<f64, 4, 1, 2>(Table::load(bytes)?, report),
        (_, _) => run::<f64, 12, 4, 6>(Table::load(bytes)?, report),
    }
}

/// Numbers between −size and size.
pub fn noise<F: Real, const K: usize>(seed: &mut u32, size: f64) -> [F; K] {
    [(); K].map(|()| {
        *seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        F::from_f64(size * f64::from(*seed as i32) / 2_147_483_648.0)
    })
}

fn run<F: Real, const N: usize, const M: usize, const D: usize>(
    table: Table<'_, F>,
    report: &mut dyn FnMut(u64),
) -> Result<(), Error> {
    let (mut measured, mut recovering) = (
        Controller::<F, N, M, D>::new(table)?,
        Controller::<F, N, M, D, _>::from_states(table)?,
    );
    let seed = &mut 1;
    for t in 0..STEPS {
        let mut x: [F; N] = noise(seed, if t % 7 == 3 { 5.0 } else { 0.02 });
        if t == 11 {
            x[N - 1] = F::from_f64(f64::NAN);
        }
        for result in [measured.step(&x), recovering.step(&x)] {
            match result {
                Ok(Command { u, saturated, .. }) => u
                    .into_iter()
                    .for_each(|u| report(u.into().to_bits() ^ u64::from(saturated))),
                Err(error) => report(u64::from(error == Error::NonFiniteMeasurement)),
            }
        }
        report(measured.observe(&noise::<F, D>(seed, 0.01)).is_ok().into());
        if t % 5 == 4 {
            recovering.applied(&noise::<F, M>(seed, 1.0))?;
        }
    }
    for guarantee in measured
        .guarantee()
        .into_iter()
        .chain(recovering.guarantee())
    {
        [guarantee.distance, guarantee.allowance]
            .into_iter()
            .for_each(|value| report(value.into().to_bits()));
    }
    Ok(())
}

/// Every call of a regulator, with missing readings and an output that wraps.
fn regulate<F: Real>(bytes: &[u8], report: &mut dyn FnMut(u64)) -> Result<(), Error> {
    let table = RegulatorTable::load(bytes)?;
    let seed = &mut 1;
    // The sizes of `tests/data/golden/regulator.toml`.
    let mut regulator = Regulator::<F, 5, 2, 3, 4, 1, 6>::new(table, &noise::<F, 2>(seed, 1.0))?;
    for t in 0..STEPS {
        match t % 16 {
            3 => regulator.track(&noise::<F, 1>(seed, 20.0))?,
            5 => regulator.applied(&noise::<F, 2>(seed, 1.0))?,
            7 => regulator.manual(&noise::<F, 2>(seed, 1.0))?,
            10 => regulator.automatic(),
            12 => regulator.swap(table)?,
            _ => {}
        }
        let mut y: [F; 4] = noise(seed, 3.5);
        if t % 7 == 2 {
            y[t as usize % 4] = F::from_f64(f64::NAN);
        }
        let command = regulator.step(&y)?;
        let mean_square = regulator.innovation(1).map(|figures| figures.mean_square);
        for value in command.u.into_iter().chain(mean_square) {
            report(value.into().to_bits() ^ u64::from(command.status.saturated));
        }
    }
    Ok(())
}
