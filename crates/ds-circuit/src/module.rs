//! The diagram of one module, and the numbers that are read off it.

use localcomp::{Budget, Exceeded};

use crate::bdd::{Bdd, Edge};
use crate::influence::chances_if;
use crate::odds::Odds;
use crate::race::{self, Built};
use crate::rooted::Rooted;
use crate::slopes::{Slope, slopes};
use crate::target::Focal;
use crate::unfolding::{Functions, Unfolding};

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
