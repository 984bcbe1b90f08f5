//! Leaving out what provably cannot affect K or a wanted variable.
//!
//! A part is *barren* if it says nothing once the variables that only it has are marginalized away:
//! a gate whose output nobody uses, or the table of an unobserved leaf. The rows of a conditional
//! table can be barren together. Removing some can make others barren.

use std::collections::VecDeque;

use ds_core::{Scope, VarId};
use localcomp::Valuation;
use smallvec::SmallVec;

use crate::factor::Factor;
use crate::meter::Meter;
use crate::problem::Part;
use crate::rows;
use crate::shortcut::Shortcut;
use crate::stop::Stop;

/// A rescaled row of a table sums to one this closely.
const ROUNDING: f64 = 1e-14;

/// What pruning has decided.
#[derive(Clone, Debug)]
pub(crate) struct Pruned {
    /// By variable: whether it went with the parts that were left out.
    pub(crate) dropped: Vec<bool>,
    /// Whether a table was left out, which is right only beside the tables of its parents.
    pub(crate) leans_on_tables: bool,
}

impl Pruned {
    pub(crate) fn nothing(variables: usize) -> Self {
        Self { dropped: vec![false; variables], leans_on_tables: false }
    }
}

/// Removes the parts that are barren, each by itself or as rows of one table. `wanted` has an entry for every variable.
pub(crate) fn prune(
    parts: &mut Vec<Part>,
    wanted: &[bool],
    meter: &mut Meter,
) -> Result<Pruned, Stop> {
    let mut pruned = Pruned::nothing(wanted.len());
    if !wanted.contains(&false) {
        return Ok(pruned);
    }
    let mut peeling = Peeling::new(parts, wanted, Grouping::for_pruning(parts));
    while let Some(layer) = peeling.next(meter)? {
        layer.private.iter().for_each(|variable| pruned.dropped[variable.index()] = true);
        pruned.leans_on_tables |= layer.parts.iter().any(|&index| parts[index].factor.is_table());
        meter.note(Shortcut::Pruned);
        if layer.parts.len() > 1 {
            meter.note(Shortcut::PrunedRows);
        }
    }
    if pruned.leans_on_tables {
        meter.note(Shortcut::PrunedTable);
    }
    let mut is_gone = peeling.is_gone.into_iter();
    parts.retain(|_| is_gone.next() == Some(false));
    Ok(pruned)
}

/// The places of the parts that [`prune`] would keep.
pub(crate) fn unpruned(parts: &[Part], wanted: &[bool], meter: &Meter) -> Result<Vec<usize>, Stop> {
    let mut peeling = Peeling::new(parts, wanted, Grouping::for_pruning(parts));
    while peeling.next(meter)?.is_some() {}
    Ok((0..parts.len()).filter(|&place| !peeling.is_gone[place]).collect())
}

/// Whether `factors`, once combined, say nothing about `shared`. False if that is too hard to tell.
pub(crate) fn say_nothing(factors: &[&Factor], shared: &Scope, meter: &Meter) -> bool {
    if factors.iter().any(|factor| factor.is_conditional()) {
        return rows::conditionals_say_nothing(factors, shared, meter);
    }
    let [factor] = factors else { return rows::say_nothing(factors, shared, meter) };
    match factor.marginalize_within(&shared.intersection(factor.scope()), &mut meter.unlimited()) {
        Ok(Factor::Table(table)) => {
            table.values().all(|value| (value.to_f64() - 1.0).abs() <= ROUNDING)
        }
        Ok(other) => other.is_neutral(),
        Err(_) => false,
    }
}

/// Which parts are tested together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Grouping {
    Alone,
    /// All that are left on a variable, if one of them has the variables of the others.
    Rows,
    /// As `Rows`, if a conditional belief is among them.
    Conditionals,
}

impl Grouping {
    fn for_pruning(parts: &[Part]) -> Self {
        let has_conditionals = parts.iter().any(|part| part.factor.is_conditional());
        if has_conditionals { Self::Conditionals } else { Self::Alone }
    }
}

/// Parts that are barren together, once the earlier layers are gone.
pub(crate) struct Layer {
    pub(crate) parts: SmallVec<[usize; 4]>,
    /// Their variables that go with them, and those that stay.
    pub(crate) private: Scope,
    pub(crate) shared: Scope,
}

#[derive(Clone, Default)]
struct Uses {
    /// May still hold parts that are gone.
    parts: SmallVec<[u32; 4]>,
    count: u32,
    tables: u32,
    is_pending: bool,
}

