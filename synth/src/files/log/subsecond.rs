//! Clocks in two columns: whole seconds, and beside them the fraction of a second.

use super::clock::{Clock, Evidence, MAX_BACKWARD, ON_TIME_WITHOUT_NAME, is_among, words};
use super::sheet::{Column, Content, Sheet};
use super::timeline::Timeline;

/// Names for such a column, and how many of its units make a second. `Millitm` is FactoryTalk's.
/// A bare `ms` may as well be a measured delay.
const FRACTIONS: [(&str, f64); 3] = [
    ("msec millis millitm millisecond milliseconds", 1e3),
    ("usec micros microsecond microseconds", 1e6),
    ("nsec nsecs nanos nanosec nanosecond nanoseconds", 1e9),
];
/// Other words in those names, as in ROS's `header.stamp.nanosec` or C's `tv_usec`.
const QUALIFIERS: &str = "field header stamp time timestamp tv";

/// Refines each clock of whole seconds that has its fraction in the next column, and gives those
/// columns.
pub(super) fn join_fractions(sheet: &Sheet, clocks: &mut Vec<Clock>) -> Vec<usize> {
    let mut joined = Vec::new();
    for clock in clocks.iter_mut() {
        joined.extend(join_fraction(sheet, clock));
    }
    // Seconds that fall are no clock by themselves, but a named fraction gives them away.
    for column in 0..sheet.columns.len().saturating_sub(1) {
        let is_new = clocks.iter().all(|clock| clock.column != column);
        if is_new && named_scale(&sheet.columns[column + 1]).is_some() {
            let mut clock = Clock::new(sheet, column);
            if let Some(fraction) = join_fraction(sheet, &mut clock) {
                joined.push(fraction);
                clocks.push(clock);
            }
        }
    }
    clocks.retain(|clock| !joined.contains(&clock.column));
    joined
}

/// The same for one clock.
pub(super) fn join_fraction(sheet: &Sheet, clock: &mut Clock) -> Option<usize> {
    clock.timeline = Some(refined(sheet, clock)?);
    clock.unit = Some(1.0);
    Some(clock.column + 1)
}

fn named_scale(column: &Column) -> Option<f64> {
    let mut words = words(&column.name);
    words.retain(|word| !is_among(word, QUALIFIERS));
    let [word] = words.as_slice() else {
        return None;
    };
    let listed = FRACTIONS.iter().find(|(names, _)| is_among(word, names));
    listed.map(|&(_, scale)| scale)
}

fn refined(sheet: &Sheet, clock: &Clock) -> Option<Timeline> {
    let whole = &sheet.columns[clock.column];
    let fraction = sheet.columns.get(clock.column + 1)?;
    let counts_seconds = clock.evidence <= Evidence::ShortTimeName
        && clock.unit.is_none_or(|unit| unit == 1.0)
        && whole.content != Content::Dates;
    let is_sound = fraction.content == Content::Numbers && fraction.fault.is_none();
    if !(counts_seconds && is_sound && whole.is_whole() && fraction.is_whole()) {
        return None;
    }

    let holds = |scale: &f64| {
        let is_outside = |&value: &f64| value < 0.0 || value >= *scale;
        !fraction.values.iter().any(is_outside)
    };
    let named = named_scale(fraction);
    let scale = match named {
        Some(scale) => Some(scale).filter(holds)?,
        None if clock.is_coarse() => FRACTIONS.iter().map(|entry| entry.1).find(holds)?,
        None => return None,
    };
    let seconds = Clock::times(sheet, clock.column);
    let parts = seconds.iter().zip(&fraction.values);
    let times: Vec<f64> = parts.map(|(time, part)| time + part / scale).collect();
    let timeline = Timeline::new(&times)?;
    let is_even = timeline.on_time >= ON_TIME_WITHOUT_NAME && !timeline.is_coarse;
    let is_named = named.is_some()
        && (clock.timeline.as_ref()).is_some_and(|line| line.backward <= MAX_BACKWARD);
    (is_named || is_even).then_some(timeline)
}
