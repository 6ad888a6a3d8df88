//! Which columns of a log are the states, the inputs and the disturbances.

use super::console;
use crate::error::{Error, Result, nearest, quoted};
use crate::files::read_text;
use crate::files::sheet::Sheet;
use crate::linalg::Mat;
use std::path::Path;

const MAX_LOG_BYTES: u64 = 1 << 30;
/// Headers of columns that say when, not what.
const CLOCKS: [&str; 19] = [
    "t",
    "k",
    "n",
    "time",
    "timestamp",
    "date",
    "datetime",
    "year",
    "month",
    "day",
    "week",
    "hour",
    "step",
    "index",
    "sample",
    "row",
    "id",
    "tick",
    "zeit",
];

pub(super) fn read(path: &Path) -> Result<Sheet> {
    let sheet =
        Sheet::parse(&read_text(path, MAX_LOG_BYTES)?).map_err(|error| error.in_file(path))?;
    sheet
        .notes()
        .iter()
        .for_each(|note| console::note(format!("{}: {note}", path.display())));
    Ok(sheet)
}

/// The columns with the problem's own names, if it has names and the log has them all.
fn named(sheet: &Sheet, names: &[String]) -> Result<Option<Vec<usize>>> {
    let found: Option<Vec<usize>> = names
        .iter()
        .map(|name| sheet.find(name))
        .collect::<Result<_>>()?;
    let distinct = |found: &Vec<usize>| (0..found.len()).all(|i| !found[..i].contains(&found[i]));
    Ok(found.filter(|found| !found.is_empty() && distinct(found)))
}

/// The columns `x0`, `x1`, …, or those with the problem's own names. `None` if there is none of them.
pub(super) fn group(
    sheet: &Sheet,
    letter: char,
    count: usize,
    names: &[String],
) -> Result<Option<Vec<usize>>> {
    let numbered = |i: usize| format!("{letter}{i}");
    let find = |i: usize| -> Result<Option<usize>> {
        let alone = (count == 1).then(|| letter.to_string());
        let spellings = [Some(numbered(i)), Some(format!("{letter}_{i}")), alone];
        spellings
            .iter()
            .flatten()
            .find_map(|spelling| sheet.find(spelling).transpose())
            .transpose()
    };
    let found = (0..count).map(find).collect::<Result<Vec<_>>>()?;
    let range = if count == 1 {
        numbered(0)
    } else {
        format!("{letter}0 to {}", numbered(count - 1))
    };
    let extra = sheet.find(&numbered(count))?.is_some();
    if let Some(named) = named(sheet, names)?.filter(|_| extra || found.contains(&None)) {
        return Ok(Some(named));
    }
    if extra {
        let mend = "Is it a log of another plant, or numbered from 1?";
        return Err(Error::input(format!(
            "has a column {}, but this plant has only {range}. {mend}",
            numbered(count)
        )));
    }
    match found.iter().position(Option::is_none) {
        Some(_) if found.iter().all(Option::is_none) => Ok(None),
        Some(missing) => Err(Error::input(format!(
            "has no column {}; the header needs {range}, or none of them",
            numbered(missing)
        ))),
        None => Ok(Some(found.into_iter().flatten().collect())),
    }
}

pub(super) fn headers(sheet: &Sheet) -> String {
    (0..sheet.columns.len().min(30))
        .map(|column| sheet.label(column))
        .collect::<Vec<_>>()
        .join(", ")
}

/// The columns that the user names, by header or by number from 1.
fn chosen(sheet: &Sheet, names: &[String]) -> Result<Vec<usize>> {
    let mut columns = Vec::new();
    for name in names {
        let by_number = name
            .trim()
            .parse::<usize>()
            .ok()
            .filter(|number| (1..=sheet.columns.len()).contains(number));
        let column = sheet
            .find(name)?
            .or(by_number.map(|number| number - 1))
            .ok_or_else(|| {
                let guess = nearest(
                    name,
                    sheet.columns.iter().map(|column| column.name.as_str()),
                )
                .filter(|guess| !guess.is_empty());
                let advice = guess.map_or(
                    "it has no header, so give numbers from 1.".to_owned(),
                    |guess| format!("did you mean {}?", quoted(guess)),
                );
                Error::input(format!(
                    "has no column {}; {advice} Its columns are {}",
                    quoted(name),
                    headers(sheet)
                ))
            })?;
        if columns.contains(&column) {
            return Err(Error::input(format!(
                "--columns names {} twice; name each once",
                sheet.label(column)
            )));
        }
        columns.push(column);
    }
    Ok(columns)
}

