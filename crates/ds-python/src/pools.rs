//! The threads that long work runs on.
//!
//! A process that was forked, as by `multiprocessing`, has its parent's pools without their threads.
//! So each pool belongs to one process.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

const STACK: usize = 8 << 20;
const MOST_THREADS: usize = 1024;

static IMPORTED_BY: OnceLock<u32> = OnceLock::new();

/// The number of threads, or `None` for one on each core.
pub(crate) type Threads = Option<NonZeroUsize>;

pub(crate) fn note_process() {
    IMPORTED_BY.get_or_init(std::process::id);
}

pub(crate) fn is_forked() -> bool {
    IMPORTED_BY.get() != Some(&std::process::id())
}

/// A pool that is kept. Holding the interpreter means that no fork happens while the list is locked.
pub(crate) fn shared(_: Python<'_>, threads: Threads) -> PyResult<Arc<ThreadPool>> {
    type Owner = (u32, Threads);
    static POOLS: Mutex<Vec<(Owner, Arc<ThreadPool>)>> = Mutex::new(Vec::new());
    let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    let key = (std::process::id(), threads);
    if let Some((_, pool)) = pools.iter().find(|(other, _)| *other == key) {
        return Ok(pool.clone());
    }
    let pool = Arc::new(fresh(threads)?);
    pools.push((key, pool.clone()));
    Ok(pool)
}

pub(crate) fn fresh(threads: Threads) -> PyResult<ThreadPool> {
    let count = threads.map_or(0, |threads| threads.get().min(MOST_THREADS));
    let pool = ThreadPoolBuilder::new().num_threads(count).stack_size(STACK).build();
    pool.map_err(|error| PyRuntimeError::new_err(format!("cannot start the threads: {error}")))
}
