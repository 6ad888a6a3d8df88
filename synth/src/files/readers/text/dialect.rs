//! Finds how a file's lines divide into cells.

use super::cell::{Cell, Mark, starts_like_number};
use super::commas::{are_whole_numbers, is_only_decimal};
use super::frame;
use super::labels::is_labelled_number;
use super::pattern::are_samples;
use super::prefix::split_stamp;
use super::records::Layout;
use super::setup::{PREVIEW_ROWS, Purpose, Setup};
use super::split::{NO_SEPARATOR, Splitting, is_comment, rejoin, split, without_brackets};
use super::vocabulary::is_greeting;
use crate::error::{Error, Result};
use crate::files::log::LogOptions;
use crate::files::log::finding::LogFinding;
use crate::files::log::sheet::Sheet;
use crate::limits::{MAX_LINE_BYTES, check_log_size};
use std::collections::BTreeSet;

/// Lines of numbers by which the separator is judged.
const SAMPLE_LINES: usize = 400;
/// Among this many different fractions, one begins with a zero 96 times in 100.
const FRACTIONS_WITH_A_ZERO: usize = 30;

/// Reads a table of text.
pub(crate) fn read(text: &str, options: &LogOptions, purpose: Purpose) -> Result<Sheet> {
    // Excel names the separator on a first line of its own.
    let declared = text
        .strip_prefix("sep=")
        .and_then(|rest| rest.split_at_checked(1));
    let (declared, text) = match declared.filter(|(_, rest)| rest.starts_with('\n')) {
        Some((separator, rest)) => (separator.chars().next(), rest),
        None => (None, text),
    };
    let given = options.separator.or(declared);
    let preview = Preview::new(text, options.header_row.unwrap_or(0), given);
    let mut setup = Setup::new(options, purpose);

    if purpose == Purpose::Log
        && given.is_none()
        && let Some(layout) = Layout::new(text, options, preview.is_stamped, preview.plain_rows)
    {
        setup.names = Some(layout.names());
        let mut sheet = frame::read(layout.rows(text), setup, "name:value pairs")?;
        sheet.findings.extend(layout.findings());
        return Ok(sheet);
    }

    let (separator, finding) = match given {
        Some(separator) => (separator, None),
        None => preview.separator(text, options, purpose)?,
    };
    setup.is_spaced = separator == ' ';
    setup.expects_decimal_comma = separator == ';';
    let splitting = Splitting {
        separator,
        is_stamped: preview.is_stamped,
        is_terminated: preview.is_terminated,
        cells: preview.cells(separator),
    };
    // Even if every other line is blank, a file this long need not be read to be refused.
    let lines = text.bytes().filter(|&byte| byte == b'\n').count();
    check_log_size(lines / 2, splitting.cells)?;
    let mut sheet = frame::read(splitting.rows(text), setup, &describe(separator))?;
    sheet.findings.extend(finding);
    Ok(sheet)
}

fn describe(separator: char) -> String {
    let name = match separator {
        NO_SEPARATOR => return "text with one column".to_owned(),
        ',' => "commas".to_owned(),
        ';' => "semicolons".to_owned(),
        '\t' => "tabs".to_owned(),
        ' ' => "spaces".to_owned(),
        other => format!("{other:?}"),
    };
    format!("text separated by {name}")
}

fn numbers(line: &str, separator: char) -> usize {
    let cells = split(line, separator).into_iter();
    cells.filter(|cell| Cell::new(cell).is_number()).count()
}

fn has_number(line: &str) -> bool {
    ['\t', ';', '|', ',', ' ']
        .into_iter()
        .any(|separator| numbers(line, separator) > 0)
}

fn starts_with_number(line: &str) -> bool {
    starts_like_number(line.trim_start_matches([' ', '\t', ',', ';', '|', '"']))
}

/// A line without its only semicolon, if that closes it.
fn statement(line: &str) -> Option<&str> {
    let cells = line.trim_end().strip_suffix(';')?;
    (!cells.contains(';')).then_some(cells)
}

