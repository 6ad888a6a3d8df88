//! What a table's samples look like, and what the other rows are.

use super::cell::{Cell, starts_like_number};
use super::row::Row;
use super::vocabulary::{is_setting, is_summary, is_unit};
use crate::files::log::clock::{advances, has_even_steps};
use std::collections::HashSet;

/// This many rows that begin with a number are the samples, beside a preamble of labelled rows.
const PLAIN_ROWS: usize = 3;
/// Unless the labelled rows are this many times more.
const LONGEST_PREAMBLE: usize = 200;
/// A summary names each figure once, so a label on this many rows in a run is a sample's.
pub(super) const RUN_OF_A_STATE: usize = 3;

/// Whether the rows that begin with a number are the samples. Otherwise each sample has a label.
pub(super) fn are_samples(plain: usize, labelled: usize, ends_plain: bool) -> bool {
    let is_enough = plain >= PLAIN_ROWS.min(labelled) || ends_plain;
    is_enough && plain * LONGEST_PREAMBLE >= labelled
}

/// What most samples have in a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Empty,
    Text,
    Number,
    Stamp,
}

/// What a row is, by its own cells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// A sample, with or without a fault in it.
    Sample,
    /// Separators only.
    Blank,
    Comment,
    Summary,
    /// Numbers under a summary's label, which has a row to itself.
    Figures,
    /// Words, or numbers after a label that no sample could have.
    Words,
    /// Numbers without a time, in a table that has a clock.
    Timeless,
}

pub(super) struct Pattern {
    pub(super) kinds: Vec<Kind>,
    pub(super) numeric: Vec<usize>,
    /// The columns of dates and times, and of numbers that advance evenly or under a clock's name.
    pub(super) clocks: Vec<usize>,
    /// The first row that is plainly a sample.
    pub(super) anchor: usize,
    /// Each column's numbers in the preview.
    values: Vec<Vec<f64>>,
    /// Whether the samples themselves have labels such as "mean".
    is_all_summaries: bool,
    /// Labels that look like a summary's but name a state of the plant, as "max" may.
    states: HashSet<String>,
}

impl Pattern {
    /// `None` if no row has a number.
    pub(super) fn new(preview: &[Row<'_>]) -> Option<Self> {
        let has_number =
            |row: &&Row<'_>| !row.is_comment && row.cells().iter().any(|cell| cell.is_reading());
        let numeric_rows = preview.iter().filter(has_number);
        let ends_plain = numeric_rows.clone().next_back()?.label().is_none();
        let (plain, labelled): (Vec<&Row<'_>>, Vec<&Row<'_>>) =
            numeric_rows.partition(|row| row.label().is_none());
        let is_plain = are_samples(plain.len(), labelled.len(), ends_plain);
        let typical = if is_plain {
            &plain[..]
        } else {
            &labelled[labelled.len() / 2..]
        };

        let mut counts: Vec<usize> = typical.iter().map(|row| row.cells().len()).collect();
        counts.sort_unstable();
        let mut kinds: Vec<Kind> = (0..*counts.get(counts.len() / 2)?)
            .map(|column| kind(typical, column))
            .collect();
        while kinds.last() == Some(&Kind::Empty) {
            kinds.pop();
        }
        let numbers = |column: usize| {
            let cells = typical.iter().map(|row| row.cell(column).number());
            cells.map(|number| number.unwrap_or(f64::NAN)).collect()
        };
        let values: Vec<Vec<f64>> = (0..kinds.len()).map(numbers).collect();
        let is_clock = |&i: &usize| kinds[i] == Kind::Stamp || has_even_steps(&values[i]);
        let mut pattern = Self {
            numeric: (0..kinds.len())
                .filter(|&i| kinds[i] == Kind::Number)
                .collect(),
            clocks: (0..kinds.len()).filter(is_clock).collect(),
            anchor: 0,
            is_all_summaries: !is_plain && labelled.iter().all(|row| has_summary_label(row)),
            states: HashSet::new(),
            kinds,
            values,
        };
        for run in preview.windows(RUN_OF_A_STATE) {
            pattern.learn_state(run.iter());
        }
        // A line of settings can pass for a labelled sample, but three in a row seldom do.
        let run = if is_plain { 1 } else { PLAIN_ROWS };
        let is_sample = |row: &Row<'_>| pattern.is_whole(row) && row.label().is_none() == is_plain;
        let starts_run = |&i: &usize| preview[i..].iter().take(run).all(is_sample);
        let anchor = ((0..preview.len()).find(starts_run))
            .or_else(|| preview.iter().position(is_sample))
            .or_else(|| preview.iter().position(|row| has_number(&row)))?;
        pattern.anchor = anchor;
        (!pattern.numeric.is_empty()).then_some(pattern)
    }

    /// Whether the samples have text in this column.
    pub(super) fn holds_labels(&self, column: usize) -> bool {
        self.kinds.get(column) == Some(&Kind::Text)
    }

    /// Takes the rows' label for a state, if all have the same in a column of labels. Says if it did.
    pub(super) fn learn_state<'r>(&mut self, run: impl Iterator<Item = &'r Row<'r>>) -> bool {
        let label = |row: &'r Row<'r>| {
            let column = row.label().filter(|&i| self.holds_labels(i))?;
            self.is_whole(row).then(|| row.text(column))
        };
        let mut labels = run.map(label);
        let Some(first) = labels.next().flatten() else {
            return false;
        };
        labels.all(|label| label == Some(first))
            && is_summary(first)
            && self.states.insert(first.to_owned())
    }

