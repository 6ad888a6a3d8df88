//! The named arrays of a MAT-file, an `.npz` or Octave's text, as a matrix or as a log.

use crate::error::{Error, Result, quoted};
use crate::files::array::Array;
use crate::files::log::LogFinding;
use crate::files::log::sheet::{Column, Sheet};
use crate::limits::{MAX_LISTED_STAGES, check_log_size};
use crate::linalg::Mat;

/// The mend for an object, whose numbers only MATLAB can read.
pub(super) const OBJECT: &str = "an object such as an ss model, a table or a timeseries; save its \
    numbers: run [A, B] = ssdata(sys); save('plant.mat', 'A', 'B', '-v7')";
/// An array with this many times more columns than rows, and at least [`MANY_COLUMNS`], has a sample
/// in each column.
const WIDE: usize = 4;
const MANY_COLUMNS: usize = 20;
/// In a log of at least this many rows, an array with one row less is a signal and no parameter.
const MANY_ROWS: usize = 6;

pub(super) struct Variable {
    /// A struct's field is `sys.B`. Empty for the one array of an `.npy`.
    pub(super) name: String,
    /// Why it is not a real array, if it is not. The error reads on from the name.
    pub(super) value: Result<Numbers>,
}

pub(super) struct Numbers {
    /// No size is zero.
    pub(super) shape: Vec<usize>,
    /// The first index changes fastest.
    pub(super) values: Vec<f64>,
    /// NumPy tells a vector from a matrix, and stacks matrices along the first index.
    pub(super) is_numpy: bool,
}

impl Numbers {
    pub(super) fn matlab(shape: Vec<usize>, values: Vec<f64>) -> Self {
        Self {
            shape,
            values,
            is_numpy: false,
        }
    }
}

/// Which variables are worth unpacking.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    /// All, or this one.
    Log(Option<&'a str>),
    Matrix {
        name: Option<&'a str>,
        usual: &'a str,
    },
}

impl Wanted<'_> {
    pub(super) fn is_log(self) -> bool {
        matches!(self, Self::Log(_))
    }

    /// `is_only` says that the file has no other variable.
    pub(super) fn includes(self, variable: &str, is_struct: bool, is_only: bool) -> bool {
        let begins = |path: &str| {
            let first = path.split(['.', '(']).next().unwrap_or_default();
            first.eq_ignore_ascii_case(variable) || path.eq_ignore_ascii_case(variable)
        };
        match self {
            Self::Log(part) => part.is_none_or(begins),
            Self::Matrix { name, usual } => is_struct || is_only || begins(name.unwrap_or(usual)),
        }
    }
}

/// The value of a variable that was not unpacked.
pub(super) fn not_wanted() -> Result<Numbers> {
    Err(Error::input("was not read"))
}

fn list<'a>(names: impl Iterator<Item = &'a String>) -> String {
    let shown: Vec<String> = names.take(20).map(|name| quoted(name)).collect();
    shown.join(", ")
}

/// The one called `name`. Without a name: the one called `usual`, a struct's field of that name, or
/// the only one.
pub(super) fn choose(names: &[String], name: Option<&str>, usual: &str) -> Result<usize> {
    let wanted = name.unwrap_or(usual);
    let field_of_wanted = format!("{wanted}.{usual}");
    let is_field = |other: &str| {
        let field = other.rsplit_once('.').map(|(_, field)| field);
        name.is_none() && field.is_some_and(|field| field.eq_ignore_ascii_case(usual))
    };
    let tests: [&dyn Fn(&str) -> bool; 5] = [
        &|other| other == wanted,
        &|other| other.eq_ignore_ascii_case(wanted),
        &|other| other.eq_ignore_ascii_case(&field_of_wanted),
        &is_field,
        &|other| names.len() == 1 && (name.is_none() || other.is_empty()),
    ];
    for test in tests {
        let mut found = (0..names.len()).filter(|&i| test(&names[i]));
        if let (Some(only), None) = (found.next(), found.next()) {
            return Ok(only);
        }
    }
    if names.iter().filter(|other| *other == wanted).count() > 1 {
        let fault = format!("holds {} more than once; keep one of them", quoted(wanted));
        return Err(Error::input(fault));
    }
    let mend = match names {
        [] => "it is empty".to_owned(),
        _ => format!("set name to one of {}", list(names.iter())),
    };
    Err(Error::input(format!(
        "holds no array {}; {mend}",
        quoted(wanted)
    )))
}

