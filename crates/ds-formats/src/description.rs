//! What a file says, with its names resolved and nothing computed.

use std::sync::Arc;

use ds_core::{ConfigSet, Frame, Scope, VarId};

use crate::error::Resource;
use crate::fault_tree::FaultTree;
use crate::formula::Expr;
use crate::value::Value;
use crate::variables::Variables;
use crate::warning::Warning;

/// A model, without the beliefs that went to the [`Compiler`].
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Description {
    /// The title that the model gives itself.
    pub name: Option<String>,
    /// What the model says about itself, for people.
    pub description: Option<Arc<str>>,
    /// The variables.
    pub variables: Variables,
    /// The tables of a Bayesian or Markov network.
    pub tables: Vec<Table>,
    /// What an Open-PSA file comes to, from which its beliefs can be written.
    pub fault_tree: Option<FaultTree>,
    /// Whether the tables stand as they are written, so that K need not be a probability.
    pub unnormalized: bool,
    /// What deserves a look.
    pub warnings: Vec<Warning>,
}

/// An evidence file, without the beliefs that went to the [`Compiler`].
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Edits {
    /// The names of the beliefs to take out.
    pub remove: Vec<String>,
    /// Variables with the states that each may be in, if the file lists observations by themselves.
    pub observe: Option<Vec<(VarId, Vec<u32>)>>,
    /// What deserves a look.
    pub warnings: Vec<Warning>,
}

/// A table of a Bayesian or Markov network.
#[derive(Debug)]
#[non_exhaustive]
pub struct Table {
    /// Its name as a belief.
    pub name: Arc<str>,
    /// Its variables.
    pub frame: Frame,
    /// A finite number that is not negative for each configuration, in the frame's order.
    pub values: Vec<f64>,
    /// Its child and parents, if each of its rows is a probability distribution of the child.
    pub family: Option<Family>,
}

/// The roles of a table's variables, which its frame does not tell.
#[derive(Debug)]
#[non_exhaustive]
pub struct Family {
    /// The variable that the probabilities are about.
    pub child: VarId,
    /// The others, in the file's order.
    pub parents: Vec<VarId>,
}

/// A focal set as it is written.
#[derive(Clone, Debug)]
pub enum Event {
    /// A set on the statement's `on`.
    Set(ConfigSet),
    /// The configurations where a formula is true.
    Formula(Expr),
}

/// The lower end goes to the event, what is above the upper end to its opposite, and the width to
/// the whole frame. Taking the width directly keeps its precision.
pub(crate) fn probability_range(event: Expr, [low, high]: [f64; 2]) -> Vec<(Event, f64)> {
    let focal =
        [(event.clone(), low), (event.negation(), 1.0 - high), (Expr::Const(1), high - low)];
    focal.into_iter().map(|(formula, mass)| (Event::Formula(formula), mass)).collect()
}

/// One belief, or one row of a conditional table.
#[derive(Debug)]
#[non_exhaustive]
pub struct Statement {
    /// The variables that its sets are about.
    pub on: Frame,
    /// Where it holds, if not everywhere.
    pub given: Option<Expr>,
    /// Its focal sets and their masses. What is left over is ignorance.
    pub focal: Vec<(Event, f64)>,
    /// How far it is trusted.
    pub reliability: f64,
    /// The number of statements in its belief: one, or the rows of its table.
    pub rows: usize,
}

impl Statement {
    /// The statement that `event` is certain.
    pub fn certain(on: Frame, given: Option<Expr>, event: Event) -> Self {
        Self { on, given, focal: vec![(event, 1.0)], reliability: 1.0, rows: 1 }
    }

    /// The formulas of its focal sets, and its condition.
    pub fn formulas(&self) -> impl Iterator<Item = &Expr> {
        let focal = self.focal.iter().filter_map(|(event, _)| match event {
            Event::Formula(formula) => Some(formula),
            Event::Set(_) => None,
        });
        focal.chain(&self.given)
    }

    /// `on`, with every variable that a formula names.
    pub fn frame(&self) -> Frame {
        if self.formulas().next().is_none() {
            return self.on.clone();
        }
        Frame::new(self.formulas().flat_map(Expr::mentions).chain(self.on.variables()))
            .expect("each variable has one number of states")
    }
}

/// What a belief has beside its statements.
#[derive(Debug)]
#[non_exhaustive]
pub struct Heading {
    /// Its name.
    pub name: Arc<str>,
    /// Whether the name was written, and not made up.
    pub is_named: bool,
    /// What it says about itself, for people.
    pub description: Option<Arc<str>>,
    /// The variables that it is about.
    pub scope: Scope,
    /// The belief as it was written, unless it is a model's own.
    pub text: Option<Value<'static>>,
}

/// Why a [`Compiler`] cannot take a statement.
#[derive(Debug)]
pub enum Rejection {
    /// The focal set at this place has mass and no members.
    EmptyFocalSet(usize),
    /// Its masses are wrong in some other way.
    Mistake(String),
    /// It is past a limit.
    Refusal(Resource, String),
    /// The work was cancelled, and reading stops.
    Cancelled,
}

impl Rejection {
    /// The refusal of a statement for which there is no [`room`](Compiler::room).
    pub fn no_room() -> Self {
        Self::Refusal(Resource::Memory, "the beliefs up to this one pass the memory limit".into())
    }

    /// The refusal of a statement with too many configurations.
    pub fn frame_too_large() -> Self {
        let message = format!(
            "this belief needs a frame past the limit of {} configurations; use fewer variables or states",
            ds_core::MAX_FRAME
        );
        Self::Refusal(Resource::Size, message)
    }
}

/// What takes the beliefs as they are read. If reading fails, what it has taken means nothing.
pub trait Compiler {
    /// The bytes that further beliefs may take.
    fn room(&self) -> usize;

    /// Starts a belief. An earlier one that had a mistake was never [ended](Self::belief).
    fn start(&mut self);

    /// Takes a statement of the current belief.
    ///
    /// # Errors
    /// Why it cannot, which the reader reports at the statement's place.
    fn statement(&mut self, statement: Statement, variables: &Variables) -> Result<(), Rejection>;

    /// Ends the current belief.
    fn belief(&mut self, heading: Heading);
}
