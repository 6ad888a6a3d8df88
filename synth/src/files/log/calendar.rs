//! Dates as seconds, so that their differences are right.

pub(crate) const SECONDS_A_DAY: f64 = 86_400.0;

/// Seconds from the start of 1970 to the start of that day, if there is such a day.
pub(crate) fn date_in_seconds(year: u32, month: u32, day: u32) -> Option<f64> {
    let is_leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    let february = if is_leap { 29 } else { 28 };
    let lengths = [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let earlier_months = month.checked_sub(1)? as usize;
    if year > 9999 || !(1..=*lengths.get(earlier_months)?).contains(&day) {
        return None;
    }
    let leap_days = year.div_ceil(4) - year.div_ceil(100) + year.div_ceil(400);
    let days = 365 * year + leap_days + lengths[..earlier_months].iter().sum::<u32>() + day - 1;
    Some((f64::from(days) - DAYS_TO_1970) * SECONDS_A_DAY)
}

const DAYS_TO_1970: f64 = 719_528.0;

/// A number whose digits are yyyymm, yyyymmdd or yyyymmddhhmmss.
pub(super) fn packed_date(digits: f64) -> Option<f64> {
    let (date, time) = match digits {
        1e5..1e6 => (digits * 100.0 + 1.0, 0.0),
        1e7..1e8 => (digits, 0.0),
        1e13..1e14 => ((digits / 1e6).floor(), packed_time(digits % 1e6)?),
        _ => return None,
    };
    let date = (date.fract() == 0.0).then_some(date as u32)?;
    Some(date_in_seconds(date / 10_000, date / 100 % 100, date % 100)? + time)
}

/// A number whose digits are hhmmss, with or without a fraction.
pub(super) fn packed_time(digits: f64) -> Option<f64> {
    let hours = (digits / 1e4).floor();
    let minutes = (digits / 100.0).floor() % 100.0;
    let seconds = digits % 100.0;
    let is_valid = (0.0..24.0).contains(&hours) && minutes < 60.0 && seconds < 60.0;
    is_valid.then_some(3600.0 * hours + 60.0 * minutes + seconds)
}
