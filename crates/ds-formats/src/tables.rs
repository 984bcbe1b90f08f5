//! What the readers of tables share: numbers, size checks, and tables in a file's own order.

use std::ops::Range;

use ds_core::{MAX_FRAME, VarId};

use crate::decimal::decimal;
use crate::description::{Family, Table};
use crate::diagnostic::{Diagnostic, Located};
use crate::error::{Error, Refusal, Resource};
use crate::limits::bytes;
use crate::names::quoted;
use crate::variables::Variables;

/// How far a row may be from summing to one, as printed decimals leave it.
pub(crate) const ROW_TOLERANCE: f64 = 0.01 + 1e-12;

/// A mistake, or with a resource a refusal.
pub(crate) struct Fault(Located, Option<Resource>);

impl From<Located> for Fault {
    fn from(located: Located) -> Self {
        Self(located, None)
    }
}

impl Fault {
    pub(crate) fn new(
        span: Range<usize>,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Self {
        Diagnostic::new(message).with_help(help).over(span).into()
    }

    pub(crate) fn refusal(resource: Resource, located: Located) -> Self {
        Self(located, Some(resource))
    }

    pub(crate) fn within(self, file: &str, text: &str) -> Error {
        let diagnostic = self.0.within(file, text);
        match self.1 {
            Some(resource) => Refusal::at(resource, diagnostic).into(),
            None => diagnostic.into(),
        }
    }
}

pub(crate) fn entry(text: &str, span: Range<usize>) -> Result<f64, Fault> {
    let valid = decimal(text).filter(|value| value.is_finite() && *value >= 0.0);
    let help = "an entry is 0 or a number from 1e-323 to 1e308, with a point for decimals";
    valid.map(f64::abs).ok_or_else(|| {
        Fault::new(span, format!("expected a table entry, found {}", quoted(text)), help)
    })
}

/// The entries of a table on `scope`, which are taken from `memory` before anything is allocated.
pub(crate) fn reserve(
    variables: &Variables,
    scope: &[VarId],
    memory: &mut usize,
    span: Range<usize>,
) -> Result<usize, Fault> {
    let entries: f64 = scope.iter().map(|&id| f64::from(variables[id].size())).product();
    let (resource, limit) = if entries > MAX_FRAME as f64 {
        (Resource::Size, format!("the limit of {MAX_FRAME} entries"))
    } else if 17.0 * entries > *memory as f64 {
        // It is copied once, into the frame's order.
        (Resource::Memory, "the memory limit".to_owned())
    } else {
        *memory -= 8 * entries as usize;
        return Ok(entries as usize);
    };
    let message = format!(
        "this table has {entries:e} entries and needs {}, which is past {limit}",
        bytes(8.0 * entries)
    );
    Err(Fault::refusal(resource, Diagnostic::new(message).over(span)))
}

/// The table whose `values` run through `scope` with its last variable fastest.
pub(crate) fn table(name: &str, variables: &Variables, scope: &[VarId], values: &[f64]) -> Table {
    let stride = |id| variables.stride(scope, id);
    let frame = variables.frame(scope.iter().copied());
    let values = frame.offsets(stride).map(|offset| values[offset]).collect();
    Table { name: name.into(), frame, values, family: None }
}

/// The table of a Bayesian network, named after its child. Its `values` are rows that sum to one,
/// and run through the parents with the last one fastest.
pub(crate) fn conditional(variables: &Variables, family: Family, values: &[f64]) -> Table {
    let scope = [&family.parents[..], &[family.child]].concat();
    let table = table(variables[family.child].name(), variables, &scope, values);
    Table { family: Some(family), ..table }
}
