//! The one place where an error becomes an exception.

use ds_core::Exceeded;
use ds_network::{Error, Resource};
use pyo3::{PyErr, import_exception};

import_exception!(ds_network._errors, InputError);
import_exception!(ds_network._errors, ConflictError);
import_exception!(ds_network._errors, LimitError);

pub(crate) fn input(message: impl ToString) -> PyErr {
    InputError::new_err(message.to_string())
}

pub(crate) fn of_network(error: Error) -> PyErr {
    let message = explained(&error);
    match error {
        Error::Conflict(conflict) => {
            ConflictError::new_err((message, conflict.beliefs, conflict.variables))
        }
        Error::Limit(refusal) => LimitError::new_err((message, refusal.resource.to_string())),
        _ => input(message),
    }
}

/// The error, with what this package offers against a limit.
pub(crate) fn explained(error: &Error) -> String {
    let Error::Limit(refusal) = error else { return error.to_string() };
    let setting = match refusal.resource {
        Resource::Memory => "max_memory",
        Resource::Focal => "max_focal",
        Resource::Work => "max_work",
        _ => return error.to_string(),
    };
    let sampling = if refusal.estimate_may_help { "set estimate=True to sample, or " } else { "" };
    let bounds = ", or set approximate=1000 for guaranteed bounds";
    let bounds = if refusal.approximation_may_help { bounds } else { "" };
    format!("{error}; {sampling}raise {setting}{bounds}")
}

pub(crate) fn of_core(error: ds_core::Error) -> PyErr {
    of_core_at("", &error)
}

/// The same, with the `place` in front.
pub(crate) fn of_core_at(place: &str, error: &ds_core::Error) -> PyErr {
    use ds_core::Error::{FrameTooLarge, Limit, PowerSetTooLarge, TooManySets, TotalConflict};
    let message = format!("{place}{}", explained_core(error));
    match error {
        TotalConflict => ConflictError::new_err(message),
        Limit(Exceeded::Memory(_)) => LimitError::new_err((message, "memory")),
        Limit(_) => LimitError::new_err((message, "work")),
        FrameTooLarge | PowerSetTooLarge(_) | TooManySets => LimitError::new_err((message, "size")),
        _ => input(message),
    }
}

/// The error, with what this package offers against it.
pub(crate) fn explained_core(error: &ds_core::Error) -> String {
    match error {
        ds_core::Error::MassSum(_) => format!("{error}; for counts or scores, pass normalize=True"),
        ds_core::Error::Limit(Exceeded::Work(_)) => {
            "this would pass the limit on work; use fewer sources or sets, or a rule other than pcr6, whose work multiplies with each source".into()
        }
        ds_core::Error::UnknownRule(_) => {
            let names: Vec<String> = ds_core::Rule::ALL.iter().map(ToString::to_string).collect();
            format!("{error}; write one of {}", names.join(", "))
        }
        _ => error.to_string(),
    }
}
