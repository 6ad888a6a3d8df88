//! The `SLOTS` region of the nRF51's flash. On other chips, use the HAL's `NorFlash`, and write
//! only `view`.

use core::sync::atomic::{Ordering, compiler_fence};
use embedded_storage::nor_flash::{
    ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash, check_erase, check_read, check_write,
};
use nrf51_pac::NVMC;

unsafe extern "C" {
    static mut __slots_start: u8;
    static mut __slots_end: u8;
}

pub struct Flash(NVMC);

impl Flash {
    pub fn new(nvmc: NVMC) -> Self {
        Self(nvmc)
    }

    pub fn bytes() -> u32 {
        ((&raw const __slots_end).addr() - (&raw const __slots_start).addr()) as u32
    }

    /// The bytes in place. They borrow the driver, so it cannot erase or write while they are in use.
    pub fn view(&self, offset: u32, length: u32) -> &[u8] {
        assert!(
            offset
                .checked_add(length)
                .is_some_and(|end| end <= Self::bytes())
        );
        // SAFETY: the range is readable flash, which only `erase` and `write` change.
        unsafe { core::slice::from_raw_parts(Self::address(offset), length as usize) }
    }

    fn address(offset: u32) -> *mut u8 {
        (&raw mut __slots_start).wrapping_add(offset as usize)
    }

    fn wait(&self) {
        while self.0.ready.read().ready().is_busy() {}
        compiler_fence(Ordering::SeqCst);
    }
}

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        check_read(self, offset, bytes.len())?;
        bytes.copy_from_slice(self.view(offset, bytes.len() as u32));
        Ok(())
    }

    fn capacity(&self) -> usize {
        Self::bytes() as usize
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = 4;
    const ERASE_SIZE: usize = 1024;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        check_erase(self, from, to)?;
        self.0.config.write(|w| w.wen().een());
        for page in (from..to).step_by(Self::ERASE_SIZE) {
            // SAFETY: the page lies in the slots.
            self.0
                .erasepage()
                .write(|w| unsafe { w.bits(Self::address(page).addr() as u32) });
            self.wait();
        }
        self.0.config.write(|w| w.wen().ren());
        Ok(())
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        check_write(self, offset, bytes.len())?;
        self.0.config.write(|w| w.wen().wen());
        for (offset, word) in (offset..).step_by(4).zip(bytes.as_chunks().0) {
            // SAFETY: the word is aligned and lies in the slots.
            unsafe {
                Self::address(offset)
                    .cast::<u32>()
                    .write_volatile(u32::from_le_bytes(*word))
            };
            self.wait();
        }
        self.0.config.write(|w| w.wen().ren());
        Ok(())
    }
}
