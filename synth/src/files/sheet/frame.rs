//! Finds the header and the first row of data among a table's first rows.

use super::dialect::Cell;
use super::rows::Row;

pub(super) struct Frame {
    pub(super) header: Option<usize>,
    /// A second row of names just above the header. Either may be the real one, with a title or units as the other.
    pub(super) above: Option<usize>,
    pub(super) start: usize,
    pub(super) width: usize,
    /// 1 where R has left the name of its column of row numbers out of the header.
    pub(super) shift: usize,
}

/// What the later rows of the preview, which are past any title, have in common.
struct Pattern<'r> {
    example: &'r Row,
    width: usize,
    numeric: Vec<usize>,
    /// Whether spaces separate the cells, so that a name with a space in it displaces those after it.
    spaced: bool,
}

fn has_number(row: &Row) -> bool {
    !row.comment && (0..row.width()).any(|column| row.cell(column).is_number())
}

fn is_units(row: &Row) -> bool {
    (0..row.width())
        .all(|column| row.name(column).is_empty() || row.name(column).starts_with(['[', '(']))
}

/// The text with each run of digits as `0` and each run of letters as `a`, so that all dates look alike.
fn outline(text: &str) -> Vec<char> {
    let class = |c: char| {
        if c.is_numeric() {
            '0'
        } else if c.is_alphabetic() {
            'a'
        } else {
            c
        }
    };
    let mut outline: Vec<char> = text.chars().map(class).collect();
    outline.dedup();
    outline
}

impl<'r> Pattern<'r> {
    fn new(preview: &'r [Row], spaced: bool) -> Option<Self> {
        let data: Vec<&Row> = preview.iter().filter(|row| has_number(row)).collect();
        let data = &data[data.len() / 2..];
        let mut widths: Vec<usize> = data.iter().map(|row| row.width()).collect();
        widths.sort_unstable();
        let width = *widths.get(widths.len() / 2)?;
        let is_numeric = |&column: &usize| {
            2 * data
                .iter()
                .filter(|row| row.cell(column).is_number())
                .count()
                >= data.len()
        };
        Some(Self {
            example: data[0],
            width,
            spaced,
            numeric: (0..width).filter(is_numeric).collect(),
        })
    }

    fn is_whole(&self, row: &Row) -> bool {
        let dated_alike = self.is_dated(row) == self.is_dated(self.example);
        has_number(row)
            && dated_alike
            && self
                .numeric
                .iter()
                .all(|&column| row.cell(column).is_number())
    }

    /// Whether the row has a date or the like where the data has.
    fn is_dated(&self, row: &Row) -> bool {
        (0..self.width)
            .filter(|column| !self.numeric.contains(column))
            .any(|column| {
                let shape = outline(&row.name(column));
                shape.iter().filter(|&&c| c == '0').count() > 1
                    && shape == outline(&self.example.name(column))
            })
    }

    /// Whether the row is data, with or without a fault in it.
    fn is_data(&self, row: &Row) -> bool {
        let is_entry =
            |&column: &usize| matches!(row.cell(column), Cell::Number(..) | Cell::Missing);
        let fits = || row.width() >= self.width || row.cell(self.numeric[0]) != Cell::Text;
        !row.comment && (self.is_dated(row) || (self.numeric.iter().any(is_entry) && fits()))
    }

    fn is_header(&self, row: &Row) -> bool {
        let no_unit = |column| {
            row.name(column) == "-"
                && self
                    .numeric
                    .iter()
                    .any(|&other| row.cell(other) == Cell::Text)
        };
        let is_name = |&column: &usize| {
            row.cell(column) == Cell::Text
                || no_unit(column)
                || (column == 0 && row.cell(0) == Cell::Empty)
        };
        // pandas leaves the index column unnamed, and numbers the others if they have no names.
        let numbered = row.cell(0) == Cell::Empty
            && (1..row.width()).all(|column| row.name(column) == (column - 1).to_string());
        let fits = !(row.comment || self.spaced) || row.width() == self.width;
        (numbered || self.numeric.iter().all(is_name))
            && fits
            && !is_units(row)
            && !self.is_dated(row)
    }

    /// Whether a row of text holds what may be a mistyped number.
    fn is_mistyped(&self, row: &Row) -> bool {
        let has_figure = |text: String| {
            text.split_whitespace().any(|word| {
                word.trim_start_matches(['-', '(', '~', '<', '>'])
                    .starts_with(char::is_numeric)
            })
        };
        self.numeric
            .iter()
            .any(|&column| has_figure(row.name(column)))
    }
}

impl Frame {
    pub(super) fn find(preview: &[Row], spaced: bool) -> Option<Self> {
        let pattern = Pattern::new(preview, spaced)?;
        let first_whole = preview
            .iter()
            .position(|row| pattern.is_whole(row))
            .unwrap_or(preview.len());
        let headers = || {
            (0..first_whole)
                .rev()
                .filter(|&i| pattern.is_header(&preview[i]))
        };
        let Some(mut header) = headers()
            .find(|&i| !preview[i].comment)
            .or_else(|| headers().next())
        else {
            let start = preview.iter().position(|row| pattern.is_data(row))?;
            let is_short_header = |&i: &usize| {
                let counted = (1_usize..)
                    .zip(&preview[start..])
                    .all(|(number, row)| row.name(0) == number.to_string());
                counted
                    && !preview[i].comment
                    && preview[i].width() + 1 == pattern.width
                    && !has_number(&preview[i])
            };
            let header = start.checked_sub(1).filter(is_short_header);
            return Some(Self {
                header,
                above: None,
                start,
                width: pattern.width,
                shift: header.is_some().into(),
            });
        };
        let is_twin = |&i: &usize| {
            !preview[i].comment
                && preview[i].width() >= pattern.width
                && preview[i].line + 1 == preview[i + 1].line
                && pattern.is_header(&preview[i])
        };
        let mut above = header.checked_sub(1).filter(is_twin);
        if let Some(real) = above.take_if(|_| pattern.is_mistyped(&preview[header])) {
            header = real;
        }
        let start = header + 1 + usize::from(preview.get(header + 1).is_some_and(is_units));
        Some(Self {
            header: Some(header),
            above,
            start,
            width: preview[header].width().max(pattern.width),
            shift: 0,
        })
    }
}
