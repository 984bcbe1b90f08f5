//! Giving a regular file new content, whole or not at all, and changing nothing else about it.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Seek, Write};
use std::path::{Path, is_separator};

use tempfile::NamedTempFile;

use super::links::folder_of;

/// Fails where [`write()`] would fail to begin.
pub(super) fn check(path: &Path) -> io::Result<()> {
    if path.file_name().is_none() || path.to_string_lossy().ends_with(is_separator) {
        return Err(io::Error::other("it is not the name of a file"));
    }
    match open(path)? {
        Some(_) => Ok(()),
        None => draft_beside(path).map(drop),
    }
}

pub(super) fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let Some(mut old) = open(path)? else {
        let mut draft = draft_beside(path)?;
        fill(draft.as_file_mut(), bytes)?;
        return draft.persist(path).map(drop).map_err(|failed| failed.error);
    };
    // A rename is safe even against a crash, so it comes first.
    if let Some(mut draft) = stand_in(path, &old.metadata()?) {
        fill(draft.as_file_mut(), bytes)?;
        // A file that is mounted into a container cannot be renamed over.
        if draft.persist(path).is_ok() {
            return Ok(());
        }
    }
    let content = fs::read(path);
    let written = fill(&mut old, bytes);
    if let (Err(_), Ok(content)) = (&written, content) {
        // The old content had room before, so it should fit again. The first error is the one to tell.
        let _ = fill(&mut old, &content);
    }
    written
}

/// The file as it is, ready for writing, if there is one.
fn open(path: &Path) -> io::Result<Option<File>> {
    match fs::metadata(path) {
        // The system would let root write it.
        Ok(old) if old.permissions().readonly() => {
            Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only"))
        }
        Ok(_) => File::options().write(true).open(path).map(Some),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}

fn fill(file: &mut File, bytes: &[u8]) -> io::Result<()> {
    file.rewind()?;
    file.write_all(bytes)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_all()
}

/// Made like any new file, so that it gets the usual permissions.
fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().make_in(folder_of(path), |path| File::create_new(path))
}

/// An empty file that can take the old one's place unnoticed, if one can be made.
#[cfg(unix)]
fn stand_in(path: &Path, old: &Metadata) -> Option<NamedTempFile> {
    use std::os::unix::fs::{MetadataExt, fchown};

    if old.nlink() > 1 {
        return None;
    }
    let draft = NamedTempFile::new_in(folder_of(path)).ok()?;
    fchown(draft.as_file(), Some(old.uid()), Some(old.gid())).ok()?;
    draft.as_file().set_permissions(old.permissions()).ok()?;
    Some(draft)
}

/// The standard library shows neither owners nor hard links here, so a rename could lose them.
#[cfg(not(unix))]
fn stand_in(_: &Path, _: &Metadata) -> Option<NamedTempFile> {
    None
}
