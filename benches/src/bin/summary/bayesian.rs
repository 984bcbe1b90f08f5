//! Bayesian networks: all marginals under evidence, against the faster of pyAgrum's two engines.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use ds_network::{Format, Model, Network};
use serde_json::Value;

use crate::{Bench, against, show, time};

pub(crate) fn networks(bench: &Bench) -> Result<()> {
    let mut paths: Vec<PathBuf> =
        std::fs::read_dir(&bench.networks)?.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| Format::of(path) == Ok(Format::Bif));
    paths.sort();
    let mut ratios = Vec::new();
    for path in paths {
        let (file, name) =
            (path.display().to_string(), path.file_name().unwrap_or_default().to_string_lossy());
        let mut network = Network::new(Model::load(&path)?);
        let observations = evidence(&path, &mut network)?;
        let flags: Vec<&str> = observations.iter().flat_map(|text| ["--observe", text]).collect();
        let ours = bench.infer(&file, 1, &flags)?;
        let mut figure = format!("{}, {:.0} MiB", time(ours.seconds), ours.mebibytes);

        let witness = network.model().variables()[0].name().to_owned();
        let run = |engine| {
            bench.peer(
                &["pyagrum", &file, engine, &witness]
                    .into_iter()
                    .chain(observations.iter().map(|text| &**text))
                    .collect::<Vec<_>>(),
            )
        };
        let peers =
            ["LazyPropagation", "ShaferShenoyInference"].into_iter().filter_map(run).flatten();
        match peers.min_by(|a, b| a.seconds.total_cmp(&b.seconds)) {
            Some(peer) => {
                for text in &observations {
                    let (variable, states) = network.model().parse_observation(text)?;
                    network.observe(&variable, states)?;
                }
                let answer =
                    network.marginal(&witness)?.states().next().map_or(0.0, |state| state.bel);
                ensure!(
                    (peer.number("answer")? - answer).abs() < 1e-6,
                    "pyAgrum has another answer for {name}"
                );
                let ratio = peer.seconds / ours.seconds;
                ratios.push(ratio);
                figure = against(
                    format!("{figure}; pyAgrum {}: {ratio:.1} times", time(peer.seconds)),
                    "1.5 times",
                    ratio >= 1.5,
                );
            }
            None if bench.python.is_some() => {
                figure += "; pyAgrum has no answer within 8 GiB and 90 s"
            }
            None => {}
        }
        show(&format!("{name}, {} observed", observations.len()), figure);
    }
    if !ratios.is_empty() {
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        show("geometric mean", against(format!("{mean:.1} times"), "5 times", mean >= 5.0));
    }
    Ok(())
}

/// The observations of the folder's last conformance case for this network. Without one, every
/// twentieth variable from the end, in the states of the most probable explanation.
fn evidence(path: &Path, network: &mut Network) -> Result<Vec<String>> {
    let cases: Value = serde_json::from_str(
        &std::fs::read_to_string(path.with_file_name("expected.json")).unwrap_or("[]".into()),
    )?;
    let mut commands =
        cases.as_array().into_iter().flatten().filter_map(|case| case["command"].as_array());
    let is_for_this = |command: &&Vec<Value>| {
        command.get(1).and_then(Value::as_str) == path.file_name().and_then(|name| name.to_str())
    };
    if let Some(command) = commands.rfind(is_for_this) {
        return Ok(command
            .windows(2)
            .filter(|pair| pair[0] == "--observe")
            .filter_map(|pair| pair[1].as_str())
            .map(str::to_owned)
            .collect());
    }
    Ok(network
        .best()?
        .configuration
        .iter()
        .rev()
        .step_by(20)
        .map(|(variable, state)| format!("{variable}={state}"))
        .collect())
}