    /// Whether a cell is the value of a setting that stands beside the samples, as in the first two
    /// columns of a Tektronix scope's file.
    pub(super) fn is_beside_samples(&self, row: &Row<'_>, column: usize) -> bool {
        let is_margin = |column: usize| self.kinds.get(column) == Some(&Kind::Empty);
        column > 0 && is_margin(column) && is_margin(column - 1) && row.label() == Some(column - 1)
    }

    /// The cells that a sample needs.
    pub(super) fn needed(&self) -> usize {
        self.numeric.last().map_or(0, |last| last + 1)
    }

    /// Whether a column's numbers run one way, as under a clock's name they should.
    pub(super) fn advances(&self, column: usize) -> bool {
        self.values
            .get(column)
            .is_some_and(|values| advances(values))
    }

    /// The numbers that the preview has in a column.
    pub(super) fn values(&self, column: usize) -> &[f64] {
        &self.values[column]
    }

    /// Whether it is a sample without a fault.
    fn is_whole(&self, row: &Row<'_>) -> bool {
        let fits = |(column, kind): (usize, &Kind)| match (kind, row.cell(column)) {
            (_, Cell::Empty) | (Kind::Empty | Kind::Text, _) => true,
            (Kind::Number, cell) => cell.is_reading(),
            (Kind::Stamp, cell) => cell.is_stamp(),
        };
        !row.is_comment
            && row.cells().len() >= self.needed()
            && self.has_reading(row)
            && self.kinds.iter().enumerate().all(fits)
    }

    fn has_reading(&self, row: &Row<'_>) -> bool {
        self.numeric
            .iter()
            .any(|&column| row.cell(column).is_reading())
    }

    fn has_time(&self, row: &Row<'_>) -> bool {
        let tells_time =
            |&column: &usize| row.cell(column).is_number() || row.cell(column).is_stamp();
        !self.clocks.is_empty() && self.clocks.iter().all(tells_time)
    }

    /// Whether a row of words holds what may be a mistyped number.
    pub(super) fn is_mistyped(&self, row: &Row<'_>) -> bool {
        let is_attempt = |&column: &usize| {
            let text = row.text(column);
            let words: Vec<&str> = text.split_whitespace().collect();
            // As in "about 3". With more columns, the other numbers would give the row away.
            let is_hedged = self.numeric.len() == 1
                && matches!(words[..], [word, figure] if starts_like_number(figure) && !is_setting(word));
            !is_unit(text) && ((starts_like_number(text) && words.len() <= 2) || is_hedged)
        };
        row.cells().len() >= self.needed() && self.numeric.iter().any(is_attempt)
    }

