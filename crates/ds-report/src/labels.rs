//! Names for marginals, their configurations and the nodes of a tree, and which of many to show.

use ds_network::{Marginal, TreeNode};

/// A marginal's variables, joined by commas.
pub fn heading(marginal: &Marginal) -> String {
    marginal.variables().map(|variable| variable.name()).collect::<Vec<_>>().join(",")
}

/// A configuration's states, joined by commas.
pub fn label(marginal: &Marginal, configuration: usize) -> String {
    marginal.label(configuration).collect::<Vec<_>>().join(",")
}

/// How likely each configuration is, for choosing those to show: BetP, or Pl for want of one.
pub fn likelihoods(marginal: &Marginal) -> impl Iterator<Item = f64> {
    marginal.states().map(|state| if state.betp.is_nan() { state.pl } else { state.betp })
}

/// The places of the `most` largest scores, in their own order.
pub fn largest(scores: impl Iterator<Item = f64>, most: usize) -> Vec<usize> {
    let mut scored: Vec<(usize, f64)> = scores.enumerate().collect();
    if scored.len() > most {
        scored.select_nth_unstable_by(most, |a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        scored.truncate(most);
    }
    let mut places: Vec<usize> = scored.into_iter().map(|(place, _)| place).collect();
    places.sort_unstable();
    places
}

/// The heaviest focal sets in words, heaviest first, and how many others there are.
pub fn main_focal_sets(marginal: &Marginal, most: usize) -> (Vec<(String, f64)>, usize) {
    let members = if most == usize::MAX { most } else { 8 };
    let (count, chosen) =
        (marginal.focal().count(), largest(marginal.focal().map(|(_, mass)| mass), most));
    let kept =
        marginal.focal().enumerate().filter(|(place, _)| chosen.binary_search(place).is_ok());
    let joint = marginal.variables().len() > 1;
    let name = |member| {
        if joint { format!("({})", label(marginal, member)) } else { label(marginal, member) }
    };
    let mut sets: Vec<(String, f64)> = kept
        .map(|(_, (set, mass))| {
            let (size, shown) =
                (set.len(), set.take(members).map(name).collect::<Vec<_>>().join(", "));
            match size {
                _ if size == marginal.states().len() && size > 1 => ("anything".to_owned(), mass),
                _ if size > members => (format!("{{{shown} and {} more}}", size - members), mass),
                _ => (format!("{{{shown}}}"), mass),
            }
        })
        .collect();
    sets.sort_by(|a, b| b.1.total_cmp(&a.1));
    (sets, count - chosen.len())
}

/// A node's variables, in braces.
pub fn node_name(node: &TreeNode) -> String {
    let hidden = (node.hidden > 0).then(|| format!("{} hidden", node.hidden));
    format!("{{{}}}", node.variables.iter().cloned().chain(hidden).collect::<Vec<_>>().join(", "))
}
