//! Sets and mass functions as text for people.

use std::fmt::{self, Display, Formatter};
use std::ops::RangeInclusive;

use crate::members::Form;
use crate::{ConfigSet, MassFunction, Members};

/// The configurations' numbers, with four or more in a row as a range: `{0, 1, 5..=9}`.
impl Display for Members<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        f.write_str("{")?;
        for run in runs(*self) {
            if run.end() - run.start() >= 3 {
                write!(f, "{separator}{}..={}", run.start(), run.end())?;
                separator = ", ";
            } else {
                for member in run {
                    write!(f, "{separator}{member}")?;
                    separator = ", ";
                }
            }
        }
        f.write_str("}")
    }
}

fn runs(set: Members<'_>) -> Box<dyn Iterator<Item = RangeInclusive<u32>> + '_> {
    if let Form::Sparse(bitmap) = set.0 {
        let mut members = bitmap.iter();
        return Box::new(std::iter::from_fn(move || members.next_range()));
    }
    let mut members = set.iter().peekable();
    Box::new(std::iter::from_fn(move || {
        let first = members.next()?;
        let mut last = first;
        while members.next_if_eq(&(last + 1)).is_some() {
            last += 1;
        }
        Some(first..=last)
    }))
}

/// As its [`Members`].
impl Display for ConfigSet {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.members().fmt(f)
    }
}

/// Each focal set with its mass: `{0}: 0.25, {0, 1}: 0.75`. A precision applies to the masses.
impl Display for MassFunction {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (index, (set, mass)) in self.focal_wide().enumerate() {
            write!(f, "{}{set}: ", if index == 0 { "" } else { ", " })?;
            mass.fmt(f)?;
        }
        Ok(())
    }
}
