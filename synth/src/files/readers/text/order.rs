//! The order of the names in a row of pairs, and which of them begins it.
//!
//! Pairs on several lines follow each other in a circle, and a terminal may join it anywhere.

use crate::files::log::LogFinding;
use crate::files::log::clock::{Evidence, is_signal_name, named_as};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

/// The pause before a row is more than this many times any pause within it.
const PAUSE: f64 = 2.0;
/// A line this share of a period after a row's first belongs to a later row.
const NEXT_PERIOD: f64 = 0.75;
/// Unless more than this share of the rows take that long, as where lines arrive in bursts.
const MAX_SLOW_ROWS: f64 = 0.05;

/// A line of pairs.
pub(super) struct Line {
    /// At least one.
    pub(super) names: Vec<String>,
    pub(super) time: Option<f64>,
    /// Whether an empty line or a greeting stands before it.
    pub(super) follows_break: bool,
}

#[derive(Default)]
pub(super) struct Order {
    pub(super) names: Vec<String>,
    /// Whether an empty line ends a row.
    pub(super) has_breaks: bool,
    /// The time within which a row's lines are printed, where their stamps tell.
    pub(super) span: Option<f64>,
    pub(super) finding: Option<LogFinding>,
}

impl Line {
    fn lead(&self) -> &str {
        &self.names[0]
    }
}

impl Order {
    /// `lines` are the first of the file, and `last` is the name that leads its last.
    pub(super) fn new(lines: &[Line], last: Option<&str>) -> Self {
        let by_fullness = names_by_fullness(lines);
        let leads = frequent_leads(lines);
        let is_whole = |line: &Line| line.names.len() == by_fullness.len();
        if leads.len() < 2 || lines.iter().any(is_whole) {
            return Self {
                names: by_fullness,
                ..Self::default()
            };
        }

        let by_pauses = start_by_pauses(lines, leads.len());
        let after_breaks = lines.iter().filter(|line| line.follows_break);
        let by_breaks = clear_favourite(after_breaks.map(Line::lead));
        let marked = by_pauses.or(by_breaks).filter(|name| leads.contains(name));
        let (start, in_doubt) = match marked {
            Some(start) => (start, false),
            None => unmarked_start(lines, &leads, last),
        };

        let rows: Vec<&[Line]> = lines.chunk_by(|_, next| next.lead() != start).collect();
        let name = start.to_owned();
        Self {
            names: distinct(usual_row(&rows, start).into_iter().chain(&by_fullness)),
            has_breaks: by_breaks == Some(start),
            span: by_pauses.and_then(|_| span(&rows)),
            finding: Some(LogFinding::RowStart { name, in_doubt }),
        }
    }
}

fn distinct<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut seen = BTreeSet::new();
    names.filter(|&name| seen.insert(name)).cloned().collect()
}

pub(super) fn tally<T: Ord>(votes: impl Iterator<Item = T>) -> BTreeMap<T, usize> {
    let mut counts = BTreeMap::new();
    for vote in votes {
        *counts.entry(vote).or_default() += 1;
    }
    counts
}

/// The name with more than two thirds of the votes.
fn clear_favourite<'a>(votes: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let counts = tally(votes);
    let total: usize = counts.values().sum();
    let favourite = counts.into_iter().find(|&(_, count)| 3 * count > 2 * total);
    favourite.map(|(name, _)| name)
}

/// The fullest line gives the order, since the first may be torn.
fn names_by_fullness(lines: &[Line]) -> Vec<String> {
    let mut lines: Vec<&Line> = lines.iter().collect();
    lines.sort_by_key(|line| Reverse(line.names.len()));
    distinct(lines.into_iter().flat_map(|line| &line.names))
}

/// The names that lead a line in most rows, as they first appear.
fn frequent_leads(lines: &[Line]) -> Vec<&str> {
    let mut counts = tally(lines.iter().map(Line::lead));
    let most = counts.values().copied().max().unwrap_or(0);
    let is_new_and_frequent =
        |name: &&str| counts.remove(*name).is_some_and(|count| 2 * count > most);
    lines
        .iter()
        .map(Line::lead)
        .filter(is_new_and_frequent)
        .collect()
}

/// The name that follows the long pause in each round of `count` lines.
fn start_by_pauses(lines: &[Line], count: usize) -> Option<&str> {
    let pauses: Vec<(f64, &str)> = (lines.windows(2))
        .filter_map(|pair| Some((pair[1].time? - pair[0].time?, pair[1].lead())))
        .collect();
    let (mut votes, mut rounds) = (Vec::new(), 0);
    for round in pauses.chunks_exact(count) {
        let mut round = round.to_vec();
        round.sort_by(|a, b| b.0.total_cmp(&a.0));
        let ((longest, name), (second, _)) = (round[0], round[1]);
        rounds += usize::from(longest > 0.0);
        if longest > PAUSE * second.abs() {
            votes.push(name);
        }
    }
    let is_usual = 2 * votes.len() > rounds;
    clear_favourite(votes.into_iter()).filter(|_| is_usual)
}

/// The first name, if the file then ends with a whole row. Otherwise one end is torn, and a loop
/// most likely prints its time, then what it reads, and then its input. Also says if that is in doubt.
fn unmarked_start<'a>(lines: &'a [Line], leads: &[&'a str], last: Option<&str>) -> (&'a str, bool) {
    let rank = |name: &&str| match name.to_lowercase().chars().next() {
        _ if named_as(name) == Some(Evidence::TimeName) || *name == "t" => 0,
        Some('x' | 'y') if is_signal_name(name) => 1,
        _ => 2,
    };
    let first = leads[0];
    let likeliest = leads.iter().copied().min_by_key(rank).unwrap_or(first);
    let closes_row = |pair: &[Line]| Some(pair[0].lead()) == last && pair[1].lead() == first;
    if lines.windows(2).any(closes_row) {
        (first, likeliest != first)
    } else {
        (likeliest, true)
    }
}

/// The names of the fullest row in which none stands twice, and the commonest of those.
fn usual_row<'a>(rows: &[&'a [Line]], start: &str) -> Vec<&'a String> {
    let begun = rows.iter().filter(|row| row[0].lead() == start);
    let names = begun.map(|row| row.iter().flat_map(|line| &line.names).collect::<Vec<_>>());
    let counts = tally(names.filter(|names| tally(names.iter()).len() == names.len()));
    let usual = counts
        .into_iter()
        .max_by_key(|(names, count)| (names.len(), *count));
    usual.map(|(names, _)| names).unwrap_or_default()
}

fn span(rows: &[&[Line]]) -> Option<f64> {
    let period = |pair: &[&[Line]]| Some(pair[1][0].time? - pair[0][0].time?);
    let mut periods: Vec<f64> = rows.windows(2).filter_map(period).collect();
    periods.sort_by(f64::total_cmp);
    let span = NEXT_PERIOD * periods.get(periods.len() / 2)?;

    let duration = |row: &&[Line]| Some(row.last()?.time? - row[0].time?);
    let slow = rows
        .iter()
        .filter_map(duration)
        .filter(|&time| time >= span);
    let allowed = (MAX_SLOW_ROWS * rows.len() as f64).ceil();
    (span > 0.0 && slow.count() as f64 <= allowed).then_some(span)
}