/// Whether a semicolon closes lines of several cells, as in `1.5,2.5;`, and not one cell, as in `1,5;`.
fn are_statements(lines: &[&str]) -> bool {
    let closed = lines.iter().filter_map(|line| statement(line));
    let statements: Vec<&str> = closed.filter(|cells| has_number(cells)).collect();
    let has_several = |cells: &&&str| Cell::new(cells) == Cell::Text;
    let several = statements.iter().filter(has_several).count();
    let halves = statements.iter().filter_map(|cells| cells.split_once(','));
    let halves: Vec<(&str, &str)> = halves.filter(|half| !half.0.contains('.')).collect();
    let are_pairs = are_whole_numbers(&halves) && !halves.iter().any(is_only_decimal);
    2 * statements.len() > lines.len() && (2 * several > statements.len() || are_pairs)
}

/// The start of a file.
struct Preview<'a> {
    is_stamped: bool,
    is_terminated: bool,
    /// How many of the lines begin with a number.
    plain_rows: usize,
    /// Lines that are most likely samples, without a terminal's times.
    samples: Vec<&'a str>,
}

impl<'a> Preview<'a> {
    fn new(text: &'a str, skipped: usize, separator: Option<char>) -> Self {
        let is_content = |line: &&str| {
            !line.trim().is_empty() && !is_comment(line) && line.len() <= MAX_LINE_BYTES
        };
        let (mut lines, mut bytes) = (Vec::new(), 0);
        for line in text
            .lines()
            .skip(skipped)
            .filter(is_content)
            .take(PREVIEW_ROWS)
        {
            lines.push(line);
            bytes += line.len();
            if bytes > MAX_LINE_BYTES {
                break;
            }
        }
        let stamped = lines
            .iter()
            .filter(|line| split_stamp(line).is_some())
            .count();
        let numbered = lines
            .iter()
            .filter(|line| starts_with_number(line) || split_stamp(line).is_some());
        let is_stamped = 2 * stamped > numbered.count();
        if is_stamped {
            for line in &mut lines {
                *line = split_stamp(line).map_or(*line, |(_, rest)| rest);
            }
        }

        let is_terminated = separator != Some(';') && are_statements(&lines);
        for line in &mut lines {
            let statement = statement(line).filter(|_| is_terminated);
            *line = without_brackets(statement.unwrap_or(line));
        }

        let numeric = lines.iter().copied().filter(|line| has_number(line));
        let (plain, labelled): (Vec<&str>, Vec<&str>) =
            numeric.partition(|line| starts_with_number(line));
        let plain_rows = plain.len();
        let ends_plain = lines.last() == plain.last();
        let mut samples = if are_samples(plain_rows, labelled.len(), ends_plain) {
            plain
        } else {
            labelled[labelled.len() / 2..].to_vec()
        };
        samples.drain(..samples.len().saturating_sub(SAMPLE_LINES));
        Self {
            is_stamped,
            is_terminated,
            plain_rows,
            samples,
        }
    }

    fn mostly(&self, test: impl Fn(&str) -> bool) -> bool {
        2 * self.samples.iter().filter(|line| test(line)).count() > self.samples.len()
    }

    fn cells(&self, separator: char) -> usize {
        let count = |line: &&str| match separator {
            ' ' => rejoin(&split(line, ' ')).len(),
            _ => split(line, separator).len(),
        };
        let mut counts: Vec<usize> = self.samples.iter().map(count).collect();
        counts.sort_unstable();
        counts.get(counts.len() / 2).copied().unwrap_or(1)
    }

    /// Whether it parts the samples into cells, of which none still holds several numbers.
    /// That happens where it is only padding, as the tab is in "1.5,\t2.5".
    fn separates(&self, separator: char) -> bool {
        let holds_several = |cell: &str| {
            let is_number = |word: &&str| Cell::new(word).is_number();
            let words = split(cell, ' ');
            let padded = cell.trim().strip_suffix([',', ';']);
            let is_grouped = separator != ',' && is_number(&cell);
            padded.as_ref().is_some_and(is_number)
                || (words.len() > 1 && words.iter().all(is_number) && !is_grouped)
        };
        self.mostly(|line| split(line, separator).len() > 1 && numbers(line, separator) > 0)
            && !self.mostly(|line| split(line, separator).into_iter().any(holds_several))
    }

