//! MATLAB's `.mat`, versions 5 to 7.
//!
//! matfile decodes the numbers. It gives up on a whole file for one object in it, refuses some of the
//! narrow types in which MATLAB stores doubles, and inflates without a bound. So this module finds the
//! one variable that is wanted, and hands it over alone, with its class set to its storage type.

use super::{Array, Wanted, read_limited};
use crate::error::{Error, Result, quoted};
use crate::limits::MAX_MATRIX_BYTES;
use crate::linalg::Mat;
use flate2::read::ZlibDecoder;
use matfile::{MatFile, NumericData};
use std::io::Read;

const HEADER: usize = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const OPAQUE_CLASS: u32 = 17;
const COMPLEX_FLAG: u32 = 0x800;
const SAVE_AGAIN: &str = "save it again with save('plant.mat', 'A', 'B', '-v7')";

pub(super) fn has_header(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MATLAB ") && matches!(bytes.get(HEADER - 2..HEADER), Some(b"IM" | b"MI"))
}

fn damaged() -> Error {
    Error::input(format!("is damaged or cut short; {SAVE_AGAIN}"))
}

#[derive(Clone, Copy)]
struct Order {
    little: bool,
}

/// A data element: its type, its contents, and the bytes after it.
struct Element<'a> {
    kind: u32,
    data: &'a [u8],
    rest: &'a [u8],
}

/// The start of a matrix element.
struct Head<'a> {
    flags: u32,
    sizes: Vec<usize>,
    name: String,
    rest: &'a [u8],
}

impl Order {
    fn word(self, bytes: &[u8]) -> Option<u32> {
        Some(if self.little {
            u32::from_le_bytes
        } else {
            u32::from_be_bytes
        }(*bytes.first_chunk()?))
    }

    fn element(self, bytes: &[u8]) -> Option<Element<'_>> {
        let tag = self.word(bytes)?;
        if tag >> 16 != 0 {
            return Some(Element {
                kind: tag & 0xFFFF,
                data: bytes.get(4..8)?.get(..tag as usize >> 16)?,
                rest: &bytes[8..],
            });
        }
        let length = self.word(bytes.get(4..)?)? as usize;
        let padded = if tag == COMPRESSED {
            length
        } else {
            length.next_multiple_of(8)
        };
        Some(Element {
            kind: tag,
            data: bytes.get(8..8 + length)?,
            rest: bytes.get(8 + padded..).unwrap_or_default(),
        })
    }

    /// Takes a matrix element with its tag, of which only the start need be present.
    fn head(self, matrix: &[u8]) -> Option<Head<'_>> {
        let flags = self.element(
            matrix
                .get(8..)
                .filter(|_| self.word(matrix) == Some(MATRIX))?,
        )?;
        let (mut next, mut sizes) = (self.element(flags.rest)?, Vec::new());
        let flags = self.word(flags.data)?;
        if flags & 0xFF != OPAQUE_CLASS {
            sizes = next
                .data
                .chunks(4)
                .map(|size| self.word(size).map(|size| size as usize))
                .collect::<Option<_>>()?;
            next = self.element(next.rest)?;
        }
        Some(Head {
            flags,
            sizes,
            name: String::from_utf8_lossy(next.data).into_owned(),
            rest: next.rest,
        })
    }
}

