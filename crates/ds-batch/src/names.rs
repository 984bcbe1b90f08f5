//! Finding the variables that the cells of a header name.

use std::collections::HashMap;

use ds_network::{Diagnostic, Model, Variable, near_miss};

use crate::cells::{bare, folded};

/// Finds variables by their exact names, or else in any letter case.
#[derive(Debug)]
pub struct Names<'a> {
    pub(crate) model: &'a Model,
    folded: HashMap<String, Vec<&'a Variable>>,
}

/// The parts of `m_radar(Class=oak|ash)`.
pub(crate) struct MassName<'t> {
    /// `m_radar`.
    pub(crate) source: &'t str,
    pub(crate) variable: &'t str,
    pub(crate) states: &'t str,
}

impl<'a> Names<'a> {
    /// Those of `model`.
    pub fn new(model: &'a Model) -> Self {
        let mut by_folded: HashMap<String, Vec<&Variable>> = HashMap::new();
        for variable in model.variables() {
            by_folded.entry(folded(variable.name())).or_default().push(variable);
        }
        Self { model, folded: by_folded }
    }

    /// Whether a column of this name is evidence.
    pub fn is_evidence(&self, name: &str) -> bool {
        !self.find(name).is_empty()
            || self.mass_name(name).is_some_and(|mass| !self.find(mass.variable).is_empty())
    }

    /// Whether `cell` is a state of the variable that `name` stands for.
    pub fn is_state(&self, name: &str, cell: &str) -> bool {
        self.find(name).iter().any(|variable| variable.position(cell).is_some())
    }

    /// The mistake in a `table` that has none of them, but these `cells` near its start.
    pub fn none_in<'c>(&self, table: &str, cells: impl Iterator<Item = &'c str>) -> Diagnostic {
        let variables = || self.model.variables().iter().map(Variable::name);
        let mut meant =
            cells.take(200).map(|cell| self.mass_name(cell).map_or(cell, |mass| mass.variable));
        let help = match meant.find_map(|cell| Some((cell, self.near(cell)?))) {
            Some((cell, near)) => format!("did you mean `{near}` for `{cell}`?"),
            None => format!(
                "start with a header that names some, such as {}",
                variables().take(5).collect::<Vec<_>>().join(",")
            ),
        };
        Diagnostic::new(format!("{table} has no column that names a variable")).with_help(help)
    }

    pub(crate) fn find(&self, cell: &str) -> Vec<&'a Variable> {
        match [cell, bare(cell)].into_iter().find(|name| self.model.has_variable(name)) {
            Some(name) => self.model.variable(name).into_iter().collect(),
            None => self.folded.get(&folded(bare(cell))).cloned().unwrap_or_default(),
        }
    }

    pub(crate) fn near(&self, cell: &str) -> Option<&'a str> {
        near_miss(cell, self.model.variables().iter().map(Variable::name))
    }

    /// The parts of a name in the form of a mass column's. A variable's name may hold `=`.
    pub(crate) fn mass_name<'t>(&self, cell: &'t str) -> Option<MassName<'t>> {
        let (source, inside) = bare(cell).strip_suffix([')', '）'])?.split_once(['(', '（'])?;
        let source = source.trim_end();
        let suffix = source.strip_prefix('m')?;
        if !suffix.starts_with('_') && !suffix.bytes().all(|digit| digit.is_ascii_digit()) {
            return None;
        }
        let splits = || {
            inside.match_indices('=').take(100).map(|(at, _)| MassName {
                source,
                variable: inside[..at].trim(),
                states: &inside[at + 1..],
            })
        };
        splits().find(|mass| !self.find(mass.variable).is_empty()).or_else(|| splits().next())
    }
}
