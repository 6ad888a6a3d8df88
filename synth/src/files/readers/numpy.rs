//! NumPy's `.npy` and `.npz`.

use super::binary::{Budget, Number, Storage};
use super::variables::{Numbers, Variable, Wanted, not_wanted};
use crate::error::{Error, Result, quoted};
use crate::files::input::read_limited;
use npyz::{DType, Endianness, NpyFile, NpyHeader, TimeUnits, TypeChar};
use std::io::Read;

/// Enough for a structured array with a field for each column.
const MAX_HEADER_BYTES: usize = 1 << 16;
/// A field is a tuple, in a list, in the header's dict. A field with a shape is one deeper.
const MAX_NESTING: i32 = 4;
/// npyz multiplies the sizes, which must not overflow.
const MAX_ELEMENTS: f64 = 1e15;

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "is damaged ({}); save it again with numpy.save or numpy.savez",
        quoted(&error.to_string())
    ))
}

pub(super) fn read_npz(bytes: &[u8], wanted: Wanted<'_>) -> Result<Vec<Variable>> {
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(bytes)).map_err(damaged)?;
    let members = archive.file_names().flatten();
    let names: Vec<String> = members
        .filter_map(|member| member.strip_suffix(".npy").map(str::to_owned))
        .collect();
    let (mut variables, mut budget) = (Vec::new(), Budget::new(wanted.is_log()));
    let is_only = names.len() == 1;
    for name in names {
        if !wanted.includes(&name, false, is_only) {
            let value = not_wanted();
            variables.push(Variable { name, value });
            continue;
        }
        let member = archive.by_name(&format!("{name}.npy")).map_err(damaged)?;
        variables.extend(read_member(member, &name, &mut budget)?);
    }
    Ok(variables)
}

/// The array, or the fields of a structured one.
pub(super) fn read_npy(bytes: &[u8], wanted: Wanted<'_>) -> Result<Vec<Variable>> {
    read_member(bytes, "", &mut Budget::new(wanted.is_log()))
}

fn read_member(mut source: impl Read, name: &str, budget: &mut Budget) -> Result<Vec<Variable>> {
    let header = read_header(&mut source)?;
    let file = NpyFile::with_header(header, std::io::empty());
    let shape: Vec<usize> = file.shape().iter().map(|&size| size as usize).collect();
    let strides: Vec<usize> = file.strides().iter().map(|&step| step as usize).collect();
    let fields = match fields(name, file.dtype(), &shape, budget) {
        Ok(fields) => fields,
        Err(error) => {
            let (name, value) = (name.to_owned(), Err(error));
            return Ok(vec![Variable { name, value }]);
        }
    };

    let record_bytes: usize = fields.iter().map(|field| field.storage.bytes).sum();
    let length = shape.iter().product::<usize>() * record_bytes;
    // Reading to the end makes an archive verify its checksum.
    let data = read_limited(source, length as u64, 0).map_err(|_| damaged("its data are wrong"))?;
    if data.len() < length {
        return Err(damaged("it is cut short"));
    }
    let mut offset = 0;
    let variable = |field: Field| {
        let value = |position: usize| {
            let record = record_at(position, &shape, &strides);
            field.seconds
                * field
                    .storage
                    .decode(&data[record * record_bytes + offset..])
        };
        let values = (0..length / record_bytes).map(value).collect();
        offset += field.storage.bytes;
        let numbers = Numbers {
            shape: shape.clone(),
            values,
            is_numpy: true,
        };
        Variable {
            name: field.name,
            value: Ok(numbers),
        }
    };
    Ok(fields.into_iter().map(variable).collect())
}

/// Where the file has the element that is at `position` when the first index changes fastest.
fn record_at(mut position: usize, shape: &[usize], strides: &[usize]) -> usize {
    let mut record = 0;
    for (size, stride) in shape.iter().zip(strides) {
        record += position % size * stride;
        position /= size;
    }
    record
}

