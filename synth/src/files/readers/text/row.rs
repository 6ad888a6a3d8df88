//! One row of cells, from a line of text or from a workbook.

use super::cell::{Cell, bare};
use std::borrow::Cow;

#[derive(Clone, Debug)]
pub(crate) struct Row<'a> {
    /// From 1.
    pub(super) line: u32,
    texts: Vec<Cow<'a, str>>,
    cells: Vec<Cell>,
    pub(super) is_comment: bool,
}

impl<'a> Row<'a> {
    pub(crate) fn new(line: u32, texts: Vec<Cow<'a, str>>, is_comment: bool) -> Self {
        Self {
            line,
            cells: texts.iter().map(|text| Cell::new(text)).collect(),
            texts,
            is_comment,
        }
    }

    pub(super) fn replace(&mut self, column: usize, text: String) {
        self.cells[column] = Cell::new(&text);
        self.texts[column] = text.into();
    }

    pub(super) fn cells(&self) -> &[Cell] {
        &self.cells
    }

    pub(super) fn cell(&self, column: usize) -> Cell {
        self.cells.get(column).copied().unwrap_or(Cell::Empty)
    }

    /// The number of cells, without empty ones at the end.
    pub(super) fn width(&self) -> usize {
        let last = self.cells.iter().rposition(|&cell| cell != Cell::Empty);
        last.map_or(0, |last| last + 1)
    }

    /// Whether it holds nothing but separators, of whatever kind.
    pub(super) fn is_blank(&self) -> bool {
        let is_filler = |c: char| c.is_whitespace() || ",;\"".contains(c);
        self.texts.iter().all(|text| text.chars().all(is_filler))
    }

    pub(super) fn has_numbers(&self) -> bool {
        self.cells.iter().any(|cell| cell.is_number())
    }

    pub(super) fn is_quoted(&self, column: usize) -> bool {
        (self.texts.get(column)).is_some_and(|text| text.trim_start().starts_with('"'))
    }

    pub(super) fn text(&self, column: usize) -> &str {
        self.texts.get(column).map_or("", |text| bare(text))
    }

    /// A cell as the name of a column: on one line, and without a comment's mark.
    pub(super) fn name(&self, column: usize) -> String {
        let mut name = self.text(column);
        if column == 0 && self.is_comment {
            name = bare(name.trim_start_matches(['#', '%', '/']));
        }
        let words: Vec<&str> = name.trim_matches('\'').split_whitespace().collect();
        words.join(" ").replace("\"\"", "\"")
    }

    /// The column of the word that leads the row, after any dates and empty cells.
    pub(super) fn label(&self) -> Option<usize> {
        let is_content = |&cell: &Cell| cell != Cell::Empty && !cell.is_stamp();
        let first = self.cells.iter().position(is_content)?;
        (self.cells[first] == Cell::Text).then_some(first)
    }

    /// The start of the row, for a message.
    pub(super) fn excerpt(&self) -> String {
        let texts = (0..self.width()).map(|column| self.text(column));
        let shown: Vec<&str> = texts.filter(|text| !text.is_empty()).take(12).collect();
        shown.join(" ").chars().take(100).collect()
    }
}
