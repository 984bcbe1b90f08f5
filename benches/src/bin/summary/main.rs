//! Measures each speed target and prints a table. Start it with `cargo xtask bench`.
#![expect(clippy::print_stdout, reason = "the table is the result")]

mod bayesian;
mod conditional;
mod editing;
mod estimates;
mod fault_trees;
mod fusion;
mod inference;
mod measure;
mod plot;
mod rejection;

use std::fs;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Parser;

// The same as the command's, so that figures from inside and outside it compare.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Parser)]
struct Bench {
    #[arg(long)]
    root: PathBuf,
    #[arg(long)]
    target: PathBuf,
    #[arg(long)]
    ds: PathBuf,
    #[arg(long)]
    networks: PathBuf,
    #[arg(long)]
    plots: PathBuf,
    /// A Python that has the peers.
    #[arg(long)]
    python: Option<PathBuf>,
    only: Vec<String>,
}

type Section = fn(&Bench) -> Result<()>;

const SECTIONS: [(&str, Section); 15] = [
    ("criterion", criterion),
    ("kernel", inference::kernel),
    ("fusion", fusion::cases),
    ("grids", inference::grids),
    ("threads", inference::threads),
    ("growth", inference::growth),
    ("files", inference::files),
    ("hubs", inference::hubs),
    ("edits", editing::edits),
    ("batch", editing::batch),
    ("bayesian", bayesian::networks),
    ("conditional", conditional::tables),
    ("fault-trees", fault_trees::trees),
    ("estimates", estimates::speed),
    ("calibration", estimates::calibration),
];

fn main() -> Result<()> {
    if std::env::args().nth(1).as_deref() == Some(measure::LAUNCH) {
        return measure::launch();
    }
    let bench = Bench::parse();
    for wanted in &bench.only {
        ensure!(SECTIONS.iter().any(|(name, _)| name == wanted), "there is no section `{wanted}`");
    }
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    fs::create_dir_all(bench.target.join("bench"))?;
    for (name, section) in SECTIONS
        .iter()
        .filter(|(name, _)| bench.only.is_empty() || bench.only.iter().any(|wanted| wanted == name))
    {
        println!("\n== {name}");
        section(&bench)?;
    }
    Ok(())
}

/// A line of the table.
fn show(what: &str, measured: impl AsRef<str>) {
    println!("{what:<44} {}", measured.as_ref());
}

/// A figure beside its target.
fn against(figure: String, target: &str, met: bool) -> String {
    format!("{figure}  [{target}: {}]", if met { "met" } else { "MISSED" })
}

fn time(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{:.1} µs", seconds * 1e6),
        ..1.0 => format!("{:.2} ms", seconds * 1e3),
        _ => format!("{seconds:.2} s"),
    }
}

fn criterion(bench: &Bench) -> Result<()> {
    let mut folders: Vec<PathBuf> =
        fs::read_dir(bench.target.join("criterion"))?.flatten().map(|entry| entry.path()).collect();
    folders.sort();
    for folder in folders {
        let Ok(text) = fs::read_to_string(folder.join("new/estimates.json")) else { continue };
        let median =
            serde_json::from_str::<serde_json::Value>(&text)?["median"]["point_estimate"].as_f64();
        show(
            &folder.file_name().unwrap_or_default().to_string_lossy(),
            median.map_or("?".into(), |nanoseconds| time(nanoseconds / 1e9)),
        );
    }
    Ok(())
}
