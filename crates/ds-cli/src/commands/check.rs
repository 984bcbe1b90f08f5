//! `ds check`.

use std::io::Write;

use ds_network::{Error, Structure};
use ds_report::labels::node_name;
use ds_report::text::Columns;

use super::tree::width;
use super::verdict::{Verdict, verdict};
use crate::args::Check;
use crate::failure::Outcome;

pub(super) fn run(args: &Check, out: &mut impl Write) -> Outcome {
    let mut network = args.setup.network(|options| options.one_shot = true)?;
    let model = network.model();
    let mut table = Columns::default();
    table.line(format!("{}: no errors", args.setup.title(model)));
    table.row(["  variables", &model.variables().len().to_string()]);
    table.row(["  beliefs", &model.beliefs().count().to_string()]);
    let structure = match network.structure() {
        Ok(structure) => Ok(structure),
        Err(Error::Limit(refusal)) => Err(refusal),
        Err(other) => return Err(other.into()),
    };
    let verdict = verdict(&mut network, structure.as_ref().ok())?;
    let memory = network.options().limits.memory as f64;
    match structure {
        Ok(structure) if verdict.is_refused || structure.bytes <= memory => {
            add_structure(&mut table, &structure);
            add_verdict(&mut table, &verdict);
        }
        // The file is sound, and a query that needs only part of it may still work.
        Err(refusal) if verdict.is_refused => {
            add(&mut table, "cost", &format!("out of reach as a whole: {refusal}"));
        }
        _ => {
            add(&mut table, "tree", "none fits, and none is needed");
            add_verdict(&mut table, &verdict);
        }
    }
    Ok(table.write(out)?)
}

fn add(table: &mut Columns, topic: &str, text: &str) {
    table.line(format!("  {topic:<11}{text}"));
}

fn add_structure(table: &mut Columns, structure: &Structure) {
    let nodes = &structure.nodes;
    add(table, "tree", &format!("{} nodes, width {}", nodes.len(), width(nodes)));
    if let Some(largest) = nodes.iter().max_by(|a, b| a.configurations.total_cmp(&b.configurations))
    {
        let (name, size) = (node_name(largest), largest.configurations);
        add(table, "largest", &format!("{name}, with {size} configurations"));
    }
    let cost = format!("at most {} combinations for all marginals", structure.combinations);
    add(table, "cost", &cost);
    let size = if structure.bytes < 1e5 {
        format!("{:.1} KiB", structure.bytes / 1024.0)
    } else {
        format!("{:.1} MiB", structure.bytes / f64::from(1 << 20))
    };
    let memory = if structure.bayesian {
        format!("about {size} of probability tables")
    } else {
        format!("{size} times the focal sets in a message, which only a run can tell")
    };
    add(table, "memory", &memory);
}

fn add_verdict(table: &mut Columns, verdict: &Verdict) {
    add(table, "speed", &verdict.words);
    verdict.reasons.iter().for_each(|reason| add(table, "", reason));
}
