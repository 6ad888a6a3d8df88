//! Finds columns by name, whatever their letter case, brackets and underscores.

use super::sheet::{Column, Sheet};
use crate::error::{Error, Result, nearest, quoted};

/// A vector that a command looks for: the columns `x0`, `x1`, …, or those with the problem's names.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Signal<'a> {
    pub(super) letter: char,
    pub(super) count: usize,
    /// Empty, or one for each entry.
    pub(super) names: &'a [String],
}

impl<'a> Signal<'a> {
    pub(crate) fn new(letter: char, count: usize, names: &'a [String]) -> Self {
        Self {
            letter,
            count,
            names,
        }
    }

    pub(super) fn entry(&self, index: usize) -> String {
        format!("{}{index}", self.letter)
    }

    /// `x0,x1`, say.
    pub(crate) fn header(&self) -> String {
        header(&[(self.letter, self.count)])
    }

    fn range(&self) -> String {
        match self.count {
            0 => format!("no {}", self.letter),
            1 => format!("only {}", self.entry(0)),
            count => format!("only {} to {}", self.entry(0), self.entry(count - 1)),
        }
    }
}

/// The header of a log: `x0,x1,u0`, say.
pub(crate) fn header(signals: &[(char, usize)]) -> String {
    let entries =
        |&(letter, count): &(char, usize)| (0..count).map(move |i| format!("{letter}{i}"));
    let names: Vec<String> = signals.iter().flat_map(entries).collect();
    names.join(",")
}

/// The letters and digits of a name, in lower case: `x[0]`, `X_0` and `x0` have the same key.
pub(crate) fn key(name: &str) -> String {
    let kept = name
        .chars()
        .filter(|c| c.is_alphanumeric() || "'′+".contains(*c));
    kept.flat_map(char::to_lowercase).collect()
}

/// A name and what stands in its last brackets. Digits in brackets are an index, and stay in the name.
pub(crate) fn split_unit(name: &str) -> (&str, &str) {
    let name = name.trim();
    for (open, close) in [('[', ']'), ('(', ')'), ('{', '}'), ('<', '>'), ('（', '）')] {
        if let Some((bare, unit)) = name
            .strip_suffix(close)
            .and_then(|rest| rest.rsplit_once(open))
            && !bare.trim().is_empty()
            && unit.parse::<usize>().is_err()
        {
            return (bare.trim(), unit.trim());
        }
    }
    (name, "")
}

/// Whether two names both have something in brackets, and not the same.
pub(super) fn units_differ(a: &str, b: &str) -> bool {
    let (a, b) = (split_unit(a).1, split_unit(b).1);
    !a.is_empty() && !b.is_empty() && key(a) != key(b)
}

impl Sheet {
    /// The column of that name. A closer match wins, and two equally close ones are an error.
    pub(crate) fn find(&self, name: &str) -> Result<Option<usize>> {
        let (whole, bare) = (key(name), key(split_unit(name).0));
        let is_alike = |other: &str| !whole.is_empty() && key(other) == whole;
        let is_alike_bare = |other: &str| !bare.is_empty() && key(split_unit(other).0) == bare;
        // A PLC names a variable by its path, as in MAIN.load.
        let is_last_part = |other: &str| {
            let parts = split_unit(other).0.rsplit_once('.');
            parts.is_some_and(|(_, last)| {
                last.starts_with(char::is_alphabetic) && is_alike_bare(last)
            })
        };
        let tests: [&dyn Fn(&Column) -> bool; 7] = [
            &|column| !name.is_empty() && column.name == name,
            &|column| !name.is_empty() && column.name.to_lowercase() == name.to_lowercase(),
            &|column| is_alike(&column.name),
            &|column| is_alike(split_unit(&column.name).0),
            &|column| is_alike_bare(&column.name),
            &|column| column.aliases.iter().any(|alias| is_alike_bare(alias)),
            &|column| is_last_part(&column.name),
        ];
        for test in tests {
            let mut found = (0..self.columns.len()).filter(|&i| test(&self.columns[i]));
            match (found.next(), found.next()) {
                (None, _) => {}
                (Some(column), None) => return Ok(Some(column)),
                (Some(a), Some(b)) => {
                    return Err(Error::input(format!(
                        "columns {} and {} are both called {}; rename one",
                        a + 1,
                        b + 1,
                        quoted(name)
                    )));
                }
            }
        }
        Ok(None)
    }

    /// The column that the user names, by its header or by its number from 1.
    pub(super) fn chosen(&self, name: &str) -> Result<usize> {
        let number = name.trim().parse::<usize>().ok();
        let number = number.filter(|number| (1..=self.columns.len()).contains(number));
        if let Some(column) = self.find(name)?.or(number.map(|number| number - 1)) {
            return Ok(column);
        }
        let names = self.columns.iter().map(|column| column.name.as_str());
        let advice = match nearest(name, names.filter(|name| !name.is_empty())) {
            Some(guess) => format!("did you mean {}?", quoted(guess)),
            None => "it has no header, so give numbers from 1.".to_owned(),
        };
        Err(Error::input(format!(
            "has no column {}; {advice} Its columns are {}",
            quoted(name),
            self.all_labels()
        )))
    }

    /// For each of the problem's names, the column that has it and no other of them.
    fn named(&self, names: &[String]) -> Result<Vec<Option<usize>>> {
        let found: Vec<Option<usize>> = (names.iter())
            .map(|name| self.find(name))
            .collect::<Result<_>>()?;
        let is_unique = |column: &usize| {
            let claims = found.iter().filter(|&&other| other == Some(*column));
            claims.count() == 1
        };
        Ok(found
            .iter()
            .map(|column| column.filter(is_unique))
            .collect())
    }

    /// A signal's columns. `None` if the log has none of them, and an error if it has only some.
    pub(crate) fn signal(&self, signal: Signal<'_>) -> Result<Option<Vec<usize>>> {
        let mut numbered: Vec<Option<usize>> = (0..signal.count)
            .map(|i| self.find(&signal.entry(i)))
            .collect::<Result<_>>()?;
        if numbered == [None] {
            numbered[0] = self.find(&signal.letter.to_string())?;
        }
        let extra = signal.entry(signal.count);
        let has_extra = self.find(&extra)?.is_some();
        let complete = |columns: &[Option<usize>]| -> Option<Vec<usize>> {
            let all: Option<Vec<usize>> = columns.iter().copied().collect();
            all.filter(|all| !all.is_empty())
        };
        let by_number = complete(&numbered).filter(|_| !has_extra);
        let named = match self.named(signal.names) {
            Err(_) if by_number.is_some() => Vec::new(),
            named => named?,
        };
        if let Some(columns) = by_number.or_else(|| complete(&named)) {
            return Ok(Some(columns));
        }

        if has_extra {
            return Err(Error::input(format!(
                "has a column {extra}, but this plant has {}. Is it a log of another plant, or \
                 numbered from 1?",
                signal.range()
            )));
        }
        let first_missing = |columns: &[Option<usize>]| {
            let missing = columns.iter().position(Option::is_none);
            missing.filter(|_| columns.iter().any(Option::is_some))
        };
        let missing = match (first_missing(&numbered), first_missing(&named)) {
            (Some(i), _) => signal.entry(i),
            (None, Some(i)) => quoted(&signal.names[i]),
            (None, None) => return Ok(None),
        };
        Err(Error::input(format!(
            "has no column {missing}; the header needs {} or the problem's names for them all, \
             but is {}",
            signal.header(),
            self.all_labels()
        )))
    }
}
