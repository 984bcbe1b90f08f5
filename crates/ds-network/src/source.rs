//! A piece of evidence, with what people know it by.

use std::sync::Arc;

use ds_core::Scope;
use ds_formats::Value;
use ds_solve::Piece;

/// All that a solver does not need to know about a piece.
#[derive(Clone, Debug)]
pub(crate) struct Label {
    /// A belief's name. An observation has none of its own.
    pub(crate) name: Option<Arc<str>>,
    /// The model's variables that it is about.
    pub(crate) scope: Scope,
    /// A belief that did not come with the model keeps its text, to be saved.
    pub(crate) text: Option<Arc<Value<'static>>>,
    /// Whether a selector joins more variables than the table of a contour function can have.
    pub(crate) has_selector: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub(crate) label: Label,
    pub(crate) piece: Arc<Piece>,
}

impl Source {
    pub(crate) fn new(name: Option<Arc<str>>, scope: Scope, piece: Piece) -> Self {
        Self {
            label: Label { name, scope, text: None, has_selector: false },
            piece: Arc::new(piece),
        }
    }
}
