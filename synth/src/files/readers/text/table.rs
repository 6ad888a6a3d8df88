//! Accounts for every row of a table: as a sample, as something left out, or as an error.

use super::checks::{check_own_clocks, ends_in_totals};
use super::column::{ColumnBuilder, Convention};
use super::header::{Header, could_name, share_of_units};
use super::pattern::{Kind, Pattern, RUN_OF_A_STATE, Role};
use super::repeats::Head;
use super::row::Row;
use super::setup::{KEPT_CELLS, Purpose, Setup};
use super::statistics::leave_out_statistics;
use crate::error::{Error, Result, quoted};
use crate::files::log::clock::named_as;
use crate::files::log::sheet::Sheet;
use crate::files::log::{Aside, LogFinding};
use crate::limits::check_log_size;
use std::collections::BTreeSet;

pub(super) fn no_numbers() -> Error {
    Error::input(
        "holds no rows of numbers; check that it is the right file and that its numbers have no \
         units, or give `separator` and `header_row`",
    )
}

/// Counts the row in the sheet's one finding for that reason.
pub(super) fn leave_out(sheet: &mut Sheet, row: &Row<'_>, aside: Aside) {
    for finding in &mut sheet.findings {
        if let LogFinding::LeftOut { reason, count, .. } = finding
            && *reason == aside
        {
            *count += 1;
            return;
        }
    }
    sheet.findings.push(LogFinding::LeftOut {
        reason: aside,
        count: 1,
        place: sheet.place(row.line),
        text: row.excerpt(),
    });
}

pub(super) struct Table<'a> {
    sheet: Sheet,
    columns: Vec<ColumnBuilder>,
    pattern: Pattern,
    setup: Setup,
    head: Head,
    /// Rows after the last sample so far. What they are depends on whether another follows.
    pending: Vec<(Row<'a>, Role)>,
    /// The line of the last row that was taken.
    last_line: u32,
    /// Whether an empty line is an empty cell: with one column, unless every other line is empty.
    counts_empty_lines: bool,
    /// The line and the cells of the last sample, if it has too few.
    short_row: Option<(u32, usize)>,
}

