//! A Markov chain in every lane, which keeps the distribution of Dempster's rule.
//!
//! It draws a row afresh and keeps the draw if the world still allows something. That pulls apart
//! the worlds that resampling has copied. It cannot be relied on to find what the filter has missed.

use std::sync::Arc;

use ds_core::Error;
use fastrand::Rng;
use localcomp::{Budget, Counts, Engine, PriorId};

use crate::layout::{Layout, propagate};
use crate::source::Source;
use crate::worlds::Worlds;

pub(crate) struct Chains<'a> {
    layout: &'a Layout,
    engine: Engine<Worlds>,
    priors: Vec<PriorId>,
    /// For each source that can have any, its shortfall of sharp worlds before it was first redrawn.
    pub(crate) shortfalls: Vec<f64>,
    has_swept: bool,
}

impl<'a> Chains<'a> {
    /// Starts from worlds that all allow something.
    pub(crate) fn new(layout: &'a Layout, tables: &[Arc<Worlds>], budget: &Budget) -> Self {
        let (engine, priors) = layout.engine(tables, budget);
        Self { layout, engine, priors, shortfalls: Vec::new(), has_swept: false }
    }

    /// Redraws every source once. Each edit is next door to the last, so Xu's cached messages
    /// make this cost a few propagations in all.
    pub(crate) fn sweep(
        &mut self,
        sources: &[Source],
        tables: &mut [Arc<Worlds>],
        rng: &mut Rng,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        const OWN: &str = "the prior is this engine's, and keeps its variables";
        for (&(member, node), &prior) in self.layout.members.iter().zip(&self.priors) {
            let (source, table) = (&sources[member], &mut tables[member]);
            if source.is_certain() {
                continue;
            }
            let lanes = table.allowed.lanes();
            self.engine.replace_prior(prior, Worlds::neutral(lanes)).expect(OWN);
            let rest = propagate(&mut self.engine, &[(node, source.scope().clone())])?.remove(0);
            let outside = Worlds::extended(rest, source.frame(), lanes, budget)?;
            if !self.has_swept && source.checking_steps() > 0 {
                self.shortfalls.push(source.shortfall(table, &outside, rng));
            }
            *table = Arc::new(source.redraw(table, &outside, rng));
            self.engine.replace_prior(prior, table.clone()).expect(OWN);
        }
        self.has_swept = true;
        Ok(())
    }

    pub(crate) fn counts(&self) -> Counts {
        self.engine.counts()
    }
}
