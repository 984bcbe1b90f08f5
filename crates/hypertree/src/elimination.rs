//! Elimination orders, given or found greedily.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::primal::Primal;
use crate::stop::poll;
use crate::{Error, Hypergraph, Scope, VarId};

/// How to pick the next variable to eliminate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Heuristic {
    /// The one that joins the fewest new pairs of variables.
    MinFill,
    /// As `MinFill`, with each pair weighed by the product of its numbers of states.
    #[default]
    WeightedMinFill,
    /// The one whose clique has the fewest configurations.
    MinSize,
}

/// An order of all the variables of a hypergraph, with the clique that each step creates.
#[derive(Clone, Debug, PartialEq)]
pub struct Elimination {
    order: Vec<VarId>,
    cliques: Vec<Scope>,
    cost: f64,
}

impl Elimination {
    /// The greedy order of a heuristic. Ties go to the smaller clique, then the lower variable.
    pub fn greedy(graph: &Hypergraph, heuristic: Heuristic) -> Self {
        Self::search(graph, heuristic, 0, f64::INFINITY).expect("no clique is past infinity")
    }

    /// A greedy order that is given up at a clique of more than `limit` configurations.
    ///
    /// Seed 0 is [`greedy`](Self::greedy). Any other perturbs the scores, repeatably, so that a
    /// caller can try several and keep the cheapest.
    ///
    /// # Errors
    /// [`Error::TooWide`], with the clique that passed the limit.
    pub fn search(
        graph: &Hypergraph,
        heuristic: Heuristic,
        seed: u64,
        limit: f64,
    ) -> Result<Self, Error> {
        Self::search_until(graph, heuristic, seed, limit, &|| false)
    }

    /// As [`search`](Self::search), asking `stop` whether to give up at every step, and
    /// often within a long one.
    ///
    /// # Errors
    /// As `search`, and [`Error::Stopped`].
    pub fn search_until(
        graph: &Hypergraph,
        heuristic: Heuristic,
        seed: u64,
        limit: f64,
        stop: &dyn Fn() -> bool,
    ) -> Result<Self, Error> {
        let mut primal = Primal::new(graph, heuristic == Heuristic::WeightedMinFill, stop)?;
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut noise = |_| if seed == 0 { 0 } else { rng.u64(..256) };
        let noise: Vec<u64> = graph.variables().map(&mut noise).collect();
        let score = |primal: &Primal<'_>, v: VarId| {
            let (fill, size, noise) = (primal.fill(v), primal.log_clique(v), noise[v.index()]);
            Reverse(match heuristic {
                Heuristic::MinSize if fill == 0 => (0, size, v),
                Heuristic::MinSize => (size + noise * 256, fill, v),
                _ => (fill.saturating_mul(256 + noise), size, v),
            })
        };

        let mut queue: BinaryHeap<_> = graph.variables().map(|v| score(&primal, v)).collect();
        let mut elimination = Self::empty(graph);
        while elimination.order.len() < graph.sizes().len() {
            let Some(entry @ Reverse((.., v))) = queue.pop() else { break };
            poll(stop)?;
            if primal.is_eliminated(v) || entry != score(&primal, v) {
                continue;
            }
            elimination.step(graph, &mut primal, v, limit)?;
            queue.extend(primal.touched().iter().map(|&n| score(&primal, n)));
        }
        Ok(elimination)
    }

    /// The elimination in a given order, given up at a clique of more than `limit` configurations.
    ///
    /// # Errors
    /// [`Error::NotAnOrder`] unless each variable appears once; [`Error::TooWide`] past the limit.
    pub fn in_order(
        graph: &Hypergraph,
        order: impl IntoIterator<Item = VarId>,
        limit: f64,
    ) -> Result<Self, Error> {
        Self::in_order_until(graph, order, limit, &|| false)
    }

    /// As [`in_order`](Self::in_order), asking `stop` whether to give up at every step, and
    /// often within a long one.
    ///
    /// # Errors
    /// As `in_order`, and [`Error::Stopped`].
    pub fn in_order_until(
        graph: &Hypergraph,
        order: impl IntoIterator<Item = VarId>,
        limit: f64,
        stop: &dyn Fn() -> bool,
    ) -> Result<Self, Error> {
        let mut primal = Primal::new(graph, false, stop)?;
        let mut elimination = Self::empty(graph);
        for v in order {
            poll(stop)?;
            if v.index() >= graph.sizes().len() || primal.is_eliminated(v) {
                return Err(Error::NotAnOrder);
            }
            elimination.step(graph, &mut primal, v, limit)?;
        }
        let complete = elimination.order.len() == graph.sizes().len();
        if complete { Ok(elimination) } else { Err(Error::NotAnOrder) }
    }

    /// The variables, first eliminated first.
    pub fn order(&self) -> &[VarId] {
        &self.order
    }

    /// For each step, the eliminated variable with its neighbours at that time.
    pub fn cliques(&self) -> &[Scope] {
        &self.cliques
    }

    /// The total number of configurations of the cliques.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    fn empty(graph: &Hypergraph) -> Self {
        let steps = graph.sizes().len();
        Self { order: Vec::with_capacity(steps), cliques: Vec::with_capacity(steps), cost: 0.0 }
    }

    fn step(
        &mut self,
        graph: &Hypergraph,
        primal: &mut Primal<'_>,
        v: VarId,
        limit: f64,
    ) -> Result<(), Error> {
        let clique = primal.clique(v);
        let size = graph.frame_size(&clique);
        if size > limit {
            return Err(Error::TooWide(clique));
        }
        primal.eliminate(v, &clique)?;
        self.cost += size;
        self.order.push(v);
        self.cliques.push(clique);
        Ok(())
    }
}
