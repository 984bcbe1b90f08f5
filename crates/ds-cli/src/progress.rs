//! Showing on a terminal that long work is going on.

use std::io::IsTerminal;
use std::sync::LazyLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use ds_network::Progress;
use ds_report::shortfall::precision;
use indicatif::{MultiProgress, ProgressBar, ProgressStyle};

use crate::failure::tell;

/// Work that is done sooner shows nothing.
const PATIENCE: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);

/// The half-width of an interval from 0 to 1.
const NO_PRECISION: f64 = 0.5;

/// Where the line is drawn, so that another thread can write above it.
static SCREEN: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// A count to report to, if anyone can see it.
pub(crate) fn counter() -> Option<Progress> {
    std::io::stderr().is_terminal().then(Progress::default)
}

/// Runs `work`, with a line on standard error while it takes long.
pub(crate) fn watch<T>(
    label: &'static str,
    progress: Option<Progress>,
    work: impl FnOnce() -> T,
) -> T {
    let Some(progress) = progress else { return work() };
    progress.set(0, 0);
    beside(work, |goes_on| {
        if !goes_on(PATIENCE) {
            return;
        }
        let style = ProgressStyle::with_template("{spinner} {msg}, {elapsed}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner());
        let bar = SCREEN.add(ProgressBar::new_spinner().with_style(style).with_elapsed(PATIENCE));
        while goes_on(TICK) {
            bar.set_message(message(label, &progress));
            bar.tick();
        }
        bar.finish_and_clear();
        SCREEN.remove(&bar);
    })
}

fn message(label: &str, progress: &Progress) -> String {
    match (progress.half_width(), progress.get()) {
        (Some(NO_PRECISION..), (worlds, _)) => {
            format!("sampling: no intervals yet, {worlds} worlds")
        }
        (Some(half), (worlds, _)) => {
            format!("sampling: {} so far, {worlds} worlds", precision(half))
        }
        (None, (0, 0)) => label.to_owned(),
        (None, (done, 0)) => format!("{label}: {done}"),
        (None, (done, total)) => format!("{label}: {done} of {total} steps"),
    }
}

/// Writes a line that stays, without garbling the one that shows progress.
pub(crate) fn interject(text: &str) {
    SCREEN.suspend(|| tell(text));
}

/// Runs `work`, and `watcher` on another thread. The watcher gets a function that waits for at most
/// some time, and tells whether the work still goes on.
pub(crate) fn beside<T>(
    work: impl FnOnce() -> T,
    watcher: impl FnOnce(&dyn Fn(Duration) -> bool) + Send,
) -> T {
    let (finished, waiting) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        // Without the memory for a thread, the work goes on unwatched.
        let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
            watcher(&|wait| waiting.recv_timeout(wait) == Err(RecvTimeoutError::Timeout));
        });
        let result = work();
        drop(finished);
        result
    })
}