    fn separator(
        &self,
        text: &str,
        options: &LogOptions,
        purpose: Purpose,
    ) -> Result<(char, Option<LogFinding>)> {
        if let Some(separator) = ['\t', ';', '|']
            .into_iter()
            .find(|&mark| self.separates(mark))
        {
            return Ok((separator, None));
        }
        // In "load 503.5,wind 3.1" no cell is a bare number.
        if self.mostly(|line| line.contains(',') && line.split(',').all(is_labelled_number)) {
            return Ok((',', None));
        }
        let is_single = self.mostly(|line| split(line, ' ').len() == 1);
        let without_commas = if is_single { NO_SEPARATOR } else { ' ' };
        if !self.separates(',') {
            let has_semicolons = self.mostly(|line| split(line, ';').len() > 1);
            return Ok((if has_semicolons { ';' } else { without_commas }, None));
        }
        // The commas separate cells, or stand within numbers.
        let is_within = |word: &&str| !word.contains(',') || Cell::new(word).is_number();
        let could_be_within = |line: &&str| split(line, ' ').iter().all(is_within);
        if !self.samples.iter().all(could_be_within) {
            return Ok((',', None));
        }
        let (is_within, in_doubt) = match options.decimal {
            Some(mark) => (mark == ',', false),
            None => self.judge_commas(text, is_single, purpose)?,
        };
        let finding = in_doubt.then_some(LogFinding::CommaInDoubt {
            is_decimal: is_within,
        });
        Ok((if is_within { without_commas } else { ',' }, finding))
    }

    /// Whether commas that could be either stand within numbers, and whether that is in doubt.
    fn judge_commas(&self, text: &str, is_single: bool, purpose: Purpose) -> Result<(bool, bool)> {
        let above = line_above(text);
        let names_cells = |separator| {
            above.is_some_and(|line| rejoin(&split(line, separator)).len() == self.cells(separator))
        };
        let is_name = names_cells(' ') && !above.is_some_and(is_greeting);
        let words = self.samples.iter().flat_map(|line| split(line, ' '));
        let is_grouped = |word| matches!(Cell::new(word), Cell::Number(_, Mark::Grouped(_)));
        if above.is_some_and(|line| split(line, ',').len() == self.cells(',')) {
            return Ok((false, false));
        }
        if words.clone().any(is_grouped) {
            return Ok((is_name, is_name));
        }
        let halves: Vec<(&str, &str)> = words.filter_map(|word| word.split_once(',')).collect();
        if halves.iter().any(is_only_decimal) || (is_name && !is_single) {
            return Ok((true, false));
        }
        if purpose == Purpose::Matrix || !is_single {
            return Ok((is_name, false));
        }
        if above.is_some_and(is_greeting) || are_whole_numbers(&halves) {
            return Ok((false, true));
        }
        let fractions = halves
            .iter()
            .map(|half| half.1)
            .filter(|digits| digits.len() > 1);
        if is_name && fractions.collect::<BTreeSet<_>>().len() < FRACTIONS_WITH_A_ZERO {
            return Ok((true, true));
        }
        Err(Error::input(
            "its rows read both as two whole numbers and as one number with a decimal comma. Add a \
             header line that names the columns, or give `separator = comma` or `decimal = comma`",
        ))
    }
}

/// The last line of words above the samples, without a comment's mark or a terminal's time.
fn line_above(text: &str) -> Option<&str> {
    let lines = text
        .lines()
        .map(|line| split_stamp(line).map_or(line, |(_, rest)| rest));
    let is_sample = |line: &&str| starts_with_number(line) && has_number(line);
    let above = lines
        .filter(|line| !line.trim().is_empty())
        .take_while(|line| !is_sample(line));
    Some(
        above
            .take(PREVIEW_ROWS)
            .last()?
            .trim_start_matches(['#', '%', ' ']),
    )
}
