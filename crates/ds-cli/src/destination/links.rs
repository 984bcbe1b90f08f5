//! What a path leads to.
//!
//! `canonicalize` cannot tell: it fails on a dangling link, and it goes through `/dev/stdout` to
//! the file that the shell has opened, which is not ours to replace.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// Linux gives up at the same count.
const MOST_LINKS: usize = 40;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum End {
    OwnDescriptor(i32),
    OtherDescriptor,
    /// Not a link. It need not exist.
    Path(PathBuf),
}

pub(super) fn follow(path: &Path) -> io::Result<End> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let folder = folder_of(&path);
        let real = folder.canonicalize().ok().zip(path.file_name());
        let real = real.map(|(folder, name)| folder.join(name));
        if let Some(end) = real.and_then(|real| descriptor(&real, own_process().as_deref())) {
            return Ok(end);
        }
        match fs::read_link(&path) {
            Ok(next) => path = folder.join(next),
            Err(_) => return Ok(End::Path(path)),
        }
    }
    Err(io::Error::other("its links go round in a circle"))
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Our name under `/proc`, which in a container need not be our process id.
fn own_process() -> Option<String> {
    fs::read_link("/proc/self").ok()?.to_str().map(str::to_owned)
}

/// The descriptor that a path names, given with no links in its folder.
fn descriptor(path: &Path, own_process: Option<&str>) -> Option<End> {
    let parts: Vec<&str> = path.to_str()?.split('/').collect();
    match parts[..] {
        ["", "dev", "fd", number] => number.parse().ok().map(End::OwnDescriptor),
        ["", "proc", process, "fd", number] | ["", "proc", process, "task", _, "fd", number] => {
            if Some(process) == own_process {
                number.parse().ok().map(End::OwnDescriptor)
            } else {
                Some(End::OtherDescriptor)
            }
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn descriptors_are_known_by_their_linux_and_bsd_names() {
        let named = |path| descriptor(Path::new(path), Some("70"));
        assert_eq!(named("/dev/fd/3"), Some(End::OwnDescriptor(3)));
        assert_eq!(named("/proc/70/fd/1"), Some(End::OwnDescriptor(1)));
        assert_eq!(named("/proc/70/task/71/fd/2"), Some(End::OwnDescriptor(2)));
        assert_eq!(named("/proc/7/fd/1"), Some(End::OtherDescriptor));
        assert_eq!(named("/home/dev/fd/1"), None);
    }
}
