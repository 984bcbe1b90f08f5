//! `ds combine`.

use std::io::Write;

use clap::ValueEnum;
use ds_report::text::{Columns, degree};

use crate::args::{Combine, Format, Rule};
use crate::failure::Outcome;
use crate::output::{json, table};
use crate::progress;

pub(super) fn run(args: &Combine, out: &mut impl Write) -> Outcome {
    let rule = match args.rule {
        Rule::Dempster => ds_network::Rule::Dempster,
        Rule::Conjunctive => ds_network::Rule::Conjunctive,
        Rule::Disjunctive => ds_network::Rule::Disjunctive,
        Rule::Yager => ds_network::Rule::Yager,
        Rule::DuboisPrade => ds_network::Rule::DuboisPrade,
        Rule::Pcr6 => ds_network::Rule::Pcr6,
        Rule::Cautious => ds_network::Rule::Cautious,
        Rule::Average => ds_network::Rule::Average,
        Rule::Murphy => ds_network::Rule::Murphy,
        Rule::Deng => ds_network::Rule::Deng,
    };
    let name =
        args.rule.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default();
    let mut network = args.setup.network(|options| options.one_shot = true)?;
    let combination =
        progress::watch("combining", network.options().progress.clone(), || network.combine(rule))?;
    match args.display.format {
        Format::Table => {
            let style = table::Style::new(args.display.full, ds_report::k::MeaningOfK::Agreement);
            let mut columns = Columns::default();
            table::states(&mut columns, &combination.marginal, style);
            columns.line("");
            columns.line(format!("Masses by the {name} rule"));
            if combination.empty_mass > 0.0 {
                columns.line(format!("  {:<9} on the empty set", degree(combination.empty_mass)));
            }
            table::focal_sets(&mut columns, &combination.marginal, style.most(20));
            columns.write(out)?;
        }
        Format::Json => {
            write!(out, "{{\"rule\":\"{name}\",")?;
            json::marginal(out, &combination.marginal, combination.empty_mass)?;
            out.write_all(b"}\n")?;
        }
    }
    Ok(())
}
