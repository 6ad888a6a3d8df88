//! A matrix in brackets, as NumPy prints it and as Python, JSON and MATLAB write it.

use super::text::is_comment;
use crate::error::{Error, Result, quoted};
use crate::files::array::{Array, matlab_string};
use crate::files::input::too_large;
use crate::limits::{MAX_LISTED_STAGES, MAX_PROBLEM_BYTES};

/// NumPy breaks a vector's line at 75 characters, so a shorter line than this ends a row instead.
const WRAPPED_LINE: usize = 50;
/// Stages, rows and entries.
const MAX_DEPTH: usize = 3;
/// The functions that take a matrix in brackets and leave it as it is.
const CONSTRUCTORS: &str = "array asarray matrix asmatrix mat tensor double single full";

/// Where the first bracket is, if it opens a matrix and not a unit or a label.
pub(super) fn find(text: &str) -> Option<usize> {
    let mut offset = 0;
    for line in text.split_inclusive('\n') {
        if let Some(at) = line.find('[').filter(|_| !is_comment(line)) {
            let call = line[..at].trim();
            let inside =
                text[offset + at..].trim_start_matches(|c: char| c == '[' || c.is_whitespace());
            let is_call = call.is_empty() || call.ends_with(['(', ':']) && !call.starts_with('-');
            let is_entry = inside.starts_with(|c: char| c.is_ascii_digit() || "-+.−".contains(c));
            // R labels its rows [1,], and pandas ends with [3 rows x 3 columns].
            let label = inside.split(']').next().unwrap_or_default();
            let is_label = label.ends_with(',')
                || label.contains("rows")
                || label == "-"
                || label.contains('/');
            return (is_call && is_entry && !is_label).then_some(offset + at);
        }
        offset += line.len();
    }
    None
}

/// Refuses anything before the brackets that could change the numbers, such as `diag(` or `dt *`.
pub(super) fn check_beginning(before: &str) -> Result<()> {
    let Some(call) = before.trim_end().strip_suffix('(') else {
        return Ok(());
    };
    let line = call.lines().next_back().unwrap_or_default();
    let lead = line.trim_end_matches(|c: char| c.is_alphanumeric() || "._".contains(c));
    let function = line[lead.len()..].rsplit('.').next().unwrap_or_default();
    let is_constructor = |name: &str| name.eq_ignore_ascii_case(function);
    let is_plain = function.is_empty() || CONSTRUCTORS.split(' ').any(is_constructor);
    let is_alone = lead.trim().is_empty() || lead.trim_end().ends_with([':', '=', '>']);
    if is_plain && is_alone {
        return Ok(());
    }
    Err(Error::input(format!(
        "has {} before its first bracket, which may be a factor or a function; keep the matrix alone",
        quoted(&format!("{}(", line.trim()))
    )))
}

/// Takes the text from the first bracket on. `is_assigned` says that a name and `=` stood before it.
pub(super) fn read(text: &str, is_assigned: bool) -> Result<Array> {
    if text.len() as u64 > MAX_PROBLEM_BYTES {
        return Err(too_large(MAX_PROBLEM_BYTES));
    }
    if text.matches('[').count() > MAX_LISTED_STAGES {
        let fault = format!("has more than the limit of {MAX_LISTED_STAGES} rows");
        return Err(Error::input(fault));
    }
    let end = text
        .rfind(']')
        .ok_or_else(|| Error::input("has a bracket that is never closed"))?;
    let (literal, after) = text.split_at(end + 1);
    let is_transposed = check_ending(after)?;

    let inside = &literal[1..end];
    let is_wrapped = inside
        .lines()
        .next()
        .is_some_and(|line| line.len() >= WRAPPED_LINE);
    let is_call = after.contains(')');
    let is_matlab =
        !inside.contains('[') && !is_call && (inside.contains(';') || is_assigned || !is_wrapped);
    // In MATLAB's own notation an ellipsis continues a line.
    let continues =
        |line: &str| line.trim_end().ends_with("...") && (is_assigned || inside.contains(';'));
    if literal
        .lines()
        .any(|line| line.contains("...") && !(is_matlab && continues(line)))
    {
        return Err(Error::input(
            "an ellipsis stands for entries that were not printed; save the matrix with numpy.savetxt",
        ));
    }
    let array = if is_matlab {
        matlab_string(literal)?
    } else {
        nested(literal)?
    };
    Ok(match array {
        Array::Full(matrix) if is_transposed => Array::flat_if_thin(matrix.transpose()),
        Array::Full(matrix) if is_matlab => Array::flat_if_thin(matrix),
        other => other,
    })
}

/// Refuses anything after the brackets that could change the numbers. Gives whether it transposes.
fn check_ending(after: &str) -> Result<bool> {
    let lines = after.lines().filter(|line| !is_comment(line));
    let ending: String = lines
        .map(|line| line.split(['%', '#']).next().unwrap_or_default().trim())
        .collect();
    let (keywords, rest) = ending.rsplit_once(')').unwrap_or(("", &ending));
    let are_keywords = keywords.is_empty() || (keywords.starts_with(',') && keywords.contains('='));
    match rest.trim_end_matches(';').trim() {
        "" if are_keywords => Ok(false),
        "'" | ".'" | ".T" if are_keywords => Ok(true),
        _ => Err(Error::input(format!(
            "has {} after its last bracket, which may be a factor; keep the matrix alone",
            quoted(&ending)
        ))),
    }
}

/// Lists within lists. Several rows in brackets of their own are one matrix too.
fn nested(literal: &str) -> Result<Array> {
    let unbalanced = || Error::input("has brackets that do not match; copy the whole matrix");
    // The lists that are open, from the outermost in.
    let mut open: Vec<Vec<Array>> = vec![Vec::new()];
    let mut entries = Vec::new();
    for piece in literal.split_inclusive(['[', ']']) {
        let (words, bracket) = piece.split_at(piece.len() - 1);
        for word in words
            .split(|c: char| c == ',' || c.is_whitespace())
            .filter(|word| !word.is_empty())
        {
            let number = word.replace('−', "-").parse();
            entries.push(
                number
                    .map_err(|_| Error::input(format!("{} is not a real number", quoted(word))))?,
            );
        }
        if bracket == "[" {
            if !entries.is_empty() || open.len() > MAX_DEPTH {
                return Err(unbalanced());
            }
            open.push(Vec::new());
            continue;
        }
        let list = match open.pop().ok_or_else(unbalanced)? {
            members if members.is_empty() => Array::Flat(std::mem::take(&mut entries)),
            members if entries.is_empty() => joined(members)?,
            _ => return Err(unbalanced()),
        };
        open.last_mut().ok_or_else(unbalanced)?.push(list);
    }
    match (open.pop(), open.is_empty()) {
        (Some(mut outermost), true) if outermost.len() == 1 => Ok(outermost.remove(0)),
        (Some(rows), true) if rows.iter().all(|row| matches!(row, Array::Flat(_))) => joined(rows),
        _ => Err(unbalanced()),
    }
}

/// Rows make a matrix, and matrices a stack.
fn joined(members: Vec<Array>) -> Result<Array> {
    if members
        .iter()
        .all(|member| matches!(member, Array::Full(_)))
    {
        return Ok(Array::Stack(members));
    }
    let row = |member| match member {
        Array::Flat(values) => Ok(values),
        _ => Err(Error::input("mixes rows and matrices in one list")),
    };
    Array::from_rows(&members.into_iter().map(row).collect::<Result<Vec<_>>>()?)
}
