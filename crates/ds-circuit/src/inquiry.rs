//! Answering many targets about one circuit, with the diagrams kept for when the odds change.

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use localcomp::{Budget, Exceeded};
use widefloat::Wide;

use crate::bracket::{Bounds, Effort};
use crate::circuit::{Circuit, Signal};
use crate::diagram::{Diagram, Influence};
use crate::odds::{Odds, excess};
use crate::share::beside;
use crate::target::{Focal, Target, focal_of};

/// Diagrams are kept while they take less than this share of the memory.
const KEPT_SHARE: usize = 4;
/// A mass that is less than this share of the numbers that it is the difference of has lost too
/// many digits.
const CANCELLATION: f64 = 1e-4;

/// A circuit, with evidence that one of its signals is true.
#[derive(Clone, Debug)]
pub struct Inquiry {
    circuit: Circuit,
    evidence: Signal,
    /// By the evidence that they are under, and their target.
    diagrams: HashMap<(Signal, Target), Diagram>,
    kept_bytes: usize,
    size: Size,
}

/// How large the diagrams of the last answer were.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Size {
    /// The most modules that one had.
    pub modules: usize,
    /// The variables of the largest module.
    pub width: usize,
}

/// An input, or its opposite.
#[derive(Clone, Copy)]
struct Literal {
    input: usize,
    is_negated: bool,
}

impl Literal {
    fn odds(self, inputs: &[Odds]) -> Odds {
        inputs[self.input].negated_if(self.is_negated)
    }

    /// The odds of a signal if this holds, if it fails and if it is open.
    fn effect(self, influence: &Influence) -> [Odds; 3] {
        let [holds, fails, open] = influence.odds_if(self.input);
        if self.is_negated { [fails, holds, open] } else { [holds, fails, open] }
    }
}

/// The signals whose influence has been found for the present odds.
type Influences = HashMap<Signal, Influence>;

impl Inquiry {
    /// It does no work yet.
    pub fn new(circuit: Circuit, evidence: Signal) -> Self {
        Self { circuit, evidence, diagrams: HashMap::new(), kept_bytes: 0, size: Size::default() }
    }

    /// The marginal on each target. `inputs` has the odds of each input of the circuit.
    ///
    /// # Errors
    /// A limit, or cancellation. The diagrams that were finished are kept.
    pub fn answer(
        &mut self,
        targets: &[Target],
        inputs: &[Odds],
        budget: &mut Budget,
    ) -> Result<Vec<Focal>, Exceeded> {
        self.size = Size::default();
        let mut conjunctions: HashMap<Signal, usize> = HashMap::new();
        for (_, other) in targets.iter().filter_map(|one| self.as_conjunction(one.as_signal()?)) {
            *conjunctions.entry(other).or_default() += 1;
        }
        let (mut influences, mut answers) = (Influences::new(), Vec::new());
        for target in targets {
            let quick = match target.as_signal() {
                Some(signal) if self.evidence != Signal::TRUE => {
                    self.of_cause(signal, inputs, &mut influences, budget)?
                }
                Some(signal) => match self.as_conjunction(signal) {
                    Some((literal, other)) if conjunctions[&other] > 1 => {
                        let influence = self.influence(other, inputs, &mut influences, budget)?;
                        let both = conjunction(literal.odds(inputs), literal.effect(influence)[0]);
                        Some(both.negated_if(signal.is_negated()))
                    }
                    _ => None,
                },
                None => None,
            };
            let focal = match quick {
                Some(odds) => focal_of(odds),
                None => self.on_diagram(self.evidence, target, budget, |diagram, budget| {
                    diagram.focal(inputs, budget)
                })?,
            };
            budget.allow(0, focal.len())?;
            answers.push(focal);
        }
        Ok(answers)
    }

    /// The odds of a signal, or bounds on them where ranges and negation together make them too much
    /// work.
    ///
    /// # Errors
    /// As [`answer`](Self::answer).
    pub fn bounds(
        &mut self,
        signal: Signal,
        inputs: &[Odds],
        effort: Effort,
        budget: &mut Budget,
    ) -> Result<Bounds, Exceeded> {
        self.on_diagram(self.evidence, &Target::of_signal(signal), budget, |diagram, budget| {
            diagram.bounds(inputs, effort, budget)
        })
    }

