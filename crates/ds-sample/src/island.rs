//! Sources that share no variable with any others, and one replicate of sampling them.

use std::sync::Arc;

use ds_core::{Error, Scope};
use fastrand::Rng;
use hypertree::NodeId;
use localcomp::{Budget, Counts};

use crate::chain::Chains;
use crate::filter::Filter;
use crate::lanes::BLOCK_LANES;
use crate::layout::{Layout, propagate};
use crate::population::Sample;
use crate::reading::{FocalSets, Target};
use crate::rejection::survivors;
use crate::source::{HeavySet, Source};
use crate::worlds::Worlds;

/// A part of a problem that is independent of the rest. Its variables are numbered from zero.
#[derive(Debug)]
pub struct Island {
    /// The number of variables.
    pub variables: usize,
    /// Each has at least one variable.
    pub sources: Vec<Source>,
    /// The sources that can conflict. Any other is drawn by its masses alone.
    pub core: Layout,
    /// What is wanted, in one or more groups.
    pub readers: Vec<Reader>,
}

/// Targets that are read from one tree.
#[derive(Debug)]
pub struct Reader {
    /// All the sources that bear on them, and so all of the core.
    pub layout: Layout,
    /// Each with a node that has its variables.
    pub targets: Vec<(NodeId, Target)>,
}

/// The size of a replicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Effort {
    /// Whether the worlds come from rejection, and not from the filter.
    pub(crate) rejects: bool,
    /// Worlds that are drawn.
    pub(crate) particles: usize,
    /// Worlds that are picked from them, to be read.
    pub(crate) lanes: usize,
    /// Sweeps of the chains, after each of which the worlds are read again.
    pub(crate) sweeps: usize,
}

/// One run of the filter and the chains. Its K, and K times each mean, are unbiased.
#[derive(Debug)]
pub(crate) struct Replicate {
    pub(crate) log_k: f64,
    /// What its guide expected that to be. Rejection has no guide.
    pub(crate) log_guided: f64,
    /// As many unrelated worlds would be as good as the first reading.
    pub(crate) families: f64,
    /// Bel, Pl and BetP of each event of each target, over all readings.
    pub(crate) means: Vec<[f64; 3]>,
    /// How far the last reading of each is from the first.
    pub(crate) drifts: Vec<[f64; 3]>,
    /// The [shortfall](crate::sharp) of each source that can have one, if the chains have run.
    pub(crate) shortfalls: Vec<f64>,
    /// Then also the share of the filter's worlds that chose each heavy set.
    pub(crate) choices: Vec<f64>,
    pub(crate) focal: Vec<FocalSets>,
    pub(crate) counts: Counts,
}

impl Effort {
    pub(crate) const LEAST: Self =
        Self { rejects: false, particles: BLOCK_LANES, lanes: BLOCK_LANES, sweeps: 0 };

    /// The worlds that are read.
    pub(crate) fn worlds(self) -> usize {
        self.lanes * (1 + self.sweeps)
    }
}

impl Island {
    pub(crate) fn targets(&self) -> impl Iterator<Item = &Target> {
        self.readers.iter().flat_map(|reader| &reader.targets).map(|(_, target)| target)
    }

    pub(crate) fn events(&self) -> usize {
        self.targets().map(Target::events).sum()
    }

    pub(crate) fn core_sources(&self) -> impl Iterator<Item = &Source> {
        self.core.members.iter().map(|&(member, _)| &self.sources[member])
    }

    /// Those of the core, each with the number of its source.
    pub(crate) fn heavy_sets(&self) -> impl Iterator<Item = (usize, HeavySet)> {
        let of_member = |&(member, _): &(usize, NodeId)| {
            self.sources[member].heavy_sets().into_iter().map(move |set| (member, set))
        };
        self.core.members.iter().flat_map(of_member)
    }

    /// Tells each source whether it is beside a gate of the core.
    pub(crate) fn mark_gates(&mut self) {
        let mut is_gated = vec![false; self.variables];
        let gates = self.core_sources().filter(|source| source.is_gate());
        gates.flat_map(Source::scope).for_each(|variable| is_gated[variable.index()] = true);
        for source in &mut self.sources {
            source.is_beside_gate =
                source.scope().iter().any(|variable| is_gated[variable.index()]);
        }
    }

    pub(crate) fn filter(&self, budget: &mut Budget) -> Result<Filter, Error> {
        let members = self.core.members.iter().map(|&(member, _)| member);
        Filter::new(&self.sources, members, &self.core.tree, self.variables, budget)
    }

    /// Worlds of the core that allow something.
    pub(crate) fn sample(
        &self,
        filter: &Filter,
        Effort { rejects, particles, lanes, .. }: Effort,
        rng: &mut Rng,
        budget: &mut Budget,
    ) -> Result<Sample, Error> {
        // Rejection is chosen only where hundreds stay.
        if rejects
            && let Some(sample) = survivors(
                &self.sources,
                &self.core,
                self.log_scale(),
                [particles, lanes],
                rng,
                budget,
            )?
        {
            return Ok(sample);
        }
        filter.run(&self.sources, particles, lanes, rng, budget)
    }

    /// The logarithm of what K would be if no sources of the core were in conflict.
    pub(crate) fn log_scale(&self) -> f64 {
        self.core_sources().map(Source::log_k).sum()
    }

