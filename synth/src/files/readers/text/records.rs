//! Gathers lines of `name:value` pairs into rows.

use super::cell::Cell;
use super::commas::judge_in_values;
use super::order::{Line, Order, tally};
use super::pairs::{Comma, Entry, Pair, entries, pairs};
use super::prefix::stamp_and_body;
use super::row::Row;
use super::setup::PREVIEW_ROWS;
use super::split::{is_comment, too_long};
use super::vocabulary::is_greeting;
use crate::error::Result;
use crate::files::log::{LogFinding, LogOptions};
use crate::limits::{MAX_COLUMNS, MAX_LINE_BYTES};
use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

/// A name that is this many times rarer than the commonest belongs to a greeting or a torn line.
const RARE: usize = 20;
/// The last line of pairs is sought within this many lines of the end.
const CLOSING_LINES: usize = 100;

/// How a file's pairs make up its rows.
pub(super) struct Layout {
    order: Order,
    columns: HashMap<String, usize>,
    comma: Comma,
    is_comma_in_doubt: bool,
    is_stamped: bool,
}

/// A line of pairs near the start of the file.
struct Sample<'a> {
    pairs: Vec<Pair>,
    stamp: &'a str,
    /// The line before it, unless that holds pairs too.
    above: Option<&'a str>,
}

fn pairs_in(body: &str) -> Option<Vec<Pair>> {
    let is_content = body.len() <= MAX_LINE_BYTES && !is_comment(body);
    is_content.then(|| pairs(body)).flatten()
}

/// Whether a line is empty, or a rule such as "-----".
fn is_break(body: &str) -> bool {
    !body.contains(char::is_alphanumeric)
}

fn seconds(stamp: &str) -> Option<f64> {
    match Cell::new(stamp) {
        Cell::Stamp(stamp) => stamp.readings.into_iter().find(|time| !time.is_nan()),
        cell => cell.number(),
    }
}

fn samples(text: &str, skipped: usize, is_stamped: bool) -> Vec<Sample<'_>> {
    let (mut samples, mut above, mut lines, mut bytes) = (Vec::new(), None, 0, 0);
    for line in text.lines().skip(skipped) {
        let (stamp, body) = stamp_and_body(line, is_stamped);
        match pairs_in(body) {
            Some(pairs) => samples.push(Sample {
                pairs,
                stamp,
                above: above.take(),
            }),
            // Before the first pairs, an empty line may be the end of a torn one.
            None if samples.is_empty() && is_break(body) => {}
            None => above = Some(body),
        }
        if !is_break(body) && !is_comment(body) {
            lines += 1;
            bytes += line.len();
        }
        if lines >= PREVIEW_ROWS || bytes > MAX_LINE_BYTES {
            break;
        }
    }
    samples
}

