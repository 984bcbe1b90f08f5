//! Running the command or a peer, and reading off what it took.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use serde_json::{Value, json};
use wait4::Wait4;

use crate::Bench;

/// A child's peak memory starts at its parent's, so a fresh copy of this program is the parent.
pub(crate) const LAUNCH: &str = "--launch";
/// The start of the output, which says how sampling went, and the end, with `stats` and the answers.
const HEAD: usize = 256;
const TAIL: usize = 2048;

#[derive(Default)]
pub(crate) struct Run {
    pub(crate) status: i64,
    pub(crate) wall: f64,
    pub(crate) first_byte: f64,
    pub(crate) output_bytes: f64,
    pub(crate) mebibytes: f64,
    /// `stats.seconds`, or else the wall time.
    pub(crate) seconds: f64,
    /// The start and the end of the output.
    ends: String,
}

impl Run {
    /// Whether the output, near either end, has this text.
    pub(crate) fn says(&self, text: &str) -> bool {
        self.ends.contains(text)
    }

    /// The last number of this name in the output.
    pub(crate) fn number(&self, name: &str) -> Result<f64> {
        let (_, after) = self
            .ends
            .rsplit_once(&format!("\"{name}\":"))
            .with_context(|| format!("the output has no `{name}`"))?;
        Ok(after.split([',', '}']).next().unwrap_or(after).trim().parse()?)
    }
}

/// Runs the rest of the arguments, for at most the seconds given first, and reports as JSON.
pub(crate) fn launch() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(2).collect();
    let (patience, start) = (Duration::from_secs(arguments[0].parse()?), Instant::now());
    let mut child = Command::new(&arguments[1])
        .args(&arguments[2..])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let mut output = child.stdout.take().context("the child has no output")?;
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        let (mut chunk, mut ends, mut bytes, mut first_byte) =
            (vec![0; 1 << 16], Vec::new(), 0, None);
        while let Ok(length @ 1..) = output.read(&mut chunk) {
            first_byte.get_or_insert(start.elapsed().as_secs_f64());
            bytes += length;
            ends.extend_from_slice(&chunk[..length]);
            if ends.len() > HEAD + TAIL {
                ends.drain(HEAD..ends.len() - TAIL);
            }
        }
        sender.send(json!({"first_byte": first_byte, "bytes": bytes, "ends": String::from_utf8_lossy(&ends), "wall": start.elapsed().as_secs_f64()}))
    });
    let report = receiver.recv_timeout(patience).inspect_err(|_| _ = child.kill());
    let usage = child.wait4()?;
    let mut report = report?;
    (report["status"], report["memory"]) = (json!(usage.status.code()), json!(usage.rusage.maxrss));
    println!("{report}");
    Ok(())
}

/// One run, which must end within `patience` seconds with one of the `statuses`.
pub(crate) fn once(
    program: &Path,
    arguments: &[&str],
    patience: u32,
    statuses: &[i64],
) -> Result<Run> {
    let output = Command::new(std::env::current_exe()?)
        .args([LAUNCH, &patience.to_string()])
        .arg(program)
        .args(arguments)
        .output()?;
    let report: Value = serde_json::from_slice(&output.stdout)
        .with_context(|| format!("no answer in {patience} s"))?;
    let Some(status) = report["status"].as_i64().filter(|status| statuses.contains(status)) else {
        bail!("{arguments:?} ended with status {}", report["status"]);
    };
    let [wall, first_byte, output_bytes, memory] =
        ["wall", "first_byte", "bytes", "memory"].map(|key| report[key].as_f64().unwrap_or(0.0));
    let ends = report["ends"].as_str().unwrap_or_default().to_owned();
    let run = Run {
        status,
        wall,
        first_byte,
        output_bytes,
        mebibytes: memory / f64::from(1 << 20),
        seconds: wall,
        ends,
    };
    Ok(Run { seconds: run.number("seconds").unwrap_or(wall), ..run })
}

/// The median of five to nine runs, or the only one if it takes long. The fastest would flatter short
/// runs, which can slip between a shared machine's busy moments.
pub(crate) fn median(run: impl Fn() -> Result<Run>, time: fn(&Run) -> f64) -> Result<Run> {
    let mut runs = vec![run()?];
    let count = match runs[0].wall {
        ..0.5 => 9,
        ..5.5 => 5,
        _ => 1,
    };
    while runs.len() < count {
        runs.push(run()?);
    }
    runs.sort_by(|a, b| time(a).total_cmp(&time(b)));
    Ok(runs.swap_remove(count / 2))
}

impl Bench {
    /// Writes a model or other input, and gives its path.
    pub(crate) fn file(&self, name: &str, text: &str) -> Result<String> {
        let path: PathBuf = self.target.join("bench").join(name);
        std::fs::write(&path, text)?;
        Ok(path.display().to_string())
    }

    /// The [`median`] run of `ds infer`.
    pub(crate) fn infer(&self, model: &str, threads: u32, arguments: &[&str]) -> Result<Run> {
        let threads = threads.to_string();
        let arguments =
            [&["infer", model, "--format", "json", "--threads", &threads], arguments].concat();
        median(|| once(&self.ds, &arguments, 120, &[0]), |run| run.seconds)
    }

    /// A run of `peers.py`, if the peers were asked for.
    pub(crate) fn peer(&self, arguments: &[&str]) -> Option<Result<Run>> {
        self.script("peers.py", arguments)
    }

    /// The same for any script in `benches/`.
    pub(crate) fn script(&self, name: &str, arguments: &[&str]) -> Option<Result<Run>> {
        let script = self.root.join("benches").join(name).display().to_string();
        Some(once(self.python.as_ref()?, &[&[&*script], arguments].concat(), 90, &[0]))
    }
}
