//! Large working storage that cancelled work does not wait to free.

use std::ops::{Deref, DerefMut};
use std::{mem, thread};

use localcomp::Budget;

/// Freeing gigabytes, or millions of small sets, takes longer than a cancelled query may. So if the
/// budget is cancelled when this is dropped, another thread frees what it holds.
pub(crate) struct Scratch<'a, T: Default + Send + 'static> {
    value: T,
    budget: &'a Budget,
}

impl<'a, T: Default + Send> Scratch<'a, T> {
    pub(crate) fn new(value: T, budget: &'a Budget) -> Self {
        Self { value, budget }
    }

    pub(crate) fn into_inner(mut self) -> T {
        mem::take(&mut self.value)
    }
}

impl<T: Default + Send> Deref for Scratch<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: Default + Send> DerefMut for Scratch<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

impl<T: Default + Send> Drop for Scratch<'_, T> {
    #[inline]
    fn drop(&mut self) {
        if self.budget.poll().is_err() {
            free_elsewhere(mem::take(&mut self.value));
        }
    }
}

#[cold]
fn free_elsewhere<T: Send + 'static>(value: T) {
    // If no thread can be had, the value is dropped here with the closure.
    _ = thread::Builder::new().spawn(move || drop(value));
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{Sender, channel};
    use std::thread::ThreadId;

    use localcomp::Cancel;

    use super::*;

    struct Witness(Sender<ThreadId>);

    impl Drop for Witness {
        fn drop(&mut self) {
            self.0.send(thread::current().id()).unwrap();
        }
    }

    #[test]
    fn only_cancelled_work_leaves_the_freeing_to_another_thread() {
        let cancel = Cancel::default();
        let budget = Budget::default().with_cancel(Some(cancel.clone()));
        let freed_by = || {
            let (sender, receiver) = channel();
            drop(Scratch::new(Some(Witness(sender)), &budget));
            receiver.recv().unwrap()
        };
        assert_eq!(freed_by(), thread::current().id());
        cancel.cancel();
        assert_ne!(freed_by(), thread::current().id());
    }
}