/// Whether the lines are a table's, with a label before each: `a/g: 503 92`, `id:7,1.5` under a
/// header, or a label of its own on every line.
fn are_labelled_rows(samples: &[Sample<'_>], comma: Comma) -> bool {
    let is_list = |sample: &&Sample<'_>| matches!(&sample.pairs[..], [pair] if pair.is_list(comma));
    let lists: Vec<&Sample<'_>> = samples.iter().filter(is_list).collect();
    if 2 * lists.len() <= samples.len() {
        return false;
    }
    let (first, above) = (&lists[0].pairs[0], lists[0].above);
    let cells = |line: &str| line.split(',').count();
    let has_header = cells(&first.value) > 1 && above.map(cells) == Some(cells(&first.value));
    let labels: HashSet<&String> = lists.iter().map(|list| &list.pairs[0].name).collect();
    let is_spaced = labels.len() == 1 && !first.value.contains(',');
    has_header || is_spaced || labels.len() == samples.len()
}

fn line(sample: &Sample<'_>, comma: Comma) -> Line {
    let entries = entries(&sample.pairs, comma).into_iter();
    Line {
        names: entries.map(|(name, _)| name).collect(),
        time: seconds(sample.stamp),
        follows_break: (sample.above).is_some_and(|above| is_break(above) || is_greeting(above)),
    }
}

/// The lines whose names are all common, if those are more than the `plain_rows` of numbers.
fn common_lines(mut lines: Vec<Line>, plain_rows: usize) -> Option<Vec<Line>> {
    let mut counts = tally(lines.iter().flat_map(|line| line.names.clone()));
    let most = *counts.values().max()?;
    let led_by_number = counts.get("").copied().unwrap_or(0);
    counts.retain(|_, count| *count >= most.min(2) && *count * RARE >= most);
    if most <= plain_rows.saturating_sub(led_by_number) || counts.len() > MAX_COLUMNS {
        return None;
    }
    lines.retain(|line| line.names.iter().all(|name| counts.contains_key(name)));
    Some(lines)
}

impl Layout {
    /// `None` unless more of the file's first lines are pairs than are `plain_rows` of numbers.
    pub(super) fn new(
        text: &str,
        options: &LogOptions,
        is_stamped: bool,
        plain_rows: usize,
    ) -> Option<Self> {
        let samples = samples(text, options.header_row.unwrap_or(0), is_stamped);
        let all_pairs = samples.iter().flat_map(|sample| &sample.pairs);
        let (comma, is_comma_in_doubt) = judge_in_values(all_pairs, options.decimal);
        if are_labelled_rows(&samples, comma) {
            return None;
        }
        let lines = samples.iter().map(|sample| line(sample, comma)).collect();
        let lines = common_lines(lines, plain_rows)?;

        let lead = |text| {
            let pairs = pairs_in(stamp_and_body(text, is_stamped).1)?;
            let (name, _) = entries(&pairs, comma).into_iter().next()?;
            lines
                .iter()
                .any(|line| line.names[0] == name)
                .then_some(name)
        };
        let last = text.lines().rev().take(CLOSING_LINES).find_map(lead);
        let order = Order::new(&lines, last.as_deref());
        let names = order.names.iter().cloned();
        Some(Self {
            columns: names.zip(usize::from(is_stamped)..).collect(),
            order,
            comma,
            is_comma_in_doubt,
            is_stamped,
        })
    }

    /// The columns' names. A terminal's time comes first, and has none.
    pub(super) fn names(&self) -> Vec<String> {
        let clock = self.is_stamped.then(String::new);
        clock.into_iter().chain(self.order.names.clone()).collect()
    }

    /// What had to be assumed.
    pub(super) fn findings(&self) -> impl Iterator<Item = LogFinding> {
        let is_decimal = self.comma == Comma::InNumber;
        let comma = (self.is_comma_in_doubt).then_some(LogFinding::CommaInDoubt { is_decimal });
        comma.into_iter().chain(self.order.finding.clone())
    }

    pub(super) fn rows<'a>(&'a self, text: &'a str) -> Rows<'a> {
        Rows {
            layout: self,
            lines: (1..).zip(text.lines()).peekable(),
        }
    }

    /// A line's values in the order of their columns, if all its names are known and none stands
    /// twice.
    fn values(&self, body: &str) -> Option<Vec<(usize, String)>> {
        let place = |(name, value): Entry| Some((*self.columns.get(&name)?, value));
        let entries = entries(&pairs_in(body)?, self.comma).into_iter();
        let mut values: Vec<(usize, String)> = entries.map(place).collect::<Option<_>>()?;
        values.sort();
        values.is_sorted_by(|a, b| a.0 < b.0).then_some(values)
    }

    /// Whether two stamps are too far apart for one row.
    fn are_apart(&self, earlier: &str, later: &str) -> bool {
        let is_beyond = |span| Some(seconds(later)? - seconds(earlier)? >= span);
        self.order.span.and_then(is_beyond).unwrap_or(false)
    }
}

/// A row ends where the order of its names starts again, or at a pause.
pub(super) struct Rows<'a> {
    layout: &'a Layout,
    lines: std::iter::Peekable<std::iter::Zip<std::ops::RangeFrom<u32>, std::str::Lines<'a>>>,
}

impl Rows<'_> {
    /// Takes the next line's values, if they go on a row that began at `stamp` and has come as far
    /// as `column`.
    fn more_values(&mut self, stamp: &str, column: usize) -> Option<Vec<(usize, String)>> {
        let layout = self.layout;
        let parts = |line| stamp_and_body(line, layout.is_stamped);
        let is_padding = |line| !layout.order.has_breaks && is_break(parts(line).1);
        while self.lines.next_if(|&(_, line)| is_padding(line)).is_some() {}

        let (later, body) = parts(self.lines.peek()?.1);
        let values = layout.values(body)?;
        let goes_on = values.first()?.0 > column && !layout.are_apart(stamp, later);
        goes_on.then(|| self.lines.next()).and(Some(values))
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Row<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        let layout = self.layout;
        let parts = |text| stamp_and_body(text, layout.is_stamped);
        let (line, text) = self.lines.find(|&(_, text)| !is_break(parts(text).1))?;
        if text.len() > MAX_LINE_BYTES {
            return Some(Err(too_long(line)));
        }
        let (stamp, body) = parts(text);
        let Some(mut values) = layout.values(body) else {
            return Some(Ok(Row::new(line, vec![body.into()], is_comment(body))));
        };
        let width = usize::from(layout.is_stamped) + layout.columns.len();
        while let Some(&(column, _)) = values.last()
            && column + 1 < width
            && let Some(more) = self.more_values(stamp, column)
        {
            values.extend(more);
        }
        let mut texts = vec![Cow::from(""); width];
        texts[0] = stamp.into();
        for (column, value) in values {
            texts[column] = value.into();
        }
        Some(Ok(Row::new(line, texts, false)))
    }
}
