//! NumPy's `.npy` and `.npz`.

use super::{Array, Wanted, read_limited};
use crate::error::{Error, Result};
use crate::limits::MAX_MATRIX_BYTES;
use crate::linalg::Mat;
use npyz::{DType, NpyFile, TypeChar};

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "is damaged ({}); save it again with numpy.save or numpy.savez",
        crate::error::quoted(&error.to_string())
    ))
}

pub(super) fn read_npz(bytes: &[u8], wanted: Wanted<'_>) -> Result<Array> {
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(bytes)).map_err(damaged)?;
    let members: Vec<String> = archive
        .file_names()
        .flatten()
        .map(|name| name.to_string())
        .collect();
    let names: Vec<&str> = members
        .iter()
        .filter_map(|member| member.strip_suffix(".npy"))
        .collect();
    if names.is_empty() {
        return Err(Error::input(
            "is an archive without NumPy arrays; if it is a workbook, save the sheet as CSV",
        ));
    }
    let member = archive
        .by_name(&format!("{}.npy", names[wanted.among(&names)?]))
        .map_err(damaged)?;
    read_npy(&read_limited(member, MAX_MATRIX_BYTES)?)
}

pub(super) fn read_npy(bytes: &[u8]) -> Result<Array> {
    check_header(bytes)?;
    let file = NpyFile::new(bytes).map_err(damaged)?;
    let shape: Vec<usize> = file.shape().iter().map(|&size| size as usize).collect();
    let steps: Vec<usize> = file.strides().iter().map(|&step| step as usize).collect();
    if !(1..=bytes.len() as u64).contains(&file.len()) {
        return Err(damaged(format!(
            "the shape {shape:?} is empty or does not fit the data"
        )));
    }
    let values = numbers(file)?;
    let matrix = |start: usize, rows: usize, columns: usize, steps: &[usize]| {
        Array::Full(Mat::from_fn(rows, columns, |i, j| {
            values[start + i * steps[0] + j * steps[1]]
        }))
    };
    Ok(match shape[..] {
        [] => Array::Scalar(values[0]),
        [_] => Array::Flat(values),
        [rows, columns] => matrix(0, rows, columns, &steps),
        [stages, rows, columns] => Array::Stack(
            (0..stages)
                .map(|t| matrix(t * steps[0], rows, columns, &steps[1..]))
                .collect(),
        ),
        _ => {
            return Err(Error::input(format!(
                "has the shape {shape:?}; save a matrix, or a T × n × n stack of them"
            )));
        }
    })
}

/// npyz trusts the header's length, nesting and sizes, so they are bounded first.
fn check_header(bytes: &[u8]) -> Result<()> {
    let (start, length) = match bytes.get(6..12) {
        Some(&[1, _, a, b, ..]) => (10, usize::from(u16::from_le_bytes([a, b]))),
        Some(&[_, _, a, b, c, d]) => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => return Err(damaged("it is cut short")),
    };
    let header = bytes[start..]
        .get(..length)
        .filter(|_| length <= 4096)
        .ok_or_else(|| damaged("its header has a wrong length"))?;
    if header.iter().filter(|byte| b"([{".contains(byte)).count() > 2 {
        return Err(Error::input(
            "holds a structured array; save a plain one, such as a.astype(float)",
        ));
    }
    let sizes = header
        .rsplit(|&byte| byte == b'(')
        .next()
        .unwrap_or_default()
        .split(|byte| !byte.is_ascii_digit());
    let count: f64 = sizes
        .filter_map(|digits| str::from_utf8(digits).ok()?.parse::<f64>().ok())
        .map(|size| size.max(1.0))
        .product();
    if count > 1e15 {
        Err(damaged("its shape is impossibly large"))
    } else {
        Ok(())
    }
}

fn numbers(file: NpyFile<&[u8]>) -> Result<Vec<f64>> {
    macro_rules! widen {
        ($type:ty) => {
            file.into_vec::<$type>()
                .map(|values| values.into_iter().map(|value| value as f64).collect())
        };
    }
    let dtype = file.dtype();
    let kind = if let DType::Plain(plain) = &dtype {
        Some((plain.type_char(), plain.size_field()))
    } else {
        None
    };
    let values = match kind {
        Some((TypeChar::Float, 8)) => file.into_vec(),
        Some((TypeChar::Float, 4)) => widen!(f32),
        Some((TypeChar::Int, 8)) => widen!(i64),
        Some((TypeChar::Int, 4)) => widen!(i32),
        Some((TypeChar::Int, 2)) => widen!(i16),
        Some((TypeChar::Int, 1)) => widen!(i8),
        Some((TypeChar::Uint, 8)) => widen!(u64),
        Some((TypeChar::Uint, 4)) => widen!(u32),
        Some((TypeChar::Uint, 2)) => widen!(u16),
        Some((TypeChar::Uint, 1)) => widen!(u8),
        Some((TypeChar::Bool, _)) => file
            .into_vec::<bool>()
            .map(|values| values.into_iter().map(f64::from).collect()),
        _ => {
            let mend = "save real numbers, such as a.real.astype(float)";
            return Err(Error::input(format!(
                "holds the type {}, which is complex, text or otherwise not read; {mend}",
                dtype.descr()
            )));
        }
    };
    values.map_err(damaged)
}
