//! Columns that hold the masses of one belief.

use ds_network::ds_core::{MAX_PRINTED_SUM, MAX_ROUNDED_SUM};
use ds_network::{Belief, Diagnostic, Variable};

use crate::case::Case;
use crate::cells::{bare, is_missing, number};

/// The mass columns of one source about one variable.
#[derive(Debug)]
pub(crate) struct Source {
    /// `m1` of `m1(Class=oak)`.
    pub(crate) prefix: String,
    pub(crate) variable: Variable,
    /// The name of its belief, which no other has.
    pub(crate) belief: String,
    pub(crate) columns: Vec<MassColumn>,
}

#[derive(Debug)]
pub(crate) struct MassColumn {
    pub(crate) place: usize,
    pub(crate) name: String,
    /// Sorted.
    pub(crate) states: Vec<String>,
}

/// What a case gives the columns of a source.
#[derive(Debug)]
pub(crate) struct Masses {
    pub(crate) values: Vec<f64>,
    pub(crate) was_rescaled: bool,
}

impl Source {
    pub(crate) fn masses(&self, case: &impl Case) -> Result<Masses, Diagnostic> {
        let read = |column: &MassColumn| {
            let cell = case.cell(column.place);
            mass(cell).ok_or_else(|| {
                Diagnostic::new(format!("`{}` in `{}` is not a mass", cell.trim(), column.name))
                    .with_help("write a number from 0 to 1, or a fraction such as 1/3")
            })
        };
        let mut values: Vec<f64> = self.columns.iter().map(read).collect::<Result<_, _>>()?;
        let sum: f64 = values.iter().sum();
        if sum > MAX_ROUNDED_SUM {
            let (prefix, variable) = (&self.prefix, self.variable.name());
            let message = format!("the masses of `{prefix}({variable})` add up to {}", sum as f32);
            return Err(Diagnostic::new(message).with_help(
                "they may add up to at most 1; divide counts or percentages by their total, and call another source `m2(..)`",
            ));
        }
        values.iter_mut().for_each(|value| *value /= sum.max(1.0));
        Ok(Masses { values, was_rescaled: sum > MAX_PRINTED_SUM })
    }

    /// The belief with a mass for each column.
    pub(crate) fn belief(&self, masses: &[f64]) -> Belief {
        let focal = self.columns.iter().zip(masses).filter(|(_, mass)| **mass > 0.0);
        let vacuous = Belief::on([self.variable.name()]).named(&self.belief);
        focal.fold(vacuous, |belief, (column, &mass)| belief.set(&column.states, mass))
    }

    /// A belief with every focal set that a case can have, so that a tree for it suits them all.
    pub(crate) fn stand_in(&self) -> Belief {
        self.belief(&vec![1.0 / (self.columns.len() + 1) as f64; self.columns.len()])
    }
}

/// The mass in a cell. No value is 0.
pub(crate) fn mass(cell: &str) -> Option<f64> {
    let given = number(bare(cell)).filter(|mass| (0.0..=f64::MAX).contains(mass));
    given.or_else(|| is_missing(cell).then_some(0.0))
}
