//! Stopping a long query from another thread.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

/// A switch that stops the work that it was given to. Clones share one switch.
///
/// It stays on until it is [`reset`](Self::reset), so a request that comes just before the work
/// starts is not lost.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Asks the work to stop.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Lets later work run again.
    pub fn reset(&self) {
        self.0.store(false, Relaxed);
    }

    /// Whether the work has been asked to stop.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }
}