    pub(crate) fn replicate(
        &self,
        filter: &Filter,
        effort: Effort,
        rng: &mut Rng,
        budget: &mut Budget,
    ) -> Result<Replicate, Error> {
        let Effort { lanes, sweeps, .. } = effort;
        let sample = self.sample(filter, effort, rng, budget)?;
        let mut replicate = self.blank(sample.log_k, sample.families);
        if !effort.rejects {
            replicate.log_guided = filter.log_guided();
        }
        if self.readers.is_empty() && sweeps == 0 {
            return Ok(Replicate { counts: budget.counts(), ..replicate });
        }

        let neutral = Arc::new(Worlds::neutral(lanes));
        let mut tables = vec![neutral; self.sources.len()];
        let mut is_barren = vec![true; self.sources.len()];
        self.core.members.iter().for_each(|&(member, _)| is_barren[member] = false);
        for (source, table) in self.sources.iter().zip(&mut tables) {
            if source.is_certain() {
                budget.poll()?;
                *table = Arc::new(source.core(lanes));
            }
        }
        sample.tables.into_iter().for_each(|(member, table)| tables[member] = Arc::new(table));

        if sweeps > 0 {
            let share = |(member, set): (usize, HeavySet)| {
                budget.poll().map(|()| self.sources[member].share_choosing(set, &tables[member]))
            };
            replicate.choices = self.heavy_sets().map(share).collect::<Result<_, _>>()?;
        }

        let mut chains = None;
        for sweep in 0..=sweeps {
            if sweep > 0 {
                let chains = chains.get_or_insert_with(|| Chains::new(&self.core, &tables, budget));
                chains.sweep(&self.sources, &mut tables, rng, budget)?;
            }
            for ((source, table), &is_barren) in
                self.sources.iter().zip(&mut tables).zip(&is_barren)
            {
                if is_barren && !source.is_certain() {
                    budget.poll()?;
                    *table = Arc::new(source.draw(lanes, rng));
                }
            }
            let reading = self.read(&tables, lanes, &mut replicate, budget)?;
            let sign = f64::from(i8::from(sweep == sweeps) - i8::from(sweep == 0));
            let totals = replicate.means.as_flattened_mut().iter_mut();
            let totals = totals.zip(replicate.drifts.as_flattened_mut());
            for ((mean, drift), sum) in totals.zip(reading.as_flattened()) {
                *mean += sum;
                *drift += sign * sum / lanes as f64;
            }
        }
        let worlds = effort.worlds() as f64;
        replicate.means.as_flattened_mut().iter_mut().for_each(|mean| *mean /= worlds);
        replicate.counts += budget.counts();
        if let Some(chains) = chains {
            replicate.counts += chains.counts();
            replicate.shortfalls = chains.shortfalls;
        }
        Ok(replicate)
    }

    /// For each event, whether any world allows it, and whether any allows its opposite.
    pub(crate) fn possibilities(&self, budget: &mut Budget) -> Result<Vec<[bool; 2]>, Error> {
        let core = |source: &Source| budget.poll().map(|()| Arc::new(source.core(BLOCK_LANES)));
        let tables: Vec<_> = self.sources.iter().map(core).collect::<Result<_, _>>()?;
        let reading = self.read(&tables, BLOCK_LANES, &mut self.blank(0.0, 1.0), budget)?;
        Ok(reading.iter().map(|&[bel, pl, _]| [pl > 0.0, bel == 0.0]).collect())
    }

    fn blank(&self, log_k: f64, families: f64) -> Replicate {
        let means = vec![[0.0; 3]; self.events()];
        let focal = self.targets().map(FocalSets::new).collect();
        Replicate {
            log_k,
            log_guided: f64::NEG_INFINITY,
            families,
            drifts: means.clone(),
            means,
            shortfalls: Vec::new(),
            choices: Vec::new(),
            focal,
            counts: Counts::default(),
        }
    }

    /// The sums over the lanes of each event's Bel, Pl and BetP. Focal sets go to `replicate`.
    fn read(
        &self,
        tables: &[Arc<Worlds>],
        lanes: usize,
        replicate: &mut Replicate,
        budget: &mut Budget,
    ) -> Result<Vec<[f64; 3]>, Error> {
        let (mut sums, mut focal) = (Vec::new(), replicate.focal.iter_mut());
        for Reader { layout, targets } in &self.readers {
            let (mut engine, _) = layout.engine(tables, budget);
            engine.set_thrifty(true);
            let scope = |(node, target): &(NodeId, Target)| (*node, target.frame().scope().clone());
            let scopes: Vec<(NodeId, Scope)> = targets.iter().map(scope).collect();
            let marginals = propagate(&mut engine, &scopes)?;
            replicate.counts += engine.counts();
            for (((_, target), marginal), focal) in targets.iter().zip(marginals).zip(&mut focal) {
                budget.poll()?;
                let worlds = Worlds::extended(marginal, target.frame(), lanes, budget)?;
                let first = sums.len();
                sums.resize(first + target.events(), [0.0; 3]);
                target.read(&worlds.allowed, &mut sums[first..]);
                focal.read(&worlds.allowed);
            }
        }
        Ok(sums)
    }
}

#[cfg(test)]
impl Island {
    /// With a source for each list of focal sets.
    pub(crate) fn on_one_variable(states: u32, beliefs: &[&[(std::ops::Range<u32>, f64)]]) -> Self {
        use ds_core::{Frame, MassFunction};
        use hypertree::{Heuristic, Hypergraph, MarkovTree};

        let frame = Frame::single(states).unwrap();
        let source = |focal: &&[_]| {
            let mass = MassFunction::new(&frame, focal.iter().cloned()).unwrap();
            Source::of_mass(&mass, &Budget::default()).unwrap()
        };
        let graph = Hypergraph::new([states]);
        let tree = MarkovTree::new(&graph, Heuristic::MinFill).rooted();
        let members = (0..beliefs.len()).map(|member| (member, NodeId(0))).collect();
        let core = Layout::new(&graph, tree, members);
        Self { variables: 1, sources: beliefs.iter().map(source).collect(), core, readers: vec![] }
    }
}
