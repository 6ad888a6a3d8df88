//! Writes a file wholly or not at all.

use crate::error::{Error, Result};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A finished temporary file beside its target. Dropping it leaves the target as it was.
struct Staged {
    file: tempfile::TempPath,
    target: PathBuf,
}

/// Writes all the files beside their targets, and only then renames them into place.
pub fn write_atomically<P: AsRef<Path>, B: AsRef<[u8]>>(
    files: impl IntoIterator<Item = (P, B)>,
) -> Result<()> {
    let failed = |path: &Path, error: io::Error| {
        let cause = if error.kind() == io::ErrorKind::NotFound {
            "its folder does not exist".to_owned()
        } else {
            error.kind().to_string()
        };
        Error::input(format!("cannot be written: {cause}")).in_file(path)
    };
    let mut staged = Vec::new();
    for (path, bytes) in files {
        staged.extend(
            stage(path.as_ref(), bytes.as_ref()).map_err(|error| failed(path.as_ref(), error))?,
        );
    }
    staged.into_iter().try_for_each(|Staged { file, target }| {
        file.persist(&target)
            .map_err(|error| failed(&target, error.error))
    })
}

/// Returns `None` for a device or a pipe, which is written at once because it must not be replaced.
fn stage(path: &Path, bytes: &[u8]) -> io::Result<Option<Staged>> {
    let existing = std::fs::metadata(path).ok();
    if existing
        .as_ref()
        .is_some_and(|metadata| !metadata.is_file())
    {
        return std::fs::OpenOptions::new()
            .write(true)
            .open(path)?
            .write_all(bytes)
            .map(|()| None);
    }
    // A link keeps pointing at the new contents.
    let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let mut builder = tempfile::Builder::new();
    builder.prefix(".drro");
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.tempfile_in(target.parent().unwrap_or(&target))?;
    if let Some(metadata) = existing {
        file.as_file().set_permissions(metadata.permissions())?;
    }
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    Ok(Some(Staged {
        file: file.into_temp_path(),
        target,
    }))
}
