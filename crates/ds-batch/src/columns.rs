//! What each column of a table is: an observation, a mass, or something to copy.

use ds_network::{Diagnostic, Model, Variable, near_miss};

use crate::cells::{self, bare};
use crate::names::{MassName, Names};
use crate::source::{MassColumn, Source};

/// The meaning of a header.
#[derive(Debug, Default)]
pub struct Columns {
    /// The name of each. A variable's is spelled as in the model.
    pub names: Vec<String>,
    /// What may not be as it was meant.
    pub warnings: Vec<String>,
    pub(crate) observed: Vec<(usize, Variable)>,
    pub(crate) sources: Vec<Source>,
}

impl Columns {
    /// Reads the `header` of `table`.
    ///
    /// # Errors
    /// If a name is ambiguous, comes twice, or has a state that its variable lacks.
    pub fn new(
        table: &str,
        header: &[impl AsRef<str>],
        names: &Names<'_>,
    ) -> Result<Self, Diagnostic> {
        let header: Vec<&str> = header.iter().map(|name| name.as_ref().trim()).collect();
        let mut columns = Self::default();
        for place in 0..header.len() {
            let name = columns.read(place, &header, names).map_err(|mut mistake| {
                mistake.message = format!("{table}, column {}: {}", place + 1, mistake.message);
                mistake
            })?;
            columns.names.push(name.to_owned());
        }
        Ok(columns)
    }

    /// The places of those that are evidence.
    pub fn evidence(&self) -> impl Iterator<Item = usize> {
        self.sources().flatten().chain(self.observed().map(|(place, _)| place))
    }

    /// The places of each source's masses.
    pub fn sources(&self) -> impl Iterator<Item = Vec<usize>> {
        self.sources.iter().map(|source| source.columns.iter().map(|column| column.place).collect())
    }

    /// Those that observe a variable, by their places.
    pub fn observed(&self) -> impl Iterator<Item = (usize, &Variable)> {
        self.observed.iter().map(|(place, variable)| (*place, variable))
    }

    /// The places of those that observe the variable of a marginal, or the only one of a formula.
    pub fn queried<'a>(
        &self,
        model: &'a Model,
        marginals: impl Iterator<Item = &'a str>,
        formulas: &[String],
    ) -> Vec<usize> {
        let only_variable = |formula: &String| match model.variables_in(formula).ok()?[..] {
            [variable] => Some(variable.name()),
            _ => None,
        };
        let names: Vec<&str> = marginals.chain(formulas.iter().filter_map(only_variable)).collect();
        let queried = self.observed().filter(|(_, variable)| names.contains(&variable.name()));
        queried.map(|(place, _)| place).collect()
    }

    /// Whether this `cell` of a column is neither missing nor a choice of states.
    pub fn settles(&self, place: usize, cell: &str) -> bool {
        let mut own = self.observed().filter(|&(other, _)| other == place);
        own.any(|(_, variable)| cells::states(variable, cell).is_ok_and(|states| states.len() == 1))
    }

    /// The warning for a [queried](Self::queried) column that every case settles.
    pub fn only_repeated(&self, place: usize) -> String {
        format!(
            "every case observes `{}`, so its results only repeat that column; if it holds the true answers, rename it",
            self.names[place]
        )
    }

    /// Takes one column in, and gives its name.
    fn read<'a>(
        &mut self,
        place: usize,
        header: &[&'a str],
        names: &Names<'a>,
    ) -> Result<&'a str, Diagnostic> {
        let cell = header[place];
        let Some(variable) = only(cell, names)? else {
            match names.mass_name(cell) {
                Some(mass) => self.read_mass(place, cell, &mass, names)?,
                None => self.warnings.extend(slip(cell, names)),
            }
            return Ok(cell);
        };
        let name = variable.name();
        if !names.model.has_variable(bare(cell)) {
            // Another column spells the variable exactly, so this one is something else.
            if header.contains(&name) {
                self.warnings.extend(slip(cell, names));
                return Ok(cell);
            }
            self.warnings.push(format!("the column `{cell}` is read as the variable `{name}`"));
        }
        if self.observed().any(|(_, other)| other.name() == name) {
            return Err(twice(name));
        }
        self.observed.push((place, variable.clone()));
        Ok(name)
    }

    fn read_mass(
        &mut self,
        place: usize,
        cell: &str,
        mass: &MassName<'_>,
        names: &Names<'_>,
    ) -> Result<(), Diagnostic> {
        let Some(variable) = only(mass.variable, names)? else {
            let hint = names.near(mass.variable).map(|near| format!("; did you mean `{near}`?"));
            self.warnings.push(format!(
                "the column `{cell}` is only copied, as there is no variable `{}`{}",
                mass.variable,
                hint.unwrap_or_default()
            ));
            return Ok(());
        };
        if !names.model.has_variable(mass.variable) {
            let name = variable.name();
            self.warnings.push(format!("the column `{cell}` is read as a mass about `{name}`"));
        }
        let states = focal_set(variable, mass.states, cell)?;
        let source = self.source(mass.source, variable, names);
        if source.columns.iter().any(|other| other.states == states) {
            return Err(twice(cell));
        }
        source.columns.push(MassColumn { place, name: cell.to_owned(), states });
        Ok(())
    }

    fn source(&mut self, prefix: &str, variable: &Variable, names: &Names<'_>) -> &mut Source {
        let is_it =
            |source: &Source| source.prefix == prefix && source.variable.name() == variable.name();
        let place = self.sources.iter().position(is_it).unwrap_or_else(|| {
            let mut belief = format!("{prefix}({})", variable.name());
            while names.model.beliefs().any(|(name, _)| name == belief) {
                belief.push('\'');
            }
            let (prefix, variable) = (prefix.to_owned(), variable.clone());
            self.sources.push(Source { prefix, variable, belief, columns: Vec::new() });
            self.sources.len() - 1
        });
        &mut self.sources[place]
    }
}

