//! What edits make cheap: one change, an explanation, a batch and a long session.

use std::time::Instant;

use anyhow::Result;
use ds_benches::tree;
use ds_network::{Error, Format, Model, Network, Query};
use fastrand::Rng;

use crate::measure::once;
use crate::{Bench, against, show, time};

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// A network after a full propagation, and the seconds that took.
fn propagated(n: usize, fanout: usize) -> Result<(Network, f64)> {
    let mut network = Network::new(Model::parse(&tree(n, fanout), Format::Json)?);
    let seconds = network.query(&Query::all())?.stats.seconds;
    Ok((network, seconds))
}

/// The combinations and the seconds of one observation and one query.
fn edit_and_query(
    network: &mut Network,
    observed: usize,
    state: usize,
    asked: usize,
) -> Result<(f64, f64)> {
    let (name, query) = (format!("X{observed}"), Query::new().marginal([format!("X{asked}")]));
    let start = Instant::now();
    network.observe(&name, [format!("s{state}")])?;
    Ok((network.query(&query)?.stats.combinations as f64, start.elapsed().as_secs_f64()))
}

/// This process's memory, where the system tells it.
fn resident_mebibytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse::<f64>().ok()? / 1024.0)
}

pub(crate) fn edits(_: &Bench) -> Result<()> {
    let mut rng = Rng::with_seed(1);
    let (mut network, _) = propagated(100, 3)?;
    let mut marks = Vec::new();
    for _ in 0..10 {
        (0..100_000).try_for_each(|_| {
            edit_and_query(&mut network, rng.usize(..100), rng.usize(..4), rng.usize(..100))
                .map(drop)
        })?;
        marks.extend(resident_mebibytes());
    }
    if let [first, .., last] = marks[..] {
        show(
            "a million edits and queries",
            against(
                format!("{first:.0} MiB after a tenth, {last:.0} MiB at the end"),
                "flat",
                last <= first + 4.0,
            ),
        );
    }

    for fanout in [3, 100_000] {
        let (mut network, full) = propagated(100_000, fanout)?;
        let edit = |_| {
            edit_and_query(&mut network, rng.usize(..100_000), rng.usize(..4), rng.usize(..100_000))
        };
        let (counts, times): (Vec<f64>, Vec<f64>) = (0..501).map(edit).collect::<Result<_>>()?;
        let (count, seconds) = (median(counts), median(times));
        let figure = format!(
            "{count} combinations, {}: 1/{:.0} of {}",
            time(seconds),
            full / seconds,
            time(full)
        );
        show(
            &format!("tree(100000, {fanout}), median edit and query"),
            against(figure, "250, 1/1000", count <= 250.0 && full / seconds >= 1000.0),
        );
    }

    let next_door = |n: usize| -> Result<f64> {
        let (mut network, _) = propagated(n, 1)?;
        Ok(median(
            (0..21)
                .map(|round| Ok(edit_and_query(&mut network, 30, round % 4, 31)?.0))
                .collect::<Result<_>>()?,
        ))
    };
    let (short, long) = (next_door(100)?, next_door(100_000)?);
    show(
        "chain, edit with a query next door",
        against(format!("{short} combinations at 100, {long} at 100,000"), "equal", short == long),
    );

    let (network, full) = propagated(10_000, 3)?;
    let (mut fresh, start) = (Network::new(network.model().clone()), Instant::now());
    fresh.explain("X9999 == s0")?;
    let seconds = start.elapsed().as_secs_f64();
    show(
        "tree(10000, 3), explain",
        against(
            format!("{}: {:.0} full propagations", time(seconds), seconds / full),
            "100",
            seconds <= 100.0 * full,
        ),
    );
    Ok(())
}

pub(crate) fn batch(bench: &Bench) -> Result<()> {
    const ROWS: usize = 1_000_000;
    const SAMPLE: usize = 20_000;
    let path = bench.root.join("fixtures/captain.toml");
    let model = Model::load(&path)?;
    let names = ["Loading", "Forecast", "Maintenance", "Weather", "Repairs", "Sail", "Arrival"];
    let mut rng = Rng::with_seed(1);
    let mut cell = |name: &str| {
        let variable = model.variable(name)?;
        // A set of states always has the few that keep every case possible.
        let sure = if name == "Sail" { 1..2 } else { 1..5 };
        Ok(match variable.states().len() {
            2 => variable.states().nth(rng.usize(..3)).unwrap_or_default().into_owned(),
            size => (0..size)
                .filter(|state| sure.contains(state) || rng.bool())
                .map(|state| state.to_string())
                .collect::<Vec<_>>()
                .join("|"),
        })
    };
    for (what, columns) in [
        ("a million cases, 243 distinct", &names[..5]),
        ("a million cases, 15,552 distinct", &names),
    ] {
        let cases = (0..ROWS).map(|_| columns.iter().map(|name| cell(name)).collect());
        let cases = cases.collect::<Result<Vec<Vec<String>>, Error>>()?;
        let start = Instant::now();
        for case in &cases[..SAMPLE] {
            let mut network = Network::new(model.clone());
            for (name, states) in columns.iter().zip(case).filter(|(_, states)| !states.is_empty())
            {
                network.observe(name, states.split('|'))?;
            }
            network.marginal("Arrival")?;
        }
        let fresh = start.elapsed().as_secs_f64() / SAMPLE as f64;

        let rows: String = (0..)
            .zip(cases)
            .map(|(id, case): (usize, _)| format!("{id},{}\n", case.join(",")))
            .collect();
        let file = bench.file("cases.csv", &format!("id,{}\n{rows}", columns.join(",")))?;
        let run = once(
            &bench.ds,
            &["batch", &path.display().to_string(), &file, "--query", "Arrival"],
            300,
            &[0],
        )?;
        let each = run.wall / ROWS as f64;
        let figure = format!(
            "{} a row against {} afresh: {:.1} times; {:.0} MiB",
            time(each),
            time(fresh),
            fresh / each,
            run.mebibytes
        );
        show(
            what,
            against(figure, "3 times, 100 MiB", fresh / each >= 3.0 && run.mebibytes < 100.0),
        );
    }
    Ok(())
}
