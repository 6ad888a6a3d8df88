//! A matrix as text: a table, or what NumPy, MATLAB and Octave print.

use super::brackets;
use super::matrix::from_sheet;
use super::text::cell::{Cell, starts_like_number};
use super::text::setup::Purpose;
use super::text::{self, is_comment};
use super::variables::choose;
use crate::error::{Error, Result, quoted};
use crate::files::array::Array;
use crate::files::log::LogOptions;
use crate::files::log::clock::{is_among, words};
use crate::limits::{MAX_COLUMNS, MAX_LISTED_STAGES, MAX_MATRIX_NUMBERS};
use crate::linalg::Mat;
use std::borrow::Cow;

const SAVE_INSTEAD: &str = "save the matrix with writematrix or numpy.savetxt";
const FACTOR_WORDS: &str = "factor scale scaled multiply multiplied times";
const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// Some lines of a file.
#[derive(Clone, Copy)]
struct Part<'a> {
    /// The number of lines before them.
    above: usize,
    text: &'a str,
}

impl<'a> Part<'a> {
    /// Cuts before each line for which `title` gives something. The first part has no title.
    fn split<T>(self, title: impl Fn(&'a str) -> Option<T>) -> Result<(Self, Vec<(T, Self)>)> {
        let (mut starts, mut offset) = (Vec::new(), 0);
        for (number, line) in self.text.split_inclusive('\n').enumerate() {
            starts.extend(title(line).map(|title| (title, self.above + number, offset)));
            offset += line.len();
            if starts.len() > MAX_COLUMNS {
                return Err(Error::input(format!(
                    "holds too many matrices; {SAVE_INSTEAD}"
                )));
            }
        }
        let (mut parts, mut rest) = (Vec::new(), self.text);
        for (title, above, offset) in starts.into_iter().rev() {
            let (before, text) = rest.split_at(offset);
            parts.push((title, Self { above, text }));
            rest = before;
        }
        parts.reverse();
        Ok((Self { text: rest, ..self }, parts))
    }

    fn lines(self) -> impl Iterator<Item = (usize, &'a str)> {
        let numbered = (self.above + 1..).zip(self.text.lines().map(str::trim));
        numbered.filter(|(_, line)| !line.is_empty() && !is_comment(line))
    }

    fn has_numbers(self) -> bool {
        let starts_with_number = |line: &str| {
            line.split([' ', '\t', ',', ';'])
                .next()
                .is_some_and(|word| Cell::new(word).is_number())
        };
        self.lines()
            .any(|(_, line)| starts_with_number(line) && factor(line).is_none())
    }
}

/// Without a `name`, a printout of several variables gives the one called `usual`.
pub(super) fn read(text: &str, name: Option<&str>, usual: &str) -> Result<Array> {
    let text = &without_prompts(text);
    let whole = Part { above: 0, text };
    let (head, mut variables) = whole.split(assigned_name)?;
    // A line such as "dt = 0.1" above a table is its title.
    let is_scalar = |part: &Part<'_>| {
        part.lines()
            .next()
            .is_some_and(|(_, line)| Cell::new(after_equals(line)).is_number())
    };
    let is_titled_table = variables.iter().all(|(_, part)| is_scalar(part))
        && (head.has_numbers() || variables.last().is_some_and(|(_, part)| part.has_numbers()));
    if variables.is_empty() || is_titled_table {
        return matrix(whole, name, false);
    }
    if head.has_numbers() {
        return Err(Error::input(format!(
            "has numbers above its first name; {SAVE_INSTEAD}"
        )));
    }
    let names: Vec<String> = variables
        .iter()
        .map(|(name, _)| (*name).to_owned())
        .collect();
    if names.iter().any(|name| name.contains("(:")) {
        return Err(Error::input(
            "is a printout of several pages; save the array as .mat or .npy",
        ));
    }
    let only = (names.len() == 1 && name.is_none()).then_some(0);
    let chosen = only.map_or_else(|| choose(&names, name, usual), Ok)?;
    matrix(variables.swap_remove(chosen).1, None, true)
}

/// Blanks Python's empty prompts, and IPython's numbered ones. The lines keep their numbers.
fn without_prompts(text: &str) -> Cow<'_, str> {
    fn output(line: &str) -> &str {
        let numbered = |prompt: &str| {
            let (number, rest) = line.strip_prefix(prompt)?.split_once("]:")?;
            number
                .trim()
                .chars()
                .all(|c| c.is_ascii_digit())
                .then_some(rest)
        };
        if line.trim() == ">>>" || numbered("In [").is_some() {
            return "";
        }
        numbered("Out[").unwrap_or(line)
    }
    if text.lines().all(|line| output(line) == line) {
        return text.into();
    }
    text.lines().flat_map(|line| [output(line), "\n"]).collect()
}

