//! Products of a constant matrix and a vector, as a loop or written out term by term.
//!
//! Both forms add a row's terms from left to right, as the runtime does. The written-out form leaves
//! out the terms whose factor is zero, and the factors that are one. While the vector is finite, that
//! changes nothing but the sign of a zero.

use super::spelling::{Array, Language, Spelling, fill_lines};
use crate::linalg::Mat;
use serde::Serialize;
use std::collections::BTreeMap;

/// `sum = matrix × vector`, or `sum += matrix × vector`.
pub(super) struct Product {
    name: String,
    /// What it computes, for a comment.
    formula: String,
    /// One matrix by rows, or several, of which the caller picks one by its stage.
    values: Vec<f64>,
    rows: usize,
    columns: usize,
    adds: bool,
    in_every_step: bool,
}

/// What the templates need to print a product.
#[derive(Serialize)]
pub(super) struct Code {
    name: String,
    formula: String,
    rows: usize,
    columns: usize,
    adds: bool,
    staged: bool,
    /// For a loop, the matrices. Otherwise the factors that differ between stages, if there are any.
    table: Option<Array>,
    /// How many numbers the table has for each stage.
    stride: usize,
    /// The product written out, or `None` for a loop over the table.
    statements: Option<Vec<String>>,
    /// The entries of the vector that no term reads. A NaN there would not reach the sum.
    unread: Vec<usize>,
}

/// A factor that is not zero.
#[derive(Clone, Copy)]
enum Factor {
    Constant(f64),
    /// It differs between stages, and has this place among the factors that do.
    Stored(usize),
}

impl Product {
    /// A product that sets the sum.
    pub(super) fn new(name: &str, formula: &str, values: &[f64], shape: [usize; 2]) -> Self {
        Self {
            name: name.to_owned(),
            formula: formula.to_owned(),
            values: values.to_vec(),
            rows: shape[0],
            columns: shape[1],
            adds: false,
            in_every_step: true,
        }
    }

    /// Likewise, with the same matrix at every stage.
    pub(super) fn of(name: &str, formula: &str, matrix: &Mat) -> Self {
        Self::new(
            name,
            formula,
            matrix.transpose().as_slice(),
            matrix.shape().into(),
        )
    }

    /// Makes it carry on a sum.
    pub(super) fn adding(mut self) -> Self {
        self.adds = true;
        self
    }

    /// Keeps it a loop, because it runs too seldom to be worth the flash.
    pub(super) fn seldom(mut self) -> Self {
        self.in_every_step = false;
        self
    }

    fn size(&self) -> usize {
        self.rows * self.columns
    }

    /// The factors, by rows. `None` stands for a zero.
    fn factors(&self) -> Vec<Option<Factor>> {
        let mut stored = 0;
        let factor = |place: usize| {
            let first = self.values[place];
            let mut stages = self.values[place..].iter().step_by(self.size());
            if stages.any(|&value| value != first) {
                stored += 1;
                Some(Factor::Stored(stored - 1))
            } else {
                (first != 0.0).then_some(Factor::Constant(first))
            }
        };
        (0..self.size()).map(factor).collect()
    }

    /// The code without its table and its statements.
    fn outline(&self) -> Code {
        Code {
            name: self.name.clone(),
            formula: self.formula.clone(),
            rows: self.rows,
            columns: self.columns,
            adds: self.adds,
            staged: self.values.len() > self.size(),
            table: None,
            stride: self.size(),
            statements: None,
            unread: Vec::new(),
        }
    }

    fn as_loop(&self, spelling: Spelling) -> Code {
        Code {
            table: Some(spelling.matrix(&self.name, &self.values, self.columns)),
            ..self.outline()
        }
    }

    fn written_out(&self, spelling: Spelling, fused: bool) -> Code {
        let factors = self.factors();
        let writer = RowWriter {
            spelling,
            table: spelling.constant(&self.name),
            adds: self.adds,
            fused,
        };
        let rows = factors.chunks(self.columns).enumerate();
        let statements = rows.flat_map(|(index, row)| writer.statements(index, row));
        let is_unread = |&column: &usize| {
            let mut entries = factors[column..].iter().step_by(self.columns);
            entries.all(Option::is_none)
        };
        let is_stored = |factor: &Option<Factor>| matches!(factor, Some(Factor::Stored(_)));
        let stride = factors.iter().filter(|factor| is_stored(factor)).count();
        let stored: Vec<f64> = std::iter::zip(&self.values, factors.iter().cycle())
            .filter_map(|(&value, factor)| is_stored(factor).then_some(value))
            .collect();
        Code {
            table: (stride > 0).then(|| spelling.matrix(&self.name, &stored, stride)),
            stride,
            statements: Some(statements.collect()),
            unread: (0..self.columns).filter(is_unread).collect(),
            ..self.outline()
        }
    }
}

