//! Versions 5 to 7: tagged elements, of which a variable's may be compressed.

use super::common::{COMPLEX, MAX_VARIABLES, TEXT, damaged, name, too_many, word};
use crate::error::{Error, Result};
use crate::files::input::too_large;
use crate::files::readers::binary::{Budget, Number, Storage};
use crate::files::readers::variables::{Numbers, OBJECT, Variable, Wanted, not_wanted};
use crate::limits::MAX_MATRIX_BYTES;
use flate2::read::ZlibDecoder;
use std::io::Read;

const HEADER_BYTES: usize = 128;
const TAG_BYTES: usize = 8;
/// Enough of a compressed variable for its class, its size and its name.
const HEAD_BYTES: u64 = 1024;
/// Structs within structs.
const MAX_DEPTH: usize = 8;
const MAX_DIMENSIONS: usize = 32;

/// Types of element.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;

/// Classes of matrix, in the low byte of its flags.
const CELL: u32 = 1;
const STRUCT: u32 = 2;
const CHARACTERS: u32 = 4;
const SPARSE: u32 = 5;
const NUMERIC: std::ops::RangeInclusive<u32> = 6..=15;
const OPAQUE: u32 = 17;
const LOGICAL_FLAG: u32 = 0x200;
const COMPLEX_FLAG: u32 = 0x800;

pub(super) fn has_header(bytes: &[u8]) -> bool {
    // The version, and "MI" in the file's byte order.
    matches!(
        bytes.get(HEADER_BYTES - 4..HEADER_BYTES),
        Some(b"\x00\x01IM" | b"\x01\x00MI")
    )
}

#[derive(Clone, Copy)]
struct Element<'a> {
    kind: u32,
    data: &'a [u8],
}

/// Elements one after another.
#[derive(Clone, Copy)]
struct Elements<'a> {
    rest: &'a [u8],
    is_little_endian: bool,
}

/// The start of a matrix element, and the elements that follow.
struct Matrix<'a> {
    flags: u32,
    shape: Vec<usize>,
    name: String,
    contents: Elements<'a>,
}

impl<'a> Elements<'a> {
    fn within<'b>(&self, bytes: &'b [u8]) -> Elements<'b> {
        Elements {
            rest: bytes,
            is_little_endian: self.is_little_endian,
        }
    }

    fn word(&self, bytes: &[u8]) -> Option<u32> {
        word(bytes, self.is_little_endian)
    }

    fn take(&mut self) -> Result<Element<'a>> {
        self.try_take().ok_or_else(damaged)
    }

    fn try_take(&mut self) -> Option<Element<'a>> {
        let (tag, rest) = self.rest.split_at_checked(TAG_BYTES)?;
        let kind = self.word(tag)?;
        // Up to four bytes of data stand in the tag, with their number in its upper half.
        if kind >> 16 != 0 {
            self.rest = rest;
            return Some(Element {
                kind: kind & 0xFFFF,
                data: tag[4..].get(..kind as usize >> 16)?,
            });
        }
        let length = self.word(&tag[4..])? as usize;
        let padded = if kind == COMPRESSED {
            length
        } else {
            length.next_multiple_of(8)
        };
        let data = rest.get(..length)?;
        self.rest = rest.get(padded..).unwrap_or_default();
        Some(Element { kind, data })
    }

    fn take_numbers(&mut self) -> Result<impl ExactSizeIterator<Item = f64> + use<'a>> {
        let element = self.take()?;
        let (number, bytes) = match element.kind {
            1 => (Number::Signed, 1),
            2 => (Number::Unsigned, 1),
            3 => (Number::Signed, 2),
            4 => (Number::Unsigned, 2),
            5 => (Number::Signed, 4),
            6 => (Number::Unsigned, 4),
            7 => (Number::Float, 4),
            9 => (Number::Float, 8),
            12 => (Number::Signed, 8),
            13 => (Number::Unsigned, 8),
            _ => return Err(damaged()),
        };
        let storage = Storage {
            number,
            bytes,
            is_little_endian: self.is_little_endian,
        };
        Ok(storage.decode_all(element.data))
    }

    /// Takes these elements as the inside of a matrix. Only its start need be present.
    fn into_matrix(mut self) -> Result<Matrix<'a>> {
        let flags = self.take()?;
        let flags = self.word(flags.data).ok_or_else(damaged)?;
        let mut shape = Vec::new();
        if flags & 0xFF != OPAQUE {
            shape.extend(
                self.take_numbers()?
                    .take(MAX_DIMENSIONS)
                    .map(|size| size as usize),
            );
        }
        Ok(Matrix {
            flags,
            shape,
            name: name(self.take()?.data),
            contents: self,
        })
    }
}

