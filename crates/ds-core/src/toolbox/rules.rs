//! Rules of combination other than Dempster's, and his beside them.

use std::borrow::Borrow;
use std::fmt;
use std::str::FromStr;

use hypertree::Frame;
use localcomp::{Budget, Valuation};
use serde::{Serialize, Serializer};
use smallvec::SmallVec;
use widefloat::Wide;

use super::fusion::Fusion;
use super::{measures, weights};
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
    /// Unites: at least one source is right (Smets, 1993).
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
    /// The same with a weighted mean, in which a source counts the more the nearer the others are to
    /// it by Jousselme's distance (Deng, Shi, Zhu and Liu, 2004).
    Deng,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Rule {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let named = Self::ALL.iter().copied().find(|rule| rule.name() == name);
        named.ok_or_else(|| Error::UnknownRule(name.to_owned()))
    }
}

impl Serialize for Rule {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl Rule {
    /// Every rule.
    pub const ALL: &[Self] = &[
        Self::Dempster,
        Self::Conjunctive,
        Self::Disjunctive,
        Self::Yager,
        Self::DuboisPrade,
        Self::Pcr6,
        Self::Cautious,
        Self::Average,
        Self::Murphy,
        Self::Deng,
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
            Self::Deng => "deng",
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
        let mut extend = |source: &MassFunction| {
            Ok(source.combine_marginalize(&vacuous, frame.scope(), budget)?.into())
        };
        let sources = sources.iter().map(&mut extend).collect::<Result<Vec<Fusion>, Error>>()?;
        if sources.is_empty() { Ok(vacuous.into()) } else { self.fuse(&sources, budget) }
    }

