//! Firmware for the micro:bit that takes new tables from `drro upload` while it runs.
#![no_std]
#![no_main]

mod board;
mod flash;

use board::{Clock, Serial};
use core::convert::Infallible;
use drro_runtime::update::{Store, StoreError, Updater};
use drro_runtime::{Controller, Table};
use firmware_example::{Plant, table_region};
use flash::Slots;
use semihosting::println;

/// Longer than a page erase and a block write together, during which this chip stands still.
const PERIOD_MICROSECONDS: u32 = 50_000;

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut plant = Plant::start();
    let Err(error) = control(&mut plant);
    plant.stop(Err(error))
}

fn control(plant: &mut Plant) -> Result<Infallible, StoreError> {
    let chip = nrf51_pac::Peripherals::take().expect("taken once");
    let clock = Clock::start(chip.TIMER0, PERIOD_MICROSECONDS);
    let serial = Serial::open(chip.UART0, &chip.GPIO);
    let store = Store::open(Slots::new(chip.NVMC), 0, Slots::bytes() / 2)?;

    // Until the first update, the table that was flashed with the firmware runs.
    let factory = Table::load(table_region());
    let running = |store: &Store<'static, f32, Slots>| store.active().map_or(factory, Ok).map_err(StoreError::Table);
    let mut controller = Controller::<f32, 2, 1, 1, _>::from_states(running(&store)?).map_err(StoreError::Table)?;
    let mut updater = Updater::new(store);
    let mut announced = None;
    loop {
        if clock.ticked() {
            let info = *running(updater.store())?.info();
            if announced.replace(info.checksum) != Some(info.checksum) {
                println!("# running delta {}", info.delta);
            }
            if !info.stationary && controller.steps() >= info.horizon {
                controller.reset();
            }
            plant.drive(controller.step(&plant.sense()).map_err(StoreError::Table)?.u);
        } else if let Some(reply) = serial.read().and_then(|byte| updater.receive(byte, &mut controller)) {
            serial.write(reply);
        }
    }
}
