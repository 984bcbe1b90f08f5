//! Ctrl-C at the prompt, which stops the work and not the session.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use ds_network::{Cancel, Error, Inference};

use crate::failure::Outcome;

/// What a shell reports for a program that Ctrl-C has ended.
const INTERRUPTED: i32 = 130;
const GLANCE: Duration = Duration::from_millis(20);
/// So many states are laid out within a glance.
const FEW_STATES: usize = 20_000;

pub(super) struct Interrupt {
    cancel: Cancel,
    is_working: Arc<AtomicBool>,
    /// It stays on for the whole command, even if that goes on after [`take`](Self::take).
    was_pressed: Arc<AtomicBool>,
}

impl Interrupt {
    /// Makes Ctrl-C turn `cancel` on. It still ends a session that runs a script from a file.
    pub(super) fn catch(cancel: Cancel) -> Self {
        let interrupt = Self {
            cancel: cancel.clone(),
            is_working: Arc::default(),
            was_pressed: Arc::default(),
        };
        if std::fs::metadata("/dev/stdin").is_ok_and(|input| input.is_file()) {
            return interrupt;
        }
        let (is_working, is_typed) = (interrupt.is_working.clone(), io::stdin().is_terminal());
        let was_pressed = interrupt.was_pressed.clone();
        // If it cannot be caught, it ends the process as usual.
        let _ = ctrlc::set_handler(move || {
            // A session that waits on a pipe has no other way to be stopped.
            if !is_typed && !is_working.load(Ordering::SeqCst) {
                std::process::exit(INTERRUPTED);
            }
            was_pressed.store(true, Ordering::SeqCst);
            cancel.cancel();
        });
        interrupt
    }

    /// Runs one command, which only a Ctrl-C from now on can stop.
    pub(super) fn during<T>(&self, command: impl FnOnce() -> T) -> T {
        self.cancel.reset();
        self.was_pressed.store(false, Ordering::SeqCst);
        self.is_working.store(true, Ordering::SeqCst);
        let result = command();
        self.is_working.store(false, Ordering::SeqCst);
        result
    }

    /// Whether there was a Ctrl-C during the last command.
    pub(super) fn was_pressed(&self) -> bool {
        self.was_pressed.load(Ordering::SeqCst)
    }

    /// Whether there has been a Ctrl-C, which then no longer stops anything.
    pub(super) fn take(&self) -> bool {
        let was_pressed = self.cancel.is_cancelled();
        self.cancel.reset();
        was_pressed
    }

    /// Writes what `lay_out` makes of `inference`. That cannot be stopped, so for millions of states
    /// it runs on a thread that can be left behind.
    pub(super) fn write(
        &self,
        out: &mut impl Write,
        inference: Arc<Inference>,
        lay_out: impl FnOnce(&mut Vec<u8>, &Inference) -> io::Result<()> + Send + 'static,
    ) -> Outcome {
        let states: usize =
            inference.marginals.iter().map(|marginal| marginal.states().len()).sum();
        let text = move || {
            let mut text = Vec::new();
            lay_out(&mut text, &inference).map(|()| text)
        };
        if states <= FEW_STATES {
            return Ok(out.write_all(&text()?)?);
        }
        let (sender, receiver) = mpsc::channel();
        // Nobody may be waiting any more.
        std::thread::Builder::new().spawn(move || _ = sender.send(text()))?;
        loop {
            match receiver.recv_timeout(GLANCE) {
                Ok(text) => return Ok(out.write_all(&text?)?),
                Err(RecvTimeoutError::Timeout) if !self.cancel.is_cancelled() => {}
                Err(_) => return Err(Error::Cancelled.into()),
            }
        }
    }
}
