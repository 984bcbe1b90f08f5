//! Ctrl-C at the prompt, which stops the work and not the session.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ds_network::Cancel;

/// What a shell reports for a program that Ctrl-C has ended.
const INTERRUPTED: i32 = 130;

pub(super) struct Interrupt {
    cancel: Cancel,
    is_working: Arc<AtomicBool>,
}

impl Interrupt {
    /// Makes Ctrl-C turn `cancel` on. If it cannot be caught, it ends the process as usual.
    pub(super) fn catch(cancel: Cancel) -> Self {
        let interrupt = Self { cancel: cancel.clone(), is_working: Arc::default() };
        let (is_working, is_typed) = (interrupt.is_working.clone(), std::io::stdin().is_terminal());
        let _ = ctrlc::set_handler(move || {
            // A session that waits on a pipe has no other way to be stopped.
            if !is_typed && !is_working.load(Ordering::SeqCst) {
                std::process::exit(INTERRUPTED);
            }
            cancel.cancel();
        });
        interrupt
    }

    /// Runs one command, which only a Ctrl-C from now on can stop.
    pub(super) fn during<T>(&self, command: impl FnOnce() -> T) -> T {
        self.cancel.reset();
        self.is_working.store(true, Ordering::SeqCst);
        let result = command();
        self.is_working.store(false, Ordering::SeqCst);
        result
    }
}
