//! The library's errors as the package's exceptions.

use drro_synth::ErrorKind;
use pyo3::PyErr;
use std::fmt::Display;

pyo3::import_exception!(drro._errors, InputError);
pyo3::import_exception!(drro._errors, SolveError);
pyo3::import_exception!(drro._errors, StepError);

/// An exception on its way to Python. `?` makes one from either crate's errors.
pub(crate) struct Raised(PyErr);

pub(crate) type Result<T> = std::result::Result<T, Raised>;

/// A fault in an option or an argument, in the words that the library would use.
pub(crate) fn bad_option(name: &str, fault: impl Display) -> Raised {
    InputError::new_err((format!("`{name}`: {fault}"), name.to_owned())).into()
}

/// A refusal by the runtime. `argument` is named if it is the cause.
pub(crate) fn refused(argument: &str, error: drro_synth::runtime::Error) -> Raised {
    use drro_synth::runtime::Error::{
        BeyondBound, HorizonReached, MissingReading, OutOfOrder, Overflow,
    };
    match error {
        BeyondBound | HorizonReached | MissingReading | OutOfOrder | Overflow => {
            StepError::new_err(error.to_string()).into()
        }
        _ => bad_option(argument, error),
    }
}

impl From<drro_synth::Error> for Raised {
    fn from(error: drro_synth::Error) -> Self {
        let (message, key) = (error.to_string(), error.key().map(str::to_owned));
        Self(match error.kind() {
            ErrorKind::Input => InputError::new_err((message, key)),
            _ => SolveError::new_err(message),
        })
    }
}

impl From<serde_json::Error> for Raised {
    fn from(error: serde_json::Error) -> Self {
        Self(SolveError::new_err(error.to_string()))
    }
}

impl From<PyErr> for Raised {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Raised> for PyErr {
    fn from(raised: Raised) -> Self {
        raised.0
    }
}
