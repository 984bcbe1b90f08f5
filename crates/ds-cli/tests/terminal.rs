//! What someone who waits at a terminal sees. Each test runs `ds` in a pseudo-terminal of its own.
#![cfg(target_os = "linux")]
#![allow(unsafe_code, reason = "the standard library cannot open a pseudo-terminal")]

mod common;

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::FromRawFd;
use std::process::Child;
use std::ptr::{null, null_mut};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use common::{Scratch, endless_grid};

const HINT: &str = "--estimate gives one by sampling";
/// It only ends a test that has failed.
const DEADLINE: Duration = Duration::from_secs(90);

struct Terminal {
    child: Child,
    keyboard: File,
    screen: Receiver<Vec<u8>>,
    unread: Vec<u8>,
}

impl Terminal {
    fn run(scratch: &Scratch, line: &str) -> Self {
        let (mut ours, mut theirs) = (0, 0);
        let size = libc::winsize { ws_row: 40, ws_col: 120, ws_xpixel: 0, ws_ypixel: 0 };
        // SAFETY: the pointers are valid or null, and nothing else owns the two new descriptors.
        let (keyboard, theirs) = unsafe {
            assert_eq!(libc::openpty(&mut ours, &mut theirs, null_mut(), null(), &size), 0);
            (File::from_raw_fd(ours), File::from_raw_fd(theirs))
        };
        let end = || theirs.try_clone().unwrap();
        let mut command = scratch.command(line);
        command.env("TERM", "xterm").env_remove("NO_COLOR");
        let child = command.stdin(end()).stdout(end()).stderr(end()).spawn().unwrap();
        let (mut output, (sender, screen)) = (keyboard.try_clone().unwrap(), mpsc::channel());
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(length @ 1..) = output.read(&mut bytes) {
                _ = sender.send(bytes[..length].to_vec());
            }
        });
        Self { child, keyboard, screen, unread: Vec::new() }
    }

    /// Waits for `words`, and gives what came before them.
    #[track_caller]
    fn until(&mut self, words: &str) -> String {
        let start = Instant::now();
        loop {
            let text = String::from_utf8_lossy(&self.unread).into_owned();
            if let Some(at) = self.unread.windows(words.len()).position(|w| w == words.as_bytes()) {
                let read: Vec<u8> = self.unread.drain(..at + words.len()).collect();
                return String::from_utf8_lossy(&read[..at]).into_owned();
            }
            match self.screen.recv_timeout(DEADLINE.saturating_sub(start.elapsed())) {
                Ok(bytes) if start.elapsed() < DEADLINE => self.unread.extend(bytes),
                _ => panic!("no `{words}` in: {text}"),
            }
        }
    }

    fn enter(&mut self, line: &str) {
        self.until("ds> ");
        write!(self.keyboard, "{line}\r").unwrap();
    }

    fn interrupt(&self, scratch: &Scratch) {
        scratch.shell(&format!("kill -INT {}", self.child.id())).succeeds();
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn a_long_exact_query_tells_of_estimate() {
    let scratch = Scratch::new();
    scratch.write("grid.toml", endless_grid()).write("cases.csv", "A\ntrue\n");
    let run = |line: &str| Terminal::run(&scratch, &format!("{line} --threads 1"));
    let mut session = run("session grid.toml");
    session.enter("ask A");
    for mut other in
        ["infer grid.toml", "report grid.toml -o -", "batch grid.toml cases.csv"].map(run)
    {
        other.until(HINT);
    }
    session.until(HINT);
    session.interrupt(&scratch);
    session.until("Stopped.");
}

#[test]
fn a_quick_query_gets_no_hint() {
    let scratch = Scratch::new();
    let mut infer = Terminal::run(&scratch, "infer fixtures/diagnosis.toml");
    assert!(!infer.until("Conflict").contains("--estimate"));
}

#[test]
fn sampling_shows_its_precision_and_ctrl_c_gives_the_intervals_so_far() {
    let scratch = Scratch::new();
    let flags = "--estimate=always --precision 1e-6 --max-work 1e15 --threads 1";
    let mut session = Terminal::run(&scratch, &format!("session fixtures/diagnosis.toml {flags}"));
    for line in ["observe Flow=low", "show Pump"] {
        session.enter(line);
        session.until("sampling: ±0.0");
        session.interrupt(&scratch);
        assert!(!session.until("warning: sampling was stopped at ±0.0").contains(HINT));
        assert!(session.until("95% confidence interval").contains(" to 0."));
    }
    session.enter("evidence");
    session.until("Flow=low  ");
}
