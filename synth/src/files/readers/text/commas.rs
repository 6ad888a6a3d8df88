//! Whether the comma in `498,87` is a decimal mark, as far as the digits tell.

use super::pairs::{Comma, Pair};
use std::collections::{BTreeMap, BTreeSet};

/// Decimal fractions of a signal that moves by whole units cover most of 0 to 1 within this many rows.
const ROWS_TO_SPREAD: usize = 10;

/// The digits before a comma, and those after it.
pub(super) type Halves<'a> = (&'a str, &'a str);

/// No pair of whole numbers is printed as `-0,5` or `3,05`.
pub(super) fn is_only_decimal(&(whole, fraction): &Halves<'_>) -> bool {
    whole == "-0" || (fraction.len() > 1 && fraction.starts_with('0'))
}

/// What commas do in the values of pairs, and whether that is in doubt.
pub(super) fn judge_in_values<'a>(
    pairs: impl Iterator<Item = &'a Pair>,
    decimal: Option<char>,
) -> (Comma, bool) {
    if decimal == Some(',') {
        return (Comma::InNumber, false);
    }
    let mut by_name: BTreeMap<&str, Vec<Halves<'_>>> = BTreeMap::new();
    let (mut with_points, mut only_lists) = (0, 0);
    for pair in pairs {
        let Some((numbers, _)) = pair.numbers(Comma::InNumber) else {
            only_lists += usize::from(pair.is_list(Comma::Separates));
            continue;
        };
        for number in numbers {
            with_points += usize::from(number.contains('.') && !number.contains(','));
            let halves = number.split_once(',');
            by_name.entry(&pair.name).or_default().extend(halves);
        }
    }

    let in_question: usize = by_name.values().map(Vec::len).sum();
    let all = || by_name.values().flatten();
    let are_thousands = only_lists == 0 && all().all(|half| half.1.contains('.'));
    if in_question <= only_lists {
        (Comma::Separates, false)
    } else if are_thousands || (decimal.is_none() && all().any(is_only_decimal)) {
        (Comma::InNumber, false)
    } else if decimal.is_some() {
        (Comma::Separates, false)
    } else if only_lists > 0
        || 2 * with_points > in_question
        || by_name.values().any(|halves| are_whole_numbers(halves))
    {
        (Comma::Separates, true)
    } else {
        (Comma::InNumber, true)
    }
}

/// Whether the digits after the commas keep to a narrow band while those before them move. The
/// fractions of one signal would not, unless it has only a few, such as halves or prices.
pub(super) fn are_whole_numbers(halves: &[Halves<'_>]) -> bool {
    let wholes: BTreeSet<&str> = halves.iter().map(|half| half.0).collect();
    let digits: BTreeSet<&str> = halves.iter().map(|half| half.1).collect();
    let fractions = digits
        .iter()
        .filter_map(|digits| format!(".{digits}").parse::<f64>().ok());
    let spread = fractions.clone().fold(0.0, f64::max) - fractions.fold(1.0, f64::min);
    // Decimals are printed either to a fixed length, or without zeros at the end.
    let lengths: BTreeSet<usize> = digits.iter().map(|digits| digits.len()).collect();
    let is_padded = |digits: &&str| digits.len() > 1 && digits.ends_with('0');
    (lengths.len() > 1 && digits.iter().any(is_padded))
        || (halves.len() >= ROWS_TO_SPREAD && wholes.len() > 3 && digits.len() > 3 && spread < 0.5)
}
