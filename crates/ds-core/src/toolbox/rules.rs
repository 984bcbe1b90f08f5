//! Rules of combination other than Dempster's, and his beside them.

use std::fmt;
use std::str::FromStr;

use hypertree::Frame;
use localcomp::{Budget, Valuation};
use serde::{Serialize, Serializer};
use widefloat::Wide;

use super::fusion::Fusion;
use super::weights;
use crate::kernel::Collector;
use crate::places::{Places, hasher, short_hash};
use crate::scratch::Scratch;
use crate::{ConfigSet, Error, MassFunction, polled};

/// A way to combine several sources at once.
///
/// Only Dempster's rule, and the conjunctive rule that it normalizes, keep the axioms of local
/// computation. The others need all the sources on one frame and cannot be propagated.
///
/// A rule is printed, parsed and serialized by its name in lower case, such as `dubois-prade`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// Intersects, and normalizes the conflict away (Dempster, 1967).
    Dempster,
    /// Intersects, and leaves the conflict on the empty set (Smets, 1990).
    Conjunctive,
    /// Unites: at least one source is right (Dubois and Prade, 1986; Smets, 1993).
    Disjunctive,
    /// Intersects, and gives the conflict to the whole frame (Yager, 1987).
    Yager,
    /// Intersects, and gives each conflict to the union of its sets (Dubois and Prade, 1988).
    DuboisPrade,
    /// Intersects, and gives each conflict back to its sets in proportion to their masses
    /// (Martin and Osswald, 2006). It visits every choice of one focal set from each source.
    Pcr6,
    /// Takes the least canonical weight of each set, for sources that may share evidence
    /// (Denœux, 2008). Unnormalized; every source needs mass on the whole frame.
    ///
    /// A mass keeps its relative precision however small it is, unless it comes only from the
    /// difference between two sources' nearly equal weights. Weights that agree to about 14 digits
    /// count as equal.
    Cautious,
    /// The mean of the masses.
    Average,
    /// Dempster's rule on as many copies of the mean as there are sources (Murphy, 2000).
    Murphy,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Rule {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let named = Self::ALL.into_iter().find(|rule| rule.name() == name);
        named.ok_or_else(|| Error::UnknownRule(name.to_owned()))
    }
}

impl Serialize for Rule {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl Rule {
    const ALL: [Self; 9] = [
        Self::Dempster,
        Self::Conjunctive,
        Self::Disjunctive,
        Self::Yager,
        Self::DuboisPrade,
        Self::Pcr6,
        Self::Cautious,
        Self::Average,
        Self::Murphy,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Dempster => "dempster",
            Self::Conjunctive => "conjunctive",
            Self::Disjunctive => "disjunctive",
            Self::Yager => "yager",
            Self::DuboisPrade => "dubois-prade",
            Self::Pcr6 => "pcr6",
            Self::Cautious => "cautious",
            Self::Average => "average",
            Self::Murphy => "murphy",
        }
    }

    /// Combines `sources` on the union of their frames. Each source's own K is ignored, and no
    /// sources give the vacuous result.
    ///
    /// # Errors
    /// [`Error::TotalConflict`] under Dempster's rule, [`Error::Dogmatic`] under the cautious rule,
    /// frames that disagree or are too large together, and a refusal by `budget`.
    pub fn combine(self, sources: &[MassFunction], budget: &mut Budget) -> Result<Fusion, Error> {
        let frame = sources.iter().try_fold(Frame::default(), |all, m| all.union(m.frame()))?;
        let vacuous = MassFunction::vacuous(&frame)?;
        let mut extend = |source| Ok(without_k(dempster([source, &vacuous], &vacuous, budget)?));
        let sources = sources.iter().map(&mut extend).collect::<Result<Vec<_>, Error>>()?;
        let rest = match self {
            _ if sources.is_empty() => Ok(vacuous),
            Self::Dempster => Ok(without_k(dempster(&sources, &vacuous, budget)?)),
            Self::Conjunctive => dempster(&sources, &vacuous, budget),
            Self::Disjunctive => disjunctive(&sources, budget),
            Self::Yager => match dempster(&sources, &vacuous, budget) {
                Err(Error::TotalConflict) => Ok(vacuous),
                other => yager(&other?, budget),
            },
            Self::DuboisPrade => dubois_prade(&sources, budget),
            Self::Pcr6 => pcr6(&sources, budget),
            Self::Cautious => weights::cautious(&sources, budget),
            Self::Average => average(&sources, budget),
            Self::Murphy => {
                let mean = average(&sources, budget)?;
                dempster(sources.iter().map(|_| &mean), &vacuous, budget).map(without_k)
            }
        };
        match rest {
            Err(Error::TotalConflict) => Ok(Fusion::new(&frame, None)),
            other => Ok(Fusion::new(&frame, Some(other?))),
        }
    }
}

fn without_k(mass: MassFunction) -> MassFunction {
    MassFunction { log_k: 0.0, ..mass }
}

fn dempster<'a>(
    sources: impl IntoIterator<Item = &'a MassFunction>,
    vacuous: &MassFunction,
    budget: &mut Budget,
) -> Result<MassFunction, Error> {
    let step =
        |all: MassFunction, next| all.combine_marginalize(next, vacuous.frame.scope(), budget);
    sources.into_iter().try_fold(vacuous.clone(), step)
}

fn yager(conjunctive: &MassFunction, budget: &Budget) -> Result<MassFunction, Error> {
    let (k, whole) = (Wide::exp(conjunctive.log_k), ConfigSet::full(&conjunctive.frame)?);
    let ignorance = (whole.members(), Wide::new(conjunctive.conflict()));
    let kept = conjunctive.focal_wide().map(|(set, mass)| (set, mass * k));
    MassFunction::from_members(&conjunctive.frame, kept.chain([ignorance]), budget).map(without_k)
}

