//! The nRF51's timer and UART, polled.

use nrf51_pac::{GPIO, TIMER0, UART0};

pub struct Clock(TIMER0);

impl Clock {
    pub fn start(timer: TIMER0, microseconds: u32) -> Self {
        timer.bitmode.write(|w| w.bitmode()._32bit());
        timer.shorts.write(|w| w.compare0_clear().enabled());
        // SAFETY: these are valid values. The prescaler divides 16 MHz by 2⁴.
        unsafe {
            timer.prescaler.write(|w| w.bits(4));
            timer.cc[0].write(|w| w.bits(microseconds));
            timer.tasks_start.write(|w| w.bits(1));
        }
        Self(timer)
    }

    /// Whether a period has ended since the last call.
    pub fn ticked(&self) -> bool {
        let ticked = self.0.events_compare[0].read().bits() != 0;
        if ticked {
            self.0.events_compare[0].reset();
        }
        ticked
    }
}

/// The port behind the micro:bit's USB socket. The chip buffers six bytes, so a control step that takes
/// longer than six bytes do needs an interrupt and a queue here.
pub struct Serial(UART0);

impl Serial {
    pub fn open(uart: UART0, gpio: &GPIO) -> Self {
        gpio.outset.write(|w| w.pin24().set_bit());
        gpio.pin_cnf[24].write(|w| w.dir().output());
        gpio.pin_cnf[25].write(|w| w.input().connect());
        // SAFETY: pins 24 and 25 are the board's transmit and receive lines.
        unsafe {
            uart.pseltxd.write(|w| w.bits(24));
            uart.pselrxd.write(|w| w.bits(25));
        }
        uart.baudrate.write(|w| w.baudrate().baud115200());
        uart.enable.write(|w| w.enable().enabled());
        // SAFETY: writing 1 starts a task.
        unsafe {
            uart.tasks_startrx.write(|w| w.bits(1));
            uart.tasks_starttx.write(|w| w.bits(1));
        }
        Self(uart)
    }

    pub fn read(&self) -> Option<u8> {
        (self.0.events_rxdrdy.read().bits() != 0).then(|| {
            self.0.events_rxdrdy.reset();
            self.0.rxd.read().bits() as u8
        })
    }

    pub fn write(&self, bytes: &[u8]) {
        for &byte in bytes {
            // SAFETY: any byte may be sent.
            self.0.txd.write(|w| unsafe { w.bits(byte.into()) });
            while self.0.events_txdrdy.read().bits() == 0 {}
            self.0.events_txdrdy.reset();
        }
    }
}
