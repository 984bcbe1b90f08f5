//! Showing on a terminal that long work is going on.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use ds_network::Progress;
use indicatif::{ProgressBar, ProgressStyle};

/// Work that is done sooner shows nothing.
const PATIENCE: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);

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
    let (finished, waiting) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        // Without the memory for a thread, the work goes on unwatched.
        let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
            let goes_on = |wait| waiting.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if !goes_on(PATIENCE) {
                return;
            }
            let style = ProgressStyle::with_template("{spinner} {msg}, {elapsed}")
                .unwrap_or_else(|_| ProgressStyle::default_spinner());
            let bar = ProgressBar::new_spinner().with_style(style).with_elapsed(PATIENCE);
            while goes_on(TICK) {
                bar.set_message(match progress.get() {
                    (0, 0) => label.to_owned(),
                    (done, 0) => format!("{label}: {done}"),
                    (done, total) => format!("{label}: {done} of {total} steps"),
                });
                bar.tick();
            }
            bar.finish_and_clear();
        });
        let result = work();
        drop(finished);
        result
    })
}
