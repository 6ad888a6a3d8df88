//! What the bare-metal test programs share.
#![no_std]

pub mod exercise;

use core::hint::black_box;
#[cfg(target_arch = "arm")]
pub use cortex_m_rt::entry;
use drro_runtime::{Controller, Error, Regulator, RegulatorTable, Table};
#[cfg(target_arch = "riscv32")]
pub use riscv_rt::entry;

/// Where QEMU loads the table. Only the bytes of the table itself are ever read.
pub fn table_region(length: usize) -> &'static [u8] {
    let address: usize = if cfg!(target_arch = "arm") {
        0x3_0000
    } else {
        0x8010_0000
    };
    // SAFETY: the emulated boards have readable memory there, which nothing writes to.
    unsafe { core::slice::from_raw_parts(black_box(address) as *const u8, length) }
}

/// A panic handler that reports to the host.
#[macro_export]
macro_rules! report_panics {
    () => {
        #[panic_handler]
        fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
            semihosting::println!("{info}");
            semihosting::process::exit(2)
        }
    };
}

/// A panic handler that does not link, so that a program links only if no path leads to a panic.
#[macro_export]
macro_rules! forbid_panics {
    () => {
        #[panic_handler]
        fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
            unsafe extern "C" {
                safe fn a_panic_is_reachable() -> !;
            }
            a_panic_is_reachable()
        }
    };
}

/// A value that the compiler knows nothing about, as from a sensor.
pub fn sensed<T: Copy>() -> T {
    // SAFETY: the programs that call this are only linked and measured, never run.
    unsafe { (0x2000_1000 as *const T).read_volatile() }
}

/// Loads a table and steps for ever: all that the footprint counts.
pub fn run_for_ever<const N: usize, const M: usize, const D: usize>() -> Result<(), Error> {
    /// As firmware calls it from a timer interrupt.
    #[inline(never)]
    fn period<const N: usize, const M: usize, const D: usize>(
        controller: &mut Controller<'_, f32, N, M, D>,
        x: &[f32; N],
        w: &[f32; D],
    ) -> Result<(), Error> {
        let _ = black_box(controller.step(x)?);
        controller.observe(w)
    }
    let mut controller = Controller::<f32, N, M, D>::new(Table::load(table_region(sensed()))?)?;
    loop {
        period(&mut controller, sensed(), sensed())?;
    }
}

/// The same for a regulator, with a change of set point in each period.
pub fn regulate_for_ever<
    const N: usize,
    const M: usize,
    const D: usize,
    const P: usize,
    const R: usize,
    const DELAY: usize,
>() -> Result<(), Error> {
    let table = RegulatorTable::load(table_region(sensed()))?;
    let mut regulator = Regulator::<f32, N, M, D, P, R, DELAY>::new(table, &sensed::<[f32; M]>())?;
    loop {
        // As in a timer interrupt, nothing is known of the state.
        let regulator = black_box(&mut regulator);
        regulator.track(sensed::<&[f32; R]>())?;
        let _ = black_box(regulator.step(sensed::<&[f32; P]>())?);
    }
}
