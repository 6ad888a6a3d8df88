//! Numbers and arrays as each language spells them.

use crate::text;
use drro_runtime::Precision;
use serde::Serialize;

/// The sizes that a literal may have in Structured Text. Compilers refuse others, in LREAL too.
const ST_LITERALS: std::ops::RangeInclusive<f64> = 1.175_495e-38..=3.402_823e38;

/// 2⁶⁴, the block's `Scale`. Other numbers are a literal times a power of it, which is exact.
const ST_SCALE: f64 = 18_446_744_073_709_551_616.0;

/// Where a line of numbers or terms is broken. The templates indent it.
const LINE_WIDTH: usize = 88;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Language {
    C,
    Rust,
    StructuredText,
}

#[derive(Clone, Copy)]
pub(super) struct Spelling {
    pub(super) language: Language,
    pub(super) precision: Precision,
}

/// A constant array, with a matrix stored by rows.
#[derive(Serialize)]
pub(super) struct Array {
    name: String,
    length: usize,
    /// The literals, with a comma between any two.
    lines: Vec<String>,
    /// In Structured Text, statements that set the entries for which there is no literal.
    assignments: Vec<String>,
    /// Those of them that compute NaN or an infinity.
    non_finite: Vec<String>,
}

impl Spelling {
    /// The name of a constant, from its name in snake case.
    pub(super) fn constant(self, name: &str) -> String {
        if self.language != Language::StructuredText {
            return name.to_uppercase();
        }
        let capitalised = |word: &str| word[..1].to_uppercase() + &word[1..];
        name.split('_').map(capitalised).collect()
    }

    /// An expression for exactly this number.
    pub(super) fn number(self, value: f64) -> String {
        if !value.is_finite() {
            return self.non_finite(value);
        }
        let shortest = text::exact(value, self.precision);
        match self.language {
            Language::C if self.precision == Precision::F32 => shortest + "f",
            Language::C | Language::Rust => shortest,
            Language::StructuredText => self.structured_text(value),
        }
    }

    /// The templates define these names.
    fn non_finite(self, value: f64) -> String {
        let sign = if value < 0.0 { "-" } else { "" };
        let name = if value.is_nan() {
            "not_a_number"
        } else {
            "infinite"
        };
        format!("{sign}{}", self.constant(name))
    }

    fn structured_text(self, value: f64) -> String {
        if value == 0.0 {
            "0.0".to_owned()
        } else if value.abs() > *ST_LITERALS.end() {
            self.structured_text(value / ST_SCALE) + " * Scale"
        } else if value.abs() < *ST_LITERALS.start() {
            self.structured_text(value * ST_SCALE) + " / Scale"
        } else if self.precision == Precision::F32 {
            // The standard wants digits on both sides of the point.
            format!("{value:.8E}")
        } else {
            format!("{value:.16E}")
        }
    }

    fn has_literal(self, value: f64) -> bool {
        self.language != Language::StructuredText
            || value == 0.0
            || ST_LITERALS.contains(&value.abs())
    }

    pub(super) fn vector(self, name: &str, values: &[f64]) -> Array {
        self.matrix(name, values, values.len())
    }

    pub(super) fn matrix(self, name: &str, values: &[f64], columns: usize) -> Array {
        let literal = |&value: &f64| self.number(if self.has_literal(value) { value } else { 0.0 });
        let literals: Vec<String> = values.iter().map(literal).collect();
        let mut array = self.array(name, &literals, columns);
        for (index, &value) in values.iter().enumerate() {
            if !self.has_literal(value) {
                let statements = if value.is_finite() {
                    &mut array.assignments
                } else {
                    &mut array.non_finite
                };
                let number = self.number(value);
                statements.push(format!("{}[{index}] := {number};", array.name));
            }
        }
        array
    }

    pub(super) fn integers(self, name: &str, values: &[u32], columns: usize) -> Array {
        let literals: Vec<String> = values.iter().map(u32::to_string).collect();
        self.array(name, &literals, columns)
    }

    fn array(self, name: &str, literals: &[String], columns: usize) -> Array {
        let row = |row: &[String]| fill_lines(row.iter().map(|literal| format!("{literal},")));
        let mut lines: Vec<String> = literals.chunks(columns.max(1)).flat_map(row).collect();
        if let Some(last) = lines.last_mut() {
            last.pop();
        }
        Array {
            name: self.constant(name),
            length: literals.len(),
            lines,
            assignments: Vec::new(),
            non_finite: Vec::new(),
        }
    }
}

/// Joins the pieces with spaces, in as few lines as fit.
pub(super) fn fill_lines(pieces: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for piece in pieces {
        match lines.last_mut() {
            Some(line) if line.len() + piece.len() < LINE_WIDTH => {
                line.push(' ');
                line.push_str(&piece);
            }
            _ => lines.push(piece),
        }
    }
    lines
}
