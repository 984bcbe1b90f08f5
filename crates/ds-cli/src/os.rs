//! The system calls that the standard library lacks, each behind a safe function.
#![allow(unsafe_code, reason = "calls into the C library")]

/// A second handle on an open descriptor. It shares the descriptor's position and its mode.
#[cfg(unix)]
pub(crate) fn duplicate(descriptor: i32) -> std::io::Result<std::fs::File> {
    use std::os::fd::FromRawFd;

    // SAFETY: the call takes no pointer, and fails cleanly on a number that is not open.
    let copy = unsafe { libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 3) };
    if copy < 0 {
        return Err(std::io::Error::last_os_error());
    }
    // SAFETY: `copy` was opened just now, and nothing else owns it.
    Ok(unsafe { std::fs::File::from_raw_fd(copy) })
}

#[cfg(not(unix))]
pub(crate) fn duplicate(_: i32) -> std::io::Result<std::fs::File> {
    Err(std::io::ErrorKind::Unsupported.into())
}

/// Makes a write past `ulimit -f` an error, where it would kill the process in mid-file.
pub(crate) fn survive_file_size_limit() {
    #[cfg(unix)]
    // SAFETY: ignoring a signal installs no handler, so no code runs when it arrives.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}
