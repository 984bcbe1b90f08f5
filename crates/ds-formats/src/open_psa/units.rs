//! The units of parameters.

use std::fmt;

use super::element::{Element, Read};
use crate::names::{choices, quoted};

const HOURS_IN_A_YEAR: f64 = 8760.0;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Quantity {
    Plain,
    Time,
    Rate,
}

#[derive(Clone, Copy)]
pub(super) struct Unit {
    name: &'static str,
    quantity: Quantity,
    /// The span of time that it counts in, or that it is a rate over.
    hours: f64,
}

impl Unit {
    pub(super) const HOURS: Self = Self::new("hours", Quantity::Time, 1.0);

    const ALL: [Self; 9] = [
        Self::HOURS,
        Self::new("years", Quantity::Time, HOURS_IN_A_YEAR),
        Self::new("hours-1", Quantity::Rate, 1.0),
        Self::new("years-1", Quantity::Rate, HOURS_IN_A_YEAR),
        Self::new("fit", Quantity::Rate, 1e9),
        Self::new("bool", Quantity::Plain, 1.0),
        Self::new("int", Quantity::Plain, 1.0),
        Self::new("float", Quantity::Plain, 1.0),
        Self::new("demands", Quantity::Plain, 1.0),
    ];

    const fn new(name: &'static str, quantity: Quantity, hours: f64) -> Self {
        Self { name, quantity, hours }
    }

    /// The unit that an element names, if any.
    pub(super) fn of(at: Element<'_>) -> Read<'_, Option<Self>> {
        let Some(name) = at.attribute("unit") else { return Ok(None) };
        Self::ALL.into_iter().find(|unit| unit.name == name).map(Some).ok_or_else(|| {
            let help = choices(name, "units", Self::ALL.iter().map(|unit| unit.name));
            at.fault(format!("there is no unit {}", quoted(name)), help)
        })
    }

    /// What a value must be multiplied by to be in `other`, unless that measures something else.
    pub(super) fn factor_to(self, other: Self) -> Option<f64> {
        match self.quantity {
            _ if self.quantity != other.quantity => None,
            Quantity::Rate => Some(other.hours / self.hours),
            Quantity::Time | Quantity::Plain => Some(self.hours / other.hours),
        }
    }

    /// Whether both involve time, and count it differently.
    pub(super) fn clashes_with(self, other: Self) -> bool {
        self.quantity != Quantity::Plain
            && other.quantity != Quantity::Plain
            && self.hours != other.hours
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}
