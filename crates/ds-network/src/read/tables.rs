//! What the BIF and UAI readers share: numbers, size checks, and tables in a file's own order.

use std::ops::Range;

use ds_core::VarId;
use potentials::{MAX_ENTRIES, Potential};

use super::number::decimal;
use crate::diagnostic::Located;
use crate::limits::bytes;
use crate::names::quoted;
use crate::source::{Kind, Source};
use crate::variables::Variables;
use crate::{Diagnostic, Error, Resource};

/// A mistake, or with a resource a refusal.
pub(super) struct Fault(Located, Option<Resource>);

impl From<Located> for Fault {
    fn from(located: Located) -> Self {
        Self(located, None)
    }
}

impl Fault {
    pub(super) fn new(
        span: Range<usize>,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Self {
        Diagnostic::new(message).with_help(help).over(span).into()
    }

    pub(super) fn within(self, file: &str, text: &str) -> Error {
        let diagnostic = self.0.within(file, text);
        match self.1 {
            Some(resource) => Error::limit_at(resource, diagnostic),
            None => diagnostic.into(),
        }
    }
}

pub(super) fn entry(text: &str, span: Range<usize>) -> Result<f64, Fault> {
    let valid = decimal(text).filter(|value| value.is_finite() && *value >= 0.0);
    let help = "an entry is 0 or a number from 1e-323 to 1e308, with a point for decimals";
    valid.map(f64::abs).ok_or_else(|| {
        Fault::new(span, format!("expected a table entry, found {}", quoted(text)), help)
    })
}

/// The entries of a table on `scope`, which are taken from `memory` before anything is allocated.
pub(super) fn reserve(
    variables: &Variables,
    scope: &[VarId],
    memory: &mut usize,
    span: Range<usize>,
) -> Result<usize, Fault> {
    let entries: f64 = scope.iter().map(|&id| f64::from(variables[id].size())).product();
    let resource = match entries {
        _ if entries > MAX_ENTRIES as f64 => Resource::Size,
        // It is copied once, into the frame's order.
        _ if 17.0 * entries > *memory as f64 => Resource::Memory,
        _ => {
            *memory -= 8 * entries as usize;
            return Ok(entries as usize);
        }
    };
    let message = format!(
        "this table has {entries:e} entries and needs {}, which is past the limit",
        bytes(8.0 * entries)
    );
    Err(Fault(Diagnostic::new(message).over(span), Some(resource)))
}

/// The table whose `values` run through `scope` with its last variable fastest.
pub(super) fn source(name: &str, variables: &Variables, scope: &[VarId], values: &[f64]) -> Source {
    let stride = |id| variables.stride(scope, id);
    let frame = variables.frame(scope.iter().copied());
    let ordered = frame.offsets(stride).map(|offset| values[offset]).collect();
    let table = Potential::new(frame, ordered).expect("the entries were counted and checked");
    Source::new(Kind::Table { name: name.into() }, scope.iter().copied().collect(), [table])
}
