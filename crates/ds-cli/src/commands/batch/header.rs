//! The variables that the columns of a CSV file name.

use std::collections::HashMap;
use std::path::Path;

use ds_network::{Diagnostic, Model, Variable, near_miss};

use super::cells::{bare, folded};
use crate::input::table::{Headings, Table};

pub(super) struct Header {
    /// Each column's name, and the variable that it observes.
    pub(super) columns: Vec<(String, Option<Variable>)>,
    pub(super) warnings: Vec<String>,
}

/// Finds variables by their exact names, or else in any letter case.
struct Names<'a> {
    model: &'a Model,
    folded: HashMap<String, Vec<&'a Variable>>,
}

impl<'a> Names<'a> {
    fn find(&self, cell: &str) -> Vec<&'a Variable> {
        match [cell, bare(cell)].into_iter().find(|name| self.model.has_variable(name)) {
            Some(name) => self.model.variable(name).into_iter().collect(),
            None => self.folded.get(&folded(bare(cell))).cloned().unwrap_or_default(),
        }
    }
}

impl Headings for Names<'_> {
    fn is_name(&self, cell: &str) -> bool {
        !self.find(cell).is_empty()
    }

    fn holds(&self, name: &str, cell: &str) -> bool {
        self.find(name).iter().any(|variable| variable.position(cell).is_some())
    }

    fn missing(&self, file: &str, lines: &[Vec<String>]) -> Diagnostic {
        no_header(file, lines, self.model)
    }
}

impl Header {
    /// The header, and the table that it heads.
    pub(super) fn find(path: &Path, model: &Model) -> Result<(Self, Table), Diagnostic> {
        let mut names = Names { model, folded: HashMap::new() };
        model.variables().iter().for_each(|variable| {
            names.folded.entry(folded(variable.name())).or_default().push(variable)
        });
        let mut table = Table::open(path, &names)?;
        table.records.keeps_gaps = table.header.len() == 1;
        Ok((Self::new(&table.name, &table.header, &names)?, table))
    }

    fn new(file: &str, cells: &[String], names: &Names<'_>) -> Result<Self, Diagnostic> {
        let mut header = Self { columns: Vec::new(), warnings: Vec::new() };
        for (number, cell) in (1..).zip(cells) {
            let mistake =
                |cause: String| Diagnostic::new(format!("{file}, column {number}: {cause}"));
            let is_exact = names.model.has_variable(bare(cell));
            let variable = match names.find(cell)[..] {
                // Another column spells the variable exactly, so this one is something else.
                [variable] if !is_exact && cells.iter().any(|other| other == variable.name()) => {
                    None
                }
                [variable]
                    if header.observed().any(|(_, other)| other.name() == variable.name()) =>
                {
                    return Err(mistake(format!("a second column names `{}`", variable.name()))
                        .with_help("remove or rename one"));
                }
                [variable] => Some(variable.clone()),
                [first, second, ..] => {
                    return Err(mistake(format!(
                        "`{cell}` may mean `{}` or `{}`",
                        first.name(),
                        second.name()
                    ))
                    .with_help("match the letter case"));
                }
                [] => None,
            };
            header.warnings.extend(match &variable {
                Some(variable) => (!is_exact).then(|| format!("the column `{cell}` is read as the variable `{}`", variable.name())),
                None => near_miss(cell, names.model.variables().iter().map(Variable::name))
                    .map(|near| format!("the column `{cell}` is only copied; did you mean the variable `{near}`?")),
            });
            header
                .columns
                .push((variable.as_ref().map_or(&**cell, Variable::name).to_owned(), variable));
        }
        Ok(header)
    }

    /// The columns that observe a variable, by their places.
    pub(super) fn observed(&self) -> impl Iterator<Item = (usize, &Variable)> {
        self.columns
            .iter()
            .enumerate()
            .filter_map(|(place, (_, variable))| Some((place, variable.as_ref()?)))
    }
}

fn no_header(file: &str, lines: &[Vec<String>], model: &Model) -> Diagnostic {
    let variables = || model.variables().iter().map(Variable::name);
    let mut cells = lines.iter().take(3).flatten().take(200);
    let help = match cells.find_map(|cell| Some((cell, near_miss(cell, variables())?))) {
        Some((cell, near)) => format!("did you mean `{near}` for `{cell}`?"),
        None => format!(
            "start with a header that names some, such as {}",
            variables().take(5).collect::<Vec<_>>().join(",")
        ),
    };
    let cause = if lines.is_empty() { "is empty" } else { "has no column that names a variable" };
    Diagnostic::new(format!("{file} {cause}")).with_help(help)
}
