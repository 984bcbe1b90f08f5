//! Fusing many cases at once, by a plan for their number of sources. A case that this declines is
//! fused alone, which also finds the words for any failure.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use ds_network::ds_core::{ConfigSet, Fuser, Masses, Support};
use ds_network::{Limits, Rule};

use super::alone::{Fused, budget};
use super::case::Source;

/// The steps that all the plans together may take: under a second.
const PLANNING: u64 = 1 << 28;
/// Planning copies the sets about so many times before it asks its budget, which may take so many bytes.
const COPIES: usize = 12;
const MOST_COPIED: usize = 64 << 20;
/// So many masses of results are held at a time.
const MOST_MASSES: usize = 1 << 18;
/// A pair of focal sets costs a case that is alone about as much as so many sets cost in a plan.
const SETS_FOR_A_PAIR: usize = 32;
/// If the sets that are not empty have less mass than this, BetP may rest on some that underflowed.
const LEAST_KEPT: f64 = 1e-30;
/// A light plan has at most so many sets, and so many sources under a rule that compares them all.
const LIGHT_SETS: usize = 128;
const LIGHT_SOURCES: usize = 3;

pub(super) struct Plans {
    /// Whether fusing a case takes about as long as reading it.
    pub(super) are_light: bool,
    /// By the number of sources.
    fusers: BTreeMap<usize, Fuser>,
    sets: usize,
    states: usize,
}

impl Plans {
    /// For as many of these numbers of `sources` as can be planned cheaply.
    pub(super) fn new(
        rule: Rule,
        sets: &[ConfigSet],
        sources: &BTreeSet<usize>,
        mut limits: Limits,
    ) -> Self {
        limits.work = limits.work.min(PLANNING);
        let mut budget = budget(limits);
        let copied = COPIES * sets.iter().map(ConfigSet::bytes).sum::<usize>();
        let has_room = copied <= limits.memory.min(MOST_COPIED);
        // More sources only make a larger plan, so the first refusal ends it.
        let fusers = sources.iter().filter(|_| has_room).map_while(|&sources| {
            let fuser = Fuser::new_within(rule, sets, sources, &mut budget).ok()?;
            Some((sources, fuser.passing_over_mistakes()))
        });
        let fusers: BTreeMap<usize, Fuser> = fusers.collect();
        let is_light = |count: &usize| {
            let is_small = fusers.get(count).is_some_and(|fuser| fuser.sets().len() <= LIGHT_SETS);
            is_small && (*count <= LIGHT_SOURCES || !matches!(rule, Rule::Pcr6 | Rule::Deng))
        };
        Self {
            are_light: sources.iter().all(is_light),
            fusers,
            sets: sets.len(),
            states: sets[0].frame().size() as usize,
        }
    }

    /// The result of each case that a plan serves.
    pub(super) fn fuse(&self, cases: &[&[Source]], limits: Limits) -> Vec<Option<Fused>> {
        let mut results: Vec<Option<Fused>> = cases.iter().map(|_| None).collect();
        let mut places: Vec<usize> =
            (0..cases.len()).filter(|&place| self.suits(cases[place])).collect();
        places.sort_by_key(|&place| cases[place].len());
        for alike in places.chunk_by(|&a, &b| cases[a].len() == cases[b].len()) {
            let fuser = &self.fusers[&cases[alike[0]].len()];
            let width = fuser.sets().len();
            for places in alike.chunks((MOST_MASSES / width).max(1)) {
                let input = Input { cases, places, sets: self.sets };
                let (mut masses, mut conflicts) =
                    (vec![0.0; places.len() * width], vec![0.0; places.len()]);
                if fuser.fuse_into(&input, &mut masses, &mut conflicts, &budget(limits)).is_err() {
                    continue;
                }
                for ((&place, masses), conflict) in
                    places.iter().zip(masses.chunks(width)).zip(conflicts)
                {
                    results[place] = self.read(fuser, masses, conflict);
                }
            }
        }
        results
    }

