//! The diagram of one module, and the numbers that are read off it.

use localcomp::{Budget, Exceeded};
use widefloat::Wide;

use crate::bdd::{Bdd, Edge};
use crate::beam;
use crate::bracket::{Bounds, Bracket, Effort, Span};
use crate::influence::chances_if;
use crate::odds::Odds;
use crate::race::{self, Built};
use crate::rooted::Rooted;
use crate::share::within;
use crate::slopes::{Slope, slopes};
use crate::target::Focal;
use crate::unfolding::{Functions, Unfolding};

/// Before bounds are settled for, exact odds get so many steps, and as many more for each byte of the
/// diagram.
const EXACT_STEPS: u64 = 1 << 24;
const EXACT_STEPS_PER_BYTE: u64 = 200;

/// What a variable of a module stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Source {
    Input(usize),
    Module(usize),
}

/// What is known of a module's variables, by level.
pub(crate) struct Setting {
    pub(crate) odds: Vec<Odds>,
    /// Whether an input below it has mass on both states.
    pub(crate) may_be_open: Vec<bool>,
}

impl Setting {
    pub(crate) fn is_precise(&self) -> bool {
        !self.may_be_open.contains(&true)
    }
}

/// Which of a module's roots are followed together.
#[derive(Clone, Copy)]
enum View {
    /// The evidence, and the first of two cases.
    Truth,
    /// The evidence, and the second.
    Falsity,
    /// All the cases.
    Joint,
}

/// Its first root is the evidence. The others are *cases* of it, of which just one is true if it is.
#[derive(Clone, Debug)]
pub(crate) struct Module {
    /// By level.
    pub(crate) sources: Vec<Source>,
    bdd: Bdd,
    roots: Vec<Edge>,
    /// For each root, by level.
    slopes: Vec<Vec<Slope>>,
    /// By view, once it has been needed.
    unfoldings: [Option<Unfolding>; 3],
}

impl Module {
    /// `sources` has an entry for each input of `rooted`, all of whose nodes are in use.
    pub(crate) fn new(
        rooted: &Rooted,
        sources: &[Source],
        budget: &mut Budget,
    ) -> Result<Self, Exceeded> {
        let Built { order, bdd, roots } = race::build(rooted, budget)?;
        let slopes_by_level = |&root| {
            let by_input = slopes(&rooted.circuit, root);
            order.iter().map(|&input| by_input[input]).collect()
        };
        Ok(Self {
            sources: order.iter().map(|&input| sources[input]).collect(),
            slopes: rooted.roots.iter().map(slopes_by_level).collect(),
            bdd,
            roots,
            unfoldings: [None, None, None],
        })
    }

    /// The odds of the first of two cases. They add up to the plausibility of the evidence.
    pub(crate) fn odds(
        &mut self,
        setting: &Setting,
        budget: &mut Budget,
    ) -> Result<Odds, Exceeded> {
        let mut chance = |view| self.unfolded(view, setting, budget)?.chance(&setting.odds, budget);
        let truth = chance(View::Truth)?;
        if setting.is_precise() {
            return Ok(Odds::precise(truth));
        }
        Ok(Odds::between(truth, chance(View::Falsity)?))
    }

    /// The odds of the first of two cases, or bounds on them where they take too much work.
    pub(crate) fn bounds(
        &mut self,
        variables: &[Bracket],
        Effort { keep, tries_exact }: Effort,
        budget: &mut Budget,
    ) -> Result<Bounds, Exceeded> {
        let odds: Option<Vec<Odds>> = variables.iter().map(|one| one.as_exact()).collect();
        if let Some(odds) = odds.filter(|_| tries_exact) {
            let may_be_open = odds.iter().map(|odds| !odds.open.is_zero()).collect();
            let setting = Setting { odds, may_be_open };
            let steps = EXACT_STEPS + EXACT_STEPS_PER_BYTE * self.bdd.bytes() as u64;
            match within(budget, 0, steps.min(budget.left().work / 2), |budget| {
                self.odds(&setting, budget)
            }) {
                Err(Exceeded::Work(_) | Exceeded::Memory(_)) => {}
                outcome => return outcome.map(Bounds::exact),
            }
        }
        let mut span = |root| self.span(root, variables, keep, budget);
        let (truth, falsity) = (span(1)?, span(2)?);
        if self.roots[0] == Edge::TRUE {
            let bracket = Bracket::between(truth, falsity);
            return Ok(Bounds { bracket, plausibility: Wide::ONE, is_exact: false });
        }
        let evidence = span(0)?;
        let bracket = Bracket::between(truth.given(evidence), falsity.given(evidence));
        Ok(Bounds { bracket, plausibility: evidence.most.possible, is_exact: false })
    }

