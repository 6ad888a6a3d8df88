//! Columns that may be the clock, but cannot serve as one.

use super::clock::{Clock, Evidence, ROWS_TO_JUDGE, is_signal_name, named_as, words};
use super::finding::LogFinding;
use super::names::split_unit;
use super::sheet::{Content, Sheet};

/// However uneven a clock is, the halves of its log last about as long: within this factor.
const MAX_RATIO_OF_HALVES: f64 = 1.5;

/// A warning for the first such column of each kind, in a log that has nothing else to tell the
/// time. `channels` are the columns of numbers that are not clocks, and `used` the clocks that serve.
pub(super) fn suspects(sheet: &Sheet, channels: &[usize], used: &[&Clock]) -> Vec<LogFinding> {
    let first = |test: fn(&Sheet, usize) -> bool| {
        let is_idle = |&i: &usize| used.iter().all(|clock| clock.column != i);
        let mut idle = (0..sheet.columns.len()).filter(is_idle);
        idle.find(|&i| test(sheet, i)).map(|i| sheet.label(i))
    };
    let rising = channels.iter().find(|&&i| rises_steadily(sheet, i));
    let findings = [
        first(is_unread).map(|column| LogFinding::UnreadClock { column }),
        first(is_shuffled).map(|column| LogFinding::NotAClock { column }),
        rising.map(|&i| LogFinding::LikeAClock {
            column: sheet.label(i),
        }),
    ];
    findings.into_iter().flatten().collect()
}

/// Whether it has a clock's name, and entries of which none is a time or a number.
fn is_unread(sheet: &Sheet, index: usize) -> bool {
    let column = &sheet.columns[index];
    let is_named = match named_as(&column.name) {
        Some(Evidence::TimeName) => true,
        Some(Evidence::ShortTimeName) => words(split_unit(&column.name).0).len() == 1,
        _ => false,
    };
    is_named && column.fault.is_some() && column.values.iter().all(|value| value.is_nan())
}

/// Whether it holds times that do not run one way. A `lead time` is a signal.
fn is_shuffled(sheet: &Sheet, index: usize) -> bool {
    let column = &sheet.columns[index];
    let words = words(split_unit(&column.name).0);
    let is_named = words.first().is_some_and(|word| word.starts_with("time"))
        || (words.len() == 1 && named_as(&column.name) == Some(Evidence::TimeName));
    let is_timed = column.content.is_stamps() || (is_named && column.content == Content::Numbers);
    let timeline = || Clock::new(sheet, index).timeline;
    is_timed && timeline().is_some_and(|line| line.backward > 0.0)
}

/// Whether it rises in every row, and does not level off as a warming oven does.
fn rises_steadily(sheet: &Sheet, index: usize) -> bool {
    let column = &sheet.columns[index];
    let values = &column.values;
    if values.len() < ROWS_TO_JUDGE || is_signal_name(&column.name) {
        return false;
    }
    let half = (values.len() - 1) / 2;
    let (early, late) = (values[half] - values[0], values[2 * half] - values[half]);
    values.is_sorted_by(|earlier, later| earlier < later)
        && early.max(late) <= MAX_RATIO_OF_HALVES * early.min(late)
}