    /// Whether there is a plan, and the case is not so sparse that it is cheaper alone.
    fn suits(&self, sources: &[Source]) -> bool {
        let focal = sources.iter().map(|source| source.masses.len() + 1);
        let cost = focal.fold(SETS_FOR_A_PAIR, usize::saturating_mul);
        self.fusers.get(&sources.len()).is_some_and(|fuser| fuser.sets().len() <= cost)
    }

    fn read(&self, fuser: &Fuser, masses: &[f64], conflict: f64) -> Option<Fused> {
        let mut supports = vec![Support::default(); self.states];
        fuser.singletons(masses, &mut supports);
        // A case that failed has NaN, which is not above anything.
        let is_sound = supports.iter().any(|support| support.pl > LEAST_KEPT);
        is_sound.then_some(Fused { supports, conflict })
    }
}

/// The cases at some `places`, which have the same number of sources.
struct Input<'a> {
    cases: &'a [&'a [Source]],
    places: &'a [usize],
    sets: usize,
}

impl Masses for Input<'_> {
    fn rows<'a>(&'a self, source: usize, cases: Range<usize>, spare: &'a mut [f64]) -> &'a [f64] {
        spare.fill(0.0);
        for (row, &place) in spare.chunks_mut(self.sets).zip(&self.places[cases]) {
            self.cases[place][source].masses.iter().for_each(|&(set, mass)| row[set] += mass);
        }
        spare
    }

    fn reliabilities(&self, source: usize, cases: Range<usize>, into: &mut [f64]) -> bool {
        for (reliability, &place) in into.iter_mut().zip(&self.places[cases]) {
            *reliability = self.cases[place][source].reliability;
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use ds_network::ds_core::Frame;

    use super::*;

    /// Whether a plan serves so many sources that take turns to give `mass` to one of two sets.
    fn is_served(rule: Rule, sets: &[ConfigSet], sources: usize, mass: f64) -> bool {
        let source = |line| Source {
            line,
            masses: vec![(line % 2, mass)],
            reliability: 1.0,
            is_rescaled: false,
        };
        let case: Vec<Source> = (0..sources).map(source).collect();
        let plans = Plans::new(rule, sets, &[sources].into(), Limits::default());
        plans.fuse(&[&case], Limits::default())[0].is_some()
    }

    fn singletons(count: u32) -> Vec<ConfigSet> {
        let frame = Frame::single(count).unwrap();
        (0..count).map(|state| ConfigSet::new(&frame, [state]).unwrap()).collect()
    }

    #[test]
    fn a_plan_serves_plain_cases_by_every_rule() {
        assert!(Rule::ALL.iter().all(|&rule| is_served(rule, &singletons(3), 3, 0.9)));
        assert!(is_served(Rule::Dempster, &singletons(3), 2000, 0.9));
    }

    #[test]
    fn sets_that_are_too_large_to_copy_get_no_plan() {
        let is_planned = |states| {
            !Plans::new(Rule::Average, &singletons(states), &[1].into(), Limits::default())
                .fusers
                .is_empty()
        };
        assert!(is_planned(1000) && !is_planned(10_000));
    }

    #[test]
    fn plans_are_light_only_with_few_sets_and_few_choices() {
        let are_light = |rule, states, sources| {
            Plans::new(rule, &singletons(states), &[2, sources].into(), Limits::default()).are_light
        };
        assert!(are_light(Rule::Dempster, 10, 50) && are_light(Rule::Pcr6, 10, 3));
        assert!(!are_light(Rule::Dempster, 200, 2) && !are_light(Rule::Pcr6, 10, 6));
    }

    #[test]
    fn a_plan_declines_underflow_total_conflict_sparse_rows_and_too_many_sets() {
        assert!(!is_served(Rule::Conjunctive, &singletons(3), 2000, 0.9));
        assert!(!is_served(Rule::Dempster, &singletons(3), 2, 1.0));
        assert!(!is_served(Rule::Dempster, &singletons(200), 2, 0.9));
        let all_but_one: Vec<ConfigSet> =
            singletons(30).iter().map(ConfigSet::complement).collect();
        assert!(!is_served(Rule::Dempster, &all_but_one, 20, 0.9));
    }
}
