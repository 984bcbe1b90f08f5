//! Keeping a copy of what is about to be replaced.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// Writes `content` to the first free name of `FILE.1.bak`, `FILE.2.bak` and so on.
pub(crate) fn back_up(path: &Path, content: &[u8]) -> io::Result<PathBuf> {
    let permissions = fs::metadata(path)?.permissions();
    let mut number = 1_u64;
    loop {
        let name = path.with_added_extension(format!("{number}.bak"));
        match File::create_new(&name) {
            Ok(copy) => {
                // Some file systems have no permissions to set.
                let _ = copy.set_permissions(permissions);
                if let Err(error) = (&copy).write_all(content).and_then(|()| copy.sync_all()) {
                    let _ = fs::remove_file(&name);
                    return Err(error);
                }
                return Ok(name);
            }
            Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
            Err(error) => return Err(error),
        }
    }
}
