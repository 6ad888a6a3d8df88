//! Which columns say when, not what.

use super::calendar::{packed_date, packed_time};
use super::names::{key, split_unit};
use super::sheet::{Column, Content, Sheet};
use super::timeline::Timeline;
use crate::fit::Gap;
use std::borrow::Cow;

/// Any word of a name.
const TIME_WORDS: &str = "time timestamp stamp datetime date clock elapsed uptime epoch utc millis \
    micros nanos zeit uhrzeit zeitstempel datum temps heure tiempo fecha hora tempo tijd tid \
    czas время 时间 時間 時刻";
/// The first word of a name. These also name signals, so the readings must bear them out.
const SHORT_TIME_WORDS: &str = "t ts tout s sec secs second seconds ms msec us usec µs milliseconds \
    microseconds";
const COUNT_WORDS: &str = "k n i idx index step sample samples row id tick ticks record seq sequence \
    counter cycle scan frame iteration no nr year quarter month week day hour minute jahr monat \
    woche tag";

/// Fewer rows than this can be evenly spaced by chance.
pub(crate) const ROWS_TO_JUDGE: usize = 10;
/// A clock may restart now and then, but a signal falls about as often as it rises.
pub(super) const MAX_BACKWARD: f64 = 0.15;
/// The share of steps that must be on time where the name is a hint, and where there is none.
const ON_TIME_WITH_HINT: f64 = 0.6;
pub(super) const ON_TIME_WITHOUT_NAME: f64 = 0.75;
/// A smooth signal changes its slope by more than this between the halves of a log.
const MAX_CHANGE_OF_RATE: f64 = 0.03;
/// Jitter may add this many standard errors to that change.
const STANDARD_ERRORS: f64 = 3.0;
/// A column whose period is this near to 1 counts the rows.
const COUNTER_TOLERANCE: f64 = 1e-9;

/// Why a column is taken for a clock, from the best reason to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Evidence {
    TimeName,
    Stamps,
    ShortTimeName,
    CountName,
    EvenSteps,
}

#[derive(Clone, Debug)]
pub(crate) struct Clock {
    pub(crate) column: usize,
    pub(crate) evidence: Evidence,
    /// `None` if it never moves.
    pub(crate) timeline: Option<Timeline>,
    /// Seconds for each unit of the timeline, if known.
    pub(crate) unit: Option<f64>,
}

