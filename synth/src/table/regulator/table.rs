//! A valid regulator table, and the law that it holds.

use super::{decode::decode, encode::encode};
use crate::design::regulator::law::RegulatorLaw;
use crate::error::Result;
use crate::table::bytes::{AlignedBytes, refused};
use drro_runtime::{Precision, RegulatorInfo};
use std::sync::Arc;

/// A valid table of a regulator, with its bytes aligned so that the runtime can load them. Clones are
/// cheap.
#[derive(Clone)]
pub struct RegulatorTable {
    bytes: AlignedBytes,
    info: RegulatorInfo,
    law: Arc<RegulatorLaw>,
}

impl RegulatorTable {
    /// Checks the bytes as a device would. Unlike a flash region, they must end where the table does.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let info = RegulatorInfo::read(bytes).map_err(refused)?;
        let bytes = AlignedBytes::new(bytes, info.bytes)?;
        let law = if info.precision == Precision::F32 {
            decode::<f32>(bytes.get())
        } else {
            decode::<f64>(bytes.get())
        };
        Ok(Self {
            law: Arc::new(law.map_err(refused)?),
            bytes,
            info,
        })
    }

    /// Rounds `law` to `precision`, and stores it.
    pub(crate) fn encode(law: &RegulatorLaw, precision: Precision) -> Result<Self> {
        let bytes = if precision == Precision::F32 {
            encode::<f32>(law)
        } else {
            encode::<f64>(law)
        };
        Self::from_bytes(&bytes?)
    }

    /// The bytes, ready for [`drro_runtime::RegulatorTable::load`] or for flash.
    pub fn bytes(&self) -> &[u8] {
        self.bytes.get()
    }

    /// The table's dimensions, policy and fingerprint.
    pub fn info(&self) -> &RegulatorInfo {
        &self.info
    }

    /// The outputs that follow a set point, numbered from 0, in the order of the set points.
    pub fn track(&self) -> &[usize] {
        &self.law.track
    }

    /// The numbers as stored, widened to f64. An absent limit is infinite.
    pub(crate) fn law(&self) -> &RegulatorLaw {
        &self.law
    }
}

impl std::fmt::Debug for RegulatorTable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("RegulatorTable").field(&self.info).finish()
    }
}
