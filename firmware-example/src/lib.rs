//! What the example programs need from their board: the table's flash region, and a plant. Replace the
//! plants with your own sensors and actuators.
#![no_std]

mod inventory;
#[cfg(feature = "microbit")]
pub mod microbit;
mod motor;

pub use inventory::Inventory;
pub use motor::Motor;

use semihosting::println;

/// The flash region that `memory.x` sets aside for the table.
pub fn table_region() -> &'static [u8] {
    unsafe extern "C" {
        static __table_start: u8;
        static __table_end: u8;
    }
    let (start, end) = (&raw const __table_start, &raw const __table_end);
    // SAFETY: the region is readable flash, and nothing writes to it while the firmware runs.
    unsafe { core::slice::from_raw_parts(start, end.addr() - start.addr()) }
}

/// Ends the run. On a real board, turn the actuators off here.
pub fn stop(outcome: Result<(), impl core::fmt::Display>) -> ! {
    println!("# outputs safe");
    if let Err(error) = &outcome {
        println!("# error: {error}");
    }
    semihosting::process::exit(outcome.is_err().into())
}
