//! A validated regulator table, borrowed from wherever it is stored.

use super::format::{Law, RegulatorInfo};
use crate::number::{all, opaque};
use crate::table::{check_finite, read_body};
use crate::{Error, Real};

/// A regulator's table that has passed every check. It borrows the bytes and copies no gain.
#[derive(Clone, Copy, Debug)]
pub struct RegulatorTable<'t, F> {
    info: RegulatorInfo,
    numbers: &'t [F],
    track: &'t [u8],
    notes: &'t [u8],
}

impl<'t, F: Real> RegulatorTable<'t, F> {
    /// Checks the magic number, version, length, CRC, precision, alignment and every number.
    ///
    /// `bytes` may be longer than the table, so a whole flash region can be passed. It must start at
    /// a multiple of the size of `F`.
    pub fn load(bytes: &'t [u8]) -> Result<Self, Error> {
        let table = Self::locate(RegulatorInfo::read(bytes)?, bytes)?;
        check_finite(table.numbers)?;
        let law = table
            .info
            .shape()
            .law(table.numbers)
            .ok_or(Error::Malformed)?;
        if !(in_range(&law) && distinct_outputs(table.track, table.info.p)) {
            return Err(Error::Malformed);
        }
        Ok(table)
    }

    /// Finds the parts of the table that `info` describes. It looks at no number.
    pub(crate) fn locate(info: RegulatorInfo, bytes: &'t [u8]) -> Result<Self, Error> {
        let count = info.shape().count(info.wraps);
        let (numbers, rest) = read_body(bytes, info.bytes, info.precision, count)?;
        let (track, notes) = rest
            .split_at_checked(info.tracked)
            .ok_or(Error::Malformed)?;
        Ok(Self {
            info,
            numbers,
            track,
            notes,
        })
    }

    /// The table's dimensions, policy and fingerprint.
    pub fn info(&self) -> &RegulatorInfo {
        &self.info
    }

    /// The outputs that follow a set point, numbered from 0, in the order of the set points.
    pub fn track(&self) -> &'t [u8] {
        self.track
    }

    #[doc(hidden)]
    pub fn numbers(&self) -> &'t [F] {
        self.numbers
    }

    #[doc(hidden)]
    pub fn notes(&self) -> &'t [u8] {
        self.notes
    }
}

/// The conditions on values that the step and the monitor rely on.
fn in_range<F: Real>(law: &Law<'_, F>) -> bool {
    let readable = |value: F| value.magnitude() <= F::LARGEST_READING;
    let some_period = !all(law.period, |period| period == F::ZERO);
    ordered(law.y_min, law.y_max)
        && ordered(law.u_min, law.u_max)
        && all(law.y_min, readable)
        && all(law.y_max, readable)
        && all(law.du_max, |limit| limit > F::ZERO)
        && all(law.period, |period| period >= F::ZERO)
        && some_period == law.wraps()
        && all(law.innovation_variance, |variance| variance >= F::ZERO)
        && all(law.fade, |fade| fade >= F::ZERO && fade < F::ONE)
}

#[inline(never)]
fn ordered<F: Real>(lows: &[F], highs: &[F]) -> bool {
    lows.iter()
        .zip(highs)
        .all(|(low, high)| opaque(low) <= *high)
}

fn distinct_outputs(mut track: &[u8], p: usize) -> bool {
    while let [output, later @ ..] = track {
        if usize::from(*output) >= p || later.iter().any(|other| opaque(other) == *output) {
            return false;
        }
        track = later;
    }
    true
}
