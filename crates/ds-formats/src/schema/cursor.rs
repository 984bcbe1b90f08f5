//! Walking a [`Value`] while noting every mistake, with the path to it.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::ops::Range;

use super::slips;
use crate::diagnostic::Diagnostic;
use crate::error::Resource;
use crate::limits::{MAX_DIAGNOSTICS, MAX_WARNINGS_OF_A_KIND};
use crate::names::{choices, quoted};
use crate::value::Value;
use crate::warning::WarningKind;

/// What of the value at a path is at fault.
pub(super) enum Part {
    Value,
    Key,
    /// Some bytes of this string.
    Within(String, Range<usize>),
}

pub(super) struct Problem {
    pub(super) diagnostic: Diagnostic,
    /// Each step is a place in a list or a table.
    pub(super) path: Vec<usize>,
    pub(super) part: Part,
    /// Set if this is a refusal and not a mistake.
    pub(super) resource: Option<Resource>,
}

/// What a walk has found.
#[derive(Default)]
pub(super) struct Notes {
    pub(super) problems: RefCell<Vec<Problem>>,
    /// The first few of each kind.
    pub(super) warnings: RefCell<Vec<(WarningKind, Problem)>>,
    /// Whether a decimal number was zero. Only the text can tell if it was written so.
    pub(super) saw_zero: Cell<bool>,
    pub(super) is_cancelled: Cell<bool>,
}

/// A value and the way to it. A method that gives `None` has noted why.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub(super) value: &'a Value<'a>,
    parent: Option<(&'a Cursor<'a>, usize)>,
    notes: &'a Notes,
}

impl<'a> Cursor<'a> {
    pub(super) fn root(value: &'a Value<'a>, notes: &'a Notes) -> Self {
        Self { value, parent: None, notes }
    }

    pub(super) fn child(&'a self, place: usize, value: &'a Value<'a>) -> Self {
        Self { value, parent: Some((self, place)), notes: self.notes }
    }

    /// The same place, with its value parsed.
    pub(super) fn holding(&self, value: &'a Value<'a>) -> Self {
        Self { value, ..*self }
    }

    /// Whether reading on is of no use.
    pub(super) fn is_swamped(&self) -> bool {
        self.notes.is_cancelled.get() || self.notes.problems.borrow().len() >= MAX_DIAGNOSTICS
    }

    pub(super) fn note<T>(
        &self,
        part: Part,
        diagnostic: Diagnostic,
        resource: Option<Resource>,
    ) -> Option<T> {
        if !self.is_swamped() {
            let path = self.path();
            self.notes.problems.borrow_mut().push(Problem { diagnostic, path, part, resource });
        }
        None
    }

    pub(super) fn warn(&self, kind: WarningKind, part: Part, diagnostic: Diagnostic) {
        let mut warnings = self.notes.warnings.borrow_mut();
        if warnings.iter().filter(|(other, _)| *other == kind).count() < MAX_WARNINGS_OF_A_KIND {
            warnings.push((kind, Problem { diagnostic, path: self.path(), part, resource: None }));
        }
    }

    fn path(&self) -> Vec<usize> {
        let steps = std::iter::successors(self.parent, |(parent, _)| parent.parent);
        let mut path: Vec<usize> = steps.map(|(_, place)| place).collect();
        path.reverse();
        path
    }

    pub(super) fn note_zero(&self) {
        self.notes.saw_zero.set(true);
    }

    pub(super) fn cancel<T>(&self) -> Option<T> {
        self.notes.is_cancelled.set(true);
        None
    }

    pub(super) fn refuse<T>(&self, resource: Resource, message: String) -> Option<T> {
        self.note(Part::Value, Diagnostic::new(message), Some(resource))
    }

    pub(super) fn fail<T>(&self, message: impl Into<String>, help: impl Into<String>) -> Option<T> {
        self.note(Part::Value, Diagnostic::new(message).with_help(help), None)
    }

    pub(super) fn check<T>(&self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_or_else(|diagnostic| self.note(Part::Value, diagnostic, None), Some)
    }

    pub(super) fn expected<T>(&self, what: &str, help: &str) -> Option<T> {
        self.fail(format!("expected {what}, found {}", self.value.description()), help)
    }

    pub(super) fn text(&self, what: &str) -> Option<&'a str> {
        match self.value {
            Value::Text(text) => Some(text),
            _ => self.expected(what, "write it in \"quotes\""),
        }
    }

    pub(super) fn integer(&self) -> Option<i64> {
        match self.value {
            Value::Integer(value) => Some(*value),
            _ => self.expected("an integer", ""),
        }
    }

    /// A state as it is spelled in output.
    pub(super) fn state(&self) -> Option<Cow<'a, str>> {
        match self.value {
            Value::Text(text) => Some(Cow::Borrowed(text)),
            Value::Bool(value) => Some(if *value { "true" } else { "false" }.into()),
            Value::Integer(value) => Some(value.to_string().into()),
            _ => self.expected("a state", "a state is a string, an integer or a boolean"),
        }
    }

    pub(super) fn items(
        &'a self,
        what: &str,
        example: &str,
    ) -> Option<impl ExactSizeIterator<Item = Self> + use<'a>> {
        match self.value {
            Value::List(items) => {
                Some(items.iter().enumerate().map(|(place, item)| self.child(place, item)))
            }
            _ => self.expected(what, example),
        }
    }

    pub(super) fn entries(
        &'a self,
        what: &str,
        example: &str,
    ) -> Option<impl Iterator<Item = (&'a str, Self)> + use<'a>> {
        match self.value {
            Value::Table(entries) => Some(
                entries
                    .iter()
                    .enumerate()
                    .map(|(place, (key, value))| (&**key, self.child(place, value))),
            ),
            _ => self.expected(what, example),
        }
    }

    /// The values of a table's `keys`. Any other key is noted, and the flag is then false.
    pub(super) fn fields<const N: usize>(
        &'a self,
        what: &str,
        keys: [&str; N],
    ) -> Option<([Option<Self>; N], bool)> {
        let (mut fields, mut clean) = ([None; N], true);
        for (key, value) in self.entries(what, "")? {
            let mistake = match keys.iter().position(|&known| known == key) {
                Some(place) if fields[place].replace(value).is_none() => continue,
                Some(_) => Diagnostic::new(format!("the key {} appears twice", quoted(key)))
                    .with_help("remove one"),
                None => {
                    let help = slips::misplaced_key(key, &keys)
                        .map_or_else(|| choices(key, "keys", keys.iter()), str::to_owned);
                    Diagnostic::new(format!("unknown key {} in {what}", quoted(key)))
                        .with_help(help)
                }
            };
            value.note::<()>(Part::Key, mistake, None);
            clean = false;
        }
        Some((fields, clean))
    }
}

/// Like collecting into an `Option`, but it goes on after a failure so that every mistake is noted.
pub(super) fn all<'a, T>(
    items: impl Iterator<Item = Cursor<'a>>,
    mut read: impl FnMut(Cursor<'a>) -> Option<T>,
) -> Option<Vec<T>> {
    let (mut values, mut complete) = (Vec::with_capacity(items.size_hint().0), true);
    for item in items {
        match read(item) {
            Some(value) => values.push(value),
            None if item.is_swamped() => return None,
            None => complete = false,
        }
    }
    complete.then_some(values)
}

/// Reads a field if it is there. The outer `None` is a noted mistake.
pub(super) fn optional<'a, T>(
    field: Option<Cursor<'a>>,
    read: impl FnOnce(Cursor<'a>) -> Option<T>,
) -> Option<Option<T>> {
    field.map_or(Some(None), |field| read(field).map(Some))
}
