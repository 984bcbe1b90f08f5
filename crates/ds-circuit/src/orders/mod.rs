//! Orders of a module's inputs. The size of its diagram depends on little else.
//!
//! Each keeps the inputs of a gate near each other. None is good for every circuit, so they are raced.

mod greedy;
mod measures;
mod walks;

use localcomp::{Budget, Exceeded};

use self::greedy::{finishing, nearby};
use self::measures::{mean_weights, sizes_as_trees};
use self::walks::{fewest_new_first, highest_first};
use crate::rooted::Rooted;

/// The orders that look at every gate for every input are left out past so many pairs of the two.
const MOST_PAIRS: usize = 1 << 26;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// The input that is wanted most by the gates that are nearly done. A gate that is done no longer
    /// adds to the width of the diagram.
    Finishing,
    /// All the inputs of the gate that is large, has few of them left, and got its latest just now.
    Nearby,
    /// Depth first, always into the operand that brings the fewest inputs not yet placed.
    FewestNew,
    /// Depth first, into the operand whose inputs get the most weight from the top, on average.
    Weightiest,
    /// Depth first, into the operand that would be the largest as a tree.
    Largest,
}

impl Order {
    /// Those that are worth trying, the most promising first.
    pub(crate) fn suited_to(rooted: &Rooted) -> &'static [Self] {
        let circuit = &rooted.circuit;
        let gates = circuit.len() - 1 - circuit.input_count();
        if gates <= 1 || circuit.size().saturating_mul(circuit.input_count()) > MOST_PAIRS {
            &[Self::Largest]
        } else {
            &[Self::Finishing, Self::FewestNew, Self::Nearby, Self::Weightiest]
        }
    }

    /// The inputs, from the top of the diagram down. All must be in use.
    pub(crate) fn of(self, rooted: &Rooted, budget: &mut Budget) -> Result<Vec<usize>, Exceeded> {
        let circuit = &rooted.circuit;
        let (size, inputs) = (circuit.size() as u64, circuit.input_count() as u64);
        budget.spend(size * if self == Self::Largest { 100 } else { 100 + inputs }, 0)?;
        Ok(match self {
            Self::Finishing => finishing(rooted),
            Self::Nearby => nearby(rooted),
            Self::FewestNew => fewest_new_first(rooted),
            Self::Weightiest => highest_first(rooted, &mean_weights(rooted)),
            Self::Largest => highest_first(rooted, &sizes_as_trees(circuit)),
        })
    }
}