struct Reader {
    variables: Vec<Variable>,
    budget: Budget,
    /// How many more bytes may be inflated.
    inflatable: u64,
}

pub(super) fn read(bytes: &[u8], wanted: Wanted<'_>) -> Result<Vec<Variable>> {
    let mut elements = Elements {
        rest: &bytes[HEADER_BYTES..],
        is_little_endian: bytes[HEADER_BYTES - 2] == b'I',
    };
    let mut found = Vec::new();
    while !elements.rest.is_empty() {
        let element = elements.take()?;
        let start = match element.kind {
            COMPRESSED => &inflate(element.data, HEAD_BYTES)?,
            MATRIX => element.data,
            _ => return Err(damaged()),
        };
        let skipped = if element.kind == COMPRESSED {
            TAG_BYTES
        } else {
            0
        };
        let head = elements
            .within(start.get(skipped..).unwrap_or_default())
            .into_matrix()?;
        // MATLAB keeps the data of objects in a last variable without a name.
        if !head.name.is_empty() {
            found.push((element, head.name, head.flags & 0xFF));
        }
        if found.len() > MAX_VARIABLES {
            return Err(too_many());
        }
    }

    let mut reader = Reader {
        variables: Vec::new(),
        budget: Budget::new(wanted.is_log()),
        inflatable: MAX_MATRIX_BYTES,
    };
    // A variable that is asked for by name has first call on the budget.
    found.sort_by_key(|(_, name, _)| !wanted.includes(name, false, false));
    let is_only = found.len() == 1;
    for (element, name, class) in found {
        let unread = match refusal(class) {
            Some(refusal) => Err(refusal),
            None if !wanted.includes(&name, class == STRUCT, is_only) => not_wanted(),
            None => match reader.variable(&name, element, &elements) {
                Ok(()) => continue,
                Err(error) => Err(error),
            },
        };
        reader.variables.push(Variable {
            name,
            value: unread,
        });
    }
    Ok(reader.variables)
}

fn inflate(data: &[u8], limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = ZlibDecoder::new(data).take(limit).read_to_end(&mut bytes);
    read.map(|_| bytes).map_err(|_| damaged())
}

/// Why a class holds no real matrix.
fn refusal(class: u32) -> Option<Error> {
    let fault = match class {
        STRUCT | SPARSE => return None,
        _ if NUMERIC.contains(&class) => return None,
        CHARACTERS => TEXT.to_owned(),
        CELL => "is a cell array; save its matrices as variables of their own".to_owned(),
        _ => format!("is {OBJECT}"),
    };
    Some(Error::input(fault))
}

impl Reader {
    fn variable(&mut self, name: &str, element: Element<'_>, order: &Elements<'_>) -> Result<()> {
        if element.kind == MATRIX {
            return self.add(
                name.to_owned(),
                order.within(element.data).into_matrix()?,
                0,
            );
        }
        let tag = inflate(element.data, TAG_BYTES as u64)?;
        let length = tag
            .get(4..)
            .and_then(|length| order.word(length))
            .ok_or_else(damaged)?;
        let length = u64::from(length) + TAG_BYTES as u64;
        self.inflatable =
            (self.inflatable.checked_sub(length)).ok_or_else(|| too_large(MAX_MATRIX_BYTES))?;
        // Reading past the end makes the decoder verify its checksum.
        let bytes = inflate(element.data, length + TAG_BYTES as u64)?;
        let matrix = order
            .within(order.within(&bytes).take()?.data)
            .into_matrix()?;
        self.add(name.to_owned(), matrix, 0)
    }

