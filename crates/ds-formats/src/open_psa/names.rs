//! Public and private names, and what a reference means where it stands.

use std::rc::Rc;

use hashbrown::HashMap;

use super::element::{Element, Read};
use crate::limits::MAX_PATH_BYTES;
use crate::names::{near_miss, quoted};

/// Suggestions look at no more names, so that hundreds of mistakes in a huge model stay quick.
const CANDIDATES: usize = 20_000;

/// A fault tree or a component, or by default the model itself.
#[derive(Clone, Default)]
pub(super) struct Container {
    /// The names from the fault tree's down, each followed by a dot.
    prefix: Rc<str>,
    pub(super) is_private: bool,
}

impl Container {
    /// The same container, with the role that the definition `at` has in it.
    pub(super) fn with_role_of<'a>(&self, at: Element<'a>) -> Read<'a, Self> {
        let is_private = match at.attribute("role") {
            None => self.is_private,
            Some("public") => false,
            Some("private") => true,
            Some(other) => {
                let cause = format!("there is no role {}", quoted(other));
                return Err(at.fault(cause, "write public or private"));
            }
        };
        Ok(Self { prefix: self.prefix.clone(), is_private })
    }

    /// The container that `at` defines within this one.
    pub(super) fn enter<'a>(&self, at: Element<'a>) -> Read<'a, Self> {
        let prefix: Rc<str> = format!("{}{}.", self.prefix, at.name()?).into();
        if prefix.len() > MAX_PATH_BYTES {
            let cause =
                format!("the path to here is longer than the limit of {MAX_PATH_BYTES} bytes");
            return Err(at.fault(cause, "shorten the names, and put the words in a <label>"));
        }
        Ok(Self { prefix, ..self.with_role_of(at)? })
    }

    pub(super) fn path(&self, name: &str) -> String {
        [&self.prefix, name].concat()
    }

    /// What the whole model knows a name by that is defined here.
    pub(super) fn full_name(&self, name: &str) -> String {
        if self.is_private { self.path(name) } else { name.to_owned() }
    }
}

/// The numbers of events, or of parameters.
#[derive(Default)]
pub(super) struct Names {
    by_full_name: HashMap<String, usize>,
    by_path: HashMap<String, usize>,
    /// The path of the first private one of each name.
    private: HashMap<String, String>,
}

impl Names {
    /// The number of an earlier definition that `name` would clash with in `container`.
    pub(super) fn clash(&self, container: &Container, name: &str) -> Option<usize> {
        let path = container.path(name);
        let full_name = if container.is_private { &path } else { name };
        self.by_full_name.get(full_name).or_else(|| self.by_path.get(&path)).copied()
    }

    pub(super) fn add(&mut self, container: &Container, name: &str, number: usize) {
        self.by_full_name.insert(container.full_name(name), number);
        self.by_path.insert(container.path(name), number);
        if container.is_private {
            self.private.entry_ref(name).or_insert_with(|| container.path(name));
        }
    }

    /// Looks in the container itself, then in the whole model, then in the containers around it.
    pub(super) fn find(&self, container: &Container, name: &str) -> Option<usize> {
        let prefix = &*container.prefix;
        let within = |prefix: &str| self.by_path.get(&[prefix, name].concat());
        // Only a private name or a path can mean something else here than elsewhere.
        let may_be_local = self.private.contains_key(name) || name.contains('.');
        let local = if may_be_local { within(prefix) } else { None };
        let around = || prefix.rmatch_indices('.').find_map(|(dot, _)| within(&prefix[..=dot]));
        local
            .or_else(|| self.by_full_name.get(name))
            .or_else(|| within(""))
            .or_else(around)
            .copied()
    }

    /// The path of a private definition of this name.
    pub(super) fn private_path(&self, name: &str) -> Option<&str> {
        self.private.get(name).map(String::as_str)
    }

    /// The fix for a reference to `name` that means nothing, where the full names are `known`.
    pub(super) fn help<'n>(&self, name: &str, known: impl Iterator<Item = &'n str>) -> String {
        if let Some(path) = self.private_path(name) {
            return format!("a private name needs its path from outside, as in {}", quoted(path));
        }
        match near_miss(name, known.filter(|&other| other != name).take(CANDIDATES)) {
            Some(near) => {
                format!("did you mean {}? If not, define it or include its file", quoted(near))
            }
            None => "define it, or include the file that does".into(),
        }
    }
}
