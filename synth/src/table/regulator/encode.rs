//! Writes a regulator's law as a table.

use super::limits::{readable_range, rounded};
use crate::design::regulator::law::RegulatorLaw;
use crate::error::{Error, Result};
use crate::linalg::{Col, Mat};
use crate::table::bytes::no_limit;
use drro_runtime::Real;
use drro_runtime::format::{CHECKSUM_BYTES, HEADER_BYTES, MAGIC, checksum};
use drro_runtime::regulator_format::{FLAG_WRAPS, Header, VERSION};
use serde::Serialize;

/// Flash is written in words of up to this many bytes.
const FLASH_WORD: usize = 8;

pub(super) fn encode<F: Real>(law: &RegulatorLaw) -> Result<Vec<u8>> {
    let wraps = law.period.iter().any(|&period| period > 0.0);
    let mut numbers = Numbers::<F>(Vec::new());
    numbers.limits(law)?;
    numbers.gains(law)?;
    if wraps {
        numbers.matrix("sensors.period", &law.turn.transpose())?;
        numbers.matrix("sensors.period", &law.expected)?;
    }

    let mut body = bytemuck::cast_slice(&numbers.0).to_vec();
    body.extend(law.track.iter().map(|&output| output as u8));
    let mut notes = serialise(&(&law.about.notes, &law.about.outputs))?;
    let fixed = HEADER_BYTES + body.len() + CHECKSUM_BYTES;
    let length = (fixed + notes.len()).next_multiple_of(FLASH_WORD);
    notes.resize(length - fixed, 0);

    let (n, m) = law.b.shape();
    let mut bytes = serialise(&Header {
        magic: MAGIC,
        version: VERSION,
        precision: F::PRECISION as u8,
        policy: law.about.policy as u8,
        spare: 0,
        flags: if wraps { FLAG_WRAPS } else { 0 },
        n: n as u16,
        m: m as u16,
        d: law.mean.len() as u16,
        length: length as u32,
        p: law.c.nrows() as u16,
        tracked: law.track.len() as u16,
        delay: (law.k_pending.ncols() / m) as u32,
        notes: notes.len() as u32,
        delta: law.about.delta + 0.0,
        fingerprint: law.about.fingerprint,
        plant: law.about.plant,
        reserved: 0,
    })?;
    bytes.extend(body);
    bytes.extend(notes);
    bytes.extend(checksum(&bytes).to_le_bytes());
    Ok(bytes)
}

fn serialise(value: &impl Serialize) -> Result<Vec<u8>> {
    postcard::to_stdvec(value).map_err(|error| Error::failed(error.to_string()))
}

fn beyond_precision<F: Real>(key: &str, value: f64) -> Error {
    let (precision, mend) = (F::PRECISION, "Rescale the units, or use `precision = f64`");
    let fault = format!("{value:.3e}, which is beyond the range of {precision}. {mend}");
    if key.contains('.') {
        Error::at(key, format!("needs the table to hold {fault}"))
    } else {
        Error::option("precision", format!("the gain {key} holds {fault}"))
    }
}

/// The table's numbers, in order. A method's `key` is the problem's key, or the gain, that an error names.
struct Numbers<F>(Vec<F>);

impl<F: Real> Numbers<F> {
    fn limits(&mut self, law: &RegulatorLaw) -> Result<()> {
        let [lowest, highest] = readable_range::<F>(&law.y_ref, &law.period);
        self.readable("plant.x_ref", &law.y_ref)?;
        self.readable("sensors.y_min", &law.y_min.sup(&lowest).inf(&highest))?;
        self.readable("sensors.y_max", &law.y_max.inf(&highest).sup(&lowest))?;
        self.nonzero("sensors.period", &law.period)?;

        let largest = no_limit(F::PRECISION);
        self.readable("plant.u_ref", &law.u_ref)?;
        self.vector("plant.u_min", &law.u_min.map(|limit| limit.max(-largest)))?;
        self.vector("plant.u_max", &law.u_max.map(|limit| limit.min(largest)))?;
        self.nonzero("plant.du_max", &law.du_max.map(|limit| limit.min(largest)))
    }

    fn gains(&mut self, law: &RegulatorLaw) -> Result<()> {
        self.matrix("plant.A", &law.change)?;
        self.matrix("plant.B", &law.b)?;
        self.matrix("sensors.C", &law.c)?;
        self.matrix("L", &law.l)?;
        self.matrix("K", &law.k)?;
        self.matrix("K", &law.k_pending)?;
        self.matrix("G", &law.g)?;
        self.matrix("of the start", &law.start_y)?;
        self.matrix("of the start", &law.start_u)?;
        self.vector("disturbance.mean", &law.start)?;
        self.vector("disturbance.mean", &law.mean)?;
        self.vector("sensors.covariance", &law.innovation_variance)?;
        // A fade that rounded to 1 would never end.
        self.number("fade", law.fade.min(1.0 - F::EPSILON.into()))
    }

    fn number(&mut self, key: &str, value: f64) -> Result<()> {
        // Adding zero turns −0 into 0.
        let stored = F::from_f64(value) + F::ZERO;
        if !stored.finite() {
            return Err(beyond_precision::<F>(key, value));
        }
        self.0.push(stored);
        Ok(())
    }

    fn vector(&mut self, key: &str, values: &Col) -> Result<()> {
        values.iter().try_for_each(|&value| self.number(key, value))
    }

    fn matrix(&mut self, key: &str, matrix: &Mat) -> Result<()> {
        let by_rows = matrix.transpose();
        by_rows
            .iter()
            .try_for_each(|&value| self.number(key, value))
    }

    /// Values of the size that the runtime takes for readings and inputs.
    fn readable(&mut self, key: &str, values: &Col) -> Result<()> {
        let largest: f64 = F::LARGEST_READING.into();
        match values.iter().find(|value| value.abs() > largest) {
            Some(&value) => Err(beyond_precision::<F>(key, value)),
            None => self.vector(key, values),
        }
    }

    /// Values that would mean something else if they rounded to zero.
    fn nonzero(&mut self, key: &str, values: &Col) -> Result<()> {
        let vanishes = |value: &&f64| **value != 0.0 && rounded::<F>(**value) == 0.0;
        match values.iter().find(vanishes) {
            Some(&value) => Err(beyond_precision::<F>(key, value)),
            None => self.vector(key, values),
        }
    }
}
