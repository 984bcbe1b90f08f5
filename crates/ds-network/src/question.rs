//! Formulas that are asked about.
//!
//! A narrow one is a set on the joint frame of its variables. A wide one is defined through hidden
//! variables, which gives the same Bel and Pl without that frame, but not BetP. In between, the
//! joint frame is put on trial: it is used if it can be had within fixed limits.

use std::sync::Arc;

use ds_core::{ConfigSet, Frame, VarId};
use ds_formats::formula::{self, Expr};
use ds_formats::names::quoted;
use ds_formats::{Error, Refusal, Resource, Variables};
use ds_solve::{Evidence, Meter, Options, Piece, Stop};
use localcomp::Exceeded;

use crate::compile::{Splitter, is_better_regrouped, is_far_cheaper_split, models};
use crate::failure::Failure;

/// A joint frame up to this size is always used, and one past the next never.
const NARROW: u64 = 1 << 8;
const WIDE: u64 = 1 << 20;
/// Beside a vast conditional table, any joint frame larger than this can have too many focal sets.
const NARROW_BESIDE_TABLES: u64 = 16;
/// What a joint frame on trial may take.
pub(crate) const TRIAL_MEMORY: usize = 256 << 20;
const TRIAL_WORK: u64 = 1 << 30;

#[derive(Clone, Debug)]
pub(crate) struct Question {
    pub(crate) text: String,
    formula: Expr,
    frame: Frame,
    is_in_hard_place: bool,
    pub(crate) form: Form,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Narrow(Arc<ConfigSet>),
    /// With the joint frame. Its set is listed only once a trial has been passed.
    OnTrial(Frame, Option<Arc<ConfigSet>>),
    Wide,
}

/// Questions that are split, to be laid over the evidence.
#[derive(Clone, Debug)]
pub(crate) struct Overlay {
    /// The number of the first hidden variable.
    first: VarId,
    texts: Vec<String>,
    pub(crate) definitions: Arc<Piece>,
    /// For each question, its event on one variable at most.
    pub(crate) events: Vec<Arc<ConfigSet>>,
}

/// Each text with its formula, or else the mistakes of all.
pub(crate) fn parse_all<'a>(
    texts: impl IntoIterator<Item = &'a String>,
    variables: &Variables,
) -> Result<Vec<(&'a String, Expr)>, Error> {
    let (mut parsed, mut mistakes) = (Vec::new(), Vec::new());
    for text in texts {
        match formula::parse(text, variables) {
            Ok(formula) => parsed.push((text, formula)),
            Err(mistake) => mistakes.push(mistake),
        }
    }
    if mistakes.is_empty() { Ok(parsed) } else { Err(Error::Input(mistakes)) }
}

/// The steps of one trial. It leaves half of a tight limit for the formula to be split.
pub(crate) fn trial_steps(options: &Options) -> u64 {
    TRIAL_WORK.min(options.limits.work / 2)
}

/// Whether a joint frame goes on trial however few its variables: for a vast table on one of them,
/// or in a wide circuit, where it takes their opposites too.
fn is_in_hard_place(frame: &Frame, evidence: &Evidence, meter: &Meter) -> bool {
    let is_beside_table =
        || frame.size() > NARROW_BESIDE_TABLES && evidence.has_vast_table_on(frame.scope());
    frame.scope().len() > 1
        && frame.size() <= WIDE
        && (is_beside_table() || evidence.is_wide_circuit(meter))
}

impl Question {
    pub(crate) fn new(
        text: &str,
        formula: Expr,
        evidence: &Evidence,
        meter: &Meter,
    ) -> Result<Self, Failure> {
        let frame = formula.frame();
        let is_in_hard_place = is_in_hard_place(&frame, evidence, meter);
        let can_split = is_in_hard_place || (frame.scope().len() > 3 && frame.size() > NARROW);
        let form = if !can_split {
            let event = models(&formula, &frame, &meter.budget());
            Form::Narrow(Arc::new(event.map_err(|cause| failure(text, cause))?))
        } else if frame.size() <= WIDE {
            Form::OnTrial(frame.clone(), None)
        } else {
            Form::Wide
        };
        Ok(Self { text: text.to_owned(), formula, frame, is_in_hard_place, form })
    }

    /// Whether [`new`](Self::new) would give it the same form for this evidence.
    pub(crate) fn suits(&self, evidence: &Evidence, meter: &Meter) -> bool {
        self.is_in_hard_place == is_in_hard_place(&self.frame, evidence, meter)
    }

    /// The same question for those who need no BetP: it gets no trial if it is far cheaper split.
    pub(crate) fn without_betp(mut self, meter: &Meter) -> Self {
        let is_on_trial = matches!(self.form, Form::OnTrial(..));
        if is_on_trial && is_far_cheaper_split(&self.formula, &meter.budget()) {
            self.form = Form::Wide;
        }
        self
    }

    /// The set of a formula that is on trial. One with too many cases to list becomes wide.
    pub(crate) fn event_on_trial(&mut self, meter: &Meter) -> Result<Option<Arc<ConfigSet>>, Stop> {
        let Form::OnTrial(frame, event) = &mut self.form else { return Ok(None) };
        if event.is_none() {
            *event = models(&self.formula, frame, &meter.budget()).ok().map(Arc::new);
            meter.poll()?;
        }
        let event = event.clone();
        if event.is_none() {
            self.form = Form::Wide;
        }
        Ok(event)
    }
}

impl Overlay {
    /// Splits `questions`, with hidden variables from `first` on.
    pub(crate) fn new(
        questions: &[&Question],
        first: VarId,
        meter: &Meter,
    ) -> Result<Self, Failure> {
        let (mut next, budget) = (first.0, meter.budget());
        let mut fresh = || {
            next += 1;
            VarId(next - 1)
        };
        let mut splitter = Splitter::new(&mut fresh, &budget);
        let (mut definitions, mut events) = (Vec::new(), Vec::new());
        for question in questions {
            splitter.regroups = is_better_regrouped(&question.formula, &budget);
            let event = splitter.narrow(question.formula.clone(), 1).and_then(|top| {
                definitions.extend(splitter.take_definitions()?);
                models(&top, &top.frame(), &budget)
            });
            events.push(Arc::new(event.map_err(|cause| failure(&question.text, cause))?));
        }
        let texts = questions.iter().map(|question| question.text.clone()).collect();
        Ok(Self { first, texts, definitions: Arc::new(Piece::belief(definitions)), events })
    }

    /// Whether [`new`](Self::new) would make this again.
    pub(crate) fn is_of(&self, questions: &[&Question], first: VarId) -> bool {
        self.first == first && self.texts.iter().eq(questions.iter().map(|question| &question.text))
    }
}

pub(crate) fn failure(text: &str, cause: ds_core::Error) -> Failure {
    if cause == ds_core::Error::Limit(Exceeded::Cancelled) {
        return Stop::Cancelled.into();
    }
    let message = format!(
        "the formula {} needs a frame past the limit; use fewer variables or states",
        quoted(text)
    );
    Error::from(Refusal::new(Resource::Size, message)).into()
}
