//! What outlasts a session at a terminal, in the user's folder for the state of programs.

use std::fs::DirBuilder;
use std::io::{self, Write};
use std::path::PathBuf;

use tempfile::NamedTempFile;

/// The file of earlier lines, which need not exist yet.
pub(super) fn history() -> io::Result<PathBuf> {
    let file = folder()?.join("history");
    // Opening a pipe would block.
    if file.exists() && !file.is_file() {
        return Err(io::Error::other(format!("`{}` is not a file", file.display())));
    }
    Ok(file)
}

/// Writes an evidence file in the place of the last such one, and says where.
pub(super) fn keep_unsaved(evidence: &str) -> io::Result<PathBuf> {
    let folder = folder()?;
    let (mut draft, file) = (NamedTempFile::new_in(&folder)?, folder.join("unsaved.toml"));
    draft.write_all(evidence.as_bytes())?;
    draft.persist(&file)?;
    Ok(file)
}

fn folder() -> io::Result<PathBuf> {
    let named = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let state = named("XDG_STATE_HOME")
        .or_else(|| named("LOCALAPPDATA").filter(|_| cfg!(windows)))
        .or_else(|| Some(named("HOME")?.join(".local/state")))
        .ok_or_else(|| io::Error::other("there is no home folder"))?;
    let (folder, mut builder) = (state.join("ds"), DirBuilder::new());
    // Evidence may be private.
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(&folder)?;
    Ok(folder)
}