fn named_error(name: &str, error: Error) -> Error {
    match name {
        "" => error,
        _ => Error::input(format!("{} {error}", quoted(name))),
    }
}

pub(super) fn into_array(
    mut variables: Vec<Variable>,
    name: Option<&str>,
    usual: &str,
) -> Result<Array> {
    let names: Vec<String> = variables
        .iter()
        .map(|variable| variable.name.clone())
        .collect();
    let is_object = |variable: &Variable| {
        (variable.value.as_ref()).is_err_and(|error| error.to_string().contains(OBJECT))
    };
    let chosen = choose(&names, name, usual).map_err(|error| {
        if variables.iter().any(is_object) {
            Error::input(format!("{error}. It holds {OBJECT}"))
        } else {
            error
        }
    })?;
    let Variable { name, value } = variables.swap_remove(chosen);
    value
        .and_then(shaped)
        .map_err(|error| named_error(&name, error))
}

fn shaped(numbers: Numbers) -> Result<Array> {
    let Numbers {
        shape,
        values,
        is_numpy,
    } = numbers;
    let stack = |stages: usize, stage: &dyn Fn(usize) -> Mat| {
        if stages > MAX_LISTED_STAGES {
            let fault = format!("has {stages} stages; the limit is {MAX_LISTED_STAGES}");
            return Err(Error::input(fault));
        }
        Ok(Array::Stack(
            (0..stages).map(|t| Array::Full(stage(t))).collect(),
        ))
    };
    match (shape.as_slice(), is_numpy) {
        ([], _) | ([1, 1], false) => Ok(Array::Scalar(values[0])),
        ([_], _) => Ok(Array::Flat(values)),
        (&[rows, columns], true) => Ok(Array::Full(Mat::from_vec(rows, columns, values))),
        (&[rows, columns], false) => Ok(Array::flat_if_thin(Mat::from_vec(rows, columns, values))),
        (&[stages, rows, columns], true) => stack(stages, &|t| {
            Mat::from_fn(rows, columns, |i, j| values[t + stages * (i + rows * j)])
        }),
        (&[rows, columns, stages], false) => stack(stages, &|t| {
            Mat::from_column_slice(
                rows,
                columns,
                &values[t * rows * columns..][..rows * columns],
            )
        }),
        _ => Err(Error::input(format!(
            "has the size {shape:?}; save a matrix, or a stack of them: T × n × n in NumPy, \
             n × n × T in MATLAB"
        ))),
    }
}

/// The number of samples that an array would give by itself.
fn own_length(sizes: &[usize]) -> Option<usize> {
    match *sizes {
        [length] => Some(length),
        [rows, columns] if columns >= MANY_COLUMNS && columns > WIDE * rows => Some(columns),
        [rows, _] => Some(rows),
        _ => None,
    }
}

/// The sizes other than 1. Simulink logs a signal as n × 1 × T.
fn sizes(numbers: &Numbers) -> Vec<usize> {
    numbers
        .shape
        .iter()
        .copied()
        .filter(|&size| size > 1)
        .collect()
}

