//! The micro:bit's nRF51: a clock, a serial port, and flash for field updates.

mod board;
mod flash;

pub use board::{Clock, Serial};
use drro_runtime::update::Slots;
pub use flash::Flash;

/// Longer than a page erase and a block write together, during which this chip stands still. The
/// simulated plants take one step in each period, whatever their own sample time.
const PERIOD_MICROSECONDS: u32 = 50_000;

/// Starts the peripherals. Call it once.
pub fn start() -> (Clock, Serial, Slots<Flash>) {
    let chip = nrf51_pac::Peripherals::take().expect("taken once");
    let slots = Slots {
        flash: Flash::new(chip.NVMC),
        start: 0,
        slot_bytes: Flash::bytes() / 2,
        view: Flash::view,
    };
    let clock = Clock::start(chip.TIMER0, PERIOD_MICROSECONDS);
    (clock, Serial::open(chip.UART0, &chip.GPIO), slots)
}
