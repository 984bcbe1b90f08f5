//! Sequential Monte Carlo, from Karp and Luby's worlds to those of Dempster's rule.
//!
//! Draw a configuration by its plausibility, the *witness*, and then a world that allows it. Each
//! world comes up as often as it allows configurations, where it should count once. So the variables
//! are *freed* of their witness one at a time. If a world allows c states of the variable, with the
//! earlier ones free and the later ones as witnessed, its weight is divided by c. In the end it has
//! been counted once, and the mean weight is unbiased for K.
//!
//! The guide that draws the witness is the contour, times what each [`Freedom`] expects that
//! division to leave. Each weight is divided by the same, so what the guide has learnt biases nothing.
//!
//! The counts come from one Boolean propagation. Worlds are resampled as their weights drift apart.

use ds_core::{Error, VarId};
use fastrand::Rng;
use hypertree::RootedTree;
use localcomp::{Budget, Valuation};

use crate::freedom::Freedom;
use crate::guide::Guide;
use crate::population::{Population, Sample};
use crate::route::{Route, places};
use crate::source::Source;
use crate::turns::{Turn, add_classes, unknown_freedoms};
use crate::worlds::Worlds;

/// The weights are looked at once this share of them has changed by much.
const DISTURBED: f64 = 0.25;

#[derive(Clone, Debug)]
pub(crate) struct Filter {
    guide: Guide,
    /// The logarithm of the sum of the contour, which is at least K.
    log_contour: f64,
    turns: Vec<Turn>,
    /// For each turn, as the guide has it.
    freedoms: Vec<Freedom>,
    /// For each source, whether a freedom has its classes.
    is_classed: Vec<bool>,
    drawing: Vec<VarId>,
    freed_at: Vec<usize>,
}

impl Filter {
    /// The filter for the `members` of `sources`, each of which has a variable and a node in `tree`.
    pub(crate) fn new(
        sources: &[Source],
        members: impl Iterator<Item = usize> + Clone,
        tree: &RootedTree,
        variables: usize,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let Route { drawing, freeing } = Route::new(tree, variables);
        let contours = members.clone().map(|member| sources[member].contour());
        let guide = Guide::new(contours, &drawing, budget)?;
        let mut steps_to = vec![0; variables];
        for (count, step) in (1..).zip(&guide.steps) {
            steps_to[step.variable.index()] = count;
        }

        let freed_at = places(&freeing);
        let turn =
            |variable| Turn { variable, sources: Vec::new(), drawn: 0, done_with: Vec::new() };
        let mut turns: Vec<Turn> = freeing.into_iter().map(turn).collect();
        for member in members {
            let scope = sources[member].scope().iter().map(|variable| variable.index());
            let Some(first) = scope.clone().map(|index| freed_at[index]).min() else { continue };
            let turn = &mut turns[first];
            turn.sources.push(member);
            turn.drawn = scope.map(|index| steps_to[index]).fold(turn.drawn, usize::max);
        }
        turns.retain(|turn| steps_to[turn.variable.index()] > 0);
        let mut freedoms = unknown_freedoms(sources, &turns, &freed_at);
        let is_classed = add_classes(sources, &mut turns, &mut freedoms, variables, budget)?;
        let log_contour = guide.log_total;
        Ok(Self { guide, log_contour, turns, freedoms, is_classed, drawing, freed_at })
    }

