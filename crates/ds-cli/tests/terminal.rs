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
const PUMP: &str = "session fixtures/diagnosis.toml";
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
        Self::of_width(120, scratch, line)
    }

    fn of_width(width: u16, scratch: &Scratch, line: &str) -> Self {
        let (mut ours, mut theirs) = (0, 0);
        let size = libc::winsize { ws_row: 40, ws_col: width, ws_xpixel: 0, ws_ypixel: 0 };
        // SAFETY: the pointers are valid or null, and nothing else owns the two new descriptors.
        let (keyboard, theirs) = unsafe {
            assert_eq!(libc::openpty(&mut ours, &mut theirs, null_mut(), null(), &size), 0);
            (File::from_raw_fd(ours), File::from_raw_fd(theirs))
        };
        let end = || theirs.try_clone().unwrap();
        let mut command = scratch.command(line);
        command.env("TERM", "xterm").env_remove("NO_COLOR");
        command.env("XDG_STATE_HOME", scratch.path("state"));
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
        self.press(&format!("{line}\r"));
    }

    /// Waits for the prompt, and then sends all the keys at once.
    fn press(&mut self, keys: &str) {
        self.until("ds> ");
        self.keyboard.write_all(keys.as_bytes()).unwrap();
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
    for line in ["show Pump", "observe Flow=low"] {
        session.enter(line);
        session.until("sampling: ±0.0");
        session.interrupt(&scratch);
        assert!(!session.until("warning: sampling was stopped at ±0.0").contains(HINT));
        assert!(session.until("95% confidence interval").contains(" to 0."));
    }
    session.enter("evidence");
    session.until("Flow=low  ");
}

#[test]
fn pasted_lines_all_run_whether_or_not_the_terminal_brackets_them() {
    // It is longer than one read from the terminal.
    let filler = "# a remark that only takes up room\r".repeat(40);
    let lines = format!("Flow=low\r{filler}Leak=false\rask Pump == worn\r");
    for keys in [format!("\x1b[200~{lines}\x1b[201~\r"), lines] {
        let scratch = Scratch::new();
        let mut session = Terminal::run(&scratch, PUMP);
        session.press(&keys);
        session.until("Pump == worn  0.3511");
    }
}

#[test]
fn tab_quotes_a_state_with_a_space() {
    let scratch = Scratch::new();
    scratch.write("m.toml", "[variables]\nType = ['light aircraft', 'jet']\n");
    let mut session = Terminal::run(&scratch, "session m.toml");
    session.enter("ask Type == li\t");
    session.until("  Type == 'light aircraft'  0 ");
}

#[test]
fn the_next_session_has_the_lines_of_the_last() {
    let scratch = Scratch::new();
    for keys in ["ask Pump == ok", "\x1b[A"] {
        let mut session = Terminal::run(&scratch, PUMP);
        session.enter(keys);
        session.until("Pump == ok  0.5400");
    }
    scratch.shell(&format!("echo best | XDG_STATE_HOME=$PWD/state $DS {PUMP}")).succeeds();
    assert!(!scratch.read("state/ds/history").contains("best"));
}

#[test]
fn a_session_works_without_a_place_for_its_history() {
    let scratch = Scratch::new();
    let mut session = Terminal::run(scratch.write("state", ""), PUMP);
    session.until("the history is not kept");
    session.enter("Flow=low");
    session.enter("quit");
    session.until("no copy of them can be kept");
}

#[test]
fn leaving_with_unsaved_edits_says_so_and_keeps_them() {
    for keys in ["quit\r", "\x04"] {
        let scratch = Scratch::new();
        let mut session = Terminal::run(&scratch, PUMP);
        session.enter("Flow=low");
        session.until("Conflict");
        session.press(keys);
        session.until("unsaved edits");
        assert!(session.child.wait().unwrap().success());
        assert!(scratch.read("state/ds/unsaved.toml").contains("observe:Flow"));
    }
    for last in ["save e.toml", "undo", "reset"] {
        let scratch = Scratch::new();
        let mut session = Terminal::run(&scratch, &format!("{PUMP} --observe Leak=true"));
        session.press(&format!("Flow=low\r{last}\rquit\r"));
        assert!(session.child.wait().unwrap().success());
        assert!(!scratch.path("state/ds/unsaved.toml").exists(), "{last}");
    }
}

#[test]
fn tables_and_warnings_fit_a_narrow_terminal() {
    let scratch = Scratch::new();
    let mut session = Terminal::of_width(44, &scratch, PUMP);
    let hunch = r#"set { on = ["Leak"], focal = [{ set = [true], mass = 1.005 }] }"#;
    for line in ["help", "Flow=low", "Leak=false", "show", "explain Leak", "explain", "undo", hunch]
    {
        session.enter(line);
        session.until("\n");
        let reply = session.until("\x1b[?2004h");
        assert!(!reply.is_empty() && reply.lines().all(|l| l.chars().count() <= 44), "{reply}");
    }
}

#[test]
fn a_hangup_stops_the_work_and_leaves_time_to_keep_the_edits() {
    let scratch = Scratch::new();
    let flags = "--estimate=always --precision 1e-6 --max-work 1e15 --threads 1";
    let mut session = Terminal::run(&scratch, &format!("{PUMP} {flags}"));
    session.press("Flow=low\rshow Pump\r");
    session.until("This model is slow");
    session.until("sampling: ±0.0");
    scratch.shell(&format!("kill -HUP {}", session.child.id())).succeeds();
    session.until("sampling was stopped");
    session.enter("\x04");
    session.child.wait().unwrap();
    assert!(scratch.read("state/ds/unsaved.toml").contains("observe:Flow"));
}

#[test]
fn a_file_with_a_space_is_found_by_tab_or_in_quotes() {
    let scratch = Scratch::new();
    let mut session =
        Terminal::run(scratch.write("my ev.toml", "observe = { Flow = ['low'] }"), PUMP);
    session.enter("load my\t");
    session.until("Conflict: 0.3591");
    session.enter("save \"a b.toml\"");
    session.until("--evidence \"a b.toml\"");
    assert!(scratch.read("a b.toml").contains("observe:Flow"));
}

#[test]
fn ctrl_c_drops_the_rest_of_a_paste_though_the_estimate_so_far_is_shown() {
    let scratch = Scratch::new();
    let flags = "--estimate=always --precision 1e-6 --max-work 1e15 --threads 1";
    let mut session = Terminal::run(&scratch, &format!("{PUMP} {flags}"));
    session.press("\x1b[200~show Pump\rFlow=low\revidence\x1b[201~\r");
    session.until("sampling: ±0.0");
    session.interrupt(&scratch);
    session.until("The rest of the paste, 2 lines, was not run.");
    session.enter("undo");
    session.until("nothing to undo");
}
