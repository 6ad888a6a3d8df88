//! Numbers and tables as people read them.

use crate::linalg::{Col, Mat};
use drro_runtime::{Policy, Precision};

/// Aligns rows of cells on the left.
pub(crate) fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0))
        .map(width)
        .collect();
    let line = |row: &Vec<String>| {
        row.iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell:width$}   "))
            .collect::<String>()
    };
    rows.iter()
        .map(|row| line(row).trim_end().to_owned())
        .collect::<Vec<_>>()
        .join("\n")
}

pub(crate) fn name(policy: Policy) -> String {
    policy.to_string().to_uppercase()
}

/// "1 row", or "2 rows".
pub(crate) fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// A number to six significant digits.
pub(crate) fn figure(value: f64) -> String {
    rounded(value, 6)
}

pub(crate) fn optional(value: Option<f64>) -> String {
    value.map_or_else(|| "not defined".to_owned(), figure)
}

pub(crate) fn rounded(value: f64, digits: usize) -> String {
    let short: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if short == 0.0 || (1e-4..1e7).contains(&short.abs()) {
        (short + 0.0).to_string()
    } else {
        format!("{short:e}")
    }
}

pub(crate) fn figures(values: &Col) -> String {
    format!(
        "[{}]",
        values
            .iter()
            .map(|&value| figure(value))
            .collect::<Vec<_>>()
            .join(", ")
    )
}

/// The shortest text that reads back as the same number in that precision.
pub(crate) fn exact(value: f64, precision: Precision) -> String {
    if precision == Precision::F32 {
        format!("{:?}", value as f32)
    } else {
        format!("{value:?}")
    }
}

/// Labelled lines in two columns.
pub(crate) fn pairs(pairs: &[(&str, String)]) -> String {
    let row = |(label, value): &(&str, String)| vec![(*label).to_owned(), value.clone()];
    columns(&pairs.iter().map(row).collect::<Vec<_>>())
}

pub(crate) fn fingerprint(fingerprint: u64) -> String {
    format!("{fingerprint:016x}")
}

/// A matrix as a list of rows, which is how JSON and problem files hold it.
pub(crate) fn rows(matrix: &Mat) -> Vec<Vec<f64>> {
    matrix
        .row_iter()
        .map(|row| row.iter().copied().collect())
        .collect()
}

/// A signal's name, or else its letter and number: `x0`, say.
pub(crate) fn label(names: &[String], letter: char, index: usize) -> String {
    names
        .get(index)
        .cloned()
        .unwrap_or_else(|| format!("{letter}{index}"))
}

/// The one signal of `count` that a user means: by its name, with or without a unit in brackets and
/// in any letter case, or by its letter and number.
pub(crate) fn find_signal(
    wanted: &str,
    names: &[String],
    letter: char,
    count: usize,
) -> Option<usize> {
    let folded = |name: &str| name.trim().to_lowercase();
    let bare = |name: &str| folded(name.split(['(', '[']).next().unwrap_or_default());
    let tests: [&dyn Fn(usize) -> bool; 4] = [
        &|i| label(names, letter, i) == wanted,
        &|i| folded(&label(names, letter, i)) == folded(wanted),
        &|i| bare(&label(names, letter, i)) == folded(wanted),
        &|i| label(&[], letter, i) == folded(wanted),
    ];
    let mut matches = tests
        .into_iter()
        .map(|test| (0..count).filter(|&i| test(i)).collect::<Vec<_>>());
    match matches.find(|found| !found.is_empty())?[..] {
        [only] => Some(only),
        _ => None,
    }
}

/// A time that was taken, in milliseconds or seconds.
pub(crate) fn duration(seconds: f64) -> String {
    if seconds < 1.0 {
        format!("{} ms", rounded(seconds * 1e3, 2))
    } else {
        format!("{seconds:.1} s")
    }
}
