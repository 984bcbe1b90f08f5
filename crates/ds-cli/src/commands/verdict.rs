//! Whether a model is quick, in plain words.
//!
//! The tree gives a bound that holds for any focal sets. Most models lie far below it, so where it
//! is high, the only way to know is to try.

use ds_network::{Error, Network, Options, Resource, Structure, TreeNode};
use ds_report::labels::node_name;

use crate::failure::Outcome;
use crate::setup::default_query;

/// A second or two, and as long again for each 40,000 nodes as reading them takes.
const QUICK_STEPS: f64 = 2e9;
const QUICK_STEPS_PER_NODE: f64 = 5e4;
/// The most memory that a step of the bound can fill.
const BYTES_PER_STEP: f64 = 2.0;

/// Words on what `ds infer` would cost, and further lines that say why and what helps.
pub(super) struct Verdict {
    pub(super) words: String,
    pub(super) reasons: Vec<String>,
    pub(super) is_refused: bool,
}

impl Verdict {
    fn reached(words: impl Into<String>, reasons: Vec<String>) -> Self {
        Self { words: words.into(), reasons, is_refused: false }
    }
}

/// Without a `structure` the network is too wide for a tree, but another method may serve.
pub(super) fn verdict(network: &mut Network, structure: Option<&Structure>) -> Outcome<Verdict> {
    let nodes = structure.map_or(0, |structure| structure.nodes.len());
    let quick = QUICK_STEPS + QUICK_STEPS_PER_NODE * nodes as f64;
    let mut options = network.options().clone();
    if let Some(structure) = structure
        && is_surely_quick(structure, quick, &options)
    {
        let words = if structure.bayesian {
            "surely quick: its tables are small"
        } else {
            "surely quick: no message can have many focal sets"
        };
        return Ok(Verdict::reached(words, Vec::new()));
    }

    let own_limit = options.limits.work as f64;
    options.limits.work = quick.min(own_limit) as u64;
    options.progress = None;
    network.set_options(options);
    let asked = match network.model().top_gates().len() {
        0 => "all the marginals",
        1 => "the top gate",
        _ => "the top gates",
    };
    let refusal = match network.query(&default_query(network.model())) {
        Ok(_) => {
            let caveat = "other evidence can take longer".to_owned();
            let words = format!("quick: a short trial computed {asked}");
            return Ok(Verdict::reached(words, vec![caveat]));
        }
        Err(Error::Conflict(_)) => {
            let words = "no answer: a short trial found the evidence in total conflict";
            return Ok(Verdict::reached(words, Vec::new()));
        }
        Err(Error::Limit(refusal)) => refusal,
        Err(other) => return Err(other.into()),
    };
    let (words, reason) = if refusal.resource == Resource::Work && quick < own_limit {
        (format!("may be slow: a short trial of {asked} did not finish"), structure.map(why_slow))
    } else {
        (format!("past a limit: a short trial of {asked} was refused"), Some(refusal.to_string()))
    };
    let help = if refusal.approximation_may_help {
        "--query or --observe may leave less to do, and --approximate gives bounds"
    } else {
        "--query or --observe may leave less to do"
    };
    let reasons = reason.into_iter().chain([help.to_owned()]).collect();
    Ok(Verdict { words, reasons, is_refused: true })
}

fn is_surely_quick(structure: &Structure, quick: f64, options: &Options) -> bool {
    let limits = &options.limits;
    let has_room = structure.bytes + BYTES_PER_STEP * structure.steps <= limits.memory as f64 / 2.0;
    structure.steps <= quick.min(limits.work as f64) && has_room && limits.focal == usize::MAX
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