pub(super) fn read(bytes: &[u8], wanted: Wanted<'_>) -> Result<Array> {
    if bytes.starts_with(b"MATLAB 7.3") || bytes.starts_with(b"\x89HDF") {
        return Err(Error::input(format!(
            "is a version 7.3 (HDF5) file; {SAVE_AGAIN}"
        )));
    }
    if !has_header(bytes) {
        return Err(Error::input(format!(
            "is not a MAT-file of version 5 to 7; {SAVE_AGAIN}"
        )));
    }
    let order = Order {
        little: bytes[HEADER - 2] == b'I',
    };
    let (mut variables, mut has_object) = (Vec::new(), false);
    let mut rest = &bytes[HEADER..];
    while !rest.is_empty() {
        let element = order.element(rest).ok_or_else(damaged)?;
        let whole = &rest[..rest.len() - element.rest.len()];
        let mut start = Vec::new();
        if element.kind == COMPRESSED {
            ZlibDecoder::new(element.data)
                .take(1024)
                .read_to_end(&mut start)
                .map_err(|_| damaged())?;
        }
        let head = order.head(if element.kind == COMPRESSED {
            &start
        } else {
            whole
        });
        rest = element.rest;
        if let Some(head) = head.filter(|head| !head.name.is_empty()) {
            has_object |= not_numeric(head.flags).is_some_and(|what| what.contains("object"));
            variables.push((head.name, element, whole));
        }
    }
    let names: Vec<&str> = variables.iter().map(|(name, ..)| name.as_str()).collect();
    let (name, element, whole) = &variables[wanted.among(&names).map_err(|error| {
        if has_object {
            Error::input(format!(
                "{error}. It holds {}",
                not_numeric(OPAQUE_CLASS).unwrap_or_default()
            ))
        } else {
            error
        }
    })?];
    let matrix = if element.kind == COMPRESSED {
        read_limited(ZlibDecoder::new(element.data), MAX_MATRIX_BYTES)?
    } else {
        whole.to_vec()
    };
    decode(order, &bytes[..HEADER], matrix)
        .map_err(|error| Error::input(format!("{} {error}", quoted(name))))
}

/// What a variable is, with the mend, if it is not a real matrix.
fn not_numeric(flags: u32) -> Option<&'static str> {
    Some(match flags & 0xFF {
        6..=15 if flags & COMPLEX_FLAG == 0 => return None,
        6..=15 => "complex; save real(A)",
        5 => "sparse; save full(A)",
        4 => "text; save a matrix",
        1 => "a cell array; save its matrices as variables of their own",
        _ => {
            "a struct or an object such as an ss model; run [A, B] = ssdata(sys); save('plant.mat', 'A', 'B', '-v7')"
        }
    })
}

fn decode(order: Order, header: &[u8], mut matrix: Vec<u8>) -> Result<Array> {
    let head = order.head(&matrix).ok_or_else(damaged)?;
    if let Some(what) = not_numeric(head.flags) {
        return Err(Error::input(format!("is {what}")));
    }
    let storage = order.element(head.rest).ok_or_else(damaged)?;
    // The class that matfile accepts for each storage type, and the type's size.
    let (class, size) = match storage.kind {
        1 => (8, 1),
        2 => (9, 1),
        3 => (10, 2),
        4 => (11, 2),
        5 => (6, 4),
        6 => (13, 4),
        7 => (7, 4),
        9 => (6, 8),
        12 => (14, 8),
        13 => (15, 8),
        _ => return Err(damaged()),
    };
    let sizes = head.sizes;
    if sizes.contains(&0) {
        return Err(Error::input("is empty; save a matrix with entries"));
    }
    if sizes
        .iter()
        .try_fold(size, |bytes: usize, &size| bytes.checked_mul(size))
        != Some(storage.data.len())
    {
        return Err(damaged());
    }
    matrix[if order.little { 16 } else { 19 }] = class;
    let file = MatFile::parse(header.chain(&matrix[..])).map_err(|_| damaged())?;
    macro_rules! widen {
        ($($variant:ident),+) => {
            match file.arrays().first().ok_or_else(damaged)?.data() {
                NumericData::Double { real, .. } => real.clone(),
                $(NumericData::$variant { real, .. } => real.iter().map(|&value| value as f64).collect(),)+
            }
        };
    }
    let values = widen!(
        Single, Int8, UInt8, Int16, UInt16, Int32, UInt32, Int64, UInt64
    );
    match sizes[..] {
        [1, 1] if values.len() == 1 => Ok(Array::Scalar(values[0])),
        [rows, columns] if values.len() == rows * columns => {
            Ok(Array::flat_if_thin(Mat::from_vec(rows, columns, values)))
        }
        [rows, columns, _] => {
            let stage = |values: &[f64]| Array::Full(Mat::from_column_slice(rows, columns, values));
            Ok(Array::Stack(
                values.chunks_exact(rows * columns).map(stage).collect(),
            ))
        }
        _ => Err(Error::input(format!(
            "has the size {sizes:?}; save a matrix, or an n × n × T stack of them"
        ))),
    }
}
