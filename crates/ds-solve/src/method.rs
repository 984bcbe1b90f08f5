//! What every method answers: can I take this problem, can I follow this edit, and what are these
//! marginals.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use ds_core::Scope;

use crate::changes::Edit;
use crate::evidence::Slot;
use crate::foresight::Foresight;
use crate::meter::Meter;
use crate::options::Options;
use crate::posterior::Posterior;
use crate::problem::Problem;
use crate::stop::{Refused, Stop};

/// Marginals that are wanted, and all that they may depend on.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) problem: Problem<'a>,
    pub(crate) targets: &'a [Scope],
    pub(crate) options: &'a Options,
    /// If given, the plan should serve later queries too. A method declines if that would make no
    /// difference, and is then asked again without.
    pub(crate) foresight: Option<&'a Foresight>,
    /// Whether many beliefs are about to be taken out, so that the plan should not lean on them.
    pub(crate) expects_removals: bool,
    /// Why the last method that took the problem gave it up.
    pub(crate) refusal: Option<&'a Refused>,
}

impl<'a> Request<'a> {
    /// The request of a solver that has no history.
    pub(crate) fn new(problem: Problem<'a>, targets: &'a [Scope], options: &'a Options) -> Self {
        Self { problem, targets, options, foresight: None, expects_removals: false, refusal: None }
    }

    /// Whether a target ties variables together that the evidence may keep apart: a joint marginal,
    /// or a formula that is defined in the question.
    pub(crate) fn closes_loop(&self, target: &Scope) -> bool {
        let first_defined = self.problem.evidence.end_of_variables();
        target.len() > 1 || target.iter().any(|&variable| variable >= first_defined)
    }

    /// For each of so many variables, whether the plan must keep it.
    pub(crate) fn wanted(&self, variables: usize) -> Vec<bool> {
        let mut wanted = vec![false; variables];
        let foreseen = self.foresight.into_iter().flat_map(Foresight::variables);
        for variable in self.targets.iter().flatten().copied().chain(foreseen) {
            wanted[variable.index()] = true;
        }
        wanted
    }
}

/// Makes a plan. Total conflict and a limit are errors; declining is not.
pub(crate) type Method = fn(&Request<'_>, &mut Meter) -> Result<Offer<Box<dyn Plan>>, Stop>;

/// A method's reply.
pub(crate) enum Offer<T> {
    Taken(T),
    /// The problem is not of this method's kind.
    NotMine,
    /// The targets that [close a loop](Request::closes_loop) are cheaper one at a time than together.
    Apart,
}

/// Whether a plan still holds after an edit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Followed {
    Yes,
    /// One of its decisions has lost its reason. It may be half changed, and must be dropped.
    Outdated,
}

/// The size of the tree that an answer came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Shape {
    /// Variables in the largest node.
    pub width: usize,
    /// Nodes, with those that split hubs.
    pub nodes: usize,
}

/// What taking a piece out would mean to a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bearing {
    /// It cannot affect what the plan covers.
    None,
    /// It is at this place in a walk through the plan, and the plan may rest on it.
    At { place: usize, is_structural: bool },
}

/// A method's decisions about one problem, with all that it has computed.
pub(crate) trait Plan: Debug + Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Whether it can give these marginals.
    fn covers(&self, targets: &[Scope]) -> bool;

    fn follow(&mut self, edit: Edit<'_>, meter: &Meter) -> Followed;

    /// The marginals on targets that it [covers](Self::covers). After an error it is still sound.
    fn marginals(
        &mut self,
        request: &Request<'_>,
        meter: &mut Meter,
    ) -> Result<Vec<Posterior>, Stop>;

    /// ln K as of its last marginals, if it knows that better than they do.
    fn log_k(&self) -> Option<f64> {
        None
    }

    fn shape(&self) -> Shape;

    /// About how much memory it holds.
    fn bytes(&self) -> usize;

    /// The bearing of each of `slots`. This only saves time, so a plan need not know.
    fn bearings(&self, _problem: Problem<'_>, slots: &[Slot]) -> Vec<Bearing> {
        vec![Bearing::At { place: 0, is_structural: false }; slots.len()]
    }

    fn boxed_clone(&self) -> Box<dyn Plan>;
}

impl Clone for Box<dyn Plan> {
    fn clone(&self) -> Self {
        self.boxed_clone()
    }
}
