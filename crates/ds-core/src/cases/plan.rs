//! What each rule needs to be worked out once, for all cases.

use hypertree::Frame;
use localcomp::Budget;

use super::binary;
use super::cautious::Cautious;
use super::deng::Deng;
use super::pcr6::Pcr6;
use super::program::{Numbered, Program};
use crate::{ConfigSet, Error, Rule};

#[derive(Debug)]
pub(super) struct Plan {
    /// Every rule reports the conflict that this finds.
    pub(super) conjunction: Program,
    pub(super) method: Method,
    /// Whether there is a [quicker way](binary) for most cases.
    pub(super) is_binary: bool,
    /// For each state of the program that gives the result, its column. Without one, it is conflict
    /// and is normalized away.
    pub(super) columns: Vec<Option<usize>>,
    /// The sets of the result.
    pub(super) sets: Vec<ConfigSet>,
}

#[derive(Debug)]
pub(super) enum Method {
    /// The conjunction itself is the result.
    Conjunction,
    /// The result is another conjunction, of sets that stand for the sources' own.
    Disguised(Program),
    Mean,
    /// The conjunction of copies of the mean, which may be weighted.
    PowerOfMean(Option<Deng>),
    Pcr6(Pcr6),
    Cautious(Cautious),
}

impl Method {
    pub(super) fn has_mean(&self) -> bool {
        matches!(self, Self::Mean | Self::PowerOfMean(_))
    }
}

impl Plan {
    /// The sources have the sets `own`, which include the whole frame.
    pub(super) fn new(
        rule: Rule,
        own: Numbered,
        sources: usize,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let sets = &own.sets.clone();
        let (frame, mut result) = (sets[0].frame(), own);
        let conjunction = Program::new(sets, sources, budget)?;
        let method = match rule {
            Rule::Dempster | Rule::Conjunctive | Rule::Yager => Method::Conjunction,
            // A union is the complement of the intersection of the complements.
            Rule::Disjunctive => {
                let complements: Vec<ConfigSet> = sets.iter().map(ConfigSet::complement).collect();
                Method::Disguised(Program::new(&complements, sources, budget)?)
            }
            Rule::DuboisPrade => {
                let both: Vec<ConfigSet> = sets.iter().map(doubled).collect::<Result<_, _>>()?;
                Method::Disguised(Program::new(&both, sources, budget)?)
            }
            Rule::Average => Method::Mean,
            Rule::Murphy => Method::PowerOfMean(None),
            Rule::Deng => Method::PowerOfMean(Some(Deng::new(sets, sources, budget)?)),
            Rule::Pcr6 => Method::Pcr6(Pcr6::new(&conjunction, sets, &mut result, budget)?),
            Rule::Cautious => Method::Cautious(Cautious::new(sets, &mut result, budget)?),
        };

        let states = match &method {
            Method::Conjunction | Method::PowerOfMean(_) => &conjunction.states.sets[..],
            Method::Disguised(program) => &program.states.sets,
            Method::Mean | Method::Pcr6(_) | Method::Cautious(_) => &[],
        };
        let mut columns = Vec::new();
        for state in states {
            let is_empty = state.members().is_empty();
            let set = match rule {
                Rule::Dempster | Rule::Murphy | Rule::Deng if is_empty => None,
                Rule::Yager if is_empty => Some(state.complement()),
                Rule::Disjunctive => Some(state.complement()),
                Rule::DuboisPrade => Some(meet_or_else_join(state, frame)?),
                _ => Some(state.clone()),
            };
            columns.push(set.map(|set| result.number(&set)));
        }
        let is_binary = binary::suits(rule, sets, sources);
        Ok(Self { conjunction, method, is_binary, columns, sets: result.sets })
    }

    /// The program that gives the result, if that takes a product beside the sources' conjunction.
    pub(super) fn other_program(&self) -> Option<&Program> {
        match &self.method {
            Method::Disguised(program) => Some(program),
            Method::PowerOfMean(_) => Some(&self.conjunction),
            _ => None,
        }
    }
}

/// A set beside its complement, on twice the frame. An intersection of such sets holds both the
/// intersection and the union of those that they stand for.
fn doubled(set: &ConfigSet) -> Result<ConfigSet, Error> {
    let size = set.frame().size();
    let twice = Frame::single(u32::try_from(2 * size).map_err(|_| Error::FrameTooLarge)?)?;
    let outside = set.complement();
    let moved = outside.members().iter().map(|member| member + size as u32);
    ConfigSet::new(&twice, set.members().iter().chain(moved))
}

fn meet_or_else_join(doubled: &ConfigSet, frame: &Frame) -> Result<ConfigSet, Error> {
    let (members, size) = (|| doubled.members().iter(), frame.size() as u32);
    let meet = ConfigSet::new(frame, members().filter(|&member| member < size))?;
    if !meet.members().is_empty() {
        return Ok(meet);
    }
    Ok(ConfigSet::new(frame, members().map(|member| member - size))?.complement())
}
