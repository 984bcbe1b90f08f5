//! Sampling: the time to ±0.01 on all marginals, and whether the intervals hold.

use std::collections::BTreeMap;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use ds_benches::{Score, grid, trial};
use rayon::prelude::*;
use serde_json::Value;

use crate::measure::Run;
use crate::rejection::{self, Counted};
use crate::{Bench, against, show, time};

const PRECISION: f64 = 0.01;
/// Rejection is tried where it keeps at least this share of its worlds, for so many seconds.
const LEAST_K: f64 = 1e-4;
const BASELINE_SECONDS: f64 = 5.0;
const TRIALS: u64 = 900;

/// A model, and the flags that make the evidence.
struct Case {
    name: String,
    model: String,
    flags: Vec<String>,
}

impl Case {
    fn of_grid(bench: &Bench, side: usize) -> Result<Self> {
        let model = bench.file(&format!("grid-{side}.json"), &grid(side, side))?;
        Ok(Self { name: format!("grid({side}, {side})"), model, flags: Vec::new() })
    }

    fn infer(&self, bench: &Bench, threads: u32, more: &[&str]) -> Result<Run> {
        let flags: Vec<&str> = self.flags.iter().map(|flag| &**flag).chain(more.to_vec()).collect();
        bench.infer(&self.model, threads, &flags).with_context(|| self.name.clone())
    }

    fn values_of(&self, flag: &str) -> Vec<&str> {
        self.flags.windows(2).filter(|pair| pair[0] == flag).map(|pair| &*pair[1]).collect()
    }
}

/// The conformance cases in the folder `estimates` beside that of the networks, if there is one.
fn shared_cases(bench: &Bench) -> Result<Vec<Case>> {
    let folder = bench.networks.with_file_name("estimates");
    let Ok(text) = std::fs::read_to_string(folder.join("expected.json")) else {
        return Ok(Vec::new());
    };
    let mut cases = Vec::new();
    for case in serde_json::from_str::<Vec<Value>>(&text)? {
        let command: Vec<String> = serde_json::from_value(case["command"].clone())?;
        let [_, file, flags @ ..] = &command[..] else { continue };
        let model = folder.join(file);
        let file = model.file_name().unwrap_or_default().to_string_lossy();
        cases.push(Case {
            name: file.split('.').next().unwrap_or_default().to_owned(),
            model: model.display().to_string(),
            flags: flags.iter().filter(|flag| !flag.starts_with("--estimate")).cloned().collect(),
        });
    }
    Ok(cases)
}

pub(crate) fn speed(bench: &Bench) -> Result<()> {
    for case in shared_cases(bench)? {
        let sampled = case.infer(bench, 1, &["--estimate=always"])?;
        show(&case.name, cost(&sampled)?);
        let both = case.infer(bench, 1, &["--estimate"])?;
        let wasted = both.seconds - sampled.seconds;
        let figure = format!("{}, {:.0} MiB", time(both.seconds), both.mebibytes);
        let is_met = wasted <= 1.0 && both.mebibytes < 1024.0;
        show("  with the exact attempt", against(figure, "1 s more, 1 GiB", is_met));
        show("  by rejection", beside_rejection(bench, &case, sampled.seconds)?);
    }

    let large = Case::of_grid(bench, 14)?;
    show(&format!("{}, two threads", large.name), cost(&large.infer(bench, 2, &["--estimate"])?)?);

    let case = Case::of_grid(bench, 8)?;
    let to = |precision, threads| {
        case.infer(bench, threads, &["--estimate=always", "--precision", precision])
    };
    let (coarse, fine, shared) = (to("0.004", 1)?, to("0.002", 1)?, to("0.002", 2)?);
    show(&format!("{} to ±0.004", case.name), cost(&coarse)?);
    let slower = fine.seconds / coarse.seconds;
    let figure = format!("{}: {slower:.1} times", cost(&fine)?);
    show("  to ±0.002", against(figure, "about 4 times", slower <= 5.0));
    let gain = fine.seconds / shared.seconds;
    let figure = format!("{}: {gain:.1} times as fast", time(shared.seconds));
    show("  on two threads", against(figure, "1.7 times", gain >= 1.7));
    Ok(())
}