    fn add(&mut self, name: String, matrix: Matrix<'_>, depth: usize) -> Result<()> {
        if self.variables.len() > MAX_VARIABLES {
            return Err(too_many());
        }
        let value = match (matrix.flags & 0xFF, refusal(matrix.flags & 0xFF)) {
            (_, Some(refusal)) => Err(refusal),
            (STRUCT, _) if depth < MAX_DEPTH => return self.add_fields(&name, matrix, depth),
            (STRUCT, _) => Err(Error::input(
                "is a struct that lies too deep; save its fields",
            )),
            _ if matrix.flags & COMPLEX_FLAG != 0 => Err(Error::input(COMPLEX)),
            _ if matrix.shape.len() < 2 => Err(damaged()),
            (SPARSE, _) => self.sparse(matrix),
            _ => self.full(matrix),
        };
        self.variables.push(Variable { name, value });
        Ok(())
    }

    /// Adds `name.field`, or `name(2).field` for an array of structs.
    fn add_fields(&mut self, path: &str, matrix: Matrix<'_>, depth: usize) -> Result<()> {
        let mut contents = matrix.contents;
        let width = contents.take_numbers()?.next().unwrap_or(0.0) as usize;
        let fields = contents.take()?.data.chunks(width.max(1));
        let is_array = matrix.shape.iter().any(|&size| size != 1);
        if fields.len() == 0 || contents.rest.is_empty() {
            let (name, value) = (path.to_owned(), Err(Error::input("is an empty struct")));
            self.variables.push(Variable { name, value });
            return Ok(());
        }
        for index in 1.. {
            if contents.rest.is_empty() {
                break;
            }
            let subscript = if is_array {
                format!("({index})")
            } else {
                String::new()
            };
            for field in fields.clone() {
                let data = contents.take()?.data;
                // A field that was never set has no contents at all.
                if !data.is_empty() {
                    let name = format!("{path}{subscript}.{}", name(field));
                    self.add(name, contents.within(data).into_matrix()?, depth + 1)?;
                }
            }
        }
        Ok(())
    }

    /// MATLAB stores a matrix in the narrowest type that holds it, whatever its class.
    fn full(&mut self, mut matrix: Matrix<'_>) -> Result<Numbers> {
        let count = self.budget.spend(&matrix.shape)?;
        let values = matrix.contents.take_numbers()?;
        if values.len() != count {
            return Err(damaged());
        }
        Ok(Numbers::matlab(matrix.shape, values.collect()))
    }

    /// The entries' rows, then where each column starts among the entries, then the entries.
    fn sparse(&mut self, mut matrix: Matrix<'_>) -> Result<Numbers> {
        let [rows, columns] = matrix.shape[..] else {
            return Err(damaged());
        };
        let mut values = vec![0.0; self.budget.spend(&matrix.shape)?];
        let mut entry_rows = matrix.contents.take_numbers()?;
        let mut starts = matrix.contents.take_numbers()?;
        // MATLAB labels a logical matrix's bytes as doubles, but they are all ones.
        let is_logical = matrix.flags & LOGICAL_FLAG != 0;
        let mut entries = matrix.contents.take_numbers()?;
        let mut start = starts.next().ok_or_else(damaged)? as usize;
        for column in 0..columns {
            let end = starts.next().ok_or_else(damaged)? as usize;
            for _ in start..end {
                let row = entry_rows
                    .next()
                    .filter(|row| (0.0..rows as f64).contains(row));
                let entry = if is_logical {
                    Some(1.0)
                } else {
                    entries.next()
                };
                let (row, entry) = row.zip(entry).ok_or_else(damaged)?;
                values[row as usize + rows * column] = entry;
            }
            start = end;
        }
        Ok(Numbers::matlab(matrix.shape, values))
    }
}
