//! Conditional tables, and crowds of sources: all marginals on one thread.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use ds_benches::{classifier, crowd, family, markov};
use serde_json::Value;

use crate::measure::{Run, once};
use crate::{Bench, against, show, time};

/// The limits on one run of a search. The seconds are by the clock, so reading and printing count.
const SEARCH_SECONDS: u32 = 10;
const SEARCH_MEMORY: &str = "4G";
/// The command's exit status at a resource limit.
const REFUSED: i64 = 4;

/// Bel and Pl, by variable and state.
type Marginals = HashMap<String, HashMap<String, [f64; 2]>>;

/// A generator with its arguments.
#[derive(Clone, Copy)]
enum Workload {
    Family(usize, usize),
    Markov(usize, usize),
    Classifier(usize, usize),
    Crowd(usize, usize),
}

use Workload::{Classifier, Crowd, Family, Markov};

impl Workload {
    fn name(self) -> String {
        match self {
            Family(parents, states) => format!("family({parents}, {states})"),
            Markov(steps, states) => format!("markov({steps}, {states})"),
            Classifier(classes, features) => format!("classifier({classes}, {features})"),
            Crowd(sources, states) => format!("crowd({sources}, {states})"),
        }
    }

    /// Writes the model over the previous one, and gives its path.
    fn write(self, bench: &Bench) -> Result<String> {
        let text = match self {
            Family(parents, states) => family(parents, states),
            Markov(steps, states) => markov(steps, states),
            Classifier(classes, features) => classifier(classes, features),
            Crowd(sources, states) => crowd(sources, states),
        };
        bench.file("conditional.json", &text)
    }

    fn infer(self, bench: &Bench) -> Result<Run> {
        bench.infer(&self.write(bench)?, 1, &[]).with_context(|| self.name())
    }
}

pub(crate) fn tables(bench: &Bench) -> Result<()> {
    for workload in [Family(4, 3), Family(8, 2), Markov(200, 8), Classifier(12, 30)] {
        beside_numpy(bench, workload)?;
    }
    linearity(bench, Markov(200, 8), Markov(2000, 8))?;
    linearity(bench, Classifier(12, 30), Classifier(12, 300))?;
    linearity(bench, Crowd(200, 12), Crowd(2000, 12))?;
    let wide = Crowd(200, 16);
    show(&wide.name(), cost(&wide.infer(bench)?));
    largest(bench, "markov(100, k)", 2..=32, |k| Markov(100, k))?;
    // The file triples with each parent, and is half a gigabyte at the last.
    largest(bench, "family(p, 3)", 1..=13, |p| Family(p, 3))?;
    largest(bench, "classifier(k, 30)", 2..=32, |k| Classifier(k, 30))
}

fn cost(run: &Run) -> String {
    format!("{}, {:.0} MiB", time(run.seconds), run.mebibytes)
}

fn beside_numpy(bench: &Bench, workload: Workload) -> Result<()> {
    let (name, model) = (workload.name(), workload.write(bench)?);
    let ours = bench.infer(&model, 1, &[]).with_context(|| name.clone())?;
    let mut figure = against(cost(&ours), "200 MiB", ours.mebibytes < 200.0);
    let answers = bench.file("numpy.json", "")?;
    if let Some(peer) = bench.peer(&["numpy", &model, &answers]) {
        let peer = peer?;
        let theirs = serde_json::from_str(&std::fs::read_to_string(answers)?)?;
        agree(&marginals(bench, &model)?, &theirs)
            .with_context(|| format!("NumPy has another answer for {name}"))?;
        let ratio = peer.seconds / ours.seconds;
        figure = against(
            format!("{figure}; NumPy {}: {ratio:.1} times", time(peer.seconds)),
            "10 times",
            ratio >= 10.0,
        );
    }
    show(&name, figure);
    Ok(())
}

/// Our answers, from a run of their own, because a timed run keeps only the end of its output.
fn marginals(bench: &Bench, model: &str) -> Result<Marginals> {
    let output = Command::new(&bench.ds)
        .args(["infer", model, "--format", "json", "--threads", "1"])
        .output()?;
    ensure!(output.status.success(), "`ds infer` ended with {}", output.status);
    read_marginals(&serde_json::from_slice(&output.stdout)?)
        .context("the output of `ds infer` has another shape")
}

fn read_marginals(output: &Value) -> Option<Marginals> {
    let mut marginals = Marginals::new();
    for marginal in output["marginals"].as_array()? {
        let states = marginals.entry(marginal["variables"][0].as_str()?.into()).or_default();
        for state in marginal["states"].as_array()? {
            let interval = [state["bel"].as_f64()?, state["pl"].as_f64()?];
            states.insert(state["state"].as_str()?.into(), interval);
        }
    }
    Some(marginals)
}

fn agree(ours: &Marginals, theirs: &Marginals) -> Result<()> {
    for (variable, states) in theirs {
        for (state, expected) in states {
            let found = ours
                .get(variable)
                .and_then(|states| states.get(state))
                .with_context(|| format!("we have no answer for {variable} = {state}"))?;
            ensure!(
                found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9),
                "Bel and Pl of {variable} = {state} are {found:?} here and {expected:?} there"
            );
        }
    }
    Ok(())
}

/// `large` is ten times `small`, and has the same slack as in the section on growth.
fn linearity(bench: &Bench, small: Workload, large: Workload) -> Result<()> {
    let (before, after) = (small.infer(bench)?, large.infer(bench)?);
    let slower = after.seconds / before.seconds;
    let figure = format!(
        "{}: {slower:.1} times the {} of {}",
        cost(&after),
        time(before.seconds),
        small.name()
    );
    show(&large.name(), against(figure, "13 times", slower <= 13.0));
    Ok(())
}

/// Tries the sizes in turn, up to the first that does not finish.
fn largest(
    bench: &Bench,
    what: &str,
    sizes: RangeInclusive<usize>,
    of_size: fn(usize) -> Workload,
) -> Result<()> {
    let (mut best, mut ending) = ("none".to_owned(), "no larger one was tried".to_owned());
    for workload in sizes.map(of_size) {
        let (name, model) = (workload.name(), workload.write(bench)?);
        let arguments =
            ["infer", &model, "--format", "json", "--threads", "1", "--max-memory", SEARCH_MEMORY];
        match once(&bench.ds, &arguments, SEARCH_SECONDS, &[0, REFUSED]) {
            Ok(run) if run.status == REFUSED => {
                ending = format!("{name} is refused");
                break;
            }
            Ok(run) => best = format!("{name}: {}, {} by the clock", cost(&run), time(run.wall)),
            Err(error) => {
                ending = format!("{name}: {error}");
                break;
            }
        }
    }
    show(&format!("largest {what} in {SEARCH_SECONDS} s"), format!("{best}; {ending}"));
    Ok(())
}