fn only<'a>(name: &str, names: &Names<'a>) -> Result<Option<&'a Variable>, Diagnostic> {
    match names.find(name)[..] {
        [first, second, ..] => {
            let message = format!("`{name}` may mean `{}` or `{}`", first.name(), second.name());
            Err(Diagnostic::new(message).with_help("match the letter case"))
        }
        ref found => Ok(found.first().copied()),
    }
}

fn twice(name: &str) -> Diagnostic {
    Diagnostic::new(format!("a second column names `{name}`")).with_help("remove or rename one")
}

/// A warning, if a column that is copied looks as if it was meant to be evidence.
fn slip(cell: &str, names: &Names<'_>) -> Option<String> {
    let copied = format!("the column `{cell}` is only copied");
    if let Some(near) = names.near(cell) {
        return Some(format!("{copied}; did you mean the variable `{near}`?"));
    }
    let (head, inside) = cell.split_once('(')?;
    // The results of an earlier run, such as `bel(X=a)`, are no slip.
    let is_like_mass = head.starts_with(['m', 'M']) && inside.contains(['=', ')']);
    let variable = inside.split(['=', ')']).next()?.trim();
    (is_like_mass && !names.find(variable).is_empty()).then(|| {
        format!("{copied}; a mass is `m({variable}=STATE)`, and further sources are `m2(..)` or `m_name(..)`")
    })
}

/// The states after the `=` of `column`, sorted.
fn focal_set(variable: &Variable, text: &str, column: &str) -> Result<Vec<String>, Diagnostic> {
    let mut states = if text.trim() == "*" && variable.position("*").is_none() {
        variable.states().map(String::from).collect()
    } else {
        cells::states(variable, text)?
    };
    let unknown = states.iter().find(|state| variable.position(state).is_none());
    if let Some(unknown) = unknown.map(String::as_str).or(states.is_empty().then_some(text.trim()))
    {
        let help = match near_miss(unknown, variable.states().take(1000)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => {
                let some: Vec<_> = variable.states().take(2).collect();
                format!("write one state, or several as in `{}`", some.join("|"))
            }
        };
        let message = format!("in `{column}`, `{}` has no state `{unknown}`", variable.name());
        return Err(Diagnostic::new(message).with_help(help));
    }
    states.sort_unstable();
    states.dedup();
    Ok(states)
}
