//! Named variables and their states.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use ds_core::{Frame, VarId};
use hashbrown::HashMap;

use crate::diagnostic::Diagnostic;
use crate::limits::MAX_STATES;
use crate::names::{choices, normalized, quoted};

/// A variable of a model. It displays as its name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    name: Arc<str>,
    pub(crate) states: Arc<States>,
}

#[derive(Debug)]
pub(crate) enum States {
    Range {
        from: i64,
        count: u32,
    },
    Listed {
        names: Vec<Box<str>>,
        /// Empty for a short list, which is faster to scan. Names tend to differ at their ends.
        index: HashMap<Box<str>, u32>,
        /// The states' values, if all of them are integers.
        integers: Option<Arc<[i64]>>,
    },
}

/// A range is the same as the list of its integers.
impl PartialEq for States {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Range { from: a, count: m }, Self::Range { from: b, count: n }) => {
                (a, m) == (b, n)
            }
            (Self::Listed { names: a, .. }, Self::Listed { names: b, .. }) => a == b,
            (&Self::Range { from, count }, Self::Listed { integers, .. })
            | (Self::Listed { integers, .. }, &Self::Range { from, count }) => {
                let range = (0..count).map(|state| from + i64::from(state));
                integers.as_ref().is_some_and(|integers| integers.iter().copied().eq(range))
            }
        }
    }
}

impl Eq for States {}

/// The integer that `text` is the one spelling of.
fn canonical_integer(text: &str) -> Option<i64> {
    text.parse().ok().filter(|value: &i64| value.to_string() == text)
}

fn check_count(count: i128) -> Result<u32, Diagnostic> {
    if count < 1 {
        return Err(Diagnostic::new("a variable needs at least one state"));
    }
    u32::try_from(count).ok().filter(|&count| count <= MAX_STATES).ok_or_else(|| {
        Diagnostic::new(format!(
            "{count} states are past the limit of {MAX_STATES} for one variable"
        ))
        .with_help("use fewer, coarser states")
    })
}

impl States {
    /// `true` and `false`, in that order.
    pub(crate) fn boolean() -> Self {
        Self::Listed {
            names: vec!["true".into(), "false".into()],
            index: HashMap::new(),
            integers: None,
        }
    }

    pub(crate) fn range(from: i64, to: i64) -> Result<Self, Diagnostic> {
        if from > to {
            let message = format!("the range from {from} to {to} is empty");
            return Err(Diagnostic::new(message).with_help("`from` must not be above `to`"));
        }
        Ok(Self::Range { from, count: check_count(i128::from(to) - i128::from(from) + 1)? })
    }

    /// On failure, also gives the place of the name at fault, if it is one name.
    pub(crate) fn listed(names: &[Cow<'_, str>]) -> Result<Self, (Diagnostic, Option<usize>)> {
        check_count(names.len() as i128).map_err(|diagnostic| (diagnostic, None))?;
        let names: Vec<Box<str>> = names.iter().map(|name| normalized(name).into()).collect();
        let mut index = HashMap::new();
        for (place, name) in names.iter().enumerate() {
            if name.is_empty() {
                return Err((Diagnostic::new("a state needs a name"), Some(place)));
            }
            if index.insert(name.clone(), place as u32).is_some() {
                let repeated =
                    Diagnostic::new(format!("the state {} is listed twice", quoted(name)));
                return Err((repeated.with_help("remove or rename one"), Some(place)));
            }
        }
        let integers = names.iter().map(|name| canonical_integer(name)).collect();
        Ok(Self::Listed {
            index: if names.len() > 8 { index } else { HashMap::new() },
            names,
            integers,
        })
    }
}

impl Variable {
    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The states' names, in the order they were declared.
    pub fn states(&self) -> impl ExactSizeIterator<Item = Cow<'_, str>> + Clone {
        (0..self.size()).map(|state| self.state_name(state))
    }

    /// The place of a state among [`states`](Self::states).
    pub fn position(&self, state: &str) -> Option<usize> {
        self.find(state).map(|state| state as usize)
    }

    pub(crate) fn shared_name(&self) -> Arc<str> {
        self.name.clone()
    }

    pub(crate) fn size(&self) -> u32 {
        match &*self.states {
            States::Range { count, .. } => *count,
            States::Listed { names, .. } => names.len() as u32,
        }
    }

