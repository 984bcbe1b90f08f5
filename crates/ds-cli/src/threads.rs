//! Starting threads, whose stacks count against a ulimit.

use std::num::NonZeroUsize;
use std::thread;

use ds_network::Diagnostic;

use crate::allocator;
use crate::os::Ulimits;

const STACK: usize = 8 << 20;

/// Runs `work` where it cannot die for want of stack.
///
/// The main thread's stack grows on demand, and under `ulimit -v` a page that is refused is a
/// segmentation fault. Another thread's stack is mapped whole at the start.
pub(crate) fn on_a_safe_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    if Ulimits::current().address_space.is_none() {
        return work();
    }
    thread::scope(|scope| {
        match thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => allocator::out_of_memory(),
        }
    })
}

/// Starts the pool, with the calling thread in it.
pub(crate) fn start(asked: Option<u16>) -> Result<(), Diagnostic> {
    let asked = asked.map(usize::from);
    let count = match Ulimits::current().least() {
        Some(ulimit) => that_fit(asked.unwrap_or_else(by_default), ulimit),
        // Zero leaves it to rayon.
        None => asked.unwrap_or(0),
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).stack_size(STACK);
    pool.use_current_thread().build_global().map_err(|error| {
        Diagnostic::new(format!("cannot start the threads: {error}")).with_help("try --threads 1")
    })
}

/// What rayon would choose, which it tells only once the pool has started.
fn by_default() -> usize {
    let set = std::env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse().ok());
    set.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
}

/// Stacks get at most an eighth of a ulimit. Fewer threads give the same results.
fn that_fit(wanted: usize, ulimit: usize) -> usize {
    wanted.min(ulimit / 8 / STACK).max(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ulimit_takes_threads_away_but_leaves_one() {
        assert_eq!([30, 256, 2048].map(|mib| that_fit(16, mib << 20)), [1, 4, 16]);
    }
}
