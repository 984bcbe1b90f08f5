//! Taking beliefs from a reader, and compiling each at once.

use std::sync::Arc;

use ds_core::{Error, MassFunction, VarId};
use ds_formats::{Compiler, Heading, Rejection, Resource, Statement, Variables};
use ds_solve::{Evidence, Options, Piece, Slot};
use localcomp::{Budget, Cancel, Exceeded, Limits};

use super::alternative::Alternative;
use super::conditional::{Tables, is_wide_rule};
use super::layout::copy;
use super::statement::{Fault, compile, has_empty_set, with_empty_set};
use crate::role::Role;
use crate::source::{Form, Label, Source};

/// A belief that has been read.
pub(crate) struct Compiled {
    pub(crate) source: Source,
    /// Whether its name was written, and not made up.
    pub(crate) is_named: bool,
}

pub(crate) struct Sources<'a> {
    done: Vec<Compiled>,
    /// Numbers for hidden variables. A new model has none until its variables are known.
    unused: Option<Box<dyn Iterator<Item = VarId> + 'a>>,
    room: usize,
    cancel: Option<Cancel>,
    /// The statements so far of the current belief.
    parts: Vec<MassFunction>,
    rows: Vec<usize>,
    tables: Tables,
    has_selector: bool,
    has_empty_set: bool,
    form: Form,
    /// That of its first statement, once there has been one.
    role: Option<Option<Role>>,
}

impl<'a> Sources<'a> {
    /// For the beliefs of a new model, which may take `memory` bytes.
    pub(crate) fn of_model(memory: usize) -> Self {
        Self {
            done: Vec::new(),
            unused: None,
            room: memory,
            cancel: None,
            parts: Vec::new(),
            rows: Vec::new(),
            tables: Tables::default(),
            has_selector: false,
            has_empty_set: false,
            form: Form::Whole,
            role: None,
        }
    }

    /// For beliefs that will join `evidence`, perhaps in the place of one.
    pub(crate) fn beside(
        evidence: &'a Evidence,
        replacing: Option<Slot>,
        options: &Options,
    ) -> Self {
        let unused = Box::new(evidence.unused_variables(replacing));
        let room = options.limits.memory.saturating_sub(evidence.bytes());
        Self { unused: Some(unused), cancel: options.cancel.clone(), ..Self::of_model(room) }
    }

    pub(crate) fn finish(self) -> Vec<Compiled> {
        self.done
    }
}

impl Compiler for Sources<'_> {
    fn room(&self) -> usize {
        self.room
    }

    fn start(&mut self) {
        self.parts.clear();
        self.rows.clear();
        self.has_empty_set = false;
        self.role = None;
        self.tables = Tables::default();
    }

    fn statement(&mut self, statement: Statement, variables: &Variables) -> Result<(), Rejection> {
        self.role.get_or_insert_with(|| Role::of(&statement, variables));
        let mut limits = Limits::default();
        limits.memory = self.room;
        let after_declared = || Box::new((variables.count() as u32..).map(VarId)) as Box<_>;
        let unused = self.unused.get_or_insert_with(after_declared);
        let mut fresh = || unused.next().expect("the numbers have no end");
        let budget = Budget::new(limits).with_cancel(self.cancel.clone());
        if has_empty_set(&statement) {
            let split = with_empty_set(statement, fresh(), &budget).map_err(rejection)?;
            (self.parts, self.form, self.has_empty_set) = (split.parts, split.form, true);
            return Ok(());
        }
        let rule = is_wide_rule(&statement).then(|| copy(&statement));
        let Some(statement) = self.tables.take(statement, &budget).map_err(rejection)? else {
            if let Some(rule) = rule {
                self.form = Form::either(rule, Alternative::Row);
            }
            return Ok(());
        };
        let is_alone = statement.rows == 1;
        let mut split = compile(statement, &mut fresh, &budget).map_err(rejection)?;
        if !is_alone {
            self.rows.push(self.parts.len());
        }
        self.parts.append(&mut split.parts);
        self.has_selector |= split.has_selector;
        // The rows of a table count as one whole, as they share their variables.
        if is_alone {
            self.form = split.form;
        }
        Ok(())
    }

    fn belief(&mut self, Heading { name, is_named, description, scope, text, .. }: Heading) {
        let piece = Piece::belief(self.parts.drain(..)).with_tables(self.tables.finish());
        let has_empty_set = std::mem::take(&mut self.has_empty_set);
        let piece = Arc::new(if has_empty_set { piece.with_empty_set() } else { piece });
        self.room = self.room.saturating_sub(piece.bytes());
        let has_selector = std::mem::take(&mut self.has_selector);
        let form = std::mem::take(&mut self.form);
        let label = Label {
            name: Some(name),
            description,
            scope,
            role: self.role.take().flatten(),
            text: text.map(Arc::new),
            has_selector,
            form,
            rows: self.rows.drain(..).collect(),
        };
        self.done.push(Compiled { source: Source { label, piece }, is_named });
    }
}

fn rejection(fault: Fault) -> Rejection {
    match fault {
        Fault::Empty(place) => Rejection::EmptyFocalSet(place),
        Fault::Other(Error::Limit(Exceeded::Cancelled)) => Rejection::Cancelled,
        Fault::Other(Error::Limit(Exceeded::Memory(_))) => Rejection::no_room(),
        Fault::Other(Error::Limit(_)) => {
            let message = "this formula has too many cases to list; use fewer states";
            Rejection::Refusal(Resource::Size, message.into())
        }
        Fault::Other(Error::FrameTooLarge) => Rejection::frame_too_large(),
        Fault::Other(other) => Rejection::Mistake(other.to_string()),
    }
}