/// The name in a line such as `B =` or `B = [1 2]`.
fn assigned_name(line: &str) -> Option<&str> {
    let name = line.split_once('=')?.0.trim();
    let is_name = name.starts_with(char::is_alphabetic)
        && !["dtype", "shape"].contains(&name)
        && (name.contains("(:")
            || name
                .chars()
                .all(|c| c.is_alphanumeric() || "_.".contains(c)));
    is_name.then_some(name)
}

fn after_equals(line: &str) -> &str {
    line.split_once('=')
        .map_or(line, |(_, value)| value)
        .trim_end_matches(';')
        .trim()
}

/// `is_assigned` says that the part begins with its name and an equals sign.
fn matrix(mut part: Part<'_>, column: Option<&str>, is_assigned: bool) -> Result<Array> {
    if is_assigned {
        part.text = part.text.split_once('=').map_or("", |(_, value)| value);
    }
    if let Some(start) = brackets::find(part.text) {
        let (before, literal) = part.text.split_at(start);
        brackets::check_beginning(before)?;
        let before = Part {
            text: before,
            ..part
        };
        if before.has_numbers() || common_factor(before)?.is_some() {
            return Err(Error::input(format!(
                "has numbers outside its brackets; {SAVE_INSTEAD}"
            )));
        }
        return brackets::read(literal, is_assigned);
    }
    part.lines().try_for_each(check_complete)?;
    let exponent = common_factor(part)?;
    let mut matrix = blocks(part, column)?;
    if let Some(exponent) = exponent {
        // Shifting the decimal exponent rounds once, as reading the whole number would.
        matrix.apply(|value| *value = format!("{value}e{exponent}").parse().unwrap_or(f64::NAN));
    }
    let stated = part.lines().take(2).find_map(|(_, line)| stated_size(line));
    if let Some((rows, columns)) = stated.filter(|&size| column.is_none() && size != matrix.shape())
    {
        return Err(Error::input(format!(
            "says that it is {rows}×{columns}, but shows {}×{} numbers; {SAVE_INSTEAD}",
            matrix.nrows(),
            matrix.ncols()
        )));
    }
    if matrix.nrows() > MAX_LISTED_STAGES || matrix.len() > MAX_MATRIX_NUMBERS {
        return Err(Error::input(format!(
            "is beyond the limit of {MAX_LISTED_STAGES} rows and {MAX_MATRIX_NUMBERS} numbers"
        )));
    }
    Ok(Array::flat_if_thin(matrix))
}

/// Refuses the marks of entries that a printout has left out.
fn check_complete((number, line): (usize, &str)) -> Result<()> {
    let is_ellipsis =
        |word: &str| word == ".." || word == "..." || word.contains(['⋮', '⋯', '…', '⋱']);
    let is_sparse_entry = line.starts_with('(')
        && (line[1..].split_once(')')).is_some_and(|(indices, value)| {
            indices
                .split(',')
                .all(|index| index.trim().parse::<usize>().is_ok())
                && !value.is_empty()
        });
    let fault = if line.split([' ', '\t', ',']).any(is_ellipsis) {
        "an ellipsis stands for entries that were not printed"
    } else if is_sparse_entry {
        "a sparse matrix's printout does not give its size"
    } else {
        return Ok(());
    };
    Err(Error::input(format!(
        "line {number}: {fault}; {SAVE_INSTEAD}"
    )))
}

/// The size in a line such as `2×2` or `2×2 Matrix{Float64}:`.
fn stated_size(line: &str) -> Option<(usize, usize)> {
    let (rows, columns) = line.split(' ').next()?.split_once(['×', 'x'])?;
    Some((rows.parse().ok()?, columns.parse().ok()?))
}

/// The power of ten in a line such as `1.0e-03 *` or `10^-3 ×`. Copying may lose the `^`.
fn factor(line: &str) -> Option<i32> {
    let figure = line
        .strip_suffix(['*', '×', 'x'])?
        .trim()
        .replace(['−', '⁻'], "-");
    let plain = |c: char| match SUPERSCRIPTS.iter().position(|&raised| raised == c) {
        Some(digit) => char::from(b'0' + digit as u8),
        None => c,
    };
    let figure: String = figure.chars().map(plain).collect();
    let exponent = match figure.split_once(['e', 'E']) {
        Some((one, exponent)) if one.parse() == Ok(1.0) => exponent,
        Some(_) => return None,
        None => figure
            .strip_prefix("10")?
            .trim_start_matches('^')
            .trim_matches(['{', '}', '(', ')', ' ']),
    };
    // "1000 *" is not ten to the power of 00.
    let is_ambiguous = !figure.contains(['e', 'E', '^']) && exponent.starts_with('0');
    exponent.parse().ok().filter(|_| !is_ambiguous)
}

