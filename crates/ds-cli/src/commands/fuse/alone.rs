//! Fusing one case by itself, which takes any sets and loses nothing to underflow.

use ds_network::ds_core::{self, Budget, ConfigSet, Error, Exceeded, Fusion, Support};
use ds_network::{Limits, Rule};

use super::case::Source;
use crate::failed_cases::CaseFailure;
use crate::memory;

/// About what a mass function takes beside its sets.
const SOURCE_BYTES: usize = 400;

/// The result of a case.
pub(super) struct Fused {
    /// By state.
    pub(super) supports: Vec<Support>,
    pub(super) conflict: f64,
}

pub(super) fn budget(limits: Limits) -> Budget {
    let mut own = ds_core::Limits::default();
    (own.memory, own.terms, own.work) = (limits.memory, limits.focal, limits.work);
    Budget::new(own)
}

pub(super) fn fuse(
    rule: Rule,
    sets: &[ConfigSet],
    sources: &[Source],
    limits: Limits,
) -> Result<Fused, Error> {
    let mut budget = budget(limits);
    let focal = sources.iter().flat_map(|source| &source.masses);
    let bytes: usize = focal.map(|&(set, _)| sets[set].bytes()).sum();
    budget.allow(bytes + sources.len() * SOURCE_BYTES, 1)?;
    let fusion = |source: &Source| {
        let focal = source.masses.iter().map(|&(set, mass)| (sets[set].clone(), mass));
        let fusion = Fusion::from_sets(sets[0].frame(), focal)?;
        if source.reliability < 1.0 { fusion.discount(source.reliability) } else { Ok(fusion) }
    };
    let sources: Vec<Fusion> = sources.iter().map(fusion).collect::<Result<_, _>>()?;

    let conjunction = Rule::Conjunctive.fuse(&sources, &mut budget)?;
    let supports = match rule {
        Rule::Conjunctive => conjunction.singletons(),
        Rule::Dempster => conjunction.normalized().ok_or(Error::TotalConflict)?.singletons(),
        _ => rule.fuse(&sources, &mut budget)?.singletons(),
    };
    Ok(Fused { supports, conflict: conjunction.empty_mass() })
}

/// Why the case with these `sources` has no result.
pub(super) fn failure(cause: &Error, sources: &[Source], limits: Limits) -> CaseFailure {
    let first = sources[0].line;
    let (status, line, message) = match *cause {
        Error::TotalConflict => (
            3,
            first,
            "total conflict: no state fits all the sources of this case; give them a reliability below 1, or use another --rule".into(),
        ),
        Error::Dogmatic(source) => (
            2,
            sources[source].line,
            "the cautious rule needs mass on the whole frame, and this row has none; give it a reliability below 1".into(),
        ),
        Error::Limit(Exceeded::Memory(_)) => {
            (4, first, format!("this case would pass the memory limit; {}", memory::remedy()))
        }
        Error::Limit(Exceeded::Terms(_)) => {
            (4, first, format!("this case passes the limit of {} focal sets; raise --max-focal", limits.focal))
        }
        Error::Limit(Exceeded::Work(_)) => {
            let limit = limits.work as f64;
            (4, first, format!("this case would pass the limit of {limit:e} steps of work; raise --max-work, or use fewer sources or another --rule, as the work of pcr6 multiplies with each source"))
        }
        _ => (4, first, cause.to_string()),
    };
    CaseFailure::new(status, line, message)
}
