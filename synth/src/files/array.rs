//! Numbers whose shape is not settled yet, and MATLAB's notation for them.

use crate::error::{Error, Result, quoted};
use crate::limits::MAX_LISTED_STAGES;
use crate::linalg::Mat;

pub(super) const SPELLINGS: &str =
    "a list of rows, a number, { diag = [...] }, a string such as \"[1 0; 0 1]\" or { file = ... }";

/// Numbers as a file or a key spells them, before the other dimensions settle their shape.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Array {
    Scalar(f64),
    /// A row or a column.
    Flat(Vec<f64>),
    Full(Mat),
    /// One matrix for each stage.
    Stack(Vec<Array>),
}

impl Array {
    /// For formats that cannot tell a list from a single row or column.
    #[cfg(feature = "readers")]
    pub(super) fn flat_if_thin(matrix: Mat) -> Self {
        if matrix.nrows() == 1 || matrix.ncols() == 1 {
            Self::Flat(matrix.as_slice().to_vec())
        } else {
            Self::Full(matrix)
        }
    }

    pub(super) fn from_rows(rows: &[Vec<f64>]) -> Result<Self> {
        let width = rows.first().map_or(0, Vec::len);
        if let Some((i, row)) = (1..).zip(rows).find(|(_, row)| row.len() != width) {
            return Err(Error::input(format!(
                "row {i} has {} entries, but row 1 has {width}; make all rows equally long",
                row.len()
            )));
        }
        if width == 0 {
            return Err(Error::input(format!("is empty; give {SPELLINGS}")));
        }
        Ok(Self::Full(Mat::from_row_iterator(
            rows.len(),
            width,
            rows.iter().flatten().copied(),
        )))
    }
}

/// `[1 2; 3 4]`, with commas or spaces between entries, `;` or a new line between rows, and `'` to transpose.
pub(crate) fn matlab_string(text: &str) -> Result<Array> {
    if text.matches([';', '\n']).count() > MAX_LISTED_STAGES {
        let fault = format!("has more than the limit of {MAX_LISTED_STAGES} rows");
        return Err(Error::input(fault));
    }
    let lines = text
        .lines()
        .map(|line| line.split('%').next().unwrap_or_default());
    let joined: String = lines
        .map(|line| {
            line.split_once("...")
                .map_or(format!("{line};"), |(start, _)| format!("{start} "))
        })
        .collect();
    let trimmed = joined.trim_matches(|c: char| c == ';' || c.is_whitespace());
    let (body, transposed) = trimmed
        .strip_suffix('\'')
        .map_or((trimmed, false), |body| (body, true));
    let number = |word: &str| {
        let mend = "write plain numbers, as in \"[1 -0.5; 0 1]\"";
        word.replace('−', "-")
            .parse()
            .map_err(|_| Error::input(format!("{} is not a number; {mend}", quoted(word))))
    };
    let Some(inside) = body
        .strip_prefix('[')
        .and_then(|body| body.strip_suffix(']'))
    else {
        return number(body).map(Array::Scalar);
    };
    let row = |row: &str| -> Result<Vec<f64>> {
        if row
            .split(',')
            .rev()
            .skip(1)
            .any(|entry| entry.trim().is_empty())
        {
            return Err(Error::input(format!(
                "an entry is missing before a comma in {}",
                quoted(row)
            )));
        }
        row.split(|c: char| c == ',' || c.is_whitespace())
            .filter(|word| !word.is_empty())
            .map(number)
            .collect()
    };
    let rows = inside
        .split(';')
        .filter(|row| !row.trim().is_empty())
        .map(row)
        .collect::<Result<Vec<_>>>()?;
    Ok(match Array::from_rows(&rows)? {
        Array::Full(matrix) if transposed => Array::Full(matrix.transpose()),
        other => other,
    })
}
