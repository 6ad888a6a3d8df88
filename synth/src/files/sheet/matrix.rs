//! A sheet as a matrix. Nothing that could be part of it is passed over.

use super::Sheet;
use super::dialect::Cell;
use crate::error::{Error, Result, quoted};
use crate::linalg::Mat;

/// Whether a cell that is not a number was meant as one.
fn is_attempt(text: &str) -> bool {
    let is_fraction = text
        .split_once('/')
        .is_some_and(|(a, b)| Cell::new(a).is_number() && Cell::new(b).is_number());
    is_fraction || Cell::new(text) == Cell::Missing
}

/// All the numbers, or the column called `name`.
pub(crate) fn read_matrix(text: &str, name: Option<&str>) -> Result<Mat> {
    // MATLAB prints small or large matrices under a line such as "1.0e-03 *".
    if let Some(factor) = text.lines().find(|line| {
        line.trim()
            .strip_suffix('*')
            .is_some_and(|factor| Cell::new(factor).is_number())
    }) {
        return Err(Error::input(format!(
            "has the common factor {}; save the matrix with writematrix",
            quoted(factor.trim())
        )));
    }
    let sheet = Sheet::parse(text)?;
    let rows = sheet.lines.len();
    if let Some(name) = name.filter(|_| sheet.has_header()) {
        let missing = || {
            Error::input(format!(
                "has no column {}; leave out name to take them all",
                quoted(name)
            ))
        };
        return sheet.numbers(&[sheet.find(name)?.ok_or_else(missing)?], rows);
    }
    let mut columns = sheet.numeric_columns();
    let attempted = |&i: &usize| {
        sheet.columns[i]
            .fault
            .as_ref()
            .is_some_and(|(_, text)| is_attempt(text))
    };
    columns.extend((0..sheet.columns.len()).filter(attempted));
    // Between the first and the last of these, a column without numbers is a fault.
    let span = columns
        .iter()
        .min()
        .zip(columns.iter().max())
        .map(|(&first, &last)| (first..=last).collect::<Vec<_>>());
    sheet.numbers(&span.unwrap_or_default(), rows)
}
