//! Whether a model is quick, in plain words.
//!
//! The tree gives a bound that holds for any focal sets. Most models lie far below it, so where it
//! is high, the only way to know is to try.

use ds_network::{Error, Network, Query, Resource, Structure, TreeNode};

use super::tree::node_name;
use crate::failure::Outcome;

/// A second or two, and as long again for each 40,000 nodes as reading them takes.
const QUICK_STEPS: f64 = 2e9;
const QUICK_STEPS_PER_NODE: f64 = 5e4;
/// The most memory that a step of the bound can fill.
const BYTES_PER_STEP: f64 = 2.0;

/// The verdict on all the marginals, and further lines that say why and what helps.
pub(super) fn verdict(
    network: &mut Network,
    structure: &Structure,
) -> Outcome<(&'static str, Vec<String>)> {
    let quick = QUICK_STEPS + QUICK_STEPS_PER_NODE * structure.nodes.len() as f64;
    let mut options = network.options().clone();
    let own_limit = options.limits.work as f64;
    let has_room =
        structure.bytes + BYTES_PER_STEP * structure.steps <= options.limits.memory as f64 / 2.0;
    if structure.steps <= quick.min(own_limit) && has_room && options.limits.focal == usize::MAX {
        let verdict = if structure.bayesian {
            "surely quick: its tables are small"
        } else {
            "surely quick: no message can have many focal sets"
        };
        return Ok((verdict, Vec::new()));
    }

    options.limits.work = quick.min(own_limit) as u64;
    options.progress = None;
    network.set_options(options);
    let refusal = match network.query(&Query::all()) {
        Ok(_) => {
            let caveat = "other evidence can take longer".to_owned();
            return Ok(("quick: a short trial computed all the marginals", vec![caveat]));
        }
        Err(Error::Conflict(_)) => {
            return Ok((
                "no answer: a short trial found the evidence in total conflict",
                Vec::new(),
            ));
        }
        Err(Error::Limit(refusal)) => refusal,
        Err(other) => return Err(other.into()),
    };
    let (verdict, reason) = if refusal.resource == Resource::Work && quick < own_limit {
        ("may be slow: a short trial of all the marginals did not finish", why_slow(structure))
    } else {
        ("past a limit: a short trial of all the marginals was refused", refusal.to_string())
    };
    let help = if refusal.approximation_may_help {
        "--query or --observe may leave less to do, and --approximate gives bounds"
    } else {
        "--query or --observe may leave less to do"
    };
    Ok((verdict, vec![reason, help.to_owned()]))
}

fn why_slow(structure: &Structure) -> String {
    let by_size = |a: &&TreeNode, b: &&TreeNode| a.configurations.total_cmp(&b.configurations);
    if structure.bayesian {
        let entries: f64 = structure.nodes.iter().map(|node| node.configurations).sum();
        return format!("its loops call for tables with {entries:.1e} entries in all");
    }
    let largest = structure.nodes.iter().max_by(by_size).expect("a tree has a node");
    format!(
        "focal sets multiply where uncertain beliefs meet: {} has room for 2^{} of them",
        node_name(largest),
        largest.configurations
    )
}
