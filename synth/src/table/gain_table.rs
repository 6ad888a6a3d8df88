//! A valid table of the paper's controller.

use super::bytes::{AlignedBytes, names_fit, refused};
use super::stored::Stored;
use crate::design::gains::Gains;
use crate::error::Result;
use crate::model::Notes;
use drro_runtime::{Info, Precision, Real, Table};
use std::sync::Arc;

/// A valid gain table, with its bytes aligned so that the runtime can load them. Clones are cheap.
#[derive(Clone)]
pub struct GainTable {
    bytes: AlignedBytes,
    info: Info,
    pub(crate) stored: Arc<Stored>,
    pub(crate) notes: Notes,
}

impl GainTable {
    /// Checks the bytes as a device would. Unlike a flash region, they must end where the table does.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let info = Info::read(bytes).map_err(refused)?;
        let bytes = AlignedBytes::new(bytes, info.bytes)?;
        let (stored, notes) = if info.precision == Precision::F32 {
            open::<f32>(bytes.get())
        } else {
            open::<f64>(bytes.get())
        }?;
        Ok(Self {
            bytes,
            info,
            stored: Arc::new(stored),
            notes,
        })
    }

    /// The bytes, ready for [`Table::load`] or for flash.
    pub fn bytes(&self) -> &[u8] {
        self.bytes.get()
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

fn open<F: Real>(bytes: &[u8]) -> Result<(Stored, Notes)> {
    let table = Table::<F>::load(bytes).map_err(refused)?;
    let Info { n, m, d, .. } = *table.info();
    let fits = |notes: &Notes| names_fit(notes, [n, m, d]);
    let notes = postcard::from_bytes(table.notes()).ok().filter(fits);
    Stored::new(&table)
        .zip(notes)
        .ok_or_else(|| refused(drro_runtime::Error::Malformed))
}