/// The words of a name, in lower case: `TimeUS` and `time_us` have the same.
pub(crate) fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in name.chars() {
        if c.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// Whether `word` is in a list that spaces separate.
pub(crate) fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

/// What a name suggests.
pub(crate) fn named_as(name: &str) -> Option<Evidence> {
    let words = words(split_unit(name).0);
    let first = words.first()?;
    let is_time = |word: &String| is_among(word, TIME_WORDS) || word.starts_with("time");
    // X_Value is LabVIEW's name for it.
    if words.iter().any(is_time) || key(name) == "xvalue" {
        Some(Evidence::TimeName)
    } else if is_among(first, SHORT_TIME_WORDS) {
        Some(Evidence::ShortTimeName)
    } else {
        is_among(first, COUNT_WORDS).then_some(Evidence::CountName)
    }
}

/// The unit in a clock's name or under it, in seconds.
fn unit_in_seconds(column: &Column) -> Option<f64> {
    let seconds = |word: &String| match word.as_str() {
        "ns" | "nsec" | "nanos" | "nanoseconds" => Some(1e-9),
        "us" | "µs" | "μs" | "usec" | "micros" | "microseconds" => Some(1e-6),
        "ms" | "msec" | "millis" | "milliseconds" => Some(1e-3),
        "s" | "sec" | "secs" | "second" | "seconds" => Some(1.0),
        "min" | "minutes" => Some(60.0),
        "h" | "hr" | "hours" => Some(3600.0),
        _ => None,
    };
    let words = words(&format!("{} {}", column.name, column.unit));
    words.iter().rev().find_map(seconds)
}

/// Whether numbers without a telling name advance as only a clock does.
#[cfg(feature = "readers")]
pub(crate) fn has_even_steps(values: &[f64]) -> bool {
    values.len() >= ROWS_TO_JUDGE && Timeline::new(values).is_some_and(|line| is_even(&line))
}

/// Whether numbers run one way, as those under a clock's name should.
#[cfg(feature = "readers")]
pub(crate) fn advances(values: &[f64]) -> bool {
    Timeline::new(values).is_some_and(|line| line.backward <= MAX_BACKWARD)
}

fn is_even(timeline: &Timeline) -> bool {
    timeline.on_time >= ON_TIME_WITHOUT_NAME
        && timeline.backward <= MAX_BACKWARD
        && keeps_its_rate(timeline)
}

fn keeps_its_rate(timeline: &Timeline) -> bool {
    timeline.change_of_rate <= MAX_CHANGE_OF_RATE + STANDARD_ERRORS * timeline.error_of_change
}

/// Whether a name that hints at a clock is as likely a signal's: `T` and `t_oven` are temperatures
/// where `t` and `T [ms]` are times, and an `i` with fractions is a current.
fn may_name_a_signal(column: &Column, evidence: Evidence) -> bool {
    if evidence == Evidence::CountName {
        return !column.is_whole();
    }
    let is_plain = words(&column.name).len() == 1 && !column.name.starts_with('T');
    !is_plain && unit_in_seconds(column).is_none()
}

/// Whether a column has the unit of a temperature.
fn is_temperature(column: &Column) -> bool {
    let units = [split_unit(&column.name).1, column.unit.as_str()];
    let is_degrees = |unit: &&str| is_among(&key(unit), "c f k degc degf");
    units.iter().any(is_degrees)
}

/// `x0`, `w_1` and the like are signals, whatever their readings.
pub(crate) fn is_signal_name(name: &str) -> bool {
    let key = key(split_unit(name).0);
    let index = key.strip_prefix(['x', 'u', 'w', 'y', 'r']);
    index.is_some_and(|index| index.parse::<usize>().is_ok())
}

impl Clock {
    /// Takes a column as the clock, whatever it looks like.
    pub(super) fn new(sheet: &Sheet, index: usize) -> Self {
        let column = &sheet.columns[index];
        let mut clock = Self {
            column: index,
            evidence: named_as(&column.name).unwrap_or(Evidence::EvenSteps),
            timeline: Timeline::new(&Self::times(sheet, index)),
            unit: unit_in_seconds(column),
        };
        if column.content.is_stamps() {
            (clock.evidence, clock.unit) = (Evidence::Stamps, Some(1.0));
        } else if clock.evidence != Evidence::EvenSteps && clock.unit.is_none() {
            clock.try_packed(&column.values, packed_date);
            clock.try_packed(&column.values, packed_time);
        }
        clock
    }

    /// A column's readings. Times of day take their dates from the log's column of those.
    pub(super) fn times(sheet: &Sheet, index: usize) -> Cow<'_, [f64]> {
        let column = &sheet.columns[index];
        let dates = (sheet.columns.iter()).find(|other| other.content == Content::Dates);
        match dates.filter(|_| column.content == Content::TimesOfDay) {
            Some(dates) => {
                let parts = dates.values.iter().zip(&column.values);
                parts.map(|(date, time)| date + time).collect()
            }
            None => Cow::Borrowed(&column.values),
        }
    }

    /// Reads digits such as 20240301 as a date or a time, if that closes gaps.
    fn try_packed(&mut self, values: &[f64], unpack: fn(f64) -> Option<f64>) {
        let gaps = self.timeline.as_ref().map_or(0, |line| line.gaps.len());
        if gaps == 0 {
            return;
        }
        let times: Option<Vec<f64>> = values.iter().map(|&digits| unpack(digits)).collect();
        let timeline = times.and_then(|times| Timeline::new(&times));
        if timeline.as_ref().is_some_and(|line| line.gaps.len() < gaps) {
            (self.timeline, self.unit) = (timeline, Some(1.0));
        }
    }

    /// The column as a clock, if its name and its readings together say that it is one.
    pub(super) fn recognise(sheet: &Sheet, index: usize) -> Option<Self> {
        let column = &sheet.columns[index];
        let is_numeric = column.content == Content::Numbers;
        let is_signal = is_signal_name(&column.name) || (is_numeric && is_temperature(column));
        if !(column.content.is_stamps() || is_numeric) || is_signal {
            return None;
        }
        let clock = Self::new(sheet, index);
        let Some(line) = &clock.timeline else {
            return (clock.evidence != Evidence::EvenSteps).then_some(clock);
        };
        let runs_one_way = line.backward <= MAX_BACKWARD;
        let only_rises = line.backward == 0.0 && !line.reversed;
        let is_clock = match clock.evidence {
            Evidence::Stamps => true,
            Evidence::TimeName => runs_one_way,
            Evidence::ShortTimeName | Evidence::CountName => {
                let is_regular = runs_one_way && line.on_time >= ON_TIME_WITH_HINT;
                if may_name_a_signal(column, clock.evidence) {
                    is_regular && keeps_its_rate(line)
                } else {
                    is_regular || only_rises
                }
            }
            Evidence::EvenSteps => sheet.rows() >= ROWS_TO_JUDGE && is_even(line),
        };
        is_clock.then_some(clock)
    }

    /// Whether it says when the rows were taken. A falling ramp with a name of its own, such as a
    /// battery's charge, must not turn the log round, and neither must a shuffled date.
    pub(super) fn can_order(&self, sheet: &Sheet) -> bool {
        let is_ramp = self.evidence == Evidence::EvenSteps
            && self.column > 0
            && !sheet.columns[self.column].name.is_empty();
        let is_fit = |line: &Timeline| line.backward <= MAX_BACKWARD && !(is_ramp && line.reversed);
        self.timeline.as_ref().is_some_and(is_fit)
    }

    /// Whether its readings are times, and not the numbers of rows, days or years.
    pub(super) fn tells_time(&self) -> bool {
        let counts_rows = |line: &Timeline| (line.period - 1.0).abs() <= COUNTER_TOLERANCE;
        match self.evidence {
            _ if self.unit.is_some() => true,
            Evidence::CountName => false,
            Evidence::EvenSteps => !self.timeline.as_ref().is_some_and(counts_rows),
            _ => true,
        }
    }

    pub(super) fn is_coarse(&self) -> bool {
        self.timeline.as_ref().is_some_and(|line| line.is_coarse)
    }

    pub(super) fn is_reversed(&self) -> bool {
        self.timeline.as_ref().is_some_and(|line| line.reversed)
    }
}