/// Takes barren parts off, one layer at a time.
pub(crate) struct Peeling<'a> {
    parts: &'a [Part],
    wanted: &'a [bool],
    grouping: Grouping,
    uses: Vec<Uses>,
    pending: VecDeque<VarId>,
    is_gone: Vec<bool>,
}

impl<'a> Peeling<'a> {
    pub(crate) fn new(parts: &'a [Part], wanted: &'a [bool], grouping: Grouping) -> Self {
        let mut uses = vec![Uses::default(); wanted.len()];
        for (index, part) in (0..).zip(parts) {
            for variable in part.factor.scope() {
                let uses = &mut uses[variable.index()];
                uses.parts.push(index);
                uses.count += 1;
                uses.tables += u32::from(part.factor.is_table());
            }
        }
        let is_gone = vec![false; parts.len()];
        let mut peeling = Self { parts, wanted, grouping, uses, pending: VecDeque::new(), is_gone };
        (0..wanted.len() as u32).for_each(|variable| peeling.revisit(VarId(variable)));
        peeling
    }

    /// Whether nothing is left that could affect K.
    pub(crate) fn is_bare(&self) -> bool {
        self.parts
            .iter()
            .zip(&self.is_gone)
            .all(|(part, &is_gone)| is_gone || part.factor.is_neutral())
    }

    pub(crate) fn next(&mut self, meter: &Meter) -> Result<Option<Layer>, Stop> {
        while let Some(variable) = self.pending.pop_front() {
            meter.poll()?;
            self.uses[variable.index()].is_pending = false;
            if let Some(layer) = self.layer_at(variable)
                && self.is_barren(&layer, meter)
            {
                self.remove(&layer);
                return Ok(Some(layer));
            }
        }
        // A test that was cancelled says no, which must not pass for a decision.
        meter.poll()?;
        Ok(None)
    }

    fn revisit(&mut self, variable: VarId) {
        let uses = &mut self.uses[variable.index()];
        let may_go = uses.count == 1 || (uses.count > 1 && self.grouping != Grouping::Alone);
        if may_go && !self.wanted[variable.index()] && !uses.is_pending {
            uses.is_pending = true;
            self.pending.push_back(variable);
        }
    }

    /// The parts that are left on `variable`, if one of them has the variables of all.
    fn layer_at(&mut self, variable: VarId) -> Option<Layer> {
        let (mut parts, mut union) = (SmallVec::<[usize; 4]>::new(), Scope::default());
        let listed = &mut self.uses[variable.index()].parts;
        while let Some(index) = listed.get(parts.len()).map(|&index| index as usize) {
            if self.is_gone[index] {
                listed.swap_remove(parts.len());
                continue;
            }
            let scope = self.parts[index].factor.scope();
            if union.is_subset(scope) {
                union = scope.clone();
            } else if !scope.is_subset(&union) {
                return None;
            }
            parts.push(index);
        }
        if parts.is_empty() {
            return None;
        }
        let private = union.filter(|variable| {
            let has_it = |&&index: &&usize| self.parts[index].factor.scope().contains(variable);
            let here = parts.iter().filter(has_it).count();
            !self.wanted[variable.index()] && self.uses[variable.index()].count as usize == here
        });
        Some(Layer { shared: union.difference(&private), private, parts })
    }

    fn is_barren(&self, layer: &Layer, meter: &Meter) -> bool {
        let factors: SmallVec<[&Factor; 4]> =
            layer.parts.iter().map(|&index| &*self.parts[index].factor).collect();
        let needs_conditional = self.grouping == Grouping::Conditionals && factors.len() > 1;
        if needs_conditional && !factors.iter().any(|factor| factor.is_conditional()) {
            return false;
        }
        // A table of ones says nothing only where another table makes its variables Bayesian.
        let is_backed = || layer.shared.iter().all(|shared| self.uses[shared.index()].tables > 1);
        if factors.iter().any(|factor| factor.is_table()) && !is_backed() {
            return false;
        }
        say_nothing(&factors, &layer.shared, meter)
    }

    fn remove(&mut self, layer: &Layer) {
        for &index in &layer.parts {
            self.is_gone[index] = true;
            let factor = &self.parts[index].factor;
            for variable in factor.scope() {
                let uses = &mut self.uses[variable.index()];
                uses.count -= 1;
                uses.tables -= u32::from(factor.is_table());
            }
        }
        layer.shared.iter().for_each(|&variable| self.revisit(variable));
    }
}
