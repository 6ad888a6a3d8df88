//! Version 4: each variable is five words, a name and the numbers.

use super::common::{COMPLEX, MAX_VARIABLES, TEXT, damaged, name, too_many, word};
use crate::error::{Error, Result};
use crate::files::readers::binary::{Budget, Number, Storage};
use crate::files::readers::variables::{Numbers, Variable, Wanted, not_wanted};

const HEADER_BYTES: usize = 20;
/// The last digit of a variable's type.
const FULL: usize = 0;
const SPARSE: usize = 2;

struct Header {
    storage: Storage,
    form: usize,
    rows: usize,
    columns: usize,
    is_complex: bool,
    name_bytes: usize,
}

impl Header {
    /// The type's decimal digits are the byte order, a zero, the kind of number and the form.
    fn read(bytes: &[u8], is_little_endian: bool) -> Option<Self> {
        let word = |i: usize| Some(word(bytes.get(4 * i..)?, is_little_endian)? as usize);
        let (kind, imaginary, name_bytes) = (word(0)?, word(3)?, word(4)?);
        let (number, size) = match kind / 10 % 10 {
            0 => (Number::Float, 8),
            1 => (Number::Float, 4),
            2 => (Number::Signed, 4),
            3 => (Number::Signed, 2),
            4 => (Number::Unsigned, 2),
            5 => (Number::Unsigned, 1),
            _ => return None,
        };
        let order = if is_little_endian { 0 } else { 10 };
        let is_valid = kind / 100 == order && kind % 10 <= SPARSE && imaginary <= 1;
        let is_named = name_bytes > 1 && bytes.get(HEADER_BYTES + name_bytes - 1) == Some(&0);
        (is_valid && is_named).then_some(Self {
            storage: Storage {
                number,
                bytes: size,
                is_little_endian,
            },
            form: kind % 10,
            rows: word(1)?,
            columns: word(2)?,
            is_complex: imaginary == 1,
            name_bytes,
        })
    }

    fn of_either_order(bytes: &[u8]) -> Option<Self> {
        Self::read(bytes, true).or_else(|| Self::read(bytes, false))
    }

    fn data_bytes(&self) -> Option<usize> {
        let parts = if self.is_complex { 2 } else { 1 };
        (self.rows.checked_mul(self.columns)?).checked_mul(parts * self.storage.bytes)
    }
}

pub(super) fn has_header(bytes: &[u8]) -> bool {
    Header::of_either_order(bytes).is_some()
}

pub(super) fn read(mut bytes: &[u8], wanted: Wanted<'_>) -> Result<Vec<Variable>> {
    let (mut variables, mut budget) = (Vec::new(), Budget::new(wanted.is_log()));
    while !bytes.is_empty() {
        let header = Header::of_either_order(bytes).ok_or_else(damaged)?;
        let (name_bytes, rest) = bytes[HEADER_BYTES..].split_at(header.name_bytes);
        let parts = header
            .data_bytes()
            .and_then(|length| rest.split_at_checked(length));
        let (data, rest) = parts.ok_or_else(damaged)?;
        let name = name(name_bytes);
        let value = if wanted.includes(&name, false, variables.is_empty() && rest.is_empty()) {
            numbers(&header, data, &mut budget)
        } else {
            not_wanted()
        };
        variables.push(Variable { name, value });
        if variables.len() > MAX_VARIABLES {
            return Err(too_many());
        }
        bytes = rest;
    }
    Ok(variables)
}

fn numbers(header: &Header, data: &[u8], budget: &mut Budget) -> Result<Numbers> {
    // A sparse matrix has a column each for the rows, the columns, the real and any imaginary parts.
    match (header.form, header.columns) {
        _ if header.is_complex => Err(Error::input(COMPLEX)),
        (SPARSE, 4) => Err(Error::input(COMPLEX)),
        (SPARSE, 3) => sparse(header, data, budget),
        (SPARSE, _) => Err(damaged()),
        (FULL, _) => {
            let shape = vec![header.rows, header.columns];
            budget.spend(&shape)?;
            Ok(Numbers::matlab(
                shape,
                header.storage.decode_all(data).collect(),
            ))
        }
        _ => Err(Error::input(TEXT)),
    }
}

/// Indices count from 1, and the last entry gives the size.
fn sparse(header: &Header, data: &[u8], budget: &mut Budget) -> Result<Numbers> {
    let Header { storage, rows, .. } = *header;
    let at =
        |entry: usize, part: usize| storage.decode(&data[(entry + rows * part) * storage.bytes..]);
    let last = rows.checked_sub(1).ok_or_else(damaged)?;
    let shape = vec![at(last, 0) as usize, at(last, 1) as usize];
    let mut values = vec![0.0; budget.spend(&shape)?];
    for entry in 0..last {
        let (row, column) = (at(entry, 0) as usize, at(entry, 1) as usize);
        if !(1..=shape[0]).contains(&row) || !(1..=shape[1]).contains(&column) {
            return Err(damaged());
        }
        values[row - 1 + shape[0] * (column - 1)] = at(entry, 2);
    }
    Ok(Numbers::matlab(shape, values))
}