/// The longest arrays become the columns: a vector under its own name, a matrix `x` as `x0`, `x1`, ….
/// So do those with one row less, which end in a dropout.
pub(super) fn into_sheet(
    variables: Vec<Variable>,
    part: Option<&str>,
    format: &str,
) -> Result<Sheet> {
    let names: Vec<String> = variables
        .iter()
        .map(|variable| variable.name.clone())
        .collect();
    let is_in_part = |name: &str| {
        let rest = part.map_or(Some(""), |part| name.strip_prefix(part));
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '(']))
    };
    let (mut arrays, mut refusals) = (Vec::new(), Vec::new());
    for Variable { name, value } in variables
        .into_iter()
        .filter(|variable| is_in_part(&variable.name))
    {
        match value {
            Ok(numbers) => arrays.push((name, numbers)),
            Err(error) => refusals.push((name, error)),
        }
    }
    // A signal that is too large must not go missing beside smaller ones.
    if let Some(at) = refusals
        .iter()
        .position(|(_, error)| error.to_string().contains("the limit of"))
    {
        let (name, error) = refusals.swap_remove(at);
        return Err(named_error(&name, error));
    }
    let Some(rows) = arrays
        .iter()
        .filter_map(|(_, numbers)| own_length(&sizes(numbers)))
        .max()
    else {
        return Err(match (refusals.pop(), part) {
            (Some((name, error)), _) => named_error(&name, error),
            (None, Some(part)) if arrays.is_empty() => {
                let held = list(names.iter());
                Error::option(
                    "sheet",
                    format!("is {}, but the file holds {held}", quoted(part)),
                )
            }
            _ => Error::input("holds no vector or matrix of samples"),
        });
    };

    let length = |numbers: &Numbers| {
        let sizes = sizes(numbers);
        let mut lengths = [rows]
            .into_iter()
            .chain((rows >= MANY_ROWS).then_some(rows - 1));
        lengths.find(|length| sizes.len() <= 2 && sizes.contains(length))
    };
    let (mut signals, mut others) = (Vec::new(), Vec::new());
    for (path, numbers) in arrays {
        match length(&numbers) {
            Some(length) => signals.push((path, numbers, length)),
            None => others.push(path),
        }
    }
    let width = signals
        .iter()
        .map(|(_, numbers, length)| numbers.values.len() / length)
        .sum();
    check_log_size(rows, width)?;

    let is_lone = signals.len() == 1;
    let (mut columns, mut findings) = (Vec::new(), Vec::new());
    let short = signals.iter().filter(|(_, _, length)| *length < rows);
    let names = list(short.map(|signal| &signal.0));
    findings.extend((!names.is_empty()).then_some(LogFinding::OneRowShort { names }));
    for (path, numbers, length) in signals {
        let is_transposed = sizes(&numbers)[0] != length;
        findings.extend((is_transposed && is_lone).then_some(LogFinding::Transposed));
        let count = numbers.values.len() / length;
        for index in 0..count {
            let (first, step) = if is_transposed {
                (index, count)
            } else {
                (index * length, 1)
            };
            let values = numbers.values[first..]
                .iter()
                .step_by(step)
                .take(length)
                .copied()
                .chain((length < rows).then_some(f64::NAN));
            let mut column = Column::of_numbers(String::new(), values.collect());
            name_column(&mut column, &path, (count > 1).then_some(index), is_lone);
            columns.push(column);
        }
    }
    let left_out = list(others.iter().chain(refusals.iter().map(|other| &other.0)));
    if !left_out.is_empty() {
        findings.push(LogFinding::PartsLeftOut { names: left_out });
    }
    Ok(Sheet {
        findings,
        ..Sheet::of_columns(columns, format)
    })
}

fn name_column(column: &mut Column, path: &str, index: Option<usize>, is_lone: bool) {
    let field = path.rsplit('.').next().unwrap_or(path);
    let index = index.map(|index| index.to_string()).unwrap_or_default();
    // A lone matrix such as `data` is a table without a header.
    if !is_lone || index.is_empty() || ["x", "u", "w", "y", "r"].contains(&field) {
        column.name = format!("{field}{index}");
        column.aliases = vec![format!("{path}{index}")];
    }
}
