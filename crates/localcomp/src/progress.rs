//! Watching a long query from another thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

/// How far some work has come. Clones share one count.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    done: AtomicUsize,
    total: AtomicUsize,
    /// The bits of a positive number, or zero.
    half_width: AtomicU64,
}

impl Progress {
    /// The steps done, and the steps in all.
    pub fn get(&self) -> (usize, usize) {
        (self.0.done.load(Relaxed), self.0.total.load(Relaxed))
    }

    /// Records the steps done, and the steps in all.
    pub fn set(&self, done: usize, total: usize) {
        self.0.done.store(done, Relaxed);
        self.0.total.store(total, Relaxed);
    }

    /// While the work is sampling, the half-width of its widest interval so far. The steps are then
    /// worlds, and have no total.
    pub fn half_width(&self) -> Option<f64> {
        Some(f64::from_bits(self.0.half_width.load(Relaxed))).filter(|&width| width > 0.0)
    }

    /// Records the half-width so far, or that the work is not sampling.
    pub fn set_half_width(&self, half_width: Option<f64>) {
        self.0.half_width.store(half_width.unwrap_or(0.0).to_bits(), Relaxed);
    }
}
