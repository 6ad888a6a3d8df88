//! A validated table, borrowed from wherever it is stored.

use crate::format::{CHECKSUM_BYTES, HEADER_BYTES, Sizes, split};
use crate::number::{all, opaque};
use crate::{Error, Info, Layout, Precision, Real};

/// Aligns bytes for a table of either precision.
///
/// ```
/// # use drro_runtime::Aligned;
/// # macro_rules! include_bytes { ($file:literal) => { &[0u8; 64] } }
/// static GAINS: &Aligned<[u8]> = &Aligned(*include_bytes!("gains.drro"));
/// assert_eq!(GAINS.0.as_ptr() as usize % 8, 0);
/// ```
#[derive(Clone, Copy, Debug)]
#[repr(C, align(8))]
pub struct Aligned<B: ?Sized>(pub B);

/// The `count` numbers that follow the header of a table of `length` bytes, and the bytes between
/// them and the CRC.
pub(crate) fn read_body<F: Real>(
    bytes: &[u8],
    length: usize,
    precision: Precision,
    count: usize,
) -> Result<(&[F], &[u8]), Error> {
    if precision != F::PRECISION {
        return Err(Error::Precision {
            expected: F::PRECISION,
            found: precision,
        });
    }
    let (numbers, rest) = bytes
        .get(HEADER_BYTES..length - CHECKSUM_BYTES)
        .and_then(|body| body.split_at_checked(count * size_of::<F>()))
        .ok_or(Error::Malformed)?;
    let numbers = bytemuck::try_cast_slice(numbers).map_err(|_| Error::Misaligned)?;
    Ok((numbers, rest))
}

pub(crate) fn check_finite<F: Real>(numbers: &[F]) -> Result<(), Error> {
    if all(numbers, F::finite) {
        Ok(())
    } else {
        Err(Error::NonFiniteGain)
    }
}

/// A gain table that has passed every check. It borrows the bytes and copies no gain.
#[derive(Clone, Copy, Debug)]
pub struct Table<'t, F> {
    info: Info,
    sections: Sections<'t, F>,
    notes: &'t [u8],
}

/// The table's numbers, and what a step needs to find its way among them.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Sections<'t, F> {
    pub common: &'t [F],
    /// Empty in a dense table.
    pub prior: &'t [F],
    /// Empty in a compact table.
    pub lambdas: &'t [F],
    pub recovery: &'t [F],
    pub stages: &'t [F],
    /// The last step that uses stored stage 0.
    pub steady: u32,
    /// The count at which the mean becomes an exponential average.
    pub window: u32,
}

impl<'t, F> Sections<'t, F> {
    /// What a controller holds while it is detached from its table.
    #[cfg(feature = "update")]
    pub(crate) const NONE: Self = Self {
        common: &[],
        prior: &[],
        lambdas: &[],
        recovery: &[],
        stages: &[],
        steady: 0,
        window: 0,
    };

    /// The stored stages from that of step `t` on: none once the horizon is over. A stationary table
    /// stays at its first.
    pub(crate) fn stages_from(&self, sizes: Sizes, t: u32) -> &'t [F] {
        let skipped =
            (t.saturating_sub(self.steady) as usize).saturating_mul(sizes.m * (sizes.n + sizes.d));
        self.stages.get(skipped..).unwrap_or_default()
    }
}

impl<'t, F: Real> Table<'t, F> {
    /// Checks the magic number, version, length, CRC, precision, alignment and every number.
    ///
    /// `bytes` may be longer than the table, so a whole flash region can be passed. It must start at
    /// a multiple of the size of `F`.
    pub fn load(bytes: &'t [u8]) -> Result<Self, Error> {
        let table = Self::locate(Info::read(bytes)?, bytes)?;
        let Sections {
            common,
            prior,
            lambdas,
            recovery,
            stages,
            ..
        } = table.sections;
        for numbers in [common, prior, lambdas, recovery, stages] {
            check_finite(numbers)?;
        }
        if table.sections.in_range(table.info.sizes()) != Some(true) {
            return Err(Error::Malformed);
        }
        Ok(table)
    }

    /// Finds the sections of the table that `info` describes. It looks at no number.
    pub(crate) fn locate(info: Info, bytes: &'t [u8]) -> Result<Self, Error> {
        let lengths = info.sections().ok_or(Error::Malformed)?;
        let (numbers, notes) = read_body(bytes, info.bytes, info.precision, lengths.iter().sum())?;
        let [common, learning, recovery, stages] =
            split(numbers, lengths).ok_or(Error::Malformed)?;
        let steady = if info.stationary {
            u32::MAX
        } else {
            info.horizon - info.stages
        };
        let (prior, lambdas) = if info.layout == Layout::Compact {
            (learning, &[][..])
        } else {
            (&[][..], learning)
        };
        let sections = Sections {
            common,
            prior,
            lambdas,
            recovery,
            stages,
            steady,
            window: info.horizon,
        };
        Ok(Self {
            info,
            sections,
            notes,
        })
    }

    /// The table's dimensions, policy, δ and fingerprint.
    pub fn info(&self) -> &Info {
        &self.info
    }

    #[doc(hidden)]
    pub fn sections(&self) -> Sections<'t, F> {
        self.sections
    }

    #[doc(hidden)]
    pub fn notes(&self) -> &'t [u8] {
        self.notes
    }
}

impl<F: Real> Sections<'_, F> {
    /// The conditions on values that the step and the monitor rely on.
    fn in_range(&self, sizes: Sizes) -> Option<bool> {
        let common = sizes.common(self.common)?;
        let ratios = sizes.prior(self.prior).map_or(&[][..], |prior| prior.s);
        // A dense table's Λ_0 multiplies the mean of no samples.
        let first_lambda = sizes.lambda(self.lambdas, 0).unwrap_or_default();
        Some(
            common
                .u_min
                .iter()
                .zip(common.u_max)
                .all(|(low, high)| opaque(low) <= *high)
                && all(common.scale, |scale| scale > F::ZERO)
                && all(common.ball, |value| value >= F::ZERO)
                && all(ratios, |ratio| ratio >= F::ZERO)
                && all(first_lambda, |gain| gain == F::ZERO),
        )
    }
}
