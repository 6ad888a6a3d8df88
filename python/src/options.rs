//! Keyword arguments by type. A wrong one is a `ValueError` that names it.

use crate::error::{Result, bad_option};
use drro_synth::nalgebra::DMatrix;
use drro_synth::{Layout, Policy, Precision, TableOptions};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict};
use std::fmt::Display;

/// The keyword arguments of a call. `None` counts as absent.
#[derive(FromPyObject)]
pub(crate) struct Options<'py>(Bound<'py, PyDict>);

impl<'py> Options<'py> {
    fn value(&self, name: &str) -> Result<Option<Bound<'py, PyAny>>> {
        Ok(self.0.get_item(name)?.filter(|value| !value.is_none()))
    }

    /// `expected` says in words what a `T` is.
    pub(crate) fn get<T: FromPyObjectOwned<'py>>(
        &self,
        name: &str,
        expected: &str,
    ) -> Result<Option<T>> {
        let Some(value) = self.value(name)? else {
            return Ok(None);
        };
        match value.extract() {
            Ok(extracted) => Ok(Some(extracted)),
            Err(_) => Err(bad_option(name, format!("is {value:?}; give {expected}"))),
        }
    }

    /// As `get`, but `True` does not pass for 1.
    fn numeric<T: FromPyObjectOwned<'py>>(&self, name: &str, expected: &str) -> Result<Option<T>> {
        match self.value(name)? {
            Some(value) if value.is_instance_of::<PyBool>() => {
                Err(bad_option(name, format!("is {value:?}; give {expected}")))
            }
            _ => self.get(name, expected),
        }
    }

    pub(crate) fn number(&self, name: &str) -> Result<Option<f64>> {
        self.numeric(name, "a number")
    }

    pub(crate) fn whole<T: FromPyObjectOwned<'py>>(&self, name: &str) -> Result<Option<T>> {
        let bits = 8 * size_of::<T>();
        self.numeric(name, &format!("an integer from 0 to 2^{bits} − 1"))
    }

    pub(crate) fn numbers(&self, name: &str) -> Result<Option<Vec<f64>>> {
        self.get(name, "a list of numbers")
    }

    pub(crate) fn flag(&self, name: &str) -> Result<bool> {
        Ok(self.get(name, "True or False")?.unwrap_or(false))
    }

    pub(crate) fn text(&self, name: &str) -> Result<Option<String>> {
        self.get(name, "a string")
    }

    pub(crate) fn matrix(&self, name: &str) -> Result<Option<DMatrix<f64>>> {
        self.value(name)?
            .map(|array| matrix(name, &array))
            .transpose()
    }

    /// The value that goes with the given word, in any letter case.
    pub(crate) fn word<T: Clone>(&self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let words: Vec<&str> = choices.iter().map(|(word, _)| *word).collect();
        let expected = format!("one of {}", words.join(", "));
        let Some(given) = self.get::<String>(name, &expected)? else {
            return Ok(None);
        };
        let is_given = |(word, _): &&(&str, T)| word.eq_ignore_ascii_case(&given);
        match choices.iter().find(is_given) {
            Some((_, value)) => Ok(Some(value.clone())),
            None => Err(bad_option(name, format!("is {given:?}; give {expected}"))),
        }
    }

    /// One of the values, by its printed name.
    pub(crate) fn choice<T: Copy + Display>(&self, name: &str, values: &[T]) -> Result<Option<T>> {
        let words: Vec<String> = values.iter().map(T::to_string).collect();
        let pairs = words.iter().map(String::as_str).zip(values.iter().copied());
        self.word(name, &pairs.collect::<Vec<_>>())
    }

    pub(crate) fn policy(&self) -> Result<Policy> {
        Ok(self.choice("policy", &POLICIES)?.unwrap_or(Policy::Drro))
    }

    pub(crate) fn storage(&self) -> Result<TableOptions> {
        let mut storage = TableOptions::default();
        let precision = self.choice("precision", &[Precision::F32, Precision::F64])?;
        storage.precision = precision.unwrap_or(storage.precision);
        storage.layout = self.choice("layout", &[Layout::Dense, Layout::Compact])?;
        Ok(storage)
    }

    pub(crate) fn only_for_regulators(&self, names: &[&str]) -> Result<()> {
        self.refuse(names, NEEDS_SENSORS)
    }

    pub(crate) fn not_for_regulators(&self, names: &[&str]) -> Result<()> {
        let fault = "is not for a regulator, which a problem with sensors is; leave it out";
        self.refuse(names, fault)
    }

    /// Refuses the first of these options that is given, and is not `False`.
    pub(crate) fn refuse(&self, names: &[&str], fault: &str) -> Result<()> {
        for name in names {
            let is_off = |value: &Bound<'_, PyAny>| matches!(value.extract::<bool>(), Ok(false));
            if self.value(name)?.is_some_and(|value| !is_off(&value)) {
                return Err(bad_option(name, fault));
            }
        }
        Ok(())
    }
}

pub(crate) const POLICIES: [Policy; 3] = [Policy::Drro, Policy::Dro, Policy::Ce];
pub(crate) const NEEDS_SENSORS: &str =
    "is for a regulator, and this problem has no sensors; leave it out";

/// Copies a two-dimensional array of `float64`, in any order.
pub(crate) fn matrix(name: &str, array: &Bound<'_, PyAny>) -> Result<DMatrix<f64>> {
    let buffer = PyBuffer::<f64>::get(array)?;
    let &[rows, columns] = buffer.shape() else {
        return Err(bad_option(name, "must be a matrix"));
    };
    let entries = buffer.to_fortran_vec(array.py())?;
    Ok(DMatrix::from_vec(rows, columns, entries))
}
