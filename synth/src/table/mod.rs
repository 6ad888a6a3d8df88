//! Gain tables on the host. `drro_runtime::format` defines the bytes.

mod encode;
mod stored;

pub use encode::TableOptions;
pub(crate) use encode::encode;
pub(crate) use stored::Stored;

use crate::design::gains::Gains;
use crate::error::{Error, Result};
use crate::model::Notes;
use drro_runtime::{Info, Precision, Real, Table};
use std::sync::Arc;

/// A valid gain table, with its bytes aligned so that the runtime can load them. Clones are cheap.
#[derive(Clone)]
pub struct GainTable {
    words: Arc<[u64]>,
    info: Info,
    pub(crate) stored: Arc<Stored>,
    pub(crate) notes: Notes,
}

impl GainTable {
    /// Checks the bytes as a device would. Unlike a flash region, they must end where the table does.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let info = Info::read(bytes).map_err(refused)?;
        if info.bytes != bytes.len() {
            let extra = bytes.len() - info.bytes;
            return Err(Error::input(format!(
                "has {extra} bytes after the table's end; cut it to {} bytes",
                info.bytes
            )));
        }
        let mut words = vec![0_u64; bytes.len().div_ceil(8)];
        let aligned = &mut bytemuck::cast_slice_mut(&mut words)[..bytes.len()];
        aligned.copy_from_slice(bytes);
        let (stored, notes) = if info.precision == Precision::F32 {
            open::<f32>(aligned)
        } else {
            open::<f64>(aligned)
        }?;
        Ok(Self {
            words: words.into(),
            info,
            stored: Arc::new(stored),
            notes,
        })
    }

    /// The bytes, ready for [`Table::load`] or for flash.
    pub fn bytes(&self) -> &[u8] {
        &bytemuck::cast_slice(&self.words)[..self.info.bytes]
    }

    /// The table's dimensions, policy, δ and fingerprint.
    pub fn info(&self) -> &Info {
        &self.info
    }

    /// θ as stored.
    pub fn center(&self) -> &nalgebra::DVector<f64> {
        &self.stored.center
    }

    /// The gains of step `t` as stored, or `None` past the horizon of a controller that has an end.
    pub fn gains(&self, t: usize) -> Option<Gains> {
        (t < self.info.horizon as usize || self.info.stationary).then(|| self.stored.gains(t))
    }
}

impl std::fmt::Debug for GainTable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("GainTable").field(&self.info).finish()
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

fn refused(error: drro_runtime::Error) -> Error {
    let mend = match error {
        drro_runtime::Error::Version { .. } => {
            "use a newer drro, or write it again with `drro synth`"
        }
        _ => "write one with `drro synth PROBLEM -o TABLE`",
    };
    Error::input(format!("{error}; {mend}"))
}

fn open<F: Real>(bytes: &[u8]) -> Result<(Stored, Notes)> {
    let table = Table::<F>::load(bytes).map_err(refused)?;
    let Info { n, m, d, .. } = *table.info();
    let fits = |notes: &Notes| {
        [
            (&notes.states, n),
            (&notes.inputs, m),
            (&notes.disturbances, d),
        ]
        .iter()
        .all(|(names, count)| [0, *count].contains(&names.len()))
    };
    let notes = postcard::from_bytes(table.notes()).ok().filter(fits);
    Stored::new(&table)
        .zip(notes)
        .ok_or_else(|| refused(drro_runtime::Error::Malformed))
}