/// The products' code by name, and how many terms were written out. That is at most `limit`, and the
/// matrices with the greatest share of zeros come first. An empty matrix has no code.
pub(super) fn generate(
    products: &[Product],
    spelling: Spelling,
    limit: usize,
    fused: bool,
) -> (BTreeMap<String, Code>, Terms) {
    let mut counted: Vec<(&Product, usize)> = products
        .iter()
        .filter(|product| product.size() > 0)
        .map(|product| (product, product.factors().iter().flatten().count()))
        .collect();
    counted.sort_by(|(a, in_a), (b, in_b)| (in_a * b.size()).cmp(&(in_b * a.size())));

    let (mut codes, mut terms) = (BTreeMap::new(), Terms::default());
    for (product, count) in counted {
        let fits = limit > 0 && terms.written_out + count <= limit;
        let code = if product.in_every_step && fits {
            terms.written_out += count;
            product.written_out(spelling, fused)
        } else {
            product.as_loop(spelling)
        };
        if product.in_every_step {
            terms.nonzero += count;
        }
        codes.insert(product.name.clone(), code);
    }
    (codes, terms)
}

/// How many terms the products of a step have.
#[derive(Clone, Copy, Default)]
pub(crate) struct Terms {
    pub(crate) nonzero: usize,
    pub(crate) written_out: usize,
}

/// Writes rows in C or in Rust, which differ only in their literals and in how they read a table.
struct RowWriter {
    spelling: Spelling,
    table: String,
    adds: bool,
    fused: bool,
}

/// ± `factor` × `operand`. A factor of one is left out.
struct Term {
    negative: bool,
    factor: Option<String>,
    operand: String,
}

impl Term {
    fn magnitude(&self) -> String {
        match &self.factor {
            Some(factor) => format!("{factor} * {}", self.operand),
            None => self.operand.clone(),
        }
    }

    fn sign(&self) -> char {
        if self.negative { '-' } else { '+' }
    }

    /// The statement that adds the term to `sum` with one rounding.
    fn fused_into(&self, sum: &str) -> String {
        let function = if self.negative { "sub" } else { "add" };
        let operand = &self.operand;
        match &self.factor {
            Some(factor) => format!("{sum} = {function}_product({sum}, {factor}, {operand});"),
            None => format!("{sum} {}= {operand};", self.sign()),
        }
    }
}

impl RowWriter {
    fn term(&self, column: usize, factor: Factor) -> Term {
        let (negative, factor) = match factor {
            Factor::Constant(value) => {
                let size = value.abs();
                (
                    value < 0.0,
                    (size != 1.0).then(|| self.spelling.number(size)),
                )
            }
            Factor::Stored(place) if self.spelling.language == Language::C => (
                false,
                Some(format!("READ({}, first + {place})", self.table)),
            ),
            Factor::Stored(place) => (false, Some(format!("stored[{place}]"))),
        };
        Term {
            negative,
            factor,
            operand: format!("v[{column}]"),
        }
    }

    fn statements(&self, index: usize, row: &[Option<Factor>]) -> Vec<String> {
        let sum = format!("sum[{index}]");
        let present =
            |(column, factor): (usize, &Option<Factor>)| Some(self.term(column, (*factor)?));
        let mut terms = row.iter().enumerate().filter_map(present).peekable();
        let start = if self.adds {
            if terms.peek().is_none() {
                return Vec::new();
            }
            sum.clone()
        } else {
            match terms.next() {
                Some(term) if term.negative => format!("-{}", term.magnitude()),
                Some(term) => term.magnitude(),
                None => self.spelling.number(0.0),
            }
        };

        if self.fused {
            let first = (!self.adds).then(|| format!("{sum} = {start};"));
            let later = terms.map(|term| term.fused_into(&sum));
            return first.into_iter().chain(later).collect();
        }
        let later = terms.map(|term| format!("{} {}", term.sign(), term.magnitude()));
        let lines = fill_lines(std::iter::once(format!("{sum} = {start}")).chain(later));
        let statement = lines.join("\n    ") + ";";
        statement.lines().map(str::to_owned).collect()
    }
}
