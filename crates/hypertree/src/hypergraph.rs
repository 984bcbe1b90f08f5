//! Variables, and the scopes that something is known about.

use crate::{Error, Scope, VarId};

/// Variables with their numbers of states, and hyperedges over them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Hypergraph {
    sizes: Vec<u32>,
    edges: Vec<Scope>,
}

impl Hypergraph {
    /// A hypergraph without edges, whose variable `i` has `sizes[i]` states.
    ///
    /// Sizes only steer the heuristics: give 2 for a variable that has no finite frame.
    pub fn new(sizes: impl IntoIterator<Item = u32>) -> Self {
        Self { sizes: sizes.into_iter().map(|size| size.max(1)).collect(), edges: Vec::new() }
    }

    /// Adds a hyperedge and returns its index. Scopes may repeat.
    ///
    /// # Errors
    /// If the scope names a variable that the hypergraph lacks.
    pub fn add_edge(&mut self, scope: Scope) -> Result<usize, Error> {
        if let Some(&unknown) = scope.last().filter(|last| last.index() >= self.sizes.len()) {
            return Err(Error::UnknownVariable(unknown));
        }
        self.edges.push(scope);
        Ok(self.edges.len() - 1)
    }

    /// The hyperedges, in the order they were added.
    pub fn edges(&self) -> &[Scope] {
        &self.edges
    }

    /// The number of states of each variable.
    pub fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    /// The variables, in ascending order.
    pub fn variables(&self) -> impl DoubleEndedIterator<Item = VarId> + use<> {
        (0..self.sizes.len() as u32).map(VarId)
    }

    /// The number of configurations of `scope`. A variable that the hypergraph lacks counts as 1.
    pub fn frame_size(&self, scope: &Scope) -> f64 {
        scope.iter().filter_map(|v| self.sizes.get(v.index())).map(|&n| f64::from(n)).product()
    }
}
