//! A mock flash that can lose power, with or without ECC.

use drro_runtime::Aligned;
use drro_runtime::update::MappedFlash;
use drro_tests::random::rng;
use embedded_storage::nor_flash::{
    ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash, check_erase, check_write,
};
use rand::RngExt;
use std::cell::RefCell;
use std::rc::Rc;

pub const SLOT: u32 = 2048;
const PAGE: usize = 512;
const WORD: usize = 8;

#[derive(Clone)]
struct Chip {
    bytes: Vec<u8>,
    /// Page erases and word writes left before the power fails, in the middle of the next one.
    budget: usize,
    tear: u64,
    /// With ECC, which words cannot be read, because their write or erase was cut short.
    torn: Option<Vec<bool>>,
    /// Where `read` reported such a word.
    unreadable: Vec<u32>,
}

impl Chip {
    fn is_torn(&self, offset: u32, length: usize) -> bool {
        let words = offset as usize / WORD..(offset as usize + length).div_ceil(WORD);
        self.torn
            .as_ref()
            .is_some_and(|torn| torn[words].contains(&true))
    }
}

#[derive(Clone)]
pub struct Flash(Rc<RefCell<Chip>>);

impl Flash {
    pub fn new(bytes: Vec<u8>, budget: usize, tear: u64) -> Self {
        Self(Rc::new(RefCell::new(Chip {
            bytes,
            budget,
            tear,
            torn: None,
            unreadable: Vec::new(),
        })))
    }

    pub fn blank() -> Self {
        Self::new(vec![0xFF; 2 * SLOT as usize], usize::MAX, 0)
    }

    pub fn with_ecc(self) -> Self {
        self.0.borrow_mut().torn = Some(vec![false; 2 * SLOT as usize / WORD]);
        self
    }

    /// A copy of the chip, whose power fails after `budget` operations.
    pub fn restarted(&self, budget: usize, tear: u64) -> Self {
        let mut chip = self.0.borrow().clone();
        (chip.budget, chip.tear) = (budget, tear);
        chip.unreadable.clear();
        Self(Rc::new(RefCell::new(chip)))
    }

    pub fn flip(&self, offset: u32, bits: u8) {
        self.0.borrow_mut().bytes[offset as usize] ^= bits;
    }

    pub fn tear_word(&self, offset: u32) {
        self.0.borrow_mut().torn.as_mut().unwrap()[offset as usize / WORD] = true;
    }

    pub fn unreadable(&self) -> Vec<u32> {
        self.0.borrow().unreadable.clone()
    }

    /// Moves some bytes to `target`. When the power fails, none, all or a random set of the bits get there.
    fn operate(&self, offset: usize, target: &[u8]) -> Result<(), NorFlashErrorKind> {
        let chip = &mut *self.0.borrow_mut();
        let mut rng = rng(chip.tear);
        let fails = chip.budget == 0;
        for (byte, &target) in chip.bytes[offset..].iter_mut().zip(target) {
            let moved: u8 = if fails {
                [0, 0xFF]
                    .get(chip.tear as usize)
                    .copied()
                    .unwrap_or_else(|| rng.random())
            } else {
                0xFF
            };
            *byte = *byte & !moved | target & moved;
        }
        if let Some(torn) = &mut chip.torn {
            // An erase that is cut short may leave some words as they were, the record among them.
            for word in &mut torn[offset / WORD..][..target.len() / WORD] {
                *word = fails && (target.len() == WORD || rng.random_ratio(1, 4));
            }
        }
        chip.budget = chip.budget.saturating_sub(1);
        if fails {
            Err(NorFlashErrorKind::Other)
        } else {
            Ok(())
        }
    }

    pub fn contents(&self) -> Vec<u8> {
        self.0.borrow().bytes.clone()
    }
}

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        let chip = &mut *self.0.borrow_mut();
        if chip.is_torn(offset, bytes.len()) {
            chip.unreadable.push(offset);
            return Err(NorFlashErrorKind::Other);
        }
        bytes.copy_from_slice(&chip.bytes[offset as usize..][..bytes.len()]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        2 * SLOT as usize
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = WORD;
    const ERASE_SIZE: usize = PAGE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        check_erase(self, from, to).unwrap();
        (from..to)
            .step_by(PAGE)
            .try_for_each(|page| self.operate(page as usize, &[0xFF; PAGE]))
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        check_write(self, offset, bytes.len()).unwrap();
        assert!(
            self.0.borrow().bytes[offset as usize..][..bytes.len()]
                .iter()
                .all(|&byte| byte == 0xFF),
            "written without an erase"
        );
        (offset as usize..)
            .step_by(WORD)
            .zip(bytes.chunks(WORD))
            .try_for_each(|(offset, word)| self.operate(offset, word))
    }
}

impl MappedFlash<'static> for Flash {
    fn mapped(&self, offset: u32, length: u32) -> &'static [u8] {
        let chip = self.0.borrow();
        assert!(
            !chip.is_torn(offset, length as usize),
            "a fault at {offset}"
        );
        leak(&chip.bytes[offset as usize..][..length as usize])
    }
}

/// An aligned copy that lasts as flash does.
pub fn leak(bytes: &[u8]) -> &'static [u8] {
    let copy = &mut Box::leak(Box::new(Aligned([0; SLOT as usize]))).0[..bytes.len()];
    copy.copy_from_slice(bytes);
    copy
}
