//! Limits on a query, and counts of what it did.

use std::ops::AddAssign;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use crate::Cancel;

/// What a propagation may use. The default is no limit at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes of computed valuations and of an operation's working space.
    pub memory: usize,
    /// Terms in any one valuation.
    pub terms: usize,
    /// Steps in one query, a step being about one machine operation.
    pub work: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { memory: usize::MAX, terms: usize::MAX, work: u64::MAX }
    }
}

/// Why a [`Budget`] says no.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Exceeded {
    /// [`Limits::memory`], with the bytes that were asked for.
    #[error("{0} more bytes would pass the memory limit")]
    Memory(usize),
    /// [`Limits::terms`], with the number reached.
    #[error("{0} terms are past the limit")]
    Terms(usize),
    /// [`Limits::work`], with the steps that were asked for.
    #[error("{0} more steps would pass the limit on work")]
    Work(u64),
    /// Its [`Cancel`] is on.
    #[error("the work was cancelled")]
    Cancelled,
}

/// Operations done so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Combinations of two valuations, neither of them nil.
    pub combinations: u64,
    /// Marginalizations that removed a variable, fused ones included.
    pub marginalizations: u64,
    /// Pairs of terms, as the algebra reports them.
    pub pairs: u64,
    /// Steps, as the algebra reports them.
    pub work: u64,
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.combinations += other.combinations;
        self.marginalizations += other.marginalizations;
        self.pairs += other.pairs;
        self.work = self.work.saturating_add(other.work);
    }
}

/// What is left of the [`Limits`] while a query runs. The default has no limit.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    pub(crate) left: Limits,
    pub(crate) counts: Counts,
    cancel: Option<Cancel>,
    /// The least by which a request has passed the memory limit, or `usize::MAX`. An algebra's
    /// errors are opaque, so this is how the engine learns that one was for want of memory.
    shortfall: Option<Arc<AtomicUsize>>,
}

impl Budget {
    /// A budget of which nothing is spent.
    pub fn new(limits: Limits) -> Self {
        Self { left: limits, counts: Counts::default(), cancel: None, shortfall: None }
    }

    /// The same budget, which refuses everything while `cancel` is on.
    #[must_use]
    pub fn with_cancel(self, cancel: Option<Cancel>) -> Self {
        Self { cancel, ..self }
    }

    /// The switch that it was given, for an [`Engine`](crate::Engine) that should stop with it.
    pub fn cancel_switch(&self) -> Option<&Cancel> {
        self.cancel.as_ref()
    }

    /// A budget for one part of the work: it has other limits, and is cancelled with this one.
    #[must_use]
    pub fn part(&self, limits: Limits) -> Self {
        Self { left: limits, counts: Counts::default(), ..self.clone() }
    }

    /// The same budget, which from now on notes when it or a part of it refuses memory.
    pub(crate) fn watched(self) -> Self {
        Self { shortfall: Some(Arc::new(AtomicUsize::new(usize::MAX))), ..self }
    }

    /// If this is watched and has refused memory, the fewest bytes that were lacking.
    pub(crate) fn shortfall(&self) -> Option<usize> {
        let least = self.shortfall.as_ref()?.load(Relaxed);
        (least != usize::MAX).then_some(least)
    }

    /// Asks whether to go on. A long operation should ask every few milliseconds;
    /// [`allow`](Self::allow) and [`spend`](Self::spend) ask too.
    ///
    /// # Errors
    /// [`Exceeded::Cancelled`].
    #[inline]
    pub fn poll(&self) -> Result<(), Exceeded> {
        match &self.cancel {
            Some(cancel) if cancel.is_cancelled() => Err(Exceeded::Cancelled),
            _ => Ok(()),
        }
    }

    /// The memory and work that are left, and the limit on terms.
    pub fn left(&self) -> Limits {
        self.left
    }

    /// What has been spent.
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// Asks whether an operation may hold this many bytes and terms at once.
    ///
    /// # Errors
    /// The limit that says no.
    #[inline]
    pub fn allow(&self, bytes: usize, terms: usize) -> Result<(), Exceeded> {
        self.poll()?;
        if terms > self.left.terms {
            Err(Exceeded::Terms(terms))
        } else if bytes > self.left.memory {
            if let Some(shortfall) = &self.shortfall {
                shortfall.fetch_min(bytes - self.left.memory, Relaxed);
            }
            Err(Exceeded::Memory(bytes))
        } else {
            Ok(())
        }
    }

    /// Pays for work that is about to be done on `pairs` pairs of terms.
    ///
    /// # Errors
    /// [`Exceeded::Work`] or [`Exceeded::Cancelled`], in which case nothing is spent.
    #[inline]
    pub fn spend(&mut self, work: u64, pairs: u64) -> Result<(), Exceeded> {
        self.poll()?;
        self.left.work = self.left.work.checked_sub(work).ok_or(Exceeded::Work(work))?;
        self.counts.work += work;
        self.counts.pairs += pairs;
        Ok(())
    }
}
