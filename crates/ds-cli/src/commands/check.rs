//! `ds check`.

use std::io::Write;

use ds_network::Error;

use super::tree::{node_name, width};
use super::verdict::verdict;
use crate::args::Check;
use crate::failure::Outcome;
use crate::output::text::Columns;

pub(super) fn run(args: &Check, out: &mut impl Write) -> Outcome {
    let mut network = args.setup.network(|options| options.one_shot = true)?;
    let model = network.model();
    let mut table = Columns::default();
    table.line(format!("{}: no errors", args.setup.title(model)));
    table.row(["  variables", &model.variables().len().to_string()]);
    table.row(["  beliefs", &model.beliefs().count().to_string()]);
    match network.structure() {
        Ok(structure) => {
            let nodes = &structure.nodes;
            let width = width(nodes);
            table.line(format!("  {:<11}{} nodes, width {width}", "tree", nodes.len()));
            if let Some(largest) =
                nodes.iter().max_by(|a, b| a.configurations.total_cmp(&b.configurations))
            {
                table.line(format!(
                    "  {:<11}{}, with {} configurations",
                    "largest",
                    node_name(largest),
                    largest.configurations
                ));
            }
            let memory = format!("{:.1} MiB", structure.bytes / f64::from(1 << 20));
            let memory = if structure.bytes < 1e5 {
                format!("{:.1} KiB", structure.bytes / 1024.0)
            } else {
                memory
            };
            table.line(format!(
                "  {:<11}at most {} combinations for all marginals",
                "cost", structure.combinations
            ));
            table.line(match structure.bayesian {
                true => format!("  {:<11}about {memory} of probability tables", "memory"),
                false => format!(
                    "  {:<11}{memory} times the focal sets in a message, which only a run can tell",
                    "memory"
                ),
            });
            let (verdict, reasons) = verdict(&mut network, &structure)?;
            table.line(format!("  {:<11}{verdict}", "speed"));
            reasons.iter().for_each(|reason| table.line(format!("  {:<11}{reason}", "")));
        }
        // The file is sound, and a query that needs only part of it may still work.
        Err(Error::Limit(refusal)) => {
            table.line(format!("  {:<11}out of reach as a whole: {refusal}", "cost"))
        }
        Err(other) => return Err(other.into()),
    }
    Ok(table.write(out)?)
}
