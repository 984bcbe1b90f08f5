//! Watching a long query from another thread.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// How far some work has come. Clones share one count.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<(AtomicUsize, AtomicUsize)>);

impl Progress {
    /// The steps done, and the steps in all.
    pub fn get(&self) -> (usize, usize) {
        (self.0.0.load(Relaxed), self.0.1.load(Relaxed))
    }

    /// Records the steps done, and the steps in all.
    pub fn set(&self, done: usize, total: usize) {
        self.0.0.store(done, Relaxed);
        self.0.1.store(total, Relaxed);
    }
}
