//! Whole propagations of belief functions, timed by the command's own `stats`.

use anyhow::{Result, ensure};
use ds_benches::{grid, pair, sums, tree};

use crate::measure::once;
use crate::plot::{self, Series};
use crate::{Bench, against, show, time};

const ASK: [&str; 2] = ["--ask", "X == e0"];

pub(crate) fn kernel(bench: &Bench) -> Result<()> {
    for (elements, focal, target) in [
        (16, 1000, Some(400.0)),
        (64, 300, Some(120.0)),
        (256, 300, Some(120.0)),
        (16, 20000, None),
    ] {
        let model = bench.file("pair.json", &pair(elements, focal))?;
        let ours = bench.infer(&model, 1, &ASK)?;
        show(&format!("pair({elements}, {focal})"), time(ours.seconds));
        let Some(target) = target else { continue };
        // The NumPy keeps a set in one word.
        for name in
            ["pyds", "pybelief", "numpy-pair"].iter().take(if elements > 64 { 2 } else { 3 })
        {
            let Some(peer) = bench.peer(&[name, &model]).transpose()? else { continue };
            let difference = peer.number("answer")? - ours.number("pl")?;
            ensure!(difference.abs() < 1e-9, "{name} has another answer");
            let ratio = peer.seconds / ours.seconds;
            let mut figure = format!("{}: {ratio:.1} times", time(peer.seconds));
            if *name == "pyds" {
                figure = against(figure, &format!("{target} times"), ratio >= target);
            }
            show(&format!("  {name}"), figure);
        }
    }
    let model = bench.file("sums.json", &sums(300, 30))?;
    for (what, arguments) in [("Z <= 300", &["--ask", "Z <= 300"][..]), ("all marginals", &[])] {
        let run = bench.infer(&model, 1, arguments)?;
        show(
            &format!("sums(300, 30), {what}"),
            against(
                format!("{}, {:.0} MiB", time(run.seconds), run.mebibytes),
                "300 MiB",
                run.mebibytes < 300.0,
            ),
        );
    }
    Ok(())
}

pub(crate) fn grids(bench: &Bench) -> Result<()> {
    for rows in 6.. {
        let (name, model) = (
            format!("grid({rows}, 10), all marginals, all cores"),
            bench.file("grid.json", &grid(rows, 10))?,
        );
        let Ok(run) = once(&bench.ds, &["infer", &model, "--format", "json"], 60, &[0]) else {
            show(&name, "not within a minute");
            break;
        };
        let pairs = run.number("pairs")? / 1e6;
        let figure =
            format!("{}, {pairs:.1} million pairs, {:.0} MiB", time(run.seconds), run.mebibytes);
        show(
            &name,
            if rows == 6 { against(figure, "100 million", pairs <= 100.0) } else { figure },
        );
    }
    Ok(())
}

pub(crate) fn threads(bench: &Bench) -> Result<()> {
    let compare = |name: &str, model: &str, arguments: &[&str], target: f64| -> Result<()> {
        let [one, two] = [1, 2].map(|threads| bench.infer(model, threads, arguments));
        let (one, two) = (one?.seconds, two?.seconds);
        let figure =
            format!("{} on one thread, {} on two: {:.2} times", time(one), time(two), one / two);
        show(name, against(figure, &format!("{target} times"), one / two >= target));
        Ok(())
    };
    compare("pair(64, 2000)", &bench.file("pair.json", &pair(64, 2000))?, &ASK, 1.6)?;
    for rows in 6.. {
        let model = bench.file("grid.json", &grid(rows, 10))?;
        if once(&bench.ds, &["infer", &model, "--format", "json", "--threads", "1"], 120, &[0])?
            .seconds
            > 1.0
        {
            compare(&format!("grid({rows}, 10)"), &model, &[], 1.6)?;
            break;
        }
    }
    compare("grid(4, 10)", &bench.file("grid.json", &grid(4, 10))?, &[], 0.9)
}

pub(crate) fn growth(bench: &Bench) -> Result<()> {
    let mut series = Vec::new();
    for (shape, fanout) in [("chain", 1), ("star", usize::MAX), ("tree of fanout 3", 3)] {
        let (mut points, mut runs) = (Vec::new(), Vec::new());
        for n in [100, 1000, 10_000, 100_000] {
            let text = tree(n, fanout);
            let run = bench.infer(&bench.file("tree.json", &text)?, 1, &[])?;
            points.push((n as f64, run.seconds));
            runs.push(run);
        }
        let (small, large) = (&runs[2], &runs[3]);
        let (slower, larger) = (large.seconds / small.seconds, large.mebibytes / small.mebibytes);
        let figure = format!(
            "{}, {:.0} MiB: {slower:.1} and {larger:.1} times those of 10,000",
            time(large.seconds),
            large.mebibytes
        );
        show(
            &format!("{shape}, 100,000 variables"),
            against(
                figure,
                "13 times, 1 GiB",
                slower.max(larger) <= 13.0 && large.mebibytes < 1024.0,
            ),
        );
        series.push(Series { name: shape, points });
    }
    let million = bench.file("tree.json", &tree(1_000_000, 1))?;
    let run =
        once(&bench.ds, &["infer", &million, "--format", "json", "--threads", "1"], 300, &[0]);
    std::fs::remove_file(million)?;
    show(
        "chain, 1,000,000 variables",
        run.map(|run| format!("{}, {:.0} MiB", time(run.seconds), run.mebibytes))?,
    );
    plot::draw(&bench.plots.join("growth.svg"), "Seconds for all marginals", "variables", &series)
}

pub(crate) fn hubs(bench: &Bench) -> Result<()> {
    let mut series = ["xu", "straightforward"].map(|name| Series { name, points: Vec::new() });
    for n in [10, 30, 100, 300, 1000] {
        let (model, mut figures) = (bench.file("tree.json", &tree(n, n))?, Vec::new());
        for Series { name, points } in &mut series {
            let run = bench.infer(&model, 1, &["--schedule", name])?;
            points.push((n as f64, run.seconds));
            figures.push(format!(
                "{name} {} ({} combinations)",
                time(run.seconds),
                run.number("combinations")?
            ));
        }
        show(&format!("star of {n}"), figures.join(", "));
    }
    plot::draw(
        &bench.plots.join("hubs.svg"),
        "Seconds for all marginals of a star",
        "variables",
        &series,
    )
}

pub(crate) fn files(bench: &Bench) -> Result<()> {
    let text = tree(100_000, 3);
    let model = bench.file("tree.json", &text)?;
    for (threads, what) in [(1, "one thread"), (2, "two threads")] {
        let run = bench.infer(&model, threads, &[])?;
        let reading = text.len() as f64 / (run.first_byte - run.seconds) / 1e6;
        let printing = run.output_bytes / (run.wall - run.first_byte) / 1e6;
        show(
            &format!("reading tree(100000, 3), {what}"),
            against(format!("{reading:.0} MB/s"), "50 MB/s", reading >= 50.0),
        );
        show(
            &format!("printing its marginals, {what}"),
            against(format!("{printing:.0} MB/s"), "150 MB/s", printing >= 150.0),
        );
    }
    Ok(())
}
