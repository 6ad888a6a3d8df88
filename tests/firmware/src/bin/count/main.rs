//! Counts the instructions of one period for the table in flash, beside the C in `baseline/`. It needs
//! QEMU's `mps2-an386` with `-icount shift=10`. Each line of output is a name and two figures.
#![no_std]
#![no_main]

mod controller;
mod meter;
mod regulator;

use drro_runtime::{RegulatorTable, Table};

test_firmware::report_panics!();

fn region() -> &'static [u8] {
    test_firmware::table_region(1 << 20)
}

#[test_firmware::entry]
fn main() -> ! {
    meter::start();
    match Table::load(region()) {
        Ok(table) => controller::measure_any(table),
        Err(_) => regulator::measure_any(RegulatorTable::load(region()).unwrap()),
    }
    semihosting::process::exit(0)
}