    pub(crate) fn state_name(&self, state: u32) -> Cow<'_, str> {
        match &*self.states {
            States::Range { from, .. } => (from + i64::from(state)).to_string().into(),
            States::Listed { names, .. } => (*names[state as usize]).into(),
        }
    }

    pub(crate) fn find(&self, state: &str) -> Option<u32> {
        let States::Listed { names, index, .. } = &*self.states else {
            return self.find_integer(canonical_integer(state)?);
        };
        let exact = |state: &str| {
            if !index.is_empty() {
                return index.get(state).copied();
            }
            let place = names.iter().position(|name| name.bytes().rev().eq(state.bytes().rev()));
            place.map(|place| place as u32)
        };
        exact(state).or_else(|| exact(&normalized(state)))
    }

    pub(crate) fn find_integer(&self, value: i64) -> Option<u32> {
        match *self.states {
            States::Range { from, count } => {
                u32::try_from(value.checked_sub(from)?).ok().filter(|&state| state < count)
            }
            States::Listed { .. } => self.find(&value.to_string()),
        }
    }

    pub(crate) fn state(&self, state: &str) -> Result<u32, Diagnostic> {
        self.find(state).ok_or_else(|| {
            let help = match *self.states {
                States::Range { from, count } => {
                    format!(
                        "the states are the integers from {from} to {}",
                        from + i64::from(count - 1)
                    )
                }
                States::Listed { .. } => choices(state, "states", self.states()),
            };
            Diagnostic::new(format!("{} has no state {}", quoted(&self.name), quoted(state)))
                .with_help(help)
        })
    }

    /// The state `true`, if the only other is `false`.
    pub(crate) fn true_state(&self) -> Option<u32> {
        self.find("true").filter(|_| self.size() == 2 && self.find("false").is_some())
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

/// A model's variables, in order. A variable's place is its [`VarId`].
#[derive(Clone, Debug, Default)]
pub struct Variables {
    list: Vec<Variable>,
    index: HashMap<Arc<str>, VarId>,
}

impl Variables {
    pub(crate) fn add(&mut self, name: &str, states: Arc<States>) -> Result<VarId, Diagnostic> {
        let (name, id) = (Arc::<str>::from(normalized(name)), VarId(self.list.len() as u32));
        if name.is_empty() {
            return Err(Diagnostic::new("a variable needs a name"));
        }
        if self.index.try_insert(name.clone(), id).is_err() {
            let repeated =
                Diagnostic::new(format!("the variable {} is declared twice", quoted(&name)));
            return Err(repeated.with_help("remove or rename one"));
        }
        self.list.push(Variable { name, states });
        Ok(id)
    }

    /// All of them.
    pub fn all(&self) -> &[Variable] {
        &self.list
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.list.len()
    }

    /// Their numbers, ascending.
    pub fn ids(&self) -> impl Iterator<Item = VarId> + use<> {
        (0..self.count() as u32).map(VarId)
    }

    /// The variable of this name, if there is one.
    pub fn find(&self, name: &str) -> Option<VarId> {
        self.index.get(&*normalized(name)).copied()
    }

    /// The variable of this name.
    ///
    /// # Errors
    /// If there is none; the error suggests a near miss.
    pub fn id(&self, name: &str) -> Result<VarId, Diagnostic> {
        self.find(name).ok_or_else(|| {
            let help = choices(name, "variables", self.list.iter().map(Variable::name));
            Diagnostic::new(format!("there is no variable {}", quoted(name))).with_help(help)
        })
    }

    /// The place of a variable's state.
    ///
    /// # Errors
    /// If it has none of this name; the error suggests a near miss.
    pub fn state(&self, id: VarId, name: &str) -> Result<u32, Diagnostic> {
        self[id].state(name)
    }

    /// The name of a variable's state.
    pub fn state_name(&self, id: VarId, state: u32) -> Cow<'_, str> {
        self[id].state_name(state)
    }

    /// A variable's number of states.
    pub fn size(&self, id: VarId) -> u32 {
        self[id].size()
    }

    /// A variable's stride where configurations run through `order` with its last variable fastest.
    pub fn stride(&self, order: &[VarId], id: VarId) -> usize {
        let faster = order.iter().rev().take_while(|&&other| other != id);
        faster.map(|&other| self[other].size() as usize).product()
    }

    /// The joint frame of some of them.
    pub fn frame(&self, variables: impl IntoIterator<Item = VarId>) -> Frame {
        let sized = variables.into_iter().map(|id| (id, self[id].size()));
        Frame::new(sized).expect("each variable has one number of states")
    }
}

impl std::ops::Index<VarId> for Variables {
    type Output = Variable;

    fn index(&self, id: VarId) -> &Variable {
        &self.list[id.index()]
    }
}