/// npyz trusts the header's length, nesting and sizes, so they are bounded first.
fn read_header(source: &mut impl Read) -> Result<NpyHeader> {
    // The magic, the version, and the length of the text: in two bytes, or from version 2 in four.
    let mut start = [0; 12];
    source.read_exact(&mut start).map_err(damaged)?;
    let [.., major, _, a, b, c, d] = start;
    let (text_start, text_length) = match major {
        1 => (10, usize::from(u16::from_le_bytes([a, b]))),
        _ => (12, u32::from_le_bytes([a, b, c, d]) as usize),
    };
    if !(2..=MAX_HEADER_BYTES).contains(&text_length) {
        return Err(damaged("its header has a wrong length"));
    }
    let mut header = start.to_vec();
    header.resize(text_start + text_length, 0);
    source
        .read_exact(&mut header[start.len()..])
        .map_err(damaged)?;

    let text = String::from_utf8_lossy(&header[text_start..]);
    let outside_quotes: String = text.split('\'').step_by(2).collect();
    let mut depths = outside_quotes.chars().scan(0, |depth, c| {
        *depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        Some(*depth)
    });
    if depths.any(|depth| depth > MAX_NESTING) || text.contains(['"', '\\']) {
        return Err(Error::input(
            "holds a nested array; save a plain one, such as a.astype(float)",
        ));
    }
    let sizes = outside_quotes.split(|c: char| !c.is_ascii_digit());
    let sizes = sizes.filter_map(|digits| digits.parse::<f64>().ok());
    if sizes.map(|size| size.max(1.0)).product::<f64>() > MAX_ELEMENTS {
        return Err(damaged("its shape is impossibly large"));
    }
    NpyHeader::from_reader(header.as_slice()).map_err(damaged)
}

struct Field {
    name: String,
    storage: Storage,
    /// For dates and durations the length of their unit, and otherwise 1.
    seconds: f64,
}

fn fields(name: &str, dtype: DType, shape: &[usize], budget: &mut Budget) -> Result<Vec<Field>> {
    let typed: Vec<(String, DType)> = match dtype {
        DType::Record(fields) if !fields.is_empty() => {
            let prefix = if name.is_empty() {
                String::new()
            } else {
                format!("{name}.")
            };
            let path = |field: npyz::Field| (format!("{prefix}{}", field.name), field.dtype);
            fields.into_iter().map(path).collect()
        }
        plain => vec![(name.to_owned(), plain)],
    };
    let checked = |(name, dtype): (String, DType)| {
        let field = field(name, &dtype).ok_or_else(|| {
            Error::input(format!(
                "holds the type {}, which is complex, text or otherwise not read; save real \
                 numbers, such as a.real.astype(float)",
                quoted(&dtype.descr())
            ))
        })?;
        budget.spend(shape).map(|_| field)
    };
    typed.into_iter().map(checked).collect()
}

fn field(name: String, dtype: &DType) -> Option<Field> {
    let DType::Plain(plain) = dtype else {
        return None;
    };
    let number = match (plain.type_char(), plain.size_field()) {
        (TypeChar::Float, 4 | 8) => Number::Float,
        (TypeChar::Int | TypeChar::DateTime | TypeChar::TimeDelta, 1 | 2 | 4 | 8) => Number::Signed,
        (TypeChar::Uint | TypeChar::Bool, 1 | 2 | 4 | 8) => Number::Unsigned,
        _ => return None,
    };
    let seconds = match plain.time_units() {
        Some(TimeUnits::Nanosecond) => 1e-9,
        Some(TimeUnits::Microsecond) => 1e-6,
        Some(TimeUnits::Millisecond) => 1e-3,
        Some(TimeUnits::Minute) => 60.0,
        Some(TimeUnits::Hour) => 3600.0,
        _ => 1.0,
    };
    let storage = Storage {
        number,
        bytes: plain.size_field() as usize,
        is_little_endian: plain.endianness() != Endianness::Big,
    };
    Some(Field {
        name,
        storage,
        seconds,
    })
}
