//! The baseline for estimates: rejection sampling, with one world in each propagation.
//!
//! It has the same engine and Boolean tables, cuts observed variables out, and sends no message
//! down for a world that allows nothing.

use std::collections::HashMap;
use std::time::Instant;

use anyhow::{Context, Result};
use fastrand::Rng;
use potentials::hypertree::{Heuristic, Hypergraph, MarkovTree, NodeId};
use potentials::{Boolean, Engine, Frame, Scope, Table, Valuation, VarId};
use serde_json::Value;

/// The square of the normal distribution's 97.5% point.
const QUANTILE_SQUARED: f64 = 3.84;

/// One belief on one variable, with or without parents.
struct Source {
    /// Without the observed variables.
    frame: Frame,
    rows: Vec<Row>,
}

/// The mass of each focal set, with the configurations that it rules out.
type Row = Vec<(f64, Vec<usize>)>;

/// What a run has counted.
pub(crate) struct Counted {
    pub(crate) seconds: f64,
    pub(crate) drawn: u64,
    pub(crate) kept: u64,
    /// Bel and Pl of each state of each variable that is not observed.
    pub(crate) shares: HashMap<String, Vec<[f64; 2]>>,
}

impl Counted {
    /// How long it would take until every interval had this half-width.
    pub(crate) fn seconds_to(&self, precision: f64) -> f64 {
        let variances = self.shares.values().flatten().flatten().map(|share| share * (1.0 - share));
        let needed = QUANTILE_SQUARED * variances.fold(0.0, f64::max) / (precision * precision);
        self.seconds * needed / self.kept as f64
    }
}

struct Variables<'a> {
    names: Vec<&'a str>,
    states: Vec<&'a [Value]>,
    observed: Vec<Option<u32>>,
}

impl<'a> Variables<'a> {
    fn read(model: &'a Value, observations: &[&str]) -> Option<Self> {
        let mut all = Self { names: Vec::new(), states: Vec::new(), observed: Vec::new() };
        for (name, states) in model["variables"].as_object()? {
            all.names.push(name);
            all.states.push(states.as_array()?);
            all.observed.push(None);
        }
        for text in observations {
            let (name, state) = text.split_once('=')?;
            let variable = all.find(&name.into())?;
            all.observed[variable.index()] = Some(all.state(variable, &state.into())?);
        }
        Some(all)
    }

    fn find(&self, name: &Value) -> Option<VarId> {
        self.names.iter().position(|other| name == other).map(|index| VarId(index as u32))
    }

    fn state(&self, variable: VarId, state: &Value) -> Option<u32> {
        self.states[variable.index()].iter().position(|other| other == state).map(|at| at as u32)
    }

    fn size(&self, variable: VarId) -> u32 {
        self.states[variable.index()].len() as u32
    }

    fn free(&self) -> impl Iterator<Item = VarId> {
        (0..).zip(&self.observed).filter(|(_, state)| state.is_none()).map(|(id, _)| VarId(id))
    }
}

impl Source {
    fn read(belief: &Value, variables: &Variables<'_>) -> Option<Self> {
        let child = variables.find(&belief["on"][0])?;
        let parents = belief["parents"].as_array().into_iter().flatten();
        let parents: Vec<VarId> =
            parents.map(|name| variables.find(name)).collect::<Option<_>>()?;
        let free = variables.free().filter(|v| *v == child || parents.contains(v));
        let frame = Frame::new(free.map(|v| (v, variables.size(v)))).ok()?;
        let state =
            |at: usize, v: VarId| frame.state(at as u64, v).or(variables.observed[v.index()]);

        let mut rows = Vec::new();
        for row in belief["table"].as_array().map_or(std::slice::from_ref(belief), Vec::as_slice) {
            let mut cells: Vec<usize> = (0..frame.size() as usize).collect();
            for (&parent, when) in parents.iter().zip(row["when"].as_array().into_iter().flatten())
            {
                cells.retain(|&at| state(at, parent) == variables.state(parent, when));
            }
            let mut sets = Row::new();
            for focal in row["focal"].as_array()? {
                let members = focal["set"].as_array()?.iter();
                let members: Vec<_> = members.map(|one| variables.state(child, one)).collect();
                let outside = cells.iter().filter(|&&at| !members.contains(&state(at, child)));
                sets.push((focal["mass"].as_f64()?, outside.copied().collect()));
            }
            rows.extend((!cells.is_empty()).then_some(sets));
        }
        Some(Self { frame, rows })
    }

