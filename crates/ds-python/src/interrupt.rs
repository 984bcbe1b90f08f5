//! Running work without the interpreter's lock, so that Ctrl-C can stop it.
//!
//! Python looks at signals only on its main thread, so that must be free while another does the work.
//! Handing work over takes tens of microseconds, which is more than most queries do. So work that is
//! likely to be quick starts on the calling thread, and is cancelled and handed over if it lasts.

use std::num::NonZeroUsize;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Condvar, Mutex, MutexGuard, Once, PoisonError};
use std::time::Duration;

use ds_core::{Budget, Cancel};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::pools::{self, Threads};
use crate::{errors, settings};

/// Between two looks for a signal.
const LOOK: Duration = Duration::from_millis(20);
/// Work may stay on the calling thread for one to two of these.
const PATIENCE: Duration = Duration::from_millis(50);

/// Runs `work`, which heeds `cancel`, on other threads.
pub(crate) fn long<T: Send>(
    py: Python<'_>,
    threads: Threads,
    cancel: &Cancel,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    let pool = pools::shared(py, threads)?;
    cancel.reset();
    py.detach(|| {
        let (sender, receiver) = channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| _ = sender.send(work()));
            wait(&receiver).inspect_err(|_| cancel.cancel())
        })
    })
}

/// The same for work that is likely to be quick, and that can be done again.
pub(crate) fn quick<T: Send>(
    py: Python<'_>,
    threads: Threads,
    cancel: &Cancel,
    mut work: impl FnMut() -> T + Send,
) -> PyResult<T> {
    cancel.reset();
    if !pools::is_forked()
        && let Some(watched) = Watched::start(cancel)
    {
        let outcome = py.detach(&mut work);
        drop(watched);
        if !cancel.is_cancelled() {
            return Ok(outcome);
        }
        py.check_signals()?;
    }
    long(py, threads, cancel, work)
}

/// [`quick`] work on mass functions, within the default limits.
pub(crate) fn budgeted<T: Send>(
    py: Python<'_>,
    work: impl Fn(&mut Budget) -> Result<T, ds_core::Error> + Sync,
) -> PyResult<T> {
    let cancel = Cancel::default();
    let outcome = quick(py, None, &cancel, || work(&mut settings::budget(Some(&cancel))))?;
    outcome.map_err(errors::of_core)
}

/// Runs work that has a bound but cannot be cancelled. At Ctrl-C it is left to finish by itself.
pub(crate) fn abandonable<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> T + Send + 'static,
) -> PyResult<T> {
    let (pool, (sender, receiver)) = (pools::fresh(Some(NonZeroUsize::MIN))?, channel());
    // A panic that reached the pool would end the process.
    let caught = std::panic::AssertUnwindSafe(move || _ = sender.send(work()));
    pool.spawn(|| _ = std::panic::catch_unwind(caught));
    py.detach(move || wait(&receiver))
}

/// The result, unless a signal's handler raises first.
fn wait<T>(receiver: &Receiver<T>) -> PyResult<T> {
    loop {
        match receiver.recv_timeout(LOOK) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("the work ended without a result"));
            }
        }
    }
}

/// The calls that are running on their callers' threads.
struct Calls {
    /// Each with its number.
    running: Vec<(u64, Cancel)>,
    started: u64,
    has_watcher: bool,
    is_watcher_asleep: bool,
}

static CALLS: Mutex<Calls> = Mutex::new(Calls {
    running: Vec::new(),
    started: 0,
    has_watcher: false,
    is_watcher_asleep: false,
});
static ALARM: Condvar = Condvar::new();

fn calls() -> MutexGuard<'static, Calls> {
    CALLS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While this lives, its call is cancelled if it lasts.
struct Watched(u64);

impl Watched {
    /// `None` if there is no thread to watch it.
    fn start(cancel: &Cancel) -> Option<Self> {
        static WATCHER: Once = Once::new();
        let mut calls = calls();
        WATCHER.call_once(|| calls.has_watcher = std::thread::Builder::new().spawn(watch).is_ok());
        if !calls.has_watcher {
            return None;
        }
        if std::mem::take(&mut calls.is_watcher_asleep) {
            ALARM.notify_one();
        }
        calls.started += 1;
        let number = calls.started;
        calls.running.push((number, cancel.clone()));
        Some(Self(number))
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        calls().running.retain(|&(number, _)| number != self.0);
    }
}

/// Cancels each call that it sees twice, and sleeps while there are none.
fn watch() {
    let mut seen = 0;
    loop {
        let mut calls = calls();
        let late = calls.running.iter().filter(|&&(number, _)| number <= seen);
        late.for_each(|(_, cancel)| cancel.cancel());
        calls.is_watcher_asleep = calls.started == seen;
        let woken = ALARM.wait_while(calls, |calls| calls.is_watcher_asleep);
        seen = woken.unwrap_or_else(PoisonError::into_inner).started;
        std::thread::sleep(PATIENCE);
    }
}
