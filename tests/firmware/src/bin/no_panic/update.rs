//! Every call of field updates, on a flash driver that may return anything.

use core::hint::black_box;
use drro_runtime::update::{Device, Mapped, Slots, Store, StoreError, Updater};
use drro_runtime::{Controller, FromStates, Real, Regulator, RegulatorTable, Table};
use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use test_firmware::{sensed, table_region};

type Recovering<F> = Controller<'static, F, 2, 1, 1, FromStates>;
type Motor<F> = Regulator<'static, F, 3, 1, 1, 1, 1>;

struct Flash;

fn any_outcome<T>(arguments: T) -> Result<(), NorFlashErrorKind> {
    black_box(arguments);
    black_box(Ok(()))
}

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 4;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        any_outcome((offset, bytes))
    }

    fn capacity(&self) -> usize {
        sensed()
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = 8;
    const ERASE_SIZE: usize = 1024;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        any_outcome((from, to))
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        any_outcome((offset, bytes))
    }
}

fn any_bytes() -> &'static [u8] {
    table_region(sensed())
}

fn slots() -> Slots<Flash> {
    Slots {
        flash: Flash,
        start: sensed(),
        slot_bytes: sensed(),
        view: |_, _, _| any_bytes(),
    }
}

fn mapped() -> Mapped<'static, Flash> {
    Mapped::new(Flash, |_, _| any_bytes())
}

pub fn devices<F: Real>() -> Result<(), StoreError> {
    let mut device = Device::<Recovering<F>, _>::controller(slots(), any_bytes())?;
    let x = sensed::<[F; 2]>();
    let _ = black_box(black_box(&mut device).run(|controller| controller.step(&x)));
    black_box(black_box(&mut device).receive(sensed()));

    let mut device = Device::<Motor<F>, _>::regulator(slots(), any_bytes(), sensed())?;
    let y = sensed::<[F; 1]>();
    let _ = black_box(black_box(&mut device).run(|regulator| regulator.step(&y)));
    black_box(black_box(&mut device).receive(sensed()));
    let _ = black_box(device.info());
    Ok(())
}

pub fn stores<F: Real>() -> Result<(), StoreError> {
    let factory = Table::<F>::load(any_bytes()).ok();
    let mut store = Store::open(mapped(), sensed(), sensed(), factory)?;
    black_box(&mut store).begin(sensed())?;
    black_box(&mut store).write(any_bytes())?;
    black_box(&mut store).commit(|_| black_box(Ok(())))?;
    let (mut updater, mut started) = (Updater::new(store), None);
    black_box(black_box(&mut updater).receive_first(
        sensed(),
        &mut started,
        Recovering::from_states,
    ));
    if let Some(controller) = &mut started {
        black_box(black_box(&mut updater).receive(sensed(), black_box(controller)));
    }

    let factory = RegulatorTable::<F>::load(any_bytes()).map_err(StoreError::Table)?;
    let store = Store::open_regulator(mapped(), sensed(), sensed(), Some(factory))?;
    let mut motor = Motor::new(factory, &sensed::<[F; 1]>()).map_err(StoreError::Table)?;
    let mut updater = Updater::new(store);
    black_box(black_box(&mut updater).receive_regulator(sensed(), black_box(&mut motor)));
    Ok(())
}