fn average(sources: &[MassFunction], budget: &Budget) -> Result<MassFunction, Error> {
    let all = sources.iter().flat_map(MassFunction::focal_wide);
    MassFunction::from_members(&sources[0].frame, all, budget).map(without_k)
}

/// Pays for `count` operations on sets like those of `source`.
fn spend(budget: &mut Budget, count: u64, source: &MassFunction) -> Result<(), Error> {
    let each = 100 + (source.sets.bytes(budget)? / source.focal_count() / 8) as u64;
    Ok(budget.spend(count.saturating_mul(each).min(u64::MAX / 1024), 0)?)
}

fn disjunctive(sources: &[MassFunction], budget: &mut Budget) -> Result<MassFunction, Error> {
    let mut all = sources[0].copy(budget)?;
    for next in &sources[1..] {
        spend(budget, all.focal_count() as u64 * next.focal_count() as u64, next)?;
        let columns = next.list_focal(budget)?;
        let mut collector = Collector::new(&next.frame, budget)?;
        for (a, p) in all.focal_wide() {
            let a = ConfigSet::copy_of(&next.frame, a, budget)?;
            for (b, q) in &columns {
                collector.add_set(&a.union(b)?, p * *q)?;
            }
            budget.allow(collector.bytes(), collector.count())?;
        }
        all = collector.finish()?;
    }
    Ok(all)
}

/// The intersection and the union of one focal set from each source so far.
struct Choice {
    meet: ConfigSet,
    join: ConfigSet,
    mass: Wide,
}

/// Nothing else about a choice of sets matters, so equal choices merge.
fn dubois_prade(sources: &[MassFunction], budget: &mut Budget) -> Result<MassFunction, Error> {
    // `budget` is spent while the lists live, so they watch a copy of it.
    let (frame, watched) = (&sources[0].frame, budget.clone());
    let mut choices = Scratch::new(Vec::new(), &watched);
    for (set, mass) in sources[0].focal_wide() {
        let set = ConfigSet::copy_of(frame, set, budget)?;
        choices.push(Choice { meet: set.clone(), join: set, mass });
    }
    for source in &sources[1..] {
        spend(budget, 2 * choices.len() as u64 * source.focal_count() as u64, source)?;
        let columns = source.list_focal(budget)?;
        let (mut next, mut places) =
            (Scratch::new(Vec::<Choice>::new(), &watched), Places::default());
        for choice in choices.iter() {
            for (set, mass) in &columns {
                budget.poll()?;
                let (meet, join) = (choice.meet.intersection(set)?, choice.join.union(set)?);
                let mut hasher = hasher();
                meet.members().feed(&mut hasher, budget)?;
                join.members().feed(&mut hasher, budget)?;
                let (hash, mass) = (short_hash(&hasher), choice.mass * *mass);
                match places.find(hash, |i| next[i].meet == meet && next[i].join == join) {
                    Some(place) => next[place].mass += mass,
                    None => {
                        places.push(hash, budget)?;
                        next.push(Choice { meet, join, mass });
                    }
                }
            }
            budget.allow(next.len() * 8 * choice.join.bytes(), 1)?;
        }
        choices = next;
    }
    let focal = choices.iter().map(|Choice { meet, join, mass }| {
        let set = if meet.members().is_empty() { join } else { meet };
        (set.members(), *mass)
    });
    MassFunction::from_members(frame, focal, budget).map(without_k)
}

fn pcr6(sources: &[MassFunction], budget: &mut Budget) -> Result<MassFunction, Error> {
    let choices = sources.iter().fold(1_u64, |all, m| all.saturating_mul(m.focal_count() as u64));
    spend(budget, choices.saturating_mul(sources.len() as u64), &sources[0])?;
    let focal: Vec<Vec<_>> =
        sources.iter().map(|source| source.list_focal(budget)).collect::<Result<_, _>>()?;
    let mut returned: Vec<_> = focal
        .iter()
        .map(|sets| polled::map(sets, budget, |_| Wide::ZERO))
        .collect::<Result<_, _>>()?;
    let mut collector = Collector::new(&sources[0].frame, budget)?;

    // A depth-first walk. `path[i]` is the intersection, product and sum of the first i choices.
    let mut chosen = vec![0; sources.len()];
    let mut path = vec![(ConfigSet::full(&sources[0].frame)?, Wide::ONE, Wide::ZERO)];
    loop {
        for source in path.len() - 1..sources.len() {
            budget.poll()?;
            let ((set, mass), (meet, product, sum)) =
                (&focal[source][chosen[source]], &path[source]);
            path.push((meet.intersection(set)?, *product * *mass, *sum + *mass));
        }
        let (meet, product, sum) = &path[sources.len()];
        if meet.members().is_empty() {
            for (source, &choice) in chosen.iter().enumerate() {
                returned[source][choice] += *product * focal[source][choice].1 / *sum;
            }
        } else {
            collector.add_set(meet, *product)?;
            budget.allow(collector.bytes(), collector.count())?;
        }
        let Some(source) = (0..sources.len()).rfind(|&i| chosen[i] + 1 < focal[i].len()) else {
            break;
        };
        chosen[source] += 1;
        chosen[source + 1..].fill(0);
        path.truncate(source + 1);
    }
    for ((set, _), &mass) in focal.iter().flatten().zip(returned.iter().flatten()) {
        collector.add_set(set, mass)?;
    }
    collector.finish()
}