    /// Combines `sources` on one frame, which may have mass on the empty set. Under Dempster's rule
    /// that is conflict, and the others take it as the set that it is.
    ///
    /// # Errors
    /// [`Error::NothingToFuse`] and [`Error::FrameMismatch`]; otherwise as [`combine`](Self::combine).
    pub fn fuse(
        self,
        sources: &[impl Borrow<Fusion>],
        budget: &mut Budget,
    ) -> Result<Fusion, Error> {
        let sources: SmallVec<[&Fusion; 4]> = sources.iter().map(Borrow::borrow).collect();
        let frame = sources.first().ok_or(Error::NothingToFuse)?.frame();
        if sources.iter().any(|source| source.frame() != frame) {
            return Err(Error::FrameMismatch);
        }
        let power = |mean: Fusion, budget: &mut Budget| {
            Ok(conjunctive(&vec![&mean; sources.len()], budget)?.into())
        };
        match self {
            Self::Dempster => Ok(conjunctive(&sources, budget)?.into()),
            Self::Conjunctive => Fusion::new(frame, conjunctive(&sources, budget)),
            Self::Disjunctive => disjunctive(&sources, budget),
            Self::Yager => yager(&Fusion::new(frame, conjunctive(&sources, budget))?, budget),
            Self::DuboisPrade => dubois_prade(&sources, budget),
            Self::Pcr6 => Fusion::new(frame, pcr6(&sources, budget)),
            Self::Cautious => Fusion::new(frame, weights::cautious(&sources, budget)),
            Self::Average => average(&sources, &vec![1.0; sources.len()], budget),
            Self::Murphy => power(average(&sources, &vec![1.0; sources.len()], budget)?, budget),
            Self::Deng => {
                power(average(&sources, &credibilities(&sources, budget)?, budget)?, budget)
            }
        }
    }
}

/// The empty set's mass is the conflict of the result.
fn conjunctive(sources: &[&Fusion], budget: &mut Budget) -> Result<MassFunction, Error> {
    let mut rests = sources.iter().map(|source| source.normalized().ok_or(Error::TotalConflict));
    let first = rests.next().expect("there is a source")?;
    let mut all: Option<MassFunction> = None;
    for next in rests {
        let so_far = all.as_ref().unwrap_or(first);
        all = Some(so_far.combine_marginalize(next?, first.frame.scope(), budget)?);
    }
    Ok(all.map_or_else(|| first.copy(budget), Ok)?)
}

fn yager(conjunctive: &Fusion, budget: &Budget) -> Result<Fusion, Error> {
    let whole = ConfigSet::full(conjunctive.frame())?;
    let focal = conjunctive.focal_wide();
    let moved = focal.map(|(set, mass)| (if set.is_empty() { whole.members() } else { set }, mass));
    Fusion::collect(conjunctive.frame(), moved, budget)
}

fn average(sources: &[&Fusion], weights: &[f64], budget: &Budget) -> Result<Fusion, Error> {
    let all = sources.iter().zip(weights).flat_map(|(source, &weight)| {
        source.focal_wide().map(move |(set, mass)| (set, mass * Wide::new(weight)))
    });
    Fusion::collect(sources[0].frame(), all, budget)
}

fn credibilities(sources: &[&Fusion], budget: &mut Budget) -> Result<Vec<f64>, Error> {
    let squares = sources.iter().map(|source| (source.focal_count() as u64 + 2).saturating_pow(2));
    let pairs = squares.fold(0, u64::saturating_add).saturating_mul(sources.len() as u64);
    spend(budget, pairs / 4, sources[0])?;
    let focal = sources.iter().map(|source| source.list_focal(budget));
    let focal = focal.collect::<Result<Vec<_>, _>>()?;
    let mut shares = vec![0.0; sources.len()];
    measures::credibilities(&mut shares, |a, b| {
        measures::distance(focal[a].iter().cloned(), focal[b].iter().cloned(), budget)
    })?;
    Ok(shares)
}

/// Pays for `count` operations on sets like those of `source`.
fn spend(budget: &mut Budget, count: u64, source: &Fusion) -> Result<(), Error> {
    let bytes = source.normalized().map_or(Ok(0), |rest| rest.sets.bytes(budget))?;
    let each = 100 + (bytes / source.focal_count() / 8) as u64;
    Ok(budget.spend(count.saturating_mul(each).min(u64::MAX / 1024), 0)?)
}

fn disjunctive(sources: &[&Fusion], budget: &mut Budget) -> Result<Fusion, Error> {
    let frame = sources[0].frame();
    let mut all = Fusion::collect(frame, sources[0].focal_wide(), budget)?;
    for next in &sources[1..] {
        spend(budget, all.focal_count() as u64 * next.focal_count() as u64, next)?;
        let columns = next.list_focal(budget)?;
        let mut collector = Collector::new(frame, budget)?;
        for (a, p) in all.focal_wide() {
            let a = ConfigSet::copy_of(frame, a, budget)?;
            for (b, q) in &columns {
                collector.add(a.union(b)?.members(), p * *q)?;
            }
            budget.allow(collector.bytes(), collector.count())?;
        }
        all = Fusion::new(frame, collector.finish())?;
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
fn dubois_prade(sources: &[&Fusion], budget: &mut Budget) -> Result<Fusion, Error> {
    // `budget` is spent while the lists live, so they watch a copy of it.
    let (frame, watched) = (sources[0].frame(), budget.clone());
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
    Fusion::collect(frame, focal, budget)
}

fn pcr6(sources: &[&Fusion], budget: &mut Budget) -> Result<MassFunction, Error> {
    let choices = sources.iter().fold(1_u64, |all, m| all.saturating_mul(m.focal_count() as u64));
    spend(budget, choices.saturating_mul(sources.len() as u64), sources[0])?;
    let focal: Vec<Vec<_>> =
        sources.iter().map(|source| source.list_focal(budget)).collect::<Result<_, _>>()?;
    let mut returned: Vec<_> = focal
        .iter()
        .map(|sets| polled::map(sets, budget, |_| Wide::ZERO))
        .collect::<Result<_, _>>()?;
    let mut collector = Collector::new(sources[0].frame(), budget)?;

    // A depth-first walk. `path[i]` is the intersection, product and sum of the first i choices.
    let mut chosen = vec![0; sources.len()];
    let mut path = vec![(ConfigSet::full(sources[0].frame())?, Wide::ONE, Wide::ZERO)];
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
    let returned = focal.iter().flatten().zip(returned.iter().flatten());
    for ((set, _), &mass) in returned.filter(|(_, mass)| !mass.is_zero()) {
        collector.add(set.members(), mass)?;
    }
    collector.finish()
}
