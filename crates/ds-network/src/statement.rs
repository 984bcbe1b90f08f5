//! From what a belief says to mass functions: one if it is narrow, and several small ones if not.

use ds_core::{ConfigSet, Error, Frame, MassFunction, Scope, VarId};
use localcomp::{Engine, Exceeded, Heuristic, Hypergraph, MarkovTree, Valuation};

use crate::formula::{Expr, Op, Splitter, models};

/// A frame this large is never built for a formula that can be split.
const WIDE_FRAME: u64 = 1 << 20;
/// A formula that mentions each variable once loses nothing by splitting, so it splits sooner.
const WIDE_GATE: usize = 5;

#[derive(Clone)]
pub(crate) enum Event {
    /// A set on the statement's `on`.
    Set(ConfigSet),
    Formula(Expr),
}

/// One belief, or one row of a conditional table, with its names resolved.
pub(crate) struct Statement {
    pub(crate) on: Frame,
    pub(crate) given: Option<Expr>,
    pub(crate) focal: Vec<(Event, f64)>,
    pub(crate) reliability: f64,
}

pub(crate) enum Fault {
    /// The focal set at this place has mass and no members.
    Empty(usize),
    Other(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

#[derive(Default)]
pub(crate) struct Compiled {
    /// Their combination, without the hidden variables, is the belief.
    pub(crate) parts: Vec<MassFunction>,
    /// Whether some hidden variable is a free choice, and not a function of the others.
    pub(crate) has_selector: bool,
}

impl Statement {
    fn formulas(&self) -> impl Iterator<Item = &Expr> {
        let focal = self.focal.iter().filter_map(|(event, _)| match event {
            Event::Formula(formula) => Some(formula),
            Event::Set(_) => None,
        });
        focal.chain(&self.given)
    }

    /// `on`, with every variable that a formula names.
    pub(crate) fn frame(&self) -> Result<Frame, Error> {
        match self.formulas().next() {
            None => Ok(self.on.clone()),
            Some(_) => {
                Ok(Frame::new(self.formulas().flat_map(Expr::mentions).chain(self.on.variables()))?)
            }
        }
    }

    /// `fresh` gives hidden variables, and `memory` is the most that the focal sets may take.
    pub(crate) fn compile(
        mut self,
        fresh: &mut dyn FnMut() -> VarId,
        memory: usize,
    ) -> Result<Compiled, Fault> {
        let frame = self.frame()?;
        let variables = frame.scope().len();
        let is_gate = variables >= WIDE_GATE
            && self.focal.len() == 1
            && self.formulas().map(|formula| formula.mentions().len()).sum::<usize>() == variables;
        if !(is_gate || (variables > 3 && frame.size() > WIDE_FRAME)) {
            return Ok(Compiled { parts: vec![self.mass(&frame, memory)?], has_selector: false });
        }

        for (place, (event, mass)) in self.focal.iter().enumerate() {
            if matches!(event, Event::Formula(formula) if *mass > 0.0 && is_contradiction(formula))
            {
                return Err(Fault::Empty(place));
            }
        }
        if self.focal.iter().all(|(event, _)| !matches!(event, Event::Set(set) if !set.is_full())) {
            self.drop_on()?;
        }
        let mut splitter = Splitter::new(fresh);
        let mut compiled = self.split(&mut splitter, memory)?;
        compiled.parts.append(&mut splitter.definitions);
        Ok(compiled)
    }

    /// Where no set needs `on`, its variables need not meet in one frame.
    fn drop_on(&mut self) -> Result<(), Error> {
        self.on = Frame::default();
        for (event, _) in &mut self.focal {
            if let Event::Set(set) = event {
                *set = ConfigSet::full(&self.on)?;
            }
        }
        Ok(())
    }

    fn split(mut self, splitter: &mut Splitter<'_>, memory: usize) -> Result<Compiled, Fault> {
        let is_certain = self.given.is_none() && self.reliability == 1.0;
        if is_certain
            && let [(Event::Formula(Expr::Fold(Op::And, clauses)), 1.0)] = &mut self.focal[..]
        {
            // Each clause is certain by itself, and a chain through them would only add width.
            let clause = |clause| certain(&splitter.narrow(clause, 3)?);
            return Ok(Compiled {
                parts: clauses.drain(..).map(clause).collect::<Result<_, _>>()?,
                has_selector: false,
            });
        }
        let room = if self.formulas().count() == 1 { 3 } else { 1 };
        self.given = self.given.map(|given| splitter.narrow(given, room)).transpose()?;
        for (event, _) in &mut self.focal {
            if let Event::Formula(formula) = event {
                *formula = splitter.narrow(std::mem::replace(formula, Expr::Const(0)), room)?;
            }
        }
        let frame = self.frame()?;
        if frame.size() <= WIDE_FRAME || self.focal.len() < 3 {
            return Ok(Compiled { parts: vec![self.mass(&frame, memory)?], has_selector: false });
        }
        Ok(Compiled { parts: self.through_selector(splitter.fresh(), memory)?, has_selector: true })
    }

    /// For many focal sets about different variables: a hidden variable says which one is meant.
    fn through_selector(self, selector: VarId, memory: usize) -> Result<Vec<MassFunction>, Fault> {
        // The extra state binds nothing, so the selector's whole frame is ignorance.
        let choices = Frame::new([(selector, self.focal.len() as u32 + 1)]).map_err(Error::from)?;
        let masses = (0..).zip(&self.focal).map(|(choice, (_, mass))| ([choice], *mass));
        let mut parts = vec![MassFunction::new(&choices, masses)?.discount(self.reliability)?];
        for (place, (event, _)) in
            self.focal.into_iter().enumerate().filter(|(_, (_, mass))| *mass > 0.0)
        {
            let on =
                if matches!(event, Event::Set(_)) { self.on.clone() } else { Frame::default() };
            let one =
                Self { on, given: self.given.clone(), focal: vec![(event, 1.0)], reliability: 1.0 };
            let frame = one.frame()?;
            let mass = one.mass(&frame, memory).map_err(|fault| match fault {
                Fault::Empty(_) => Fault::Empty(place),
                other => other,
            })?;
            parts.push(mass.balloon(&ConfigSet::new(&choices, [place as u32])?)?);
        }
        Ok(parts)
    }

    fn mass(self, frame: &Frame, memory: usize) -> Result<MassFunction, Fault> {
        let (mut focal, mut bytes) = (Vec::with_capacity(self.focal.len()), 0);
        for (place, (event, mass)) in self.focal.into_iter().enumerate() {
            let set = match event {
                Event::Set(set) if set.frame() == frame => set,
                Event::Set(set) => set.extend(frame)?,
                Event::Formula(formula) => models(&formula, frame)?,
            };
            if mass > 0.0 && set.members().is_empty() {
                return Err(Fault::Empty(place));
            }
            // Each is copied on its way into the mass function.
            bytes += 3 * set.bytes();
            if bytes > memory {
                return Err(Error::from(Exceeded::Memory(bytes)).into());
            }
            focal.push((set, mass));
        }
        let mut mass = MassFunction::from_sets(frame, focal)?;
        if let Some(given) = &self.given {
            mass = mass.balloon(&models(given, frame)?)?;
        }
        Ok(if self.reliability < 1.0 { mass.discount(self.reliability)? } else { mass })
    }
}

fn certain(formula: &Expr) -> Result<MassFunction, Error> {
    MassFunction::categorical(&models(formula, &formula.frame())?)
}

/// Whether a wide formula is never true. One that is too hard to decide counts as possible, and
/// then shows as conflict.
fn is_contradiction(formula: &Expr) -> bool {
    let guess = |seed: u64| {
        formula.holds(|id, size| fastrand::Rng::with_seed(seed << 32 | u64::from(id.0)).u32(..size))
    };
    !(0..16).any(guess) && refute(formula) == Err(Error::TotalConflict)
}

fn refute(formula: &Expr) -> Result<(), Error> {
    let mut count = formula.frame().scope().last().map_or(0, |last| last.0 + 1);
    let mut fresh = || {
        count += 1;
        VarId(count - 1)
    };
    let mut splitter = Splitter::new(&mut fresh);
    let top = certain(&splitter.narrow(formula.clone(), 3)?);
    let mut parts = splitter.definitions;
    parts.push(top.map_err(|error| {
        if error == Error::EmptyFocalSet { Error::TotalConflict } else { error }
    })?);

    // The variables are renumbered in order, or each unused number would get a node.
    let used: Scope = parts.iter().flat_map(|part| part.scope().iter().copied()).collect();
    let renumber = |part: &MassFunction| {
        let variables = part
            .frame()
            .variables()
            .filter_map(|(id, size)| Some((VarId(used.position(id)? as u32), size)));
        MassFunction::new(
            &Frame::new(variables)?,
            part.focal().map(|(set, mass)| (set.iter(), mass)),
        )
    };
    let parts = parts.iter().map(renumber).collect::<Result<Vec<_>, _>>()?;
    let mut graph = Hypergraph::new(vec![2; used.len()]);
    for part in &parts {
        graph.add_edge(part.scope().clone())?;
    }
    let order = hypertree::Elimination::search(&graph, Heuristic::MinFill, 0, 1e7)?;
    let mut engine = Engine::<MassFunction>::new(
        MarkovTree::from_elimination(&graph, &order).into_binary(&graph).rooted(),
    );
    let mut limits = localcomp::Limits::default();
    (limits.memory, limits.work) = (256 << 20, 1 << 30);
    engine.set_limits(limits);
    let added = parts.into_iter().try_for_each(|part| engine.add_prior(part).map(drop));
    match added.and_then(|()| engine.marginal(&Scope::default())) {
        Err(localcomp::Error::Valuation { cause, .. }) => Err(cause),
        _ => Ok(()),
    }
}