    fn span(
        &self,
        root: usize,
        variables: &[Bracket],
        keep: usize,
        budget: &mut Budget,
    ) -> Result<Span, Exceeded> {
        let roots = vec![Edge::TRUE, self.roots[root]];
        let functions = Functions { bdd: &self.bdd, roots, slopes: vec![&self.slopes[root]; 2] };
        let plain = Unfolding::new(&functions, &vec![false; variables.len()], budget)?;
        within(budget, plain.bytes(), u64::MAX, |budget| {
            beam::span(&plain, variables, keep, budget)
        })
    }

    /// By level: the [odds](Self::odds) if its variable holds, if it fails and if it is open.
    pub(crate) fn odds_if(
        &mut self,
        setting: &Setting,
        budget: &mut Budget,
    ) -> Result<Vec<[Odds; 3]>, Exceeded> {
        let mut chances =
            |view| chances_if(self.unfolded(view, setting, budget)?, &setting.odds, budget);
        let truths = chances(View::Truth)?.into_iter();
        if setting.is_precise() {
            return Ok(truths.map(|cases| cases.map(Odds::precise)).collect());
        }
        let between = |(truth, falsity): ([_; 3], [_; 3])| {
            std::array::from_fn(|case| Odds::between(truth[case], falsity[case]))
        };
        Ok(truths.zip(chances(View::Falsity)?).map(between).collect())
    }

    /// The mass of each set of cases.
    pub(crate) fn focal(
        &mut self,
        setting: &Setting,
        budget: &mut Budget,
    ) -> Result<Focal, Exceeded> {
        let unfolding = self.unfolded(View::Joint, setting, budget)?;
        let weights = unfolding.weights(&setting.odds, budget)?;
        let masses = unfolding.ends.iter().map(|&(id, cases)| (cases, weights[id as usize]));
        let mut focal: Focal = masses.filter(|(set, mass)| *set != 0 && !mass.is_zero()).collect();
        focal.sort_unstable_by_key(|(set, _)| *set);
        Ok(focal)
    }

    pub(crate) fn bytes(&self) -> usize {
        let unfolded: usize = self.unfoldings.iter().flatten().map(Unfolding::bytes).sum();
        let per_level = size_of::<Source>() + self.roots.len() * size_of::<Slope>();
        size_of::<Self>() + self.bdd.bytes() + unfolded + self.sources.len() * per_level
    }

    fn unfolded(
        &mut self,
        view: View,
        setting: &Setting,
        budget: &mut Budget,
    ) -> Result<&Unfolding, Exceeded> {
        let kept = &mut self.unfoldings[view as usize];
        if let Some(unfolding) = kept.take().filter(|old| old.suits(&setting.may_be_open)) {
            return Ok(kept.insert(unfolding));
        }
        let places: Vec<usize> = match view {
            View::Truth => vec![0, 1],
            View::Falsity => vec![0, 2],
            View::Joint => (1..self.roots.len()).collect(),
        };
        let functions = Functions {
            bdd: &self.bdd,
            roots: places.iter().map(|&place| self.roots[place]).collect(),
            slopes: places.iter().map(|&place| &self.slopes[place][..]).collect(),
        };
        Ok(kept.insert(Unfolding::new(&functions, &setting.may_be_open, budget)?))
    }
}
