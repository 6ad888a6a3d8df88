//! Fingerprints of problems and plants.

use crate::linalg::Mat;
use sha2::{Digest, Sha256};

/// The first eight bytes of a SHA-256.
#[derive(Default)]
pub(super) struct Hash(Sha256);

impl Hash {
    pub(super) fn word(&mut self, word: u64) {
        self.0.update(word.to_le_bytes());
    }

    pub(super) fn numbers(&mut self, values: &[f64]) {
        self.word(values.len() as u64);
        // Adding zero turns −0 into 0.
        values
            .iter()
            .for_each(|value| self.word((value + 0.0).to_bits()));
    }

    pub(super) fn matrix(&mut self, matrix: &Mat) {
        self.word(matrix.nrows() as u64);
        self.numbers(matrix.as_slice());
    }

    pub(super) fn finish(self) -> u64 {
        self.0
            .finalize()
            .iter()
            .take(8)
            .fold(0, |word, &byte| word << 8 | u64::from(byte))
    }
}
