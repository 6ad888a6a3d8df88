//! Every call of the regulator.

use core::hint::black_box;
use drro_runtime::{DynRegulator, Error, Real, Regulator, RegulatorTable};
use test_firmware::{sensed, table_region};

fn table<F: Real>() -> Result<RegulatorTable<'static, F>, Error> {
    RegulatorTable::load(table_region(sensed()))
}

pub fn fixed<F: Real, const R: usize, const DELAY: usize>() -> Result<(), Error> {
    let u = || sensed::<[F; 2]>();
    let mut regulator = Regulator::<F, 5, 2, 3, 4, R, DELAY>::new(table()?, &u())?;
    // Before each call, nothing about the regulator's state is known to the compiler.
    black_box(
        black_box(&mut regulator)
            .step(&sensed::<[F; 4]>())?
            .vector(),
    );
    black_box(&mut regulator).track(&sensed::<[F; R]>())?;
    black_box(&mut regulator).applied(&u())?;
    black_box(&mut regulator).manual(&u())?;
    black_box(&mut regulator).automatic();
    black_box(&mut regulator).swap(table()?)?;
    black_box(&mut regulator).reset(&u())?;
    let regulator = black_box(&regulator);
    black_box((regulator.set_points(), regulator.state(), regulator.load()));
    black_box((regulator.missing(), regulator.is_manual()));
    black_box((regulator.alarm(), regulator.innovation(sensed())));
    Ok(())
}

pub fn dynamic<F: Real>() -> Result<(), Error> {
    let (values, mut u) = (sensed::<[F; 8]>(), sensed::<[F; 8]>());
    let values = || black_box(&values[..]);
    let mut regulator = DynRegulator::<F>::new(table()?, values())?;
    black_box(&mut regulator).step(values(), black_box(&mut u[..]))?;
    black_box(&mut regulator).track(values())?;
    black_box(&mut regulator).applied(values())?;
    black_box(&mut regulator).manual(values())?;
    black_box(&mut regulator).swap(table()?)?;
    black_box(&mut regulator).reset(values())?;
    let regulator = black_box(&regulator);
    black_box((regulator.set_points(), regulator.state(), regulator.load()));
    black_box((regulator.missing(), regulator.alarm()));
    Ok(())
}
