//! The ways to write a matrix, and how the other dimensions settle what each one means.

use super::document::{Fields, Node};
use crate::error::{Error, Result};
pub(crate) use crate::files::array::matlab_string;
use crate::files::array::{Array, SPELLINGS};
use crate::files::read_array;
use crate::limits::{MAX_LISTED_STAGES, MAX_MATRIX_NUMBERS, MAX_STATES};
use crate::linalg::{Col, Mat};
use crate::model::builder::Weights;
use std::cell::RefCell;
use std::path::{Path, PathBuf};

/// Where file names start from, and the files opened so far.
pub(super) struct Folder<'a> {
    pub(super) path: &'a Path,
    pub(super) opened: RefCell<Vec<PathBuf>>,
}

/// `null` stands for `missing`, where that has a meaning.
pub(super) fn spell(
    key: &str,
    node: &Node,
    folder: &Folder<'_>,
    missing: Option<f64>,
) -> Result<Array> {
    let numbers = |key: &str, items: &[Node]| -> Result<Vec<f64>> {
        items
            .iter()
            .map(|item| {
                if let (Node::Null, Some(value)) = (item, missing) {
                    Ok(value)
                } else {
                    item.number(key)
                }
            })
            .collect()
    };
    let is_entry = |node: &Node| matches!(node, Node::Number(_) | Node::Null | Node::Bool);
    match node {
        Node::Number(value) => Ok(Array::Scalar(*value)),
        Node::Text(text) => matlab_string(text).map_err(|error| error.under(key)),
        Node::Map(_) => from_table(key, node, folder),
        Node::List(items) if items.is_empty() => {
            Err(Error::at(key, format!("is empty; give {SPELLINGS}")))
        }
        Node::List(items) if is_entry(&items[0]) => numbers(key, items).map(Array::Flat),
        Node::List(items) if matches!(&items[0], Node::List(row) if row.first().is_none_or(is_entry)) =>
        {
            let row = |(i, item): (usize, &Node)| match item {
                Node::List(row) => numbers(key, row),
                other => Err(other.unexpected(key, &format!("a list as row {}", i + 1))),
            };
            Array::from_rows(
                &items
                    .iter()
                    .enumerate()
                    .map(row)
                    .collect::<Result<Vec<_>>>()?,
            )
            .map_err(|error| error.under(key))
        }
        Node::List(items) => {
            let mut total = 0;
            let stage = |(t, item)| {
                let stage = spell(&format!("{key}[{t}]"), item, folder, missing)?;
                total += stage.count();
                too_many(key, total).map(|()| stage)
            };
            items
                .iter()
                .enumerate()
                .map(stage)
                .collect::<Result<_>>()
                .map(Array::Stack)
        }
        Node::Null | Node::Bool => Err(node.unexpected(key, SPELLINGS)),
    }
}

fn too_many(key: &str, numbers: usize) -> Result<()> {
    if numbers <= MAX_MATRIX_NUMBERS {
        return Ok(());
    }
    Err(Error::at(
        key,
        format!(
            "its stages hold more than the limit of {} numbers",
            MAX_MATRIX_NUMBERS
        ),
    ))
}

fn from_table(key: &str, node: &Node, folder: &Folder<'_>) -> Result<Array> {
    let fields = Fields::new(key, Some(node), &["diag", "file", "name"], &[])?;
    match (fields.get("diag"), fields.get("file"), fields.get("name")) {
        (Some(diagonal), None, None) => {
            let diagonal = spell(key, diagonal, folder, None)?.entries(key)?;
            crate::model::checks::dimension(key, "diagonal entries", diagonal.len(), MAX_STATES)?;
            Ok(Array::Full(Mat::from_diagonal(&diagonal)))
        }
        (None, Some(file), name) => {
            let name = name.map(|name| name.text(key)).transpose()?;
            let usual = key.rsplit('.').next().unwrap_or(key);
            // A path saved on Windows opens everywhere.
            let path = folder.path.join(file.text(key)?.replace('\\', "/"));
            folder.opened.borrow_mut().push(path.clone());
            read_array(&path, name, usual).map_err(|error| error.under(key))
        }
        _ => Err(Error::at(
            key,
            "give either { diag = [...] } or { file = \"...\", name = \"...\" }",
        )),
    }
}