fn cost(run: &Run) -> Result<String> {
    let rate = run.number("worlds")? / run.seconds;
    let ending = if run.says("\"converged\":true") { "" } else { "; NOT CONVERGED" };
    Ok(format!(
        "{}, {:.0} MiB, {rate:.0} worlds a second{ending}",
        time(run.seconds),
        run.mebibytes
    ))
}

fn json_of(command: &mut Command) -> Result<Value> {
    let output = command.output()?;
    ensure!(output.status.success(), "{command:?} ended with {}", output.status);
    Ok(serde_json::from_slice(&output.stdout)?)
}

fn beside_rejection(bench: &Bench, case: &Case, our_seconds: f64) -> Result<String> {
    let infer = ["infer", &case.model, "--format", "json", "--estimate=always"];
    let ours = json_of(Command::new(&bench.ds).args(infer).args(&case.flags))?;
    let k = ours["log_k"].as_f64().context("the output has no `log_k`")?.exp();
    if k < LEAST_K {
        return Ok(format!("keeps one world in {:.0e}", 1.0 / k));
    }
    let doubt = case.values_of("--doubt").into_iter().flat_map(|doubt| ["--doubt", doubt]);
    let convert = ["convert", &case.model, "--to", "json"];
    let model = json_of(Command::new(&bench.ds).args(convert).args(doubt))?;
    let counted = rejection::sample(&model, &case.values_of("--observe"), BASELINE_SECONDS)?;
    agree(&ours, &counted).with_context(|| format!("rejection disagrees on {}", case.name))?;
    let (seconds, rate) = (counted.seconds_to(PRECISION), counted.drawn as f64 / counted.seconds);
    let ratio = seconds / our_seconds;
    let figure = format!("{} at {rate:.0} worlds a second: {ratio:.0} times", time(seconds));
    Ok(against(figure, "100 times", ratio >= 100.0))
}

/// Within five standard errors of each.
fn agree(ours: &Value, counted: &Counted) -> Result<()> {
    let room = 2.5 * PRECISION + 2.5 / (counted.kept as f64).sqrt();
    for marginal in ours["marginals"].as_array().into_iter().flatten() {
        let name = marginal["variables"][0].as_str().unwrap_or_default();
        let states = marginal["states"].as_array().into_iter().flatten();
        for (state, shares) in states.zip(counted.shares.get(name).into_iter().flatten()) {
            for (key, share) in ["bel", "pl"].into_iter().zip(shares) {
                let ours = state[key].as_f64().unwrap_or(f64::NAN);
                ensure!((ours - share).abs() <= room, "{key} of {name} is {ours}, and {share}");
            }
        }
    }
    Ok(())
}

pub(crate) fn calibration(_: &Bench) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().build()?;
    let scores = |number| {
        let trial = trial(number, PRECISION).with_context(|| format!("trial {number}"))?;
        Ok((trial.shape, [trial.degrees, trial.middling, trial.log_k]))
    };
    let trials: Result<Vec<_>> = pool.install(|| (0..TRIALS).into_par_iter().map(scores).collect());
    let (mut by_shape, mut all) = (BTreeMap::<&str, Score>::new(), [Score::default(); 3]);
    for (shape, scores) in trials? {
        by_shape.entry(shape).or_default().add(scores[0]);
        all.iter_mut().zip(scores).for_each(|(sum, score)| sum.add(score));
    }
    let totals =
        ["Bel, Pl and BetP of all", "those from 0.01 to 0.99", "ln K"].into_iter().zip(all);
    for (what, score) in by_shape.into_iter().chain(totals) {
        let Score { intervals, unvouched, worst_miss, .. } = score;
        let figure = format!(
            "{:.1}% of {intervals} hold; worst miss {worst_miss:.2} widths; {unvouched} are 0 to 1",
            100.0 * score.coverage()
        );
        show(what, against(figure, "93%, 1 width", score.coverage() >= 0.93 && worst_miss <= 1.0));
    }
    Ok(())
}