    fn draw(&self, rng: &mut Rng) -> Result<Table<Boolean>> {
        let mut allowed = vec![true; self.frame.size() as usize];
        for row in &self.rows {
            let mut height = rng.f64();
            for (mass, ruled_out) in row {
                height -= mass;
                if height < 0.0 {
                    ruled_out.iter().for_each(|&at| allowed[at] = false);
                    break;
                }
            }
        }
        Ok(Table::new(self.frame.clone(), allowed)?)
    }
}

/// Samples for so many seconds. Each belief of `model` lists sets of one variable's states.
pub(crate) fn sample(model: &Value, observations: &[&str], seconds: f64) -> Result<Counted> {
    const SHAPE: &str = "the baseline cannot read this model";
    let variables = Variables::read(model, observations).context(SHAPE)?;
    let beliefs = model["belief"].as_array().context(SHAPE)?.iter();
    let sources: Option<Vec<Source>> = beliefs.map(|one| Source::read(one, &variables)).collect();
    let sources = sources.context(SHAPE)?;

    let mut graph = Hypergraph::new(variables.states.iter().map(|states| states.len() as u32));
    let wanted: Vec<Scope> = variables.free().map(|variable| Scope::of([variable.0])).collect();
    for scope in sources.iter().map(|source| source.frame.scope()).chain(&wanted) {
        graph.add_edge(scope.clone())?;
    }
    let tree = MarkovTree::new(&graph, Heuristic::MinFill);
    let (homes, nodes) = tree.edge_nodes().split_at(sources.len());
    let targets: Vec<(NodeId, Scope)> = nodes.iter().copied().zip(wanted).collect();
    let (mut engine, rng) = (Engine::new(tree.rooted().with_split_hubs()), &mut Rng::with_seed(1));
    engine.set_parallel(false);
    let whole = [(engine.tree().root(), Scope::default())];
    let mut priors = Vec::new();
    for (source, &home) in sources.iter().zip(homes) {
        priors.push(engine.add_prior_at(home, source.draw(rng)?)?);
    }

    let (mut drawn, mut kept, start) = (0, 0, Instant::now());
    let mut counts: Vec<Vec<[u64; 2]>> =
        variables.free().map(|v| vec![[0; 2]; variables.size(v) as usize]).collect();
    while start.elapsed().as_secs_f64() < seconds {
        engine.clear();
        for (source, &prior) in sources.iter().zip(&priors) {
            engine.replace_prior(prior, source.draw(rng)?)?;
        }
        drawn += 1;
        if engine.marginals_at(&whole)?[0].as_ref().is_some_and(|total| !total.values()[0]) {
            continue;
        }
        kept += 1;
        for (counts, marginal) in counts.iter_mut().zip(engine.marginals_at(&targets)?) {
            let allowed = match marginal.filter(|known| !known.scope().is_empty()) {
                Some(known) => known.values().to_vec(),
                None => vec![true; counts.len()],
            };
            let is_sure = allowed.iter().filter(|&&is_allowed| is_allowed).count() == 1;
            for (is_allowed, [bel, pl]) in allowed.into_iter().zip(counts) {
                *bel += u64::from(is_allowed && is_sure);
                *pl += u64::from(is_allowed);
            }
        }
    }
    let share = |pair: &[u64; 2]| pair.map(|count| count as f64 / kept as f64);
    let names = variables.free().map(|variable| variables.names[variable.index()].to_owned());
    let shares =
        names.zip(counts.iter().map(|states| states.iter().map(share).collect())).collect();
    Ok(Counted { seconds: start.elapsed().as_secs_f64(), drawn, kept, shares })
}
