//! Formulas that are asked about.
//!
//! A narrow one is a set on the joint frame of its variables. A wide one is defined through hidden
//! variables, which gives the same Bel and Pl without that frame, but not BetP.

use std::sync::Arc;

use ds_core::{ConfigSet, Scope};

use super::Network;
use crate::compile::{Splitter, models};
use crate::evidence::Slot;
use crate::source::{Kind, Source};
use crate::{Error, Resource};
use ds_formats::formula::{self, Expr};
use ds_formats::names::quoted;
use localcomp::Budget;

/// A joint frame up to this size is always used, and one past the next never.
const NARROW: u64 = 1 << 8;
const WIDE: u64 = 1 << 20;

#[derive(Clone, Debug)]
pub(super) struct Question {
    pub(super) text: String,
    pub(super) event: Arc<ConfigSet>,
    /// The formula, while its joint frame is on trial and it could still be split.
    tentative: Option<Expr>,
    /// Where the definitions of its hidden variables are.
    pub(super) slot: Option<Slot>,
}

impl Network {
    /// Compiles the formulas that are new, and drops the ones that are no longer asked.
    pub(super) fn prepare_questions(&mut self, texts: &[String]) -> Result<(), Error> {
        let (mut new, mut mistakes) = (Vec::<(&String, Expr)>::new(), Vec::new());
        for text in
            texts.iter().filter(|text| self.questions.iter().all(|known| known.text != **text))
        {
            match formula::parse(text, &self.model.variables) {
                Ok(_) if new.iter().any(|(other, _)| *other == text) => {}
                Ok(formula) => new.push((text, formula)),
                Err(mistake) => mistakes.push(mistake),
            }
        }
        if !mistakes.is_empty() {
            return Err(Error::Input(mistakes));
        }
        self.forget_questions(texts);
        for (text, formula) in new {
            let frame = formula.frame();
            frame.scope().iter().for_each(|variable| self.wanted[variable.index()] = true);
            let can_split = frame.scope().len() > 3 && frame.size() > NARROW;
            let question = if can_split && frame.size() > WIDE {
                self.split_question(text, formula)?
            } else {
                let event = Arc::new(
                    models(&formula, &frame, &Budget::default()).map_err(|_| too_large(text))?,
                );
                Question {
                    text: text.clone(),
                    event,
                    tentative: can_split.then_some(formula),
                    slot: None,
                }
            };
            self.questions.push(question);
        }
        Ok(())
    }

    pub(super) fn has_tentative_questions(&self) -> bool {
        self.questions.iter().any(|question| question.tentative.is_some())
    }

    /// Gives up on the joint frames that were on trial.
    pub(super) fn split_tentative_questions(&mut self) -> Result<(), Error> {
        for index in 0..self.questions.len() {
            if let Some(formula) = self.questions[index].tentative.take() {
                self.questions[index] =
                    self.split_question(&self.questions[index].text.clone(), formula)?;
            }
        }
        // Its tree has the joint nodes that were too costly.
        self.plan = None;
        Ok(())
    }

    pub(super) fn forget_questions(&mut self, except: &[String]) {
        let forgotten: Vec<_> =
            self.questions.extract_if(.., |question| !except.contains(&question.text)).collect();
        forgotten
            .into_iter()
            .filter_map(|question| question.slot)
            .for_each(|slot| self.discard(slot));
    }

    fn split_question(&mut self, text: &str, formula: Expr) -> Result<Question, Error> {
        let mut hidden = self.model.evidence.hidden.clone();
        let mut fresh = || hidden.fresh();
        let budget = Budget::default();
        let mut splitter = Splitter::new(&mut fresh, &budget);
        let top = splitter.narrow(formula, 1).map_err(|_| too_large(text))?;
        let source = Source::new(Kind::Question, Scope::default(), splitter.definitions);
        let event = Arc::new(models(&top, &top.frame(), &budget).map_err(|_| too_large(text))?);
        self.model.evidence.hidden = hidden;
        let slot = self.model.evidence.new_slot();
        self.put(slot, Some(Arc::new(source)));
        Ok(Question { text: text.to_owned(), event, tentative: None, slot: Some(slot) })
    }
}

fn too_large(text: &str) -> Error {
    let message = format!(
        "the formula {} needs a frame past the limit; use fewer variables or states",
        quoted(text)
    );
    Error::Limit(crate::Refusal::new(Resource::Size, message))
}
