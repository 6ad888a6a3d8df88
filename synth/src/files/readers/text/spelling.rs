//! Rewrites the rarer spellings of a date and time in the usual one.

/// The text with its date apart and colons in its time, if it has one of the other spellings.
pub(super) fn respelled(text: &str) -> Option<String> {
    let spellings = [packed, east_asian, web_server, dotted, zephyr];
    spellings.iter().find_map(|spelling| spelling(text))
}

/// The digits with which the text begins, and the rest.
pub(super) fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// `20240301_100000.000`, `20240301T100000Z` or `20240301-10:00:00`.
fn packed(text: &str) -> Option<String> {
    let (date, rest) = split_digits(text);
    let rest = rest.strip_prefix(['_', 'T', '-'])?;
    if date.len() != "yyyymmdd".len() {
        return None;
    }
    let date = format!("{}-{}-{}", &date[..4], &date[4..6], &date[6..]);
    let (time, after) = split_digits(rest);
    if time.len() != "hhmmss".len() {
        return after.starts_with(':').then(|| format!("{date} {rest}"));
    }
    let (hours, minutes, seconds) = (&time[..2], &time[2..4], &time[4..]);
    let after = after.replace('_', ".");
    Some(format!("{date} {hours}:{minutes}:{seconds}{after}"))
}

/// `2024年03月01日 10:00:00` or `2024年3月1日 10時00分00秒`.
fn east_asian(text: &str) -> Option<String> {
    let (year, rest) = text.split_once('年')?;
    let (month, rest) = rest.split_once('月')?;
    let (day, time) = rest.split_once('日')?;
    let time = time
        .trim_end_matches(['分', '秒'])
        .replace(['時', '时', '分'], ":");
    let date = [year, month, day].map(str::trim).join("-");
    Some(format!("{date} {}", time.trim()).trim_end().to_owned())
}

/// `01/Mar/2024:10:00:00`.
fn web_server(text: &str) -> Option<String> {
    let (date, time) = text.split_once(':')?;
    let is_date = date.matches('/').count() == 2 && !date.contains(' ');
    (is_date && time.contains(':')).then(|| format!("{date} {time}"))
}

/// `01.03.2024 10.00.00` or `2024-03-01_10-00-00`.
fn dotted(text: &str) -> Option<String> {
    let (date, time) = text.rsplit_once([' ', '_', 'T'])?;
    let (hours, rest) = split_digits(time);
    let (minutes, rest) = split_digits(rest.strip_prefix(['.', '-'])?);
    let (seconds, rest) = split_digits(rest.strip_prefix(['.', '-'])?);
    let is_time = hours.len() <= 2 && minutes.len() == 2 && seconds.len() == 2;
    (is_time && !date.is_empty()).then(|| format!("{date} {hours}:{minutes}:{seconds}{rest}"))
}

/// `[00:00:01.250,000]`, with the microseconds after a comma.
fn zephyr(text: &str) -> Option<String> {
    let (time, microseconds) = text.strip_prefix('[')?.strip_suffix(']')?.split_once(',')?;
    let is_time = time.contains('.') && microseconds.len() == 3;
    is_time.then(|| format!("{time}{microseconds}"))
}
