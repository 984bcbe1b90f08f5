//! `ds combine`.

use std::collections::HashSet;
use std::io::{self, Write};

use ds_network::{Combination, Network, Query, Rule, Variable};
use ds_report::k::MeaningOfK;
use ds_report::text::{Columns, degree};

use crate::args::{Combine, Format};
use crate::failure::Outcome;
use crate::output::{json, table};
use crate::{progress, setup};

pub(super) fn run(args: &Combine, out: &mut impl Write) -> Outcome {
    let rule = Rule::from(args.rule);
    // Here the empty set is a set like any other.
    let matters = |kind| kind != ds_network::WarningKind::EmptySet;
    let mut network = args.setup.network_warning_of(matters, |options| options.one_shot = true)?;
    let is_asked = !(args.query.is_empty() && args.ask.is_empty());
    let query = match args.display.format {
        _ if is_asked => setup::query(network.model(), &args.query, &args.ask),
        Format::Json => each_combined(&network),
        Format::Table => Query::new(),
    };
    let combination = progress::watch("combining", network.options().progress.clone(), || {
        network.query_combined(rule, &query)
    })?;
    let Combination { marginal, empty_mass, marginals, answers, .. } = &combination;
    match args.display.format {
        Format::Table => {
            let style = table::Style::new(args.display.full, MeaningOfK::Agreement);
            write_table(out, &combination, rule, is_asked, style)?;
        }
        Format::Json => {
            write!(out, "{{\"rule\":\"{rule}\",")?;
            json::marginal(out, marginal, *empty_mass)?;
            json::marginals_and_answers(out, marginals, answers, *empty_mass)?;
            out.write_all(b"}\n")?;
        }
    }
    Ok(())
}

/// As in `infer`, every variable is reported if nothing is asked. Here those are the ones with evidence.
fn each_combined(network: &Network) -> Query {
    let believed = network.model().beliefs().flat_map(|(_, on)| on).map(Variable::name);
    let named: HashSet<&str> =
        believed.chain(network.observations().map(|(name, _)| name)).collect();
    let combined = network.model().variables().iter().filter(|one| named.contains(one.name()));
    combined.fold(Query::new(), |query, variable| query.marginal([variable]))
}

/// What `is_asked` takes the place of the whole result.
fn write_table(
    out: &mut impl Write,
    Combination { marginal, empty_mass, marginals, answers, .. }: &Combination,
    rule: Rule,
    is_asked: bool,
    style: table::Style,
) -> io::Result<()> {
    let shown = if is_asked { marginals } else { std::slice::from_ref(marginal) };
    let mut columns = Columns::default();
    for (place, marginal) in shown.iter().enumerate() {
        if place > 0 {
            columns.line("");
        }
        table::states(&mut columns, marginal, style);
        columns.line("");
        columns.line(format!("Masses by the {rule} rule"));
        if *empty_mass > 0.0 {
            columns.line(format!("  {:<9} on the empty set", degree(*empty_mass)));
        }
        table::focal_sets(&mut columns, marginal, style.most(20));
    }
    if !shown.is_empty() && !answers.is_empty() {
        columns.line("");
    }
    table::answers(&mut columns, answers);
    if shown.is_empty() && *empty_mass > 0.0 {
        columns.line("");
        columns.line(format!("The {rule} rule leaves {} on the empty set.", degree(*empty_mass)));
    }
    columns.write(out)
}
