//! Fault trees: the whole process for the top event's probability, against SCRAM's.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use ds_network::{Format, Model, Network};
use serde_json::Value;

use crate::measure::{Run, median, once};
use crate::{Bench, against, show, time};

/// No run of the hardest trees gets more seconds.
const PATIENCE: u32 = 30;

/// The times of one tree, by the clock.
struct Times {
    ours: f64,
    scram: Option<f64>,
    /// With ranges, unless there is no exact answer.
    widened: Option<f64>,
}

pub(crate) fn trees(bench: &Bench) -> Result<()> {
    let beside = bench.networks.with_file_name("aralia");
    let folder = if beside.is_dir() { beside } else { bench.root.join("fixtures") };
    let mut paths: Vec<PathBuf> =
        std::fs::read_dir(folder)?.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| Format::of(path) == Ok(Format::OpenPsa));
    paths.sort();
    let has_scram =
        bench.python.is_some() && once(Path::new("scram"), &["--version"], 5, &[0]).is_ok();
    if bench.python.is_some() && !has_scram {
        show("SCRAM", "is not installed; it is Debian's package `scram`");
    }
    let mut all = Vec::new();
    for path in paths {
        all.extend(tree(bench, &path, has_scram)?);
    }
    summarize(all);
    diagnosis(bench)
}

fn tree(bench: &Bench, path: &Path, has_scram: bool) -> Result<Option<Times>> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let name = name.split('.').next().unwrap_or_default();
    // SCRAM reads no gzip, so both get the plain file.
    let file = bench.file(&format!("{name}.xml"), &plain_text(path)?)?;
    let infer = |flags: &[&str]| {
        let arguments = [&["infer", &file, "--format", "json", "--threads", "1"], flags].concat();
        median(|| once(&bench.ds, &arguments, PATIENCE, &[0]), |run| run.wall)
    };
    let Ok(ours) = infer(&[]) else {
        show(name, format!("no answer in {PATIENCE} s"));
        return Ok(None);
    };
    let mut figure = format!("{}, {:.0} MiB", time(ours.wall), ours.mebibytes);
    let widened = infer(&["--widen", "2"]).ok().map(|run| run.wall);
    figure += &match widened {
        Some(wall) => format!("; with ranges {}", time(wall)),
        None => match infer(&["--widen", "2", "--approximate", "1000"]) {
            Ok(run) => format!("; with ranges only bounds, in {}", time(run.wall)),
            Err(_) => "; with ranges no answer".into(),
        },
    };
    let scram = if has_scram { scram(bench, &file)? } else { None };
    match &scram {
        Some(run) => {
            figure += &format!("; SCRAM {}: {:.1} times", time(run.wall), run.wall / ours.wall)
        }
        None if has_scram => figure += &format!("; SCRAM has no answer in {PATIENCE} s"),
        None => {}
    }
    show(name, figure);
    Ok(Some(Times { ours: ours.wall, scram: scram.map(|run| run.wall), widened }))
}

fn plain_text(path: &Path) -> Result<String> {
    let file = std::fs::File::open(path)?;
    Ok(if path.extension().is_some_and(|extension| extension == "gz") {
        std::io::read_to_string(flate2::read::GzDecoder::new(file))?
    } else {
        std::io::read_to_string(file)?
    })
}

/// Its run, if it finishes. It must agree with us to the six digits that it prints.
fn scram(bench: &Bench, file: &str) -> Result<Option<Run>> {
    let report = bench.file("scram.xml", "")?;
    // Only cut sets of one event are listed, which leaves it little but the probability to find.
    let flags = ["--bdd", "--probability", "true", "--ccf", "true", "--limit-order", "1"];
    let arguments = [&flags[..], &["-o", &report, file]].concat();
    let Ok(run) = median(|| once(Path::new("scram"), &arguments, PATIENCE, &[0]), |run| run.wall)
    else {
        return Ok(None);
    };
    let text = std::fs::read_to_string(report)?;
    let after =
        text.split("<sum-of-products").nth(1).and_then(|top| top.split("probability=\"").nth(1));
    let theirs: f64 = after
        .and_then(|rest| rest.split('"').next())
        .context("SCRAM gave no probability")?
        .parse()?;

    let model = Model::load(file)?;
    let top = model.top_gates().next().context("the tree has no gate")?.name().to_owned();
    let ours = Network::new(model).ask(&top)?.pl;
    ensure!((theirs / ours - 1.0).abs() < 1e-5, "SCRAM has {theirs} for {file}, and we {ours}");
    Ok(Some(run))
}

fn summarize(all: Vec<Times>) {
    let with_ranges = all.iter().filter_map(|times| Some(times.widened? / times.ours));
    if let Some(worst) = with_ranges.reduce(f64::max) {
        let figure = format!("at most {worst:.1} times the point's time");
        show("exact with ranges", against(figure, "3 times", worst <= 3.0));
    }
    let mut pairs: Vec<(f64, f64)> =
        all.iter().filter_map(|times| Some((times.scram?, times.ours))).collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let ratios: Vec<f64> = pairs.iter().map(|(scram, ours)| scram / ours).collect();
    let Some(least) = ratios.iter().copied().reduce(f64::min) else { return };
    let mean = |ratios: &[f64]| {
        (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
    };
    for (what, ratio, target) in [
        (format!("geometric mean over {} trees", ratios.len()), mean(&ratios), 3.0),
        ("the same over SCRAM's ten slowest".into(), mean(&ratios[..ratios.len().min(10)]), 1.5),
        ("least ratio".into(), least, 0.5),
    ] {
        show(
            &what,
            against(format!("{ratio:.1} times"), &format!("{target} times"), ratio >= target),
        );
    }
}

/// The commands of the folder `diagnosis` beside that of the networks, if there is one.
fn diagnosis(bench: &Bench) -> Result<()> {
    let folder = bench.networks.with_file_name("diagnosis");
    let Ok(text) = std::fs::read_to_string(folder.join("expected.json")) else { return Ok(()) };
    let (mut walls, mut mebibytes) = (Vec::new(), 0.0_f64);
    for case in serde_json::from_str::<Vec<Value>>(&text)? {
        let mut words: Vec<String> = serde_json::from_value(case["command"].clone())?;
        words[1] = folder.join(&words[1]).display().to_string();
        let words = words.iter().map(|word| &**word).chain(["--threads", "1"]);
        let run = once(&bench.ds, &words.collect::<Vec<_>>(), PATIENCE, &[0, 3])?;
        walls.push(run.wall);
        mebibytes = mebibytes.max(run.mebibytes);
    }
    walls.sort_by(f64::total_cmp);
    let Some(&longest) = walls.last() else { return Ok(()) };
    let figure = format!(
        "median {}, at most {} and {mebibytes:.0} MiB",
        time(walls[walls.len() / 2]),
        time(longest)
    );
    let met = longest < 5.0 && mebibytes < 2048.0;
    show(&format!("{} diagnoses", walls.len()), against(figure, "5 s and 2 GiB", met));
    Ok(())
}
