//! The global allocator, which fits under a ulimit and ends in status 4 when memory runs out.
//!
//! Propagation makes and frees millions of small valuations on several threads, which mimalloc
//! does best. But it reserves a gigabyte at a time, and a ulimit counts that as used. So under a
//! tight one the system's allocator does the work.
#![allow(unsafe_code, reason = "an allocator is an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Write};
use std::sync::LazyLock;

use mimalloc::MiMalloc;

use crate::os::{self, Ulimits};

/// Under a ulimit of this size, mimalloc's reservations no longer matter.
const ROOMY: u64 = 8 << 30;

/// Decided at the first allocation, which comes before `main`. Deciding allocates nothing.
static IS_TIGHT: LazyLock<bool> = LazyLock::new(|| {
    let ulimits = Ulimits::current();
    if let Some(bytes) = ulimits.address_space {
        os::fit_system_allocator_into(bytes);
    }
    ulimits.least().is_some_and(|bytes| (bytes as u64) < ROOMY)
});

pub(crate) struct Allocator;

// SAFETY: each call goes unchanged to one of two sound allocators. `IS_TIGHT` never changes, so a
// block returns to the one that made it. Nothing here unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: our caller's promises are the ones that either allocator needs.
        or_exit(unsafe { if *IS_TIGHT { System.alloc(layout) } else { MiMalloc.alloc(layout) } })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        or_exit(unsafe {
            if *IS_TIGHT { System.alloc_zeroed(layout) } else { MiMalloc.alloc_zeroed(layout) }
        })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as in `alloc`, and `block` came from the same allocator.
        or_exit(unsafe {
            if *IS_TIGHT {
                System.realloc(block, layout, size)
            } else {
                MiMalloc.realloc(block, layout, size)
            }
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as in `realloc`.
        unsafe {
            if *IS_TIGHT { System.dealloc(block, layout) } else { MiMalloc.dealloc(block, layout) }
        }
    }
}

#[inline]
fn or_exit(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        out_of_memory();
    }
    block
}

/// Rust would abort. Nothing here may allocate.
#[cold]
pub(crate) fn out_of_memory() -> ! {
    // The lock is never given back, so only one thread speaks.
    let mut stderr = io::stderr().lock();
    let _ = explain(&mut stderr, Ulimits::current());
    os::exit_at_once(4)
}

fn explain(to: &mut impl Write, ulimits: Ulimits) -> io::Result<()> {
    write!(to, "error: the system has no more memory for this process\nhelp: ")?;
    match [ulimits.address_space, ulimits.data].map(|limit| limit.map(|bytes| bytes / 1024)) {
        [Some(v), Some(d)] => writeln!(to, "raise `ulimit -v {v}` and `ulimit -d {d}`"),
        [Some(v), None] => writeln!(to, "raise `ulimit -v {v}`"),
        [None, Some(d)] => writeln!(to, "raise `ulimit -d {d}`"),
        [None, None] => writeln!(to, "close other programs, or use a larger machine"),
    }
}
