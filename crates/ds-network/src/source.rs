//! A piece of evidence, with what people know it by.

use std::sync::Arc;

use ds_core::{Frame, Scope};
use ds_formats::{Statement, Value};
use ds_solve::Piece;

use crate::compile::{Alternative, Choice};
use crate::role::Role;

/// All that a solver does not need to know about a piece.
#[derive(Clone, Debug)]
pub(crate) struct Label {
    /// A belief's name. An observation has none of its own.
    pub(crate) name: Option<Arc<str>>,
    pub(crate) description: Option<Arc<str>>,
    /// The model's variables that it is about.
    pub(crate) scope: Scope,
    pub(crate) role: Option<Role>,
    /// A belief that did not come with the model keeps its text, to be saved.
    pub(crate) text: Option<Arc<Value<'static>>>,
    /// Whether a selector joins more variables than the table of a contour function can have.
    pub(crate) has_selector: bool,
    pub(crate) form: Form,
    /// Of a table: the places of the parts that carry its rows' masses, ascending. Conditional
    /// tables are not listed.
    pub(crate) rows: Box<[usize]>,
}

/// How a piece is laid out.
#[derive(Clone, Debug, Default)]
pub(crate) enum Form {
    /// On the frame of its variables, as one mass function or as rows.
    #[default]
    Whole,
    /// With the frames of its parts.
    Split(Arc<[Frame]>),
    /// Whole or not, [as the other beliefs call for](crate::settle).
    Either { choice: Arc<Choice>, is_whole: bool },
}

impl Form {
    /// For a statement that has just been compiled as `alternative`.
    pub(crate) fn either(statement: Statement, alternative: Alternative) -> Self {
        Self::Either { choice: Arc::new(Choice { statement, alternative }), is_whole: false }
    }
}

impl Label {
    /// Whether it can have a say in the form of others.
    pub(crate) fn ties_variables(&self) -> bool {
        self.scope.len() > 1
    }

    pub(crate) fn has_choice(&self) -> bool {
        matches!(self.form, Form::Either { .. })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub(crate) label: Label,
    pub(crate) piece: Arc<Piece>,
}

impl Source {
    pub(crate) fn new(name: Option<Arc<str>>, scope: Scope, piece: Piece) -> Self {
        Self {
            label: Label {
                name,
                description: None,
                scope,
                role: None,
                text: None,
                has_selector: false,
                form: Form::Whole,
                rows: Box::default(),
            },
            piece: Arc::new(piece),
        }
    }

    pub(crate) fn with_role(mut self, role: Option<Role>) -> Self {
        self.label.role = role;
        self
    }
}