impl Array {
    fn count(&self) -> usize {
        match self {
            Self::Scalar(_) => 1,
            Self::Flat(values) => values.len(),
            Self::Full(matrix) => matrix.len(),
            Self::Stack(stages) => stages.iter().map(Self::count).sum(),
        }
    }

    /// The number of rows, if the spelling fixes it.
    pub(super) fn rows(&self) -> Option<usize> {
        match self {
            Self::Scalar(_) | Self::Flat(_) => None,
            Self::Full(matrix) => Some(matrix.nrows()),
            Self::Stack(stages) => stages.first()?.rows(),
        }
    }

    /// The entries of a list, a row or a column.
    pub(crate) fn entries(self, key: &str) -> Result<Col> {
        match self {
            Self::Scalar(value) => Ok(Col::repeat(1, value)),
            Self::Flat(values) => Ok(values.into()),
            Self::Full(matrix) if matrix.nrows() == 1 || matrix.ncols() == 1 => {
                Ok(Col::from_column_slice(matrix.as_slice()))
            }
            Self::Full(matrix) => Err(Error::at(
                key,
                format!(
                    "is {}×{}, but must be a flat list",
                    matrix.nrows(),
                    matrix.ncols()
                ),
            )),
            Self::Stack(_) => Err(Error::at(key, "must be a flat list of numbers")),
        }
    }

    /// A matrix that should have `rows` rows and, if known, `columns` columns. Its shape is checked later.
    pub(crate) fn matrix(self, key: &str, rows: usize, columns: Option<usize>) -> Result<Mat> {
        let wanted = columns.map_or(format!("a matrix with {rows} rows"), |columns| {
            format!("{rows}×{columns}")
        });
        match self {
            Self::Full(matrix) => Ok(matrix),
            Self::Scalar(0.0) => Ok(Mat::zeros(rows, columns.unwrap_or(rows))),
            Self::Scalar(value) if columns.is_none_or(|columns| columns == rows) => {
                Ok(Mat::from_diagonal_element(rows, rows, value))
            }
            Self::Scalar(_) => Err(Error::at(
                key,
                format!(
                    "a number stands for a multiple of the identity, but this must be {wanted}"
                ),
            )),
            Self::Flat(values) if rows == 1 => Ok(Mat::from_vec(1, values.len(), values)),
            Self::Flat(values)
                if values.len() == rows && columns.is_none_or(|columns| columns == 1) =>
            {
                Ok(Mat::from_vec(rows, 1, values))
            }
            Self::Flat(values) => {
                let mend = if columns == Some(rows) {
                    "Write a list of rows, or { diag = [...] }"
                } else {
                    "Write a list of rows"
                };
                Err(Error::at(
                    key,
                    format!(
                        "is a flat list of {} numbers, but must be {wanted}. {mend}",
                        values.len()
                    ),
                ))
            }
            Self::Stack(_) => Err(Error::at(key, format!("must be one matrix: {SPELLINGS}"))),
        }
    }

    /// One weight, or a list with one for each stage.
    pub(super) fn weights(self, key: &str, order: usize, horizon: usize) -> Result<Weights> {
        let scalars = |values: &[f64]| {
            if values.len() > MAX_LISTED_STAGES {
                let fault = format!("lists more than the limit of {MAX_LISTED_STAGES} stages");
                return Err(Error::at(key, fault));
            }
            Ok(values.iter().copied().map(Self::Scalar).collect())
        };
        let stages: Vec<Self> = match self {
            Self::Stack(stages) => stages,
            // As many numbers as the matrix has rows could also be meant as its diagonal.
            Self::Flat(values)
                if (values.len() == horizon || order == 1) && values.len() != order =>
            {
                scalars(&values)?
            }
            Self::Full(column)
                if order == 1
                    && column.ncols() == 1
                    && horizon > 1
                    && column.nrows() == horizon =>
            {
                scalars(column.as_slice())?
            }
            one => return one.matrix(key, order, Some(order)).map(Weights::Constant),
        };
        too_many(key, stages.len() * order * order)?;
        let stage =
            |(t, stage): (usize, Self)| stage.matrix(&format!("{key}[{t}]"), order, Some(order));
        stages
            .into_iter()
            .enumerate()
            .map(stage)
            .collect::<Result<_>>()
            .map(Weights::PerStage)
    }
}