/// The clocks to go by. The best reason settles the direction, and then a fine clock comes first.
/// A counter runs on through a pause, so the best clock that tells the time goes with it.
pub(super) fn best<'c>(clocks: impl Iterator<Item = &'c Clock> + Clone) -> Vec<&'c Clock> {
    let Some(leading) = clocks.clone().min_by_key(|clock| clock.evidence) else {
        return Vec::new();
    };
    let agreeing = clocks.filter(|clock| clock.is_reversed() == leading.is_reversed());
    let merit = |clock: &&Clock| (clock.is_coarse(), clock.evidence);
    let finest = agreeing.clone().min_by_key(merit).unwrap_or(leading);
    let timed = agreeing.filter(|clock| clock.tells_time());
    let witness = timed.min_by_key(|clock| clock.evidence).filter(|other| {
        let is_named_time = finest.evidence <= Evidence::ShortTimeName;
        let says_more =
            !finest.tells_time() || (!is_named_time && other.evidence < finest.evidence);
        other.column != finest.column && says_more
    });
    [finest].into_iter().chain(witness).collect()
}

/// Every gap that one of the clocks shows, in order.
pub(super) fn gaps(clocks: &[&Clock]) -> Vec<Gap> {
    let timelines = clocks.iter().filter_map(|clock| clock.timeline.as_ref());
    let mut gaps: Vec<Gap> = timelines.flat_map(|line| line.gaps.clone()).collect();
    gaps.sort_by_key(|gap| gap.row);
    gaps.dedup_by_key(|gap| gap.row);
    gaps
}
