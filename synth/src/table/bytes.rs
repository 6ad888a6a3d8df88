//! What both kinds of table do with their bytes.

use crate::error::{Error, Result};
use crate::model::Notes;
use drro_runtime::{Precision, Real};
use std::sync::Arc;

/// A table's bytes, aligned so that the runtime can load them. Clones are cheap.
#[derive(Clone)]
pub(super) struct AlignedBytes {
    words: Arc<[u64]>,
    length: usize,
}

impl AlignedBytes {
    /// `length` is what the table's header states. A file must end there.
    pub(super) fn new(bytes: &[u8], length: usize) -> Result<Self> {
        if length != bytes.len() {
            let extra = bytes.len() - length;
            return Err(Error::input(format!(
                "has {extra} bytes after the table's end; cut it to {length} bytes"
            )));
        }
        let mut words = vec![0_u64; length.div_ceil(8)];
        bytemuck::cast_slice_mut(&mut words)[..length].copy_from_slice(bytes);
        Ok(Self {
            words: words.into(),
            length,
        })
    }

    pub(super) fn get(&self) -> &[u8] {
        &bytemuck::cast_slice(&self.words)[..self.length]
    }
}

/// What a table stores in place of an absent input limit: its type's largest number.
pub(crate) fn no_limit(precision: Precision) -> f64 {
    if precision == Precision::F32 {
        f32::MAX.into()
    } else {
        f64::MAX
    }
}

pub(super) fn widen<F: Real>(values: &[F]) -> Vec<f64> {
    values.iter().map(|&value| value.into()).collect()
}

/// Whether each list of names is empty or complete.
pub(super) fn names_fit(notes: &Notes, [n, m, d]: [usize; 3]) -> bool {
    [
        (&notes.states, n),
        (&notes.inputs, m),
        (&notes.disturbances, d),
    ]
    .iter()
    .all(|(names, count)| [0, *count].contains(&names.len()))
}

/// The runtime's refusal of a table, with its mend.
pub(super) fn refused(error: drro_runtime::Error) -> Error {
    use drro_runtime::Error::Version;
    Error::input(match error {
        Version { found: 1, .. } => {
            "is a table of the paper's controller (format 1), and a regulator's is needed here; \
             write one from a problem with [sensors]"
                .to_owned()
        }
        Version { found: 2, .. } => {
            "is a regulator's table (format 2), and one of the paper's controller is needed here; \
             write one from a problem without [sensors]"
                .to_owned()
        }
        Version { .. } => format!("{error}; use a newer drro, or write it again with `drro synth`"),
        _ => format!("{error}; write one with `drro synth PROBLEM -o TABLE`"),
    })
}
