//! Many small fusions: from Python, from a file, and one at a time.

use std::fmt::Write;
use std::hint::black_box;
use std::time::Instant;

use anyhow::{Context, Result};
use ds_network::ds_core::Hypotheses;

use crate::measure::{median, once};
use crate::{Bench, against, show, time};

const CASES: usize = 1_000_000;

pub(crate) fn cases(bench: &Bench) -> Result<()> {
    from_python(bench)?;
    from_a_file(bench)?;
    one_at_a_time()
}

fn from_python(bench: &Bench) -> Result<()> {
    for (workload, sources, states) in [
        ("occupancy", "2", "2"),
        ("singletons", "3", "10"),
        ("singletons", "10", "4"),
        ("powerset", "2", "4"),
        ("powerset", "5", "3"),
        ("powerset", "2", "5"),
    ] {
        let Some(run) = bench.script("fusion.py", &[workload, sources, states]) else {
            return Ok(());
        };
        let run = run?;
        let [numpy, one, all] = ["numpy", "one", "all"].map(|name| run.number(name));
        let [numpy, one, all] = [numpy?, one?, all?].map(|seconds| seconds * 1e9 / CASES as f64);
        let figure = format!(
            "{one:.1} ns a row, {all:.1} on all cores, in {:.2} times its output; NumPy {numpy:.1}: {:.1} times",
            run.number("memory")?,
            numpy / one
        );
        let name = format!("{workload}, {sources} sources on {states} states");
        show(&name, against(figure, "1.5 times", numpy / one >= 1.5));
    }
    let model = bench.root.join("fixtures/captain.toml").display().to_string();
    let Some(run) = bench.script("fusion.py", &["calls", &model]).transpose()? else {
        return Ok(());
    };
    for call in ["bel", "combine", "fuse", "observe", "ask"] {
        let seconds = run.number(call)?;
        show(
            &format!("a whole `{call}` from Python"),
            against(time(seconds), "5 µs", seconds < 5e-6),
        );
    }
    Ok(())
}

fn from_a_file(bench: &Bench) -> Result<()> {
    let (mut random, mut text) =
        (fastrand::Rng::with_seed(0), String::from("cell,free,occupied\n"));
    // All of one source comes first, so no case is whole before half of the file is read.
    for cell in (0..CASES).chain(0..CASES) {
        writeln!(text, "{cell},{:.6},{:.6}", random.f64() / 2.0, random.f64() / 2.0)?;
    }
    let table = bench.file("masses.csv", &text)?;
    let arguments = ["fuse", &table, "--by", "cell", "--format", "csv"];
    let run = median(|| once(&bench.ds, &arguments, 120, &[0]), |run| run.wall)?;
    let figure = format!("{}, {:.0} MiB", time(run.wall), run.mebibytes);
    show(
        "ds fuse, a million cases of two sources",
        against(figure, "200 MiB", run.mebibytes < 200.0),
    );
    Ok(())
}

fn one_at_a_time() -> Result<()> {
    let cell = Hypotheses::new(["free", "occupied"])?;
    let radar = cell.mass([("free", 0.5), ("occupied", 0.2)])?;
    let lidar = cell.mass([("free", 0.3), ("occupied", 0.4)])?;
    let [radar, lidar] = [&radar, &lidar].map(|named| named.masses().normalized());
    let (radar, lidar) = radar.zip(lidar).context("neither has mass on the empty set")?;
    let start = Instant::now();
    for _ in 0..CASES {
        black_box(black_box(radar).combine(black_box(lidar))?);
    }
    let nanoseconds = start.elapsed().as_secs_f64() * 1e9 / CASES as f64;
    show("one `MassFunction::combine` of that size", format!("{nanoseconds:.0} ns"));
    Ok(())
}
