//! The text that Octave's `save` writes by default: each variable is a few `# key: value` lines
//! and its numbers.

use super::binary::Budget;
use super::variables::{Numbers, Variable};
use crate::error::{Error, Result, quoted};
use crate::limits::{MAX_COLUMNS, MAX_NAME_CHARACTERS};

const NAME: &str = "# name: ";
/// Structs within structs.
const MAX_DEPTH: usize = 8;

pub(super) fn is_octave_text(text: &str) -> bool {
    let start: Vec<&str> = text.lines().take(4).collect();
    (start.windows(2)).any(|pair| pair[0].starts_with(NAME) && pair[1].starts_with("# type: "))
}

/// One variable's text, from its name on.
#[derive(Clone, Copy)]
struct Section<'a>(&'a str);

impl<'a> Section<'a> {
    fn key(self, key: &str) -> Option<&'a str> {
        let value = |line: &'a str| {
            line.strip_prefix("# ")?
                .strip_prefix(key)?
                .strip_prefix(':')
        };
        self.0.lines().take(8).find_map(value).map(str::trim)
    }

    fn size(self, key: &str) -> Option<usize> {
        self.key(key)?.parse().ok()
    }

    fn numbers(self) -> impl Iterator<Item = Result<f64>> {
        let lines = self.0.lines().skip(1).filter(|line| !line.starts_with('#'));
        lines
            .flat_map(str::split_whitespace)
            .map(|word| match word {
                "NA" => Ok(f64::NAN),
                _ => (word.parse())
                    .map_err(|_| Error::input(format!("holds {}, not a number", quoted(word)))),
            })
    }
}

pub(super) fn read(text: &str) -> Result<Vec<Variable>> {
    let (mut variables, mut budget) = (Vec::new(), Budget::new(true));
    // The structs and cell arrays that are open, and how many more members each has.
    let mut open: Vec<(String, usize)> = Vec::new();
    for section in text.split(NAME).skip(1).map(Section) {
        while open.last().is_some_and(|(_, left)| *left == 0) {
            open.pop();
        }
        let own = section.0.lines().next().unwrap_or_default().trim();
        let own: String = own.chars().take(MAX_NAME_CHARACTERS).collect();
        let name = match open.last_mut() {
            Some((path, left)) => {
                *left -= 1;
                format!("{path}.{own}")
            }
            None => own,
        };
        if variables.len() > MAX_COLUMNS || open.len() > MAX_DEPTH {
            return Err(Error::input(
                "holds too many variables; save those that are needed",
            ));
        }
        let cells = || section.size("rows")?.checked_mul(section.size("columns")?);
        match section.key("type").unwrap_or_default() {
            "scalar struct" | "struct" | "class" => {
                open.push((name, section.size("length").unwrap_or(0)))
            }
            "cell" => open.push((name, cells().unwrap_or(0))),
            kind => {
                let value = numbers(section, kind, &mut budget);
                variables.push(Variable { name, value });
            }
        }
    }
    Ok(variables)
}

fn numbers(section: Section<'_>, kind: &str, budget: &mut Budget) -> Result<Numbers> {
    let damaged = || Error::input("has other numbers than its size says; save it again");
    let is_real = (kind.ends_with("matrix") || kind.ends_with("scalar") || kind == "bool")
        && !kind.contains("complex")
        && !kind.contains("permutation");
    if !is_real {
        let fault = format!("has the type {}; save full(real(A))", quoted(kind));
        return Err(Error::input(fault));
    }
    let mut numbers = section.numbers();
    let mut next = || numbers.next().unwrap_or_else(|| Err(damaged()));
    let shape: Vec<usize> = match (
        section.size("ndims"),
        section.size("rows").zip(section.size("columns")),
    ) {
        (Some(count @ 2..=MAX_DEPTH), _) => (0..count)
            .map(|_| Ok(next()? as usize))
            .collect::<Result<_>>()?,
        (_, Some((rows, columns))) => vec![rows, columns],
        _ => vec![1, 1],
    };
    let mut values = vec![0.0; budget.spend(&shape)?];
    let (rows, columns) = (shape[0], shape[1]);
    if kind.contains("diagonal") {
        for i in 0..rows.min(columns) {
            values[i + rows * i] = next()?;
        }
    } else if kind.contains("sparse") {
        for _ in 0..section.size("nnz").ok_or_else(damaged)? {
            let (row, column) = (next()? as usize, next()? as usize);
            if !(1..=rows).contains(&row) || !(1..=columns).contains(&column) {
                return Err(damaged());
            }
            values[row - 1 + rows * (column - 1)] = next()?;
        }
    } else if section.key("ndims").is_some() {
        for value in &mut values {
            *value = next()?;
        }
    } else {
        for entry in 0..values.len() {
            values[entry / columns + rows * (entry % columns)] = next()?;
        }
    }
    match numbers.next() {
        None => Ok(Numbers::matlab(shape, values)),
        Some(_) => Err(damaged()),
    }
}
