//! One target under the evidence, as a diagram for each module.

use hashbrown::HashMap;
use localcomp::{Budget, Exceeded};

use crate::bracket::{Bounds, Bracket, Effort};
use crate::circuit::{Circuit, Signal};
use crate::module::{Module, Setting, Source};
use crate::modules;
use crate::odds::Odds;
use crate::rooted::Rooted;
use crate::share::beside;
use crate::simplify::simplified;
use crate::target::{Focal, Target, focal_of};

/// The steps to cut a module out and to set its diagram up, however small it is.
const STEPS_PER_MODULE: u64 = 10_000;
/// A circuit is held a few times over while it is rewritten.
const BYTES_PER_WIRE: usize = 100;

#[derive(Clone, Debug)]
pub(crate) struct Diagram {
    /// Each after those that it uses. The last has the evidence and the target's cases. Any other
    /// has no evidence, and its gate and the opposite of that as cases.
    modules: Vec<Module>,
    is_of_signal: bool,
    bytes: usize,
}

/// How the odds of a signal depend on each input by itself.
pub(crate) struct Influence {
    odds: Odds,
    by_input: HashMap<usize, [Odds; 3]>,
}

impl Influence {
    /// The odds, unless `input` has a part in them.
    pub(crate) fn odds_apart_from(&self, input: usize) -> Option<Odds> {
        (!self.by_input.contains_key(&input)).then_some(self.odds)
    }

    /// The odds if `input` holds, if it fails and if it is open. The last means something only if
    /// the input has mass there.
    pub(crate) fn odds_if(&self, input: usize) -> [Odds; 3] {
        self.by_input.get(&input).copied().unwrap_or([self.odds; 3])
    }
}

impl Diagram {
    pub(crate) fn new(
        whole: &Circuit,
        evidence: Signal,
        target: &Target,
        budget: &mut Budget,
    ) -> Result<Self, Exceeded> {
        let wanted: Vec<Signal> = [evidence].into_iter().chain(target.signals()).collect();
        let (Rooted { mut circuit, mut roots }, inputs) = Rooted::cone(whole, &wanted, |_| false);
        budget.allow(circuit.size() * BYTES_PER_WIRE, 0)?;
        let cases = target.cases(roots[0], &roots[1..], &mut circuit);
        roots.splice(1.., cases);
        let rooted = simplified(Rooted { circuit, roots }, budget)?;

        let (circuit, is_module) = (&rooted.circuit, modules::find(&rooted));
        let gates: Vec<usize> = (0..circuit.len()).filter(|&node| is_module[node]).collect();
        let source = |node: usize| match circuit.as_input(node) {
            Some(own) => Source::Input(whole.as_input(inputs[own]).expect("a cone ends in inputs")),
            None => Source::Module(gates.partition_point(|&gate| gate < node)),
        };
        let (mut modules, mut bytes) = (Vec::with_capacity(gates.len() + 1), 0);
        for top in gates.iter().copied().map(Some).chain([None]) {
            budget.spend(STEPS_PER_MODULE, 0)?;
            let roots = match top.map(Signal::of_node) {
                Some(gate) => &[Signal::TRUE, gate, !gate],
                None => &rooted.roots[..],
            };
            let (own, leaves) = Rooted::cone(circuit, roots, |at| is_module[at] && Some(at) != top);
            let sources: Vec<Source> = leaves.into_iter().map(source).collect();
            let module = beside(budget, bytes, |budget| Module::new(&own, &sources, budget))?;
            bytes += module.bytes();
            modules.push(module);
        }
        Ok(Self { modules, is_of_signal: target.as_signal().is_some(), bytes })
    }

    /// The target's marginal, with these odds by input.
    pub(crate) fn focal(
        &mut self,
        inputs: &[Odds],
        budget: &mut Budget,
    ) -> Result<Focal, Exceeded> {
        let settings = self.settings(inputs, budget)?;
        let top = settings.len() - 1;
        if self.is_of_signal {
            self.at(top, budget, |module, budget| module.odds(&settings[top], budget)).map(focal_of)
        } else {
            self.at(top, budget, |module, budget| module.focal(&settings[top], budget))
        }
    }

    /// As [`Module::bounds`], for a target that is one signal.
    pub(crate) fn bounds(
        &mut self,
        inputs: &[Odds],
        effort: Effort,
        budget: &mut Budget,
    ) -> Result<Bounds, Exceeded> {
        let mut solved: Vec<Bounds> = Vec::with_capacity(self.modules.len());
        for place in 0..self.modules.len() {
            let of_source = |source: &Source| match *source {
                Source::Input(input) => inputs[input].into(),
                Source::Module(inner) => solved[inner].bracket,
            };
            let variables: Vec<Bracket> =
                self.modules[place].sources.iter().map(of_source).collect();
            solved.push(
                self.at(place, budget, |module, budget| module.bounds(&variables, effort, budget))?,
            );
        }
        Ok(solved.pop().expect("there is a module at the top"))
    }

    /// For a target that is one signal, without evidence.
    pub(crate) fn influence(
        &mut self,
        inputs: &[Odds],
        budget: &mut Budget,
    ) -> Result<Influence, Exceeded> {
        let settings = self.settings(inputs, budget)?;
        let top = settings.len() - 1;
        let odds = self.at(top, budget, |module, budget| module.odds(&settings[top], budget))?;

        // By module: the odds of the target if that holds, fails and is open.
        let mut by_module = vec![[Odds::HOLDS, Odds::FAILS, Odds::OPEN]; settings.len()];
        let mut by_input = HashMap::new();
        for (place, setting) in settings.iter().enumerate().rev() {
            let own = self.at(place, budget, |module, budget| module.odds_if(setting, budget))?;
            for (source, cases) in self.modules[place].sources.iter().zip(own) {
                let of_target = cases.map(|of_module| of_module.mix(by_module[place]));
                match *source {
                    Source::Input(input) => _ = by_input.insert(input, of_target),
                    Source::Module(inner) => by_module[inner] = of_target,
                }
            }
        }
        Ok(Influence { odds, by_input })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// For each module, its number of variables.
    pub(crate) fn widths(&self) -> impl Iterator<Item = usize> {
        self.modules.iter().map(|module| module.sources.len())
    }

    /// The setting of each module, for which all but the last are solved.
    fn settings(&mut self, inputs: &[Odds], budget: &mut Budget) -> Result<Vec<Setting>, Exceeded> {
        let (mut settings, mut solved) = (Vec::<Setting>::new(), Vec::<Odds>::new());
        for place in 0..self.modules.len() {
            let of_source = |source: &Source| match *source {
                Source::Input(input) => (inputs[input], !inputs[input].open.is_zero()),
                Source::Module(inner) => (solved[inner], !settings[inner].is_precise()),
            };
            let (odds, may_be_open) = self.modules[place].sources.iter().map(of_source).unzip();
            let setting = Setting { odds, may_be_open };
            if place + 1 < self.modules.len() {
                solved
                    .push(self.at(place, budget, |module, budget| module.odds(&setting, budget))?);
            }
            settings.push(setting);
        }
        Ok(settings)
    }

    /// Works on one module, and keeps count of the memory that it holds afterwards.
    fn at<T>(
        &mut self,
        place: usize,
        budget: &mut Budget,
        work: impl FnOnce(&mut Module, &mut Budget) -> Result<T, Exceeded>,
    ) -> Result<T, Exceeded> {
        let module = &mut self.modules[place];
        let others = self.bytes - module.bytes();
        let result = beside(budget, self.bytes, |budget| work(module, budget));
        self.bytes = others + module.bytes();
        result
    }
}