    /// The size of the last answer's diagrams.
    pub fn size(&self) -> Size {
        self.size
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        self.circuit.bytes() + self.kept_bytes
    }

    fn as_literal(&self, signal: Signal) -> Option<Literal> {
        let input = self.circuit.as_input(signal.node())?;
        Some(Literal { input, is_negated: signal.is_negated() })
    }

    /// The operands of a signal's gate, if they are one input and one gate.
    fn as_conjunction(&self, signal: Signal) -> Option<(Literal, Signal)> {
        let &[a, b] = self.circuit.operands(signal.node()) else { return None };
        match (self.as_literal(a), self.as_literal(b)) {
            (Some(literal), None) => Some((literal, b)),
            (None, Some(literal)) => Some((literal, a)),
            _ => None,
        }
    }

    /// The odds of an input under the evidence, from the one diagram that serves all inputs. `None`
    /// for any other signal, and if rounding would spoil them.
    fn of_cause(
        &mut self,
        signal: Signal,
        inputs: &[Odds],
        influences: &mut Influences,
        budget: &mut Budget,
    ) -> Result<Option<Odds>, Exceeded> {
        let Some(literal) = self.as_literal(signal) else { return Ok(None) };
        let influence = self.influence(self.evidence, inputs, influences, budget)?;
        let prior = literal.odds(inputs);
        if let Some(evidence) = influence.odds_apart_from(literal.input) {
            return Ok(Some(prior * evidence.plausibility()));
        }
        let [if_true, if_false, if_open] = literal.effect(influence).map(Odds::plausibility);
        // An open input is forced to hold if the evidence is possible, but not with it false.
        let holds = prior.holds * if_true + prior.open * excess(if_open, if_false);
        let fails = prior.fails * if_false + prior.open * excess(if_open, if_true);
        let noise = prior.open * if_open * Wide::new(CANCELLATION);
        if holds < noise || fails < noise {
            return Ok(None);
        }
        let (rarer, commoner) =
            if if_true < if_false { (if_true, if_false) } else { (if_false, if_true) };
        let open = prior.open * excess(rarer, excess(if_open, commoner));
        Ok(Some(Odds { holds, fails, open }))
    }

    fn influence<'a>(
        &mut self,
        signal: Signal,
        inputs: &[Odds],
        known: &'a mut Influences,
        budget: &mut Budget,
    ) -> Result<&'a Influence, Exceeded> {
        Ok(match known.entry(signal) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let find =
                    |diagram: &mut Diagram, budget: &mut _| diagram.influence(inputs, budget);
                entry.insert(self.on_diagram(
                    Signal::TRUE,
                    &Target::of_signal(signal),
                    budget,
                    find,
                )?)
            }
        })
    }

    /// Works on a diagram, which is built unless it was kept.
    fn on_diagram<T>(
        &mut self,
        evidence: Signal,
        target: &Target,
        budget: &mut Budget,
        work: impl FnOnce(&mut Diagram, &mut Budget) -> Result<T, Exceeded>,
    ) -> Result<T, Exceeded> {
        let key = (evidence, target.clone());
        let kept = self.diagrams.remove(&key);
        self.kept_bytes -= kept.as_ref().map_or(0, Diagram::bytes);
        if self.kept_bytes > budget.left().memory / KEPT_SHARE {
            (self.diagrams, self.kept_bytes) = (HashMap::new(), 0);
        }
        let held = self.bytes();
        let build = |budget: &mut _| Diagram::new(&self.circuit, evidence, target, budget);
        let mut diagram = kept.map_or_else(|| beside(budget, held, build), Ok)?;
        let result = beside(budget, held, |budget| work(&mut diagram, budget));

        self.size.modules = self.size.modules.max(diagram.widths().count());
        self.size.width = diagram.widths().fold(self.size.width, usize::max);
        self.kept_bytes += diagram.bytes();
        self.diagrams.insert(key, diagram);
        result
    }
}

/// The odds of `a and b`, from those of `a`, which is an input, and those of `b` if `a` holds.
fn conjunction(a: Odds, b: Odds) -> Odds {
    Odds {
        holds: a.holds * b.holds,
        fails: a.fails + a.plausibility() * b.fails,
        open: a.holds * b.open + a.open * b.plausibility(),
    }
}
