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

/// Makes a terminal that closes act as Ctrl-C and the end of the input. It would kill the process.
pub(crate) fn survive_hangup() {
    #[cfg(unix)]
    {
        extern "C" fn interrupt(_: libc::c_int) {
            // SAFETY: the call takes no pointer, and is one of those that a handler may make.
            unsafe { libc::raise(libc::SIGINT) };
        }
        // SAFETY: the handler has the type that is expected, and touches no memory.
        unsafe { libc::signal(libc::SIGHUP, interrupt as *const () as libc::sighandler_t) };
    }
}

/// The limits on this process's memory that make an allocation fail, in bytes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ulimits {
    pub(crate) address_space: Option<usize>,
    pub(crate) data: Option<usize>,
}

impl Ulimits {
    /// Allocates nothing, so the allocator may call it.
    #[cfg(target_os = "linux")]
    pub(crate) fn current() -> Self {
        let soft = |resource| {
            let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
            // SAFETY: `limit` is valid for the one write that the call makes.
            let status = unsafe { libc::getrlimit(resource, &mut limit) };
            if status != 0 || limit.rlim_cur == libc::RLIM_INFINITY {
                return None;
            }
            usize::try_from(limit.rlim_cur).ok()
        };
        Self { address_space: soft(libc::RLIMIT_AS), data: soft(libc::RLIMIT_DATA) }
    }

    #[cfg(not(target_os = "linux"))]
    pub(crate) fn current() -> Self {
        Self::default()
    }

    pub(crate) fn least(self) -> Option<usize> {
        self.address_space.into_iter().chain(self.data).min()
    }
}

/// Keeps glibc's allocator from reserving much of `bytes` of address space for each thread.
pub(crate) fn fit_system_allocator_into(bytes: usize) {
    // An arena reserves 64 MiB, so the extra ones take at most an eighth.
    let _arenas = (1 + (bytes >> 29)).min(64) as i32;
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call takes two integers and only tunes later allocations.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, _arenas);
    }
}

/// Ends the process and runs no handlers, which might allocate.
pub(crate) fn exit_at_once(status: u8) -> ! {
    // SAFETY: the call has no preconditions and does not return.
    unsafe { libc::_exit(status.into()) }
}
