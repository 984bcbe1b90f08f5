//! Telling a user why work stopped.

use ds_core::{MAX_FRAME, Scope};
use ds_formats::limits::bytes;
use ds_formats::names::list;
use ds_formats::{Conflict, Diagnostic, Error, Refusal, Resource, Variables};
use ds_solve::{Limit, Meter, Options, Refused, Schedule, Slot, Stop, culprits, is_bayesian};

use crate::model::Model;

/// A failure, before the work of explaining a conflict is spent on it.
pub(crate) enum Failure {
    Stopped(Stop),
    Other(Error),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Other(diagnostic.into())
    }
}

impl Failure {
    /// The error by names. Finding those of a conflict takes from `meter`.
    pub(crate) fn describe(self, model: &Model, options: &Options, meter: &mut Meter) -> Error {
        match self {
            Self::Other(error) => error,
            Self::Stopped(Stop::Conflict) => match conflict(model, meter) {
                Ok(conflict) => Error::Conflict(conflict),
                Err(_) => Error::Cancelled,
            },
            Self::Stopped(Stop::Refused(refused)) => refusal(&refused, model, options).into(),
            Self::Stopped(_) => Error::Cancelled,
        }
    }
}

/// The same error, from an operation that has no approximate form to suggest.
pub(crate) fn without_approximation(mut error: Error) -> Error {
    if let Error::Limit(refusal) = &mut error {
        refusal.approximation_may_help = false;
    }
    without_estimate(error)
}

/// The same error, from an operation that cannot be estimated.
pub(crate) fn without_estimate(mut error: Error) -> Error {
    if let Error::Limit(refusal) = &mut error {
        refusal.estimate_may_help = false;
    }
    error
}

fn refusal(refused: &Refused, model: &Model, options: &Options) -> Refusal {
    let limits = options.limits;
    let node = if refused.on_diagram {
        "the decision diagram of the gates".to_owned()
    } else {
        node(&refused.node, &model.variables)
    };
    let memory = bytes(limits.memory as f64);
    let (resource, message) = match refused.limit {
        Limit::Tables(needed) if needed > limits.memory as f64 => (
            Resource::Memory,
            format!(
                "the tables would need {}, and the memory limit is {memory}; the largest is at {node}",
                bytes(needed)
            ),
        ),
        Limit::Tables(_) => (
            Resource::Memory,
            format!(
                "the model and its tables pass the memory limit of {memory}; the largest is at {node}"
            ),
        ),
        Limit::Memory => {
            (Resource::Memory, format!("the memory limit of {memory} was reached at {node}"))
        }
        Limit::Focal => (
            Resource::Focal,
            format!("the limit of {} focal sets was passed at {node}", limits.focal),
        ),
        Limit::Work(_) => (
            Resource::Work,
            format!(
                "the limit of {:e} steps of work would be passed at {node}",
                limits.work as f64
            ),
        ),
        _ => (
            Resource::Size,
            format!(
                "the network is too densely connected: {node} is past the limit of {MAX_FRAME} configurations"
            ),
        ),
    };
    let on_tables = refused.on_tables || model.ledger.evidence().tables() > 0;
    let mut refusal = Refusal::new(resource, message);
    refusal.approximation_may_help =
        resource != Resource::Size && !on_tables && options.schedule == Schedule::Xu;
    refusal.approximation_may_help &= options.estimate.is_none();
    refusal.estimate_may_help = resource != Resource::Size
        && options.estimate.is_none()
        && !is_bayesian(model.ledger.evidence());
    refusal
}

fn node(scope: &Scope, variables: &Variables) -> String {
    let own = scope.filter(|v| v.index() < variables.count());
    let hidden = match scope.len() - own.len() {
        0 => String::new(),
        1 => " with 1 hidden variable".to_owned(),
        count => format!(" with {count} hidden variables"),
    };
    format!("the node {{{}}}{hidden}", list(own.iter().map(|&id| variables[id].name()), 24))
}

fn conflict(Model { variables, ledger, .. }: &Model, meter: &mut Meter) -> Result<Conflict, Stop> {
    let canonical = ledger.canonical();
    let found = culprits(&canonical.evidence, meter)?;
    let mut slots: Vec<Slot> = found.into_iter().map(|slot| canonical.slots[slot]).collect();
    // Observations first: they are what a user can most easily take back.
    slots.sort_by_key(|&slot| ledger.label(slot).is_some_and(|label| label.name.is_some()));

    let labels = slots.iter().filter_map(|&slot| ledger.label(slot));
    let about: Scope = labels.flat_map(|label| label.scope.iter().copied()).collect();
    Ok(Conflict::new(
        slots.iter().map(|&slot| ledger.name(slot, variables).into_owned()).collect(),
        about.iter().map(|&id| variables[id].name().to_owned()).collect(),
    ))
}