/// The power of ten that all entries share. Any other line that speaks of a factor is refused.
fn common_factor(part: Part<'_>) -> Result<Option<i32>> {
    let has_decimals = part
        .lines()
        .any(|(_, line)| factor(line).is_none() && line.contains('.'));
    // Above rows with labels, "x 0.1" is a row too.
    let has_bare_rows = part.has_numbers();
    let is_hint = |line: &str| hints_at_factor(line) || (has_bare_rows && has_times_sign(line));
    let (mut exponent, mut has_begun) = (None, false);
    for (number, line) in part.lines() {
        match factor(line) {
            // Under a factor MATLAB prints four decimals, and Octave five.
            Some(power) if exponent.is_none() && !has_begun && has_decimals => {
                exponent = Some(power)
            }
            found if found.is_some() || is_hint(line) => {
                return Err(Error::input(format!(
                    "line {number}: {} looks like a common factor, but not as MATLAB or Octave \
                     prints one; {SAVE_INSTEAD}",
                    quoted(line)
                )));
            }
            _ => {
                has_begun |= Part {
                    above: 0,
                    text: line,
                }
                .has_numbers()
            }
        }
    }
    Ok(exponent)
}

/// Whether a line has an operator at one end, or is words such as "Scale: 0.001".
fn hints_at_factor(line: &str) -> bool {
    let has_operator = line.ends_with(['*', '×']) || line.starts_with(['*', '×']);
    if has_operator || starts_like_number(line) {
        let is_banner = line.starts_with('*') && line.ends_with('*');
        return has_operator
            && (line.contains(char::is_numeric) || !is_banner && line.ends_with('*'));
    }
    let is_factor_word = |word: &String| is_among(word, FACTOR_WORDS);
    let pieces = line.split([' ', ',', ';', '\t', '=', ':', '(', ')']);
    let mut figures = pieces.filter(|piece| starts_like_number(piece));
    let is_lone_power = figures.next().is_some_and(is_power_of_ten) && figures.next().is_none();
    is_lone_power && (line.contains("10^") || words(line).iter().any(is_factor_word))
}

/// Whether a line of text multiplies by a power of ten, as "B (x 1e-3)" does.
fn has_times_sign(line: &str) -> bool {
    let is_before_power = |(at, sign): (usize, &str)| {
        let (before, after) = (&line[..at], &line[at + sign.len()..]);
        let figure = after
            .split([' ', '\t', ',', ';', ')', ']'])
            .find(|word| !word.is_empty());
        // "flux 10" and "x10" are names.
        let is_name = sign == "x"
            && (before.ends_with(char::is_alphanumeric)
                || !after.starts_with(' ')
                    && !figure.is_some_and(|word| word.contains(['e', 'E', '^'])));
        !is_name && figure.is_some_and(is_power_of_ten)
    };
    !starts_like_number(line) && line.match_indices(['x', '×', '*']).any(is_before_power)
}

fn is_power_of_ten(word: &str) -> bool {
    let is_power =
        |value: f64| value != 1.0 && value > 0.0 && format!("{value:e}").starts_with("1e");
    word.contains("10^") || word.parse().is_ok_and(is_power)
}

/// The first and the last column in a line such as `Columns 1 through 7`, `Columns 8 and 9:` or `Column 8`.
fn block_title(line: &str) -> Option<(usize, usize)> {
    let range = line.trim().strip_prefix("Column")?.trim_end_matches(':');
    match range.split(' ').collect::<Vec<_>>()[..] {
        ["", only] => only.parse().ok().map(|only| (only, only)),
        ["s", first, "through" | "and" | "to", last] => {
            Some((first.parse().ok()?, last.parse().ok()?))
        }
        _ => None,
    }
}

/// Sets the blocks of a wide matrix side by side.
fn blocks(part: Part<'_>, column: Option<&str>) -> Result<Mat> {
    let (head, blocks) = part.split(block_title)?;
    if blocks.is_empty() {
        return table(part, column);
    }
    let (mut values, mut rows, mut columns) = (Vec::new(), None, 0);
    for ((first, last), block) in blocks {
        let matrix = table(block, None)?;
        let rows = *rows.get_or_insert(matrix.nrows());
        let fits =
            first == columns + 1 && last == columns + matrix.ncols() && matrix.nrows() == rows;
        if !fits || head.has_numbers() {
            return Err(Error::input(format!(
                "line {}: this block of columns does not continue the ones before it; copy the \
                 whole printout, or {SAVE_INSTEAD}",
                block.above + 1
            )));
        }
        values.extend_from_slice(matrix.as_slice());
        columns = last;
    }
    Ok(Mat::from_vec(rows.unwrap_or(0), columns, values))
}

/// Reads the lines as a table, without those that belong to the printout.
fn table(part: Part<'_>, column: Option<&str>) -> Result<Mat> {
    let mut text = "\n".repeat(part.above);
    for line in part.text.lines() {
        let trimmed = line.trim();
        if factor(trimmed).is_none()
            && block_title(line).is_none()
            && stated_size(trimmed).is_none()
        {
            // MATLAB's rows end in a semicolon.
            let without_end = line
                .trim_end()
                .strip_suffix(';')
                .filter(|row| !row.contains(';'));
            text += without_end.unwrap_or(line);
        }
        text.push('\n');
    }
    from_sheet(
        &text::read(&text, &LogOptions::default(), Purpose::Matrix)?,
        column,
    )
}
