//! What field updates need of the two kinds of table, and of what runs them.

use crate::sealed::Sealed;
use crate::{Controller, Error, Info, Mode, Real, Regulator, RegulatorInfo, RegulatorTable, Table};

/// A [`Table`] or a [`RegulatorTable`].
pub trait StoredTable<'t>: Sealed + Copy {
    /// [`Info`] or [`RegulatorInfo`].
    type Info: Copy;
    #[doc(hidden)]
    fn load(bytes: &'t [u8]) -> Result<Self, Error>;
    /// Finds the parts of bytes that `load` has accepted, without checking them again.
    #[doc(hidden)]
    fn reopen(info: Self::Info, bytes: &'t [u8]) -> Result<Self, Error>;
    #[doc(hidden)]
    fn describe(&self) -> Self::Info;
    #[doc(hidden)]
    fn checksum(&self) -> u32;

    /// Loads a table that the host announced with this CRC.
    #[doc(hidden)]
    fn load_announced(bytes: &'t [u8], checksum: u32) -> Result<Self, Error> {
        let table = Self::load(bytes)?;
        (table.checksum() == checksum)
            .then_some(table)
            .ok_or(Error::Checksum)
    }
}

macro_rules! stored_table {
    ($table:ident, $info:ident) => {
        impl<F> Sealed for $table<'_, F> {}
        impl<'t, F: Real> StoredTable<'t> for $table<'t, F> {
            type Info = $info;

            fn load(bytes: &'t [u8]) -> Result<Self, Error> {
                Self::load(bytes)
            }

            fn reopen(info: $info, bytes: &'t [u8]) -> Result<Self, Error> {
                Self::locate(info, bytes)
            }

            fn describe(&self) -> $info {
                *self.info()
            }

            fn checksum(&self) -> u32 {
                self.info().checksum
            }
        }
    };
}
stored_table!(Table, Info);
stored_table!(RegulatorTable, RegulatorInfo);

/// A [`Controller`] or a [`Regulator`], with the lifetime `'static`. A [`Device`](super::Device) keeps one
/// detached from its table, and attaches it for the length of a call.
pub trait Control: Sealed + Sized {
    /// [`Info`] or [`RegulatorInfo`].
    type Info: Copy;
    /// The table that it runs.
    type Table<'t>: StoredTable<'t, Info = Self::Info>;
    /// The same type, with a table that lives for `'t`.
    type Attached<'t>;
    /// What it needs to start, besides a table.
    #[doc(hidden)]
    type Start;
    #[doc(hidden)]
    fn start(table: Self::Table<'_>, start: &Self::Start) -> Result<Self, Error>;
    #[doc(hidden)]
    fn attach<'t>(&self, table: Self::Table<'t>) -> Self::Attached<'t>;
    #[doc(hidden)]
    fn detach(attached: Self::Attached<'_>) -> Self;
    #[doc(hidden)]
    fn swap<'t>(attached: &mut Self::Attached<'t>, table: Self::Table<'t>) -> Result<(), Error>;
}

impl<F, const N: usize, const M: usize, const D: usize, S> Sealed
    for Controller<'_, F, N, M, D, S>
{
}

impl<F: Real, const N: usize, const M: usize, const D: usize, S: Mode> Control
    for Controller<'static, F, N, M, D, S>
{
    type Info = Info;
    type Table<'t> = Table<'t, F>;
    type Attached<'t> = Controller<'t, F, N, M, D, S>;
    type Start = ();

    fn start(table: Table<'_, F>, (): &()) -> Result<Self, Error> {
        Controller::start(&table).map(Self::detach)
    }

    fn attach<'t>(&self, table: Self::Table<'t>) -> Self::Attached<'t> {
        self.on(table.sections())
    }

    fn detach(attached: Self::Attached<'_>) -> Self {
        attached.on(crate::table::Sections::NONE)
    }

    fn swap<'t>(attached: &mut Self::Attached<'t>, table: Table<'t, F>) -> Result<(), Error> {
        attached.swap(table)
    }
}

impl<
    F,
    const N: usize,
    const M: usize,
    const D: usize,
    const P: usize,
    const R: usize,
    const DELAY: usize,
> Sealed for Regulator<'_, F, N, M, D, P, R, DELAY>
{
}

impl<
    F: Real,
    const N: usize,
    const M: usize,
    const D: usize,
    const P: usize,
    const R: usize,
    const DELAY: usize,
> Control for Regulator<'static, F, N, M, D, P, R, DELAY>
{
    type Info = RegulatorInfo;
    type Table<'t> = RegulatorTable<'t, F>;
    type Attached<'t> = Regulator<'t, F, N, M, D, P, R, DELAY>;
    type Start = [F; M];

    fn start(table: RegulatorTable<'_, F>, u: &[F; M]) -> Result<Self, Error> {
        Regulator::new(table, u).map(Self::detach)
    }

    fn attach<'t>(&self, table: Self::Table<'t>) -> Self::Attached<'t> {
        self.on(table.numbers())
    }

    fn detach(attached: Self::Attached<'_>) -> Self {
        attached.on(&[])
    }

    fn swap<'t>(attached: &mut Self::Attached<'t>, table: Self::Table<'t>) -> Result<(), Error> {
        attached.swap(table)
    }
}