    /// Makes the guide again from the same `sources`, with a lesson of [`explore`](Self::explore).
    pub(crate) fn take<'a>(
        &mut self,
        lesson: Vec<Freedom>,
        sources: impl Iterator<Item = &'a Source>,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let tables = sources.map(Source::contour).chain(lesson.iter().flat_map(Freedom::tables));
        self.guide = Guide::new(tables, &self.drawing, budget)?;
        self.freedoms = lesson;
        Ok(())
    }

    pub(crate) fn log_contour(&self) -> f64 {
        self.log_contour
    }

    /// What the guide expects ln K to be.
    pub(crate) fn log_guided(&self) -> f64 {
        self.guide.log_total
    }

    /// The logarithm of the number of configurations of its variables.
    pub(crate) fn log_configurations(&self) -> f64 {
        self.guide.steps.iter().map(|step| (step.states as f64).ln()).sum()
    }

    /// Filters so many `particles`, and picks so many `lanes` of them.
    pub(crate) fn run(
        &self,
        sources: &[Source],
        particles: usize,
        lanes: usize,
        rng: &mut Rng,
        budget: &mut Budget,
    ) -> Result<Sample, Error> {
        let population = self.populate(sources, particles, &mut [], rng, budget)?;
        Ok(population.into_sample(lanes, rng, budget)?)
    }

    /// A run that keeps all its lanes, and what it adds to all that is known of each turn.
    pub(crate) fn explore(
        &self,
        sources: &[Source],
        particles: usize,
        rng: &mut Rng,
        budget: &mut Budget,
    ) -> Result<(Sample, Vec<Freedom>), Error> {
        let mut lesson = self.freedoms.clone();
        let population = self.populate(sources, particles, &mut lesson, rng, budget)?;
        Ok((population.into_sample(particles, rng, budget)?, lesson))
    }

    /// `lesson` is empty, or has an entry for each turn.
    fn populate(
        &self,
        sources: &[Source],
        particles: usize,
        lesson: &mut [Freedom],
        rng: &mut Rng,
        budget: &mut Budget,
    ) -> Result<Population<'_>, Error> {
        let mut population = Population::new(particles, &self.freed_at);
        let mut later_steps = self.guide.steps.iter();
        // For each step, the guide's floor changes up to this share of the weights.
        let (mut drawn, mut disturbed) = (0, 0.0);
        for (place, (turn, freedom)) in self.turns.iter().zip(&self.freedoms).enumerate() {
            for step in later_steps.by_ref().take(turn.drawn.saturating_sub(drawn)) {
                budget.poll()?;
                let given = population.configurations(&step.given);
                let states = step.draw(&given, &mut population.log_weights, rng);
                population.witness(step.variable, states);
                disturbed += DISTURBED / 8.0;
                drawn += 1;
            }
            for &member in &turn.sources {
                budget.poll()?;
                let source = &sources[member];
                let is_needed = self.is_classed[member] || !source.is_certain();
                let configurations =
                    if is_needed { population.configurations(source.frame()) } else { Vec::new() };
                let table = if source.is_certain() {
                    source.core(particles)
                } else {
                    let table = source.draw_allowing(&configurations, rng);
                    population.remember(member, &table);
                    table
                };
                if self.is_classed[member] {
                    population.of_sources.insert(member, configurations);
                }
                file(table, &mut population, budget)?;
            }
            let counts = free(turn.variable, &mut population, budget)?;
            if let Some(known) = lesson.get_mut(place) {
                known.learn(|key| population.cells(key), &population.log_weights, &counts);
            }
            population.weigh(&counts, freedom);
            population.forget_witness(turn.variable);
            turn.done_with.iter().for_each(|source| _ = population.of_sources.remove(source));
            disturbed +=
                counts.iter().filter(|&&count| count > 1).count() as f64 / particles as f64;
            if disturbed >= DISTURBED || population.has_been_free() {
                population.resample_if_due(rng);
                disturbed = 0.0;
            }
        }
        population.log_weights.iter_mut().for_each(|log_weight| *log_weight += self.log_guided());
        Ok(population)
    }
}

/// Puts a table in its bucket. Where that costs no room it is combined at once, so few stay.
fn file(table: Worlds, population: &mut Population<'_>, budget: &mut Budget) -> Result<(), Error> {
    let Some(bucket) = population.bucket(&table.frame) else { return Ok(()) };
    match bucket.iter_mut().find(|other| other.scope() == table.scope()) {
        Some(other) => *other = other.combine_marginalize(&table, table.scope(), budget)?,
        None => bucket.push(table),
    }
    Ok(())
}

/// Frees a variable, and gives the number of its states that each world allowed.
fn free(
    variable: VarId,
    population: &mut Population<'_>,
    budget: &mut Budget,
) -> Result<Vec<u32>, Error> {
    let lanes = population.log_weights.len();
    let mut tables = population.take_bucket(variable);
    tables.sort_by_key(|table| table.frame.size());
    let largest = tables.pop().expect("a variable has a source, or a message from one");
    let mut others = tables.into_iter();
    let first = others.next().unwrap_or_else(|| Worlds::neutral(lanes));
    let rest = others.try_fold(first, |rest, table| {
        rest.combine_marginalize(&table, &rest.scope().union(table.scope()), budget)
    })?;

    let states = largest.frame.states(variable).expect("the bucket is this variable's") as usize;
    let [(a, a_stride), (b, b_stride)] = [&largest, &rest].map(|table| {
        (
            population.configurations_but(Some(variable), &table.frame),
            table.frame.stride(variable) as usize,
        )
    });
    let mut counts = vec![0_u32; lanes];
    for state in 0..states {
        budget.poll()?;
        for (lane, ((count, &a), &b)) in counts.iter_mut().zip(&a).zip(&b).enumerate() {
            let in_largest = largest.allowed.get(a as usize + state * a_stride, lane);
            *count += u32::from(in_largest & rest.allowed.get(b as usize + state * b_stride, lane));
        }
    }

    let onto = largest.scope().union(rest.scope()).filter(|other| other != variable);
    file(largest.combine_marginalize(&rest, &onto, budget)?, population, budget)?;
    Ok(counts)
}
