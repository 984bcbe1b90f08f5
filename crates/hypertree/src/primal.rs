//! The primal graph during an elimination.
//!
//! Scores are kept as running sums, because recounting the fill-in at a hub is quadratic.

use hashbrown::HashSet;
use smallvec::SmallVec;

use crate::{Error, Hypergraph, Scope, VarId};

/// Logarithms are fixed-point, so that adding and taking away a neighbour leaves no trace.
const LOG_UNIT: f64 = 65536.0;
/// Joining up a clique is cubic in its size, so `stop` is asked after this many look-ups.
const LOOKUPS_PER_POLL: usize = 1 << 14;

struct Vertex {
    /// May still hold eliminated vertices.
    neighbours: SmallVec<[VarId; 4]>,
    degree: u32,
    eliminated: bool,
    /// Whether it is in `Primal::touched`.
    touched: bool,
    weight: u64,
    log_size: u64,
    /// The sum of the neighbours' weights.
    around: u64,
    /// The sum, over pairs of neighbours that are not joined, of the product of their weights.
    fill: u64,
    /// The sum of `log_size` over the vertex and its neighbours.
    log_clique: u64,
}

/// Two variables are joined when they share a hyperedge or an eliminated neighbour.
pub(crate) struct Primal<'a> {
    vertices: Vec<Vertex>,
    joined: HashSet<(VarId, VarId)>,
    touched: Vec<VarId>,
    stop: &'a dyn Fn() -> bool,
    /// Look-ups in `joined` since `stop` was last asked.
    lookups: usize,
}

impl<'a> Primal<'a> {
    pub(crate) fn new(
        graph: &Hypergraph,
        weighted: bool,
        stop: &'a dyn Fn() -> bool,
    ) -> Result<Self, Error> {
        let vertex = |&size: &u32| {
            let log_size = (f64::from(size).log2() * LOG_UNIT) as u64;
            Vertex {
                neighbours: SmallVec::new(),
                degree: 0,
                eliminated: false,
                touched: false,
                // The cap keeps the sums within 64 bits for any hub that fits in memory.
                weight: if weighted { size.min(256).into() } else { 1 },
                log_size,
                around: 0,
                fill: 0,
                log_clique: log_size,
            }
        };
        let mut primal = Self {
            vertices: graph.sizes().iter().map(vertex).collect(),
            joined: HashSet::with_capacity(graph.sizes().len()),
            touched: Vec::new(),
            stop,
            lookups: 0,
        };
        for edge in graph.edges() {
            primal.join_all(edge)?;
        }
        Ok(primal)
    }

    /// The vertices whose scores the last elimination changed, each once.
    pub(crate) fn touched(&self) -> &[VarId] {
        &self.touched
    }

    pub(crate) fn is_eliminated(&self, v: VarId) -> bool {
        self.vertices[v.index()].eliminated
    }

    pub(crate) fn fill(&self, v: VarId) -> u64 {
        self.vertices[v.index()].fill
    }

    pub(crate) fn log_clique(&self, v: VarId) -> u64 {
        self.vertices[v.index()].log_clique
    }

    /// The variable and its neighbours.
    pub(crate) fn clique(&self, v: VarId) -> Scope {
        let neighbours = self.vertices[v.index()].neighbours.iter().copied();
        neighbours.filter(|&n| !self.is_eliminated(n)).chain([v]).collect()
    }

    /// Joins up `clique`, which must be the clique of `v`, and removes `v`.
    pub(crate) fn eliminate(&mut self, v: VarId, clique: &Scope) -> Result<(), Error> {
        for earlier in self.touched.drain(..) {
            self.vertices[earlier.index()].touched = false;
        }
        if self.fill(v) > 0 {
            self.join_all(clique)?;
        }
        let Vertex { weight, around, log_size, .. } = self.vertices[v.index()];
        for &n in clique.iter().filter(|&&n| n != v) {
            let neighbour = &mut self.vertices[n.index()];
            neighbour.around -= weight;
            neighbour.fill -= weight * (neighbour.around - (around - neighbour.weight));
            neighbour.log_clique -= log_size;
            neighbour.degree -= 1;
            self.touch(n);
        }
        self.vertices[v.index()].eliminated = true;
        Ok(())
    }

    fn touch(&mut self, v: VarId) {
        let vertex = &mut self.vertices[v.index()];
        if !vertex.touched {
            vertex.touched = true;
            self.touched.push(v);
        }
    }

    fn join_all(&mut self, scope: &Scope) -> Result<(), Error> {
        for (i, &a) in scope.iter().enumerate() {
            for &b in &scope[i + 1..] {
                if self.joined.insert((a, b)) {
                    self.join(a, b);
                }
                self.lookups += 1;
                if self.lookups >= LOOKUPS_PER_POLL {
                    self.lookups = 0;
                    if (self.stop)() {
                        return Err(Error::Stopped);
                    }
                }
            }
        }
        Ok(())
    }

    fn join(&mut self, a: VarId, b: VarId) {
        let vertex = |v: VarId| &self.vertices[v.index()];
        let product = vertex(a).weight * vertex(b).weight;
        let (few, many) = if vertex(a).degree <= vertex(b).degree { (a, b) } else { (b, a) };

        let mut candidates = std::mem::take(&mut self.vertices[few.index()].neighbours);
        candidates.retain(|c| !self.is_eliminated(*c));
        self.lookups += candidates.len();
        let mut common_weight = 0;
        for &c in &candidates {
            if self.joined.contains(&(c.min(many), c.max(many))) {
                let common = &mut self.vertices[c.index()];
                common.fill -= product;
                common_weight += common.weight;
                self.touch(c);
            }
        }
        self.vertices[few.index()].neighbours = candidates;

        for (end, other) in [(a, b), (b, a)] {
            let Vertex { weight, log_size, .. } = self.vertices[other.index()];
            let end = &mut self.vertices[end.index()];
            end.fill += weight * (end.around - common_weight);
            end.around += weight;
            end.log_clique += log_size;
            end.degree += 1;
            end.neighbours.push(other);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn running_fill_equals_a_recount_after_every_elimination() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..50 {
            let mut graph = Hypergraph::new((0..12).map(|_| rng.u32(1..6)));
            for _ in 0..12 {
                graph.add_edge(Scope::of((0..3).map(|_| rng.u32(0..12)))).unwrap();
            }
            let mut primal = Primal::new(&graph, true, &|| false).unwrap();
            for next in graph.variables() {
                for v in graph.variables().filter(|&v| v >= next) {
                    let around = primal.clique(v).filter(|n| n != v);
                    let pairs = around.iter().flat_map(|&a| around.iter().map(move |&b| (a, b)));
                    let missing = pairs.filter(|&(a, b)| a < b && !primal.clique(a).contains(b));
                    let size = |v: VarId| u64::from(graph.sizes()[v.index()]);
                    assert_eq!(primal.fill(v), missing.map(|(a, b)| size(a) * size(b)).sum());
                }
                primal.eliminate(next, &primal.clique(next)).unwrap();
            }
        }
    }
}
