//! Taking beliefs from a reader, and compiling each at once.

use ds_core::{Error, MassFunction};
use ds_formats::{Compiler, Heading, Rejection, Resource, Statement, Variables};
use localcomp::{Budget, Exceeded, Limits};

use super::statement::{Fault, compile};
use crate::source::{Hidden, Kind, Source};

pub(crate) struct Sources {
    /// Each belief so far, with whether it was given its name.
    pub(crate) done: Vec<(Source, bool)>,
    pub(crate) hidden: Hidden,
    room: usize,
    /// The statements so far of the current belief.
    parts: Vec<MassFunction>,
    has_selector: bool,
}

impl Sources {
    pub(crate) fn new(hidden: Hidden, room: usize) -> Self {
        Self { done: Vec::new(), hidden, room, parts: Vec::new(), has_selector: false }
    }
}

impl Compiler for Sources {
    fn room(&self) -> usize {
        self.room
    }

    fn statement(&mut self, statement: Statement, variables: &Variables) -> Result<(), Rejection> {
        let mut limits = Limits::default();
        limits.memory = self.room;
        self.hidden.end = self.hidden.end.max(variables.count() as u32);
        let mut fresh = || self.hidden.fresh();
        let compiled = compile(statement, &mut fresh, &Budget::new(limits)).map_err(rejection)?;
        self.parts.extend(compiled.parts);
        self.has_selector |= compiled.has_selector;
        Ok(())
    }

    fn belief(&mut self, heading: Heading) {
        let kind = Kind::Belief { name: heading.name, text: heading.text.map(Box::new) };
        let mut source = Source::new(kind, heading.scope, self.parts.drain(..));
        source.has_selector = std::mem::take(&mut self.has_selector);
        self.room = self.room.saturating_sub(source.bytes());
        self.done.push((source, heading.is_named));
    }
}

fn rejection(fault: Fault) -> Rejection {
    match fault {
        Fault::Empty(place) => Rejection::EmptyFocalSet(place),
        Fault::Other(Error::Limit(Exceeded::Memory(_))) => Rejection::no_room(),
        Fault::Other(Error::Limit(_)) => {
            let message = "this formula has too many cases to list; use fewer states";
            Rejection::Refusal(Resource::Size, message.into())
        }
        Fault::Other(Error::FrameTooLarge) => Rejection::frame_too_large(),
        Fault::Other(other) => Rejection::Mistake(other.to_string()),
    }
}