    /// `width` is the table's, with any further columns that the header names.
    pub(super) fn role(&self, row: &Row<'_>, width: usize) -> Role {
        if row.is_comment {
            return Role::Comment;
        }
        if row.cells().iter().all(|cell| cell.is_reading()) && row.width() > 0 {
            return Role::Sample;
        }
        if row.is_blank() {
            return Role::Blank;
        }
        if !self.has_time(row) && !self.is_all_summaries && self.is_summary(row, width) {
            return Role::Summary;
        }
        let is_other_shape = row.cells().len() < self.needed() || row.width() > width;
        // Where samples have labels, "A,1" is one of them.
        let is_units = (self.kinds[0] != Kind::Text || !self.has_reading(row)) && is_all_units(row);
        if is_units || self.has_foreign_label(row, is_other_shape) {
            return Role::Words;
        }
        if !self.has_reading(row) {
            let has_words = row.cells().contains(&Cell::Text);
            let is_failed_sample = self.has_time(row) || !has_words || self.is_mistyped(row);
            let is_lone_date = row.width() == 1 && row.cell(0).is_stamp();
            let is_words = !is_failed_sample || (is_other_shape && (has_words || is_lone_date));
            return if is_words { Role::Words } else { Role::Sample };
        }
        let is_empty = |&column: &usize| row.cell(column) == Cell::Empty;
        if !self.clocks.is_empty() && self.clocks.iter().all(is_empty) {
            Role::Timeless
        } else {
            Role::Sample
        }
    }

    /// Whether it has a word that no sample could have: in a clock's column, a setting's name in
    /// place of a number, or a label before another number of cells.
    fn has_foreign_label(&self, row: &Row<'_>, is_other_shape: bool) -> bool {
        let is_word = |&column: &usize| {
            row.cell(column) == Cell::Text && !starts_like_number(row.text(column))
        };
        let is_foreign = |column: usize| {
            let is_over_numbers = self.kinds.get(column) == Some(&Kind::Number);
            is_other_shape || (is_over_numbers && is_setting(row.text(column)))
        };
        // A mistyped time beside a sound one is a fault in a sample.
        let is_timed = |&column: &usize| row.cell(column).is_stamp();
        row.label().filter(is_word).is_some_and(is_foreign)
            || (self.clocks.iter().any(is_word) && !self.clocks.iter().any(is_timed))
    }

    /// Whether it has a summary's word as its label, or anywhere that samples have no words.
    fn is_summary(&self, row: &Row<'_>, width: usize) -> bool {
        let is_marked = |column: usize| {
            let is_free = self.holds_labels(column) && column < width;
            row.cell(column) == Cell::Text && !is_free && is_summary(row.text(column))
        };
        let is_state = |column: usize| self.states.contains(row.text(column));
        (has_summary_label(row) && !row.label().is_some_and(is_state))
            || (0..row.width()).any(is_marked)
    }
}

/// A quantity without a dimension has the unit "-" or "1".
fn is_all_units(row: &Row<'_>) -> bool {
    let mut texts = (0..row.width()).map(|column| row.text(column));
    let is_plain_unit =
        |text: &str| is_unit(text) && !text.contains(char::is_numeric) && !text.starts_with('#');
    let is_failure = |column: usize| row.cell(column) == Cell::Invalid && row.text(column) != "-";
    let first_is_unit = texts
        .clone()
        .find(|text| !text.is_empty())
        .is_some_and(is_plain_unit);
    first_is_unit
        && row.width() > 1
        && texts.all(|text| text.is_empty() || text == "1" || is_plain_unit(text))
        && !(0..row.width()).any(is_failure)
}

fn has_summary_label(row: &Row<'_>) -> bool {
    row.label()
        .is_some_and(|column| is_summary(row.text(column)))
}

fn kind(rows: &[&Row<'_>], column: usize) -> Kind {
    let count = |test: fn(Cell) -> bool| rows.iter().filter(|row| test(row.cell(column))).count();
    let (numbers, stamps) = (count(Cell::is_reading), count(Cell::is_stamp));
    let mut words = count(|cell| cell == Cell::Text);
    // A few rows with "Average" at their side do not make a column of labels.
    if 2 * words < rows.len() {
        let is_marked =
            |row: &&&Row<'_>| row.cell(column) == Cell::Text && is_summary(row.text(column));
        words -= rows.iter().filter(is_marked).count();
    }
    if numbers + stamps + words == 0 {
        Kind::Empty
    } else if numbers >= stamps.max(words) {
        Kind::Number
    } else if stamps > words {
        Kind::Stamp
    } else {
        Kind::Text
    }
}
