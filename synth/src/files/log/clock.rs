//! Which columns say when, not what.

use super::calendar::{packed_date, packed_time};
use super::names::{key, split_unit};
use super::sheet::{Column, Content, Sheet};
use super::timeline::Timeline;

/// Any word of a name.
const TIME_WORDS: &str = "time timestamp datetime date clock elapsed uptime epoch utc millis micros \
    nanos zeit uhrzeit zeitstempel datum temps heure tiempo fecha hora tempo tijd tid czas время \
    时间 時間 時刻";
/// The first word of a name. These also name signals, so the readings must bear them out.
const SHORT_TIME_WORDS: &str = "t ts tout s sec secs second seconds ms msec us usec µs milliseconds \
    microseconds";
const COUNT_WORDS: &str = "k n i idx index step sample samples row id tick ticks record seq sequence \
    counter cycle scan frame iteration no nr year quarter month week day hour minute jahr monat \
    woche tag";

/// Fewer rows than this can be evenly spaced by chance.
const ROWS_TO_JUDGE: usize = 10;
/// A clock may restart now and then, but a signal falls about as often as it rises.
const MAX_BACKWARD: f64 = 0.15;
/// The share of steps that must be on time where the name is a hint, and where there is none.
const ON_TIME_WITH_HINT: f64 = 0.6;
const ON_TIME_WITHOUT_NAME: f64 = 0.75;
/// A smooth signal changes its slope by more than this between the halves of a log.
const MAX_CHANGE_OF_RATE: f64 = 0.03;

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
        && timeline.change_of_rate <= MAX_CHANGE_OF_RATE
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
            timeline: Timeline::new(&column.values),
            unit: unit_in_seconds(column),
        };
        if column.content.is_stamps() {
            (clock.evidence, clock.unit) = (Evidence::Stamps, Some(1.0));
            let dates = (sheet.columns.iter()).find(|other| other.content == Content::Dates);
            if let Some(dates) = dates.filter(|_| column.content == Content::TimesOfDay) {
                let sums = dates.values.iter().zip(&column.values);
                let times: Vec<f64> = sums.map(|(date, time)| date + time).collect();
                clock.timeline = Timeline::new(&times);
            }
        } else if clock.evidence != Evidence::EvenSteps && clock.unit.is_none() {
            clock.try_packed(&column.values, packed_date);
            clock.try_packed(&column.values, packed_time);
        }
        clock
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
        if !(column.content.is_stamps() || is_numeric) || is_signal_name(&column.name) {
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
                only_rises || (runs_one_way && line.on_time >= ON_TIME_WITH_HINT)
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
        self.unit.is_some() || self.evidence <= Evidence::ShortTimeName
    }
}

/// The clock that says most. The best reason settles the direction, and then a fine clock wins.
pub(super) fn best<'c>(clocks: impl Iterator<Item = &'c Clock> + Clone) -> Option<&'c Clock> {
    let is_reversed = |clock: &Clock| clock.timeline.as_ref().is_some_and(|line| line.reversed);
    let is_coarse = |clock: &Clock| clock.timeline.as_ref().is_none_or(|line| line.is_coarse);
    let leading = clocks.clone().min_by_key(|clock| clock.evidence)?;
    let agreeing = clocks.filter(|clock| is_reversed(clock) == is_reversed(leading));
    agreeing.min_by_key(|clock| (is_coarse(clock), clock.evidence))
}
