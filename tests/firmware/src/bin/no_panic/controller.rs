//! Every call of the paper's controller, in both modes.

use core::hint::black_box;
use drro_runtime::{Controller, DynController, Error, Mode, Real, Table};
use test_firmware::{sensed, table_region};

fn table<F: Real>() -> Result<Table<'static, F>, Error> {
    Table::load(table_region(sensed()))
}

fn shared<F: Real, S: Mode>(
    controller: &mut Controller<'static, F, 5, 2, 3, S>,
) -> Result<(), Error> {
    // Nothing about the controller's state is known to the compiler.
    let controller = black_box(controller);
    black_box(controller.step(&sensed::<[F; 5]>())?.vector());
    black_box(
        controller
            .guarantee()
            .map(|guarantee| guarantee.left_ball()),
    );
    controller.set_sample_bound(&sensed::<[F; 3]>())?;
    controller.skip()?;
    controller.swap(table()?)?;
    controller.reset();
    Ok(())
}

pub fn fixed<F: Real>() -> Result<(), Error> {
    let (mut measured, mut recovering) = (
        Controller::new(table()?)?,
        Controller::from_states(table()?)?,
    );
    shared::<F, _>(&mut measured)?;
    shared::<F, _>(&mut recovering)?;
    black_box(&mut measured).observe(&sensed::<[F; 3]>())?;
    black_box(&mut recovering).applied(&sensed::<[F; 2]>())?;
    Ok(())
}

pub fn dynamic<F: Real>() -> Result<(), Error> {
    let mut dynamic = if sensed::<u8>() == 0 {
        DynController::<F>::new(table()?)
    } else {
        DynController::from_states(table()?)
    }?;
    let (values, mut u) = (sensed::<[F; 8]>(), sensed::<[F; 8]>());
    black_box(&mut dynamic).step(black_box(&values[..]), black_box(&mut u[..]))?;
    black_box(&mut dynamic).observe(black_box(&values[..]))?;
    black_box(&mut dynamic).applied(black_box(&values[..]))?;
    black_box(&mut dynamic).set_sample_bound(black_box(&values[..]))?;
    Ok(())
}