/// Whether a column counts time: it is named so and rises, or it is the first and rises in equal steps.
fn is_clock(sheet: &Sheet, column: usize) -> bool {
    let (name, values) = (
        sheet.columns[column].name.to_lowercase(),
        &sheet.columns[column].values,
    );
    let word = name
        .split(|c: char| !c.is_alphanumeric())
        .next()
        .unwrap_or_default();
    let steps = || {
        values
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .filter(|step| !step.is_nan())
    };
    let first = steps().next().unwrap_or(0.0);
    let even = values.len() >= 10
        && first > 0.0
        && steps().all(|step| (step - first).abs() <= 1e-4 * first);
    (CLOCKS.contains(&word) && steps().all(|step| step >= 0.0)) || (even && column == 0)
}

/// The disturbance columns and their numbers: those chosen, else `w0`, `w1`, …, else those with the
/// problem's names for them, else every numeric column that is not a clock.
pub(super) fn disturbances(
    sheet: &Sheet,
    choice: &[String],
    names: &[String],
) -> Result<(Vec<usize>, Mat)> {
    let numbered: Vec<usize> = (0..)
        .map_while(|i| sheet.find(&format!("w{i}")).transpose())
        .collect::<Result<_>>()?;
    if choice.is_empty()
        && !numbered.is_empty()
        && sheet.find(&format!("w{}", numbered.len() + 1))?.is_some()
    {
        return Err(Error::input(format!(
            "has no column w{}, but has later ones; add it, or give --columns",
            numbered.len()
        )));
    }
    if sheet.ambiguous {
        let mend = "Add a header line that names the column or the two columns";
        return Err(Error::input(format!(
            "its rows read both as two whole numbers and as one number with a decimal comma. {mend}"
        )));
    }
    let columns = match named(sheet, names)? {
        _ if !choice.is_empty() => chosen(sheet, choice)?,
        _ if !numbered.is_empty() => numbered,
        Some(named) => named,
        None => {
            let numeric = sheet.numeric_columns();
            let used: Vec<usize> = numeric
                .iter()
                .copied()
                .filter(|&column| sheet.columns.len() == 1 || !is_clock(sheet, column))
                .collect();
            let left: Vec<String> = (0..sheet.columns.len())
                .filter(|i| !used.contains(i))
                .map(|i| sheet.label(i))
                .collect();
            if !left.is_empty() {
                console::note(format!(
                    "left out column {} as time, text or empty; --columns chooses otherwise",
                    left.join(", ")
                ));
            }
            used
        }
    };
    if columns.is_empty() {
        return Err(Error::input(format!(
            "has no column of disturbances; name them with --columns. Its columns are {}",
            headers(sheet)
        )));
    }
    sheet
        .numbers(&columns, sheet.lines.len())
        .map(|numbers| (columns, numbers))
}

/// Checks that the log has as many disturbance columns as the problem.
pub(super) fn check_count(sheet: &Sheet, columns: &[usize], d: usize) -> Result<()> {
    if columns.len() == d {
        return Ok(());
    }
    let found = columns.len();
    Err(Error::input(format!(
        "has {found} disturbance columns, but the problem has d = {d}; choose them with --columns from {}",
        headers(sheet)
    )))
}

/// The header of a log: `x0,x1,u0`, say.
pub(super) fn header(groups: &[(char, usize)]) -> String {
    groups
        .iter()
        .flat_map(|&(letter, count)| (0..count).map(move |i| format!("{letter}{i}")))
        .collect::<Vec<_>>()
        .join(",")
}
