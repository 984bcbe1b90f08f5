//! The filter's turns, and what the guide may learn from at each.

use std::cmp::Reverse;

use ds_core::{Error, Scope, VarId};
use localcomp::Budget;

use crate::freedom::Freedom;
use crate::source::Source;

/// A turn learns by the classes of so many sources, the largest, if they are past the next size.
const CLASSED_SOURCES: usize = 3;
const SMALL_SOURCE: u64 = 64;

/// The freeing of one variable.
#[derive(Clone, Debug)]
pub(crate) struct Turn {
    pub(crate) variable: VarId,
    /// The sources of which it is the first variable to be freed.
    pub(crate) sources: Vec<usize>,
    /// The guide's steps that must have been taken.
    pub(crate) drawn: usize,
    /// The sources whose classes no later turn needs.
    pub(crate) done_with: Vec<usize>,
}

/// For each turn, a freedom on the variable that it frees and those that share a table with it. Those
/// of its own sources come first, then itself, and then the others. Hubs go before the rest.
pub(crate) fn unknown_freedoms(
    sources: &[Source],
    turns: &[Turn],
    freed_at: &[usize],
) -> Vec<Freedom> {
    let (mut states, mut uses) = (vec![0; freed_at.len()], vec![0; freed_at.len()]);
    for &member in turns.iter().flat_map(|turn| &turn.sources) {
        for (variable, size) in sources[member].frame().variables() {
            states[variable.index()] = size;
            uses[variable.index()] += 1;
        }
    }
    let mut of_messages = vec![Scope::default(); freed_at.len()];
    let freedom = |turn: &Turn| {
        let own: Scope = turn.sources.iter().flat_map(|&of| sources[of].scope()).copied().collect();
        let later = own.union(&of_messages[turn.variable.index()]).filter(|v| v != turn.variable);
        if let Some(next) = later.iter().min_by_key(|variable| freed_at[variable.index()]) {
            of_messages[next.index()] = of_messages[next.index()].union(&later);
        }
        let all = later.iter().chain([&turn.variable]);
        let mut all: Vec<(VarId, u32)> = all.map(|&v| (v, states[v.index()])).collect();
        all.sort_by_key(|&(v, _)| {
            let is_freed = v == turn.variable;
            (!own.contains(v) && !is_freed, is_freed, Reverse(uses[v.index()]))
        });
        Freedom::new(&all, own.len().max(1))
    };
    turns.iter().map(freedom).collect()
}

/// Gives each freedom the classes of its variable's largest sources, and tells which sources have any.
pub(crate) fn add_classes(
    sources: &[Source],
    turns: &mut [Turn],
    freedoms: &mut [Freedom],
    variables: usize,
    budget: &Budget,
) -> Result<Vec<bool>, Error> {
    let mut large = vec![Vec::new(); variables];
    for &member in turns.iter().flat_map(|turn| &turn.sources) {
        let frame = sources[member].frame();
        if frame.scope().len() > 1 && frame.size() > SMALL_SOURCE {
            frame.scope().iter().for_each(|variable| large[variable.index()].push(member));
        }
    }
    let mut is_classed = vec![false; sources.len()];
    for (turn, freedom) in turns.iter_mut().zip(freedoms).rev() {
        let own = &mut large[turn.variable.index()];
        own.sort_by_key(|&member| Reverse(sources[member].frame().size()));
        for &member in own.iter().take(CLASSED_SOURCES) {
            budget.poll()?;
            freedom.add_classes(member, &sources[member], turn.variable);
            if !std::mem::replace(&mut is_classed[member], true) {
                turn.done_with.push(member);
            }
        }
    }
    Ok(is_classed)
}
