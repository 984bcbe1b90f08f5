//! A fault tree with its names resolved and its probabilities worked out.

use std::sync::Arc;

use ds_core::VarId;

/// What an Open-PSA model comes to: for each variable, in order, the belief that defines it.
#[derive(Debug)]
pub struct FaultTree {
    pub(crate) events: Vec<Event>,
    pub(crate) tops: Vec<VarId>,
}

impl FaultTree {
    /// The gates that no other gate uses.
    pub fn tops(&self) -> &[VarId] {
        &self.tops
    }
}

/// A gate, a basic event or a house event.
#[derive(Debug)]
pub(crate) struct Event {
    pub(crate) label: Option<Arc<str>>,
    pub(crate) meaning: Meaning,
}

#[derive(Debug)]
pub(crate) enum Meaning {
    /// It happens exactly if the formula holds.
    Gate(Formula),
    /// Its lower and its upper probability.
    Probability([f64; 2]),
    /// It happens but for this small probability.
    AllBut(f64),
    Unknown,
}

/// Each form is one of the model file's formulas, so a tree and its conversion compile alike.
#[derive(Clone, Debug)]
pub(crate) enum Formula {
    Constant(bool),
    /// By its number among the events.
    Event(usize),
    Not(Box<Formula>),
    /// An operator of the model file between two or more operands.
    Chain(&'static str, Vec<Formula>),
    AtLeast(usize, Vec<Formula>),
    /// From the first count to the second of two or more operands.
    Between(usize, usize, Vec<Formula>),
}

impl Formula {
    /// `operator` between one or more operands.
    pub(crate) fn chain(operator: &'static str, mut operands: Vec<Self>) -> Self {
        if operands.len() == 1 { operands.remove(0) } else { Self::Chain(operator, operands) }
    }

    pub(crate) fn negation(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            other => Self::Not(other.into()),
        }
    }

    /// Adds each event that it mentions.
    pub(crate) fn mentions(&self, events: &mut Vec<usize>) {
        match self {
            Self::Constant(_) => {}
            Self::Event(event) => events.push(*event),
            Self::Not(inner) => inner.mentions(events),
            Self::Chain(_, operands)
            | Self::AtLeast(_, operands)
            | Self::Between(_, _, operands) => {
                operands.iter().for_each(|operand| operand.mentions(events));
            }
        }
    }
}
