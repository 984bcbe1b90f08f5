//! Which answers the prompt follows.

use ds_network::{Model, Query, Variable, normalized};

use crate::setup;

/// In a model up to this size every variable can be watched.
const WATCH_ALL: usize = 500;

/// Whether all the variables, or a fault tree's top gates, are watched.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Everything {
    /// Nobody has asked for that, so it is worth only a short wait.
    #[default]
    IfQuick,
    Yes,
    No,
}

#[derive(Default)]
pub(super) struct Watchlist {
    everything: Everything,
    /// The variables that `everything` passes over.
    except: Vec<String>,
    marginals: Vec<String>,
    formulas: Vec<String>,
}

impl Watchlist {
    pub(super) fn is_empty(&self) -> bool {
        self.everything == Everything::No && self.marginals.is_empty() && self.formulas.is_empty()
    }

    pub(super) fn has_unasked(&self) -> bool {
        self.everything == Everything::IfQuick
    }

    pub(super) fn drop_unasked(&mut self) {
        self.everything = Everything::No;
    }

    /// With no marginals and no formulas, every variable.
    pub(super) fn add(&mut self, marginals: Vec<String>, formulas: Vec<String>) {
        if !marginals.is_empty() {
            self.everything = Everything::No;
        } else if formulas.is_empty() {
            self.everything = Everything::Yes;
            self.except.clear();
            self.marginals.clear();
        }
        for (watched, new) in [(&mut self.marginals, marginals), (&mut self.formulas, formulas)] {
            watched.retain(|old| !new.contains(old));
            watched.extend(new);
        }
    }

    pub(super) fn clear(&mut self) {
        *self = Self { everything: Everything::No, ..Self::default() };
    }

    /// Says whether it was watched. A formula's spaces need not be as they were.
    pub(super) fn remove(&mut self, model: &Model, text: &str) -> bool {
        let text = normalized(text);
        let before = self.names(model).len();
        let squeezed = |text: &str| normalized(text).split_whitespace().collect::<String>();
        let is_exact = self.names(model).iter().any(|name| normalized(name) == text);
        for watched in [&mut self.marginals, &mut self.formulas] {
            watched.retain(|old| match is_exact {
                true => normalized(old) != text,
                false => squeezed(old) != squeezed(&text),
            });
        }
        if self.defaults(model).contains(&&*text) {
            self.except.push(text.into_owned());
        }
        self.names(model).len() < before
    }

    /// The same for names with spaces between them, if all are watched.
    pub(super) fn remove_each(&mut self, model: &Model, text: &str) -> bool {
        let watched = self.names(model);
        if !text.split_whitespace().all(|name| watched.contains(&name)) {
            return false;
        }
        text.split_whitespace().for_each(|name| _ = self.remove(model, name));
        true
    }

    /// Each thing that is watched, as it would be typed.
    pub(super) fn names<'a>(&'a self, model: &'a Model) -> Vec<&'a str> {
        let chosen = self.marginals.iter().chain(&self.formulas).map(String::as_str);
        self.defaults(model).into_iter().chain(chosen).collect()
    }

    pub(super) fn query(&self, model: &Model) -> Query {
        let defaults = self.defaults(model);
        let start = if !defaults.is_empty() && self.except.is_empty() {
            setup::default_query(model)
        } else {
            defaults.into_iter().fold(Query::new(), |query, name| query.marginal([name]))
        };
        let query = self
            .marginals
            .iter()
            .fold(start, |query, text| query.marginal(setup::variables_of(model, text)));
        self.formulas.iter().fold(query, |query, formula| query.ask(formula))
    }

    fn defaults<'a>(&self, model: &'a Model) -> Vec<&'a str> {
        let all: Vec<&Variable> = match model.top_gates().len() {
            _ if self.everything == Everything::No => Vec::new(),
            0 if model.variables().len() <= WATCH_ALL => model.variables().iter().collect(),
            1..=WATCH_ALL => model.top_gates().collect(),
            _ => Vec::new(),
        };
        let names = all.into_iter().map(Variable::name);
        names.filter(|name| !self.except.iter().any(|other| other == name)).collect()
    }
}