impl<'a> Table<'a> {
    pub(super) fn new(sheet: Sheet, pattern: Pattern, setup: Setup, preview: &[Row<'_>]) -> Self {
        let samples = &preview[pattern.anchor..];
        let apart = samples
            .windows(2)
            .filter(|pair| pair[0].line + 1 < pair[1].line);
        let is_double_spaced = apart.count() + 1 == samples.len();
        Self {
            counts_empty_lines: setup.purpose == Purpose::Log
                && setup.names.is_none()
                && pattern.kinds.len() == 1
                && !is_double_spaced,
            sheet,
            columns: Vec::new(),
            pattern,
            setup,
            head: Head::default(),
            pending: Vec::new(),
            last_line: 0,
            short_row: None,
        }
    }

    /// Names the columns, and takes the rows above the first plain sample. Gives how many it took.
    pub(super) fn take_head(
        &mut self,
        preview: &[Row<'a>],
        header: Option<Header>,
    ) -> Result<usize> {
        let names = match header {
            Some(Header { row, shift }) => {
                self.sheet.header_line = Some(preview[row].line);
                let names = (0..preview[row].width()).map(|column| preview[row].name(column));
                std::iter::repeat_n(String::new(), shift)
                    .chain(names)
                    .collect()
            }
            None => self.setup.names.clone().unwrap_or_default(),
        };
        self.make_columns(names)?;

        let end = self
            .pattern
            .anchor
            .max(header.map_or(0, |header| header.row + 1));
        for (i, row) in preview[..end].iter().enumerate() {
            let is_header = header.is_some_and(|header| i == header.row);
            let is_above = header.is_some_and(|header| i < header.row);
            let role = self.pattern.role(row, self.columns.len());
            // A terminal that joins in mid-line shows the end of a sample first.
            let is_torn = header.is_none()
                && self.setup.purpose == Purpose::Log
                && row.cells().len() < self.pattern.needed();
            let is_sample = matches!(role, Role::Sample | Role::Timeless) && !is_torn;
            if !(is_header || is_above) && (is_sample || self.sheet.rows() > 0) {
                return Ok(i);
            }
            let is_naming = self.could_name(row);
            self.head.remember(row, is_naming);
            if is_header || (header.is_some() && !is_above && is_naming) {
                self.head.remember_names(row);
            }
            if role == Role::Blank && header.is_some() && !is_above && row.cells().len() > 1 {
                leave_out(&mut self.sheet, row, Aside::Blank);
            }
            if is_header || role == Role::Blank {
                continue;
            }
            self.learn_from(row, is_above);
            if role != Role::Comment {
                let is_under = header.is_some() && !is_above;
                leave_out(
                    &mut self.sheet,
                    row,
                    if is_under {
                        Aside::Units
                    } else {
                        Aside::Preamble
                    },
                );
            }
        }
        Ok(end)
    }

    fn make_columns(&mut self, mut names: Vec<String>) -> Result<()> {
        let width = names.len().max(self.pattern.kinds.len());
        check_log_size(0, width)?;
        names.resize(width, String::new());
        for (i, mut name) in names.into_iter().enumerate() {
            // TwinCAT's scope writes "Name" over each channel's time.
            if name == "Name" && self.pattern.advances(i) {
                "time [ms]".clone_into(&mut name);
            }
            if named_as(&name).is_some() && self.pattern.advances(i) {
                self.pattern.clocks.push(i);
            }
            let kind = self.pattern.kinds.get(i).copied().unwrap_or(Kind::Empty);
            let mut builder = ColumnBuilder::new(kind, self.setup.purpose == Purpose::Matrix);
            builder.column.name = name;
            self.columns.push(builder);
        }
        Ok(())
    }

    fn could_name(&self, row: &Row<'_>) -> bool {
        could_name(row, &self.pattern, self.setup.is_spaced)
    }

    /// Takes the units, other names or the period from a row above the samples.
    fn learn_from(&mut self, row: &Row<'_>, is_above_header: bool) {
        // LabVIEW states the period, and may leave the column of times empty.
        if row.text(0) == "Delta_X" {
            let period = row.cells().iter().find_map(|cell| cell.number());
            self.sheet.stated_period = period.filter(|&period| period > 0.0);
        }
        let is_units = !is_above_header && share_of_units(row) >= 0.5;
        let is_names = !row.is_comment && self.could_name(row);
        for (i, builder) in self.columns.iter_mut().enumerate() {
            if is_units && builder.column.unit.is_empty() {
                builder.column.unit = row.name(i);
            }
            if is_names && !(is_units && share_of_units(row) == 1.0) {
                builder.column.aliases.push(row.name(i));
            }
        }
    }

    pub(super) fn take(&mut self, row: Row<'a>) -> Result<()> {
        let mut role = self.pattern.role(&row, self.columns.len());
        if role == Role::Sample && self.is_repeated(&row) {
            role = Role::Words;
        }
        // A summary goes on through labels such as "25%", until a row has a time again.
        let is_summary = |(_, role): &(Row<'_>, Role)| *role == Role::Summary;
        if role == Role::Sample
            && row
                .label()
                .is_some_and(|column| self.pattern.clocks.contains(&column))
            && self.pending.iter().any(is_summary)
        {
            role = Role::Summary;
        }
        if role == Role::Sample && self.awaits_figures() {
            role = Role::Figures;
        }
        if role != Role::Sample {
            self.pending.push((row, role));
            if role == Role::Summary && self.ends_in_a_state() {
                let mut rows = std::mem::take(&mut self.pending).into_iter();
                return rows.try_for_each(|(row, _)| self.take(row));
            }
            if self.pending.len() * self.columns.len() > KEPT_CELLS {
                self.settle_pending()?;
            }
            return Ok(());
        }
        self.settle_pending()?;
        self.push(&row)
    }

    /// Whether the last row that held anything is a summary's label without its numbers.
    fn awaits_figures(&self) -> bool {
        let mut filled = self
            .pending
            .iter()
            .filter(|(_, role)| !matches!(role, Role::Blank | Role::Comment));
        filled.next_back().is_some_and(|(row, role)| {
            *role == Role::Summary && !row.has_numbers() && !self.is_repeated(row)
        })
    }

    /// Whether the last rows show that what looked like a summary's label is a sample's.
    fn ends_in_a_state(&mut self) -> bool {
        let run = self.pending.last_chunk::<RUN_OF_A_STATE>();
        run.is_some_and(|run| self.pattern.learn_state(run.iter().map(|(row, _)| row)))
    }

    /// Whether a row has the label of one above the samples, where samples have no labels.
    fn is_repeated(&self, row: &Row<'_>) -> bool {
        row.label().is_some_and(|column| {
            let could_be_sample = row.has_numbers() && self.pattern.holds_labels(column);
            !could_be_sample && self.head.has_label(row.text(column))
        })
    }

    /// Accounts for the rows that turn out to lie between samples.
    fn settle_pending(&mut self) -> Result<()> {
        let width = self.columns.len();
        for (row, role) in std::mem::take(&mut self.pending) {
            if self.could_name(&row) && self.head.is_contradicted_by(&row) {
                return Err(Error::input(format!(
                    "{}: the header comes again, but as {}; give every run the same columns in the \
                     same order, or a file of its own",
                    self.sheet.place(row.line),
                    quoted(&row.excerpt())
                )));
            }
            let has_labels = row.label().is_some_and(|i| self.pattern.holds_labels(i));
            // Without a clock, only an empty row can show that a period was missed.
            let is_dropout = self.setup.purpose == Purpose::Log
                && self.pattern.clocks.is_empty()
                && row.cells().len() >= self.pattern.needed()
                && row.width() == 0;
            let aside = match role {
                Role::Blank if is_dropout && self.sheet.rows() > 0 => None,
                Role::Blank | Role::Comment => {
                    let last = row.cell(self.pattern.needed() - 1);
                    if last.is_number() || (role == Role::Blank && row.cells().len() > 1) {
                        leave_out(&mut self.sheet, &row, Aside::Blank);
                    }
                    self.last_line = row.line;
                    continue;
                }
                _ if self.is_repeated(&row) => {
                    self.sheet.restarts.push(self.sheet.rows());
                    Some(Aside::Repeated)
                }
                Role::Summary if !has_labels => Some(Aside::Summary),
                Role::Summary | Role::Figures => {
                    return Err(
                        self.unaccounted(&row, "looks like a summary, but samples follow it")
                    );
                }
                Role::Words if width > 1 => {
                    return Err(self.unaccounted(&row, "stands among the samples, and is none"));
                }
                _ => None,
            };
            match aside {
                Some(aside) => leave_out(&mut self.sheet, &row, aside),
                None => self.push(&row)?,
            }
            self.last_line = row.line;
        }
        Ok(())
    }

    fn unaccounted(&self, row: &Row<'_>, fault: &str) -> Error {
        Error::input(format!(
            "{}: {} {fault}; remove it or begin it with #. If the samples start below it, name \
             their header with `header_row`",
            self.sheet.place(row.line),
            quoted(&row.excerpt())
        ))
    }

    fn push(&mut self, row: &Row<'_>) -> Result<()> {
        let width = self.columns.len();
        if row.width() > width {
            return Err(Error::input(format!(
                "{} has {} cells, but the table has {width} columns; a decimal comma or a stray \
                 separator may have split one. If the samples start there or below, name their \
                 header with `header_row`",
                self.sheet.place(row.line),
                row.width()
            )));
        }
        self.refuse_short_row();
        if self.counts_empty_lines && self.sheet.rows() > 0 {
            for line in self.last_line + 1..row.line {
                check_log_size(self.sheet.rows() + 1, width)?;
                self.sheet.lines.push(line);
                self.columns
                    .iter_mut()
                    .for_each(ColumnBuilder::push_dropout);
            }
        }
        check_log_size(self.sheet.rows() + 1, width)?;
        self.sheet.lines.push(row.line);
        self.last_line = row.line;
        let is_short = row.cells().len() < self.pattern.needed();
        for (i, builder) in self.columns.iter_mut().enumerate() {
            if builder.column.name.is_empty()
                && self.setup.purpose == Purpose::Log
                && self.pattern.is_beside_samples(row, i)
            {
                builder.push_dropout();
            } else {
                builder.push(row, i, is_short);
            }
        }
        self.short_row = is_short.then_some((row.line, row.cells().len()));
        Ok(())
    }

    /// A row that ends early is a fault, unless it is the last. Nothing says which cell it lacks.
    fn refuse_short_row(&mut self) {
        let Some((line, cells)) = self.short_row.take() else {
            return;
        };
        let first = if self.setup.is_spaced { 0 } else { cells };
        let needed = self.pattern.needed();
        for builder in &mut self.columns[first..needed] {
            builder.refuse(line, || {
                format!(
                    "the row has only {cells} of {needed} cells; for a dropout, write NaN or leave \
                     an empty cell between separators"
                )
            });
        }
    }

    pub(super) fn finish(mut self) -> Result<Sheet> {
        let mut in_summary = false;
        let has_figures = self.pending.iter().any(|(_, role)| *role == Role::Figures);
        for (row, role) in std::mem::take(&mut self.pending) {
            in_summary |= matches!(role, Role::Summary | Role::Timeless);
            match role {
                Role::Blank if row.cells().len() > 1 => {
                    leave_out(&mut self.sheet, &row, Aside::Blank)
                }
                Role::Blank | Role::Comment => {}
                _ if in_summary && (row.has_numbers() || has_figures) => {
                    leave_out(&mut self.sheet, &row, Aside::Summary)
                }
                _ => leave_out(&mut self.sheet, &row, Aside::Closing),
            }
        }
        check_own_clocks(&mut self.columns, &self.sheet.lines);
        let mut sheet = self.sheet;
        if sheet.rows() == 0 {
            return Err(no_numbers());
        }
        if let Some((line, _)) = self.short_row {
            sheet.cut_short = true;
            let place = sheet.place(line);
            sheet.findings.push(LogFinding::CutShort { place });
        }

        let marks: BTreeSet<char> = self
            .columns
            .iter()
            .flat_map(ColumnBuilder::decimal_marks)
            .collect();
        let convention = Convention {
            given: self.setup.decimal,
            seen: marks.first().copied().filter(|_| marks.len() == 1),
            expects_comma: self.setup.expects_decimal_comma,
        };
        let builders = self.columns.into_iter();
        sheet.columns = builders.map(|builder| builder.finish(convention)).collect();
        if sheet
            .columns
            .iter()
            .any(|column| matches!(column.decimal, Some((',', _))))
        {
            sheet.format += ", with decimal commas";
        }
        if self.setup.purpose == Purpose::Log && !sheet.cut_short {
            leave_out_statistics(&mut sheet);
        }
        let rows = sheet.rows();
        sheet.restarts.dedup();
        sheet.restarts.retain(|row| (1..rows).contains(row));
        if self.setup.purpose == Purpose::Log && ends_in_totals(&sheet) {
            return Err(Error::input(format!(
                "{} holds the sums of the rows above it; remove it, or label it Total",
                sheet.place(sheet.lines[rows - 1])
            )));
        }
        Ok(sheet)
    }
}
