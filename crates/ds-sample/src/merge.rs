//! Combining beliefs on the same variables exactly, before any is drawn.
//!
//! Apart, they can hold each other in place: a chain changes one at a time, so it never gets from
//! the worlds where all say "not x" to those where all say "x", and neither does the check for
//! [sharp](crate::sharp) sets. As one belief those are two of its focal sets, with their true odds.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use ds_core::{Error, Wide};
use localcomp::Budget;

use crate::island::{Island, Reader};
use crate::pilot::Allowance;
use crate::source::{Focal, Source};

/// The sets of a combination may have so many members for each configuration of its frame, or take
/// the memory that its parts do. More would make it slower to draw than they are.
const MEMBERS: usize = 16;
/// A source looks at so many hosts that share a variable with it.
const CANDIDATES: usize = 8;
/// The steps of cutting and filing a set, whatever its size.
const SET_STEPS: usize = 50;

/// A source that can have a sharp set, and takes in those on its variables or on some of them.
struct Host {
    number: usize,
    /// The bytes of the sources that it is made of.
    parts: usize,
    /// Once it has taken any in: the sets of the combination, and the logarithm of their scale.
    combined: Option<(Focal, f64)>,
}

/// The same island, with those sources combined that can be. That takes from `left`.
pub(crate) fn merged(
    island: &Island,
    left: &mut Allowance,
    budget: &Budget,
) -> Result<Island, Error> {
    let sources = &island.sources;
    let mut core: Vec<usize> = island.core.members.iter().map(|&(member, _)| member).collect();
    core.sort_by_key(|&member| Reverse(sources[member].frame().size()));

    let (mut hosts, mut hosts_with) = (Vec::<Host>::new(), vec![Vec::new(); island.variables]);
    let mut is_taken = vec![false; sources.len()];
    for number in core {
        let source = &sources[number];
        let lists = source.scope().iter().map(|variable| &hosts_with[variable.index()]);
        let shortest: &Vec<usize> = lists.min_by_key(|list| list.len()).expect("it has a variable");
        for &host in shortest.iter().rev().take(CANDIDATES) {
            budget.poll()?;
            if hosts[host].take(source, sources, left) {
                is_taken[number] = true;
                break;
            }
        }
        if !is_taken[number] && source.has_wide_row() {
            source
                .scope()
                .iter()
                .for_each(|variable| hosts_with[variable.index()].push(hosts.len()));
            hosts.push(Host { number, parts: source.bytes(), combined: None });
        }
    }

    let mut all = sources.clone();
    for Host { number, combined, .. } in hosts {
        if let Some((focal, log_scale)) = combined {
            budget.poll()?;
            all[number] = Source::of_weights(sources[number].frame(), focal, log_scale)?;
        }
    }
    let (mut sources, mut numbers) = (Vec::new(), Vec::new());
    for (source, is_taken) in all.into_iter().zip(is_taken) {
        numbers.push((!is_taken).then_some(sources.len()));
        if !is_taken {
            sources.push(source);
        }
    }
    let reader = |Reader { layout, targets }: &Reader| Reader {
        layout: layout.renumbered(&numbers),
        targets: targets.clone(),
    };
    let (core, readers) = (island.core.renumbered(&numbers), island.readers.iter().map(reader));
    Ok(Island { variables: island.variables, sources, core, readers: readers.collect() })
}

impl Host {
    /// Takes in `guest`, if its variables are all here and the combination stays small.
    fn take(&mut self, guest: &Source, sources: &[Source], left: &mut Allowance) -> bool {
        let own = &sources[self.number];
        if !guest.scope().is_subset(own.scope()) {
            return false;
        }
        let (size, parts) = (own.frame().size() as usize, self.parts + guest.bytes());
        let most = parts.max(Source::bytes_of(size, 0, MEMBERS * size));
        // The sets before and after are held at once.
        if 2.0 * most as f64 > left.bytes {
            return false;
        }

        let alone;
        let (before, log_scale) = match &self.combined {
            Some((focal, log_scale)) => (focal, *log_scale),
            None => {
                let vacuous = vec![((0..size as u32).collect(), Wide::ONE)];
                let Some(focal) = times(&vacuous, own, own, most, left) else { return false };
                alone = focal;
                (&alone, own.log_k())
            }
        };
        let Some(after) = times(before, own, guest, most, left) else { return false };
        let held = |focal: &Focal| Source::bytes_of(size, focal.len(), member_count(focal)) as f64;
        left.bytes -= held(&after) - self.combined.as_ref().map_or(0.0, |(focal, _)| held(focal));
        (self.parts, self.combined) = (parts, Some((after, log_scale + guest.log_k())));
        true
    }
}

/// The sets of `focal`, on the frame of `host`, cut by those of each row of `guest`. There is no
/// result if it would hold over `most` bytes, or take more steps than are `left`.
fn times(
    focal: &Focal,
    host: &Source,
    guest: &Source,
    most: usize,
    left: &mut Allowance,
) -> Option<Focal> {
    let mut pay = |steps: usize| {
        let can_pay = steps as f64 <= left.steps;
        if can_pay {
            left.steps -= steps as f64;
        }
        can_pay
    };
    if !pay(host.frame().size() as usize) {
        return None;
    }
    let projected: Vec<usize> =
        host.frame().offsets(|v| guest.frame().stride(v) as usize).collect();
    let mut product: Option<Focal> = None;
    for row in guest.ballooned_rows() {
        let before = product.as_ref().unwrap_or(focal);
        let steps = guest.frame().size() as usize + member_count(before) + SET_STEPS * before.len();
        // Beside keeping the order fixed, the map joins equal sets, of which there are often many.
        let (mut after, mut members) = (BTreeMap::<Vec<u32>, Wide>::new(), 0);
        for (allows, mass) in row {
            if !pay(steps) {
                return None;
            }
            for (set, weight) in before {
                let is_allowed = |&member: &u32| allows[projected[member as usize]];
                let cut: Vec<u32> = set.iter().copied().filter(is_allowed).collect();
                if cut.is_empty() {
                    continue;
                }
                let length = cut.len();
                *after.entry(cut).or_insert_with(|| {
                    members += length;
                    Wide::ZERO
                }) += *weight * mass;
                if Source::bytes_of(projected.len(), after.len(), members) > most {
                    return None;
                }
            }
        }
        product = Some(after.into_iter().collect());
    }
    Some(product.unwrap_or_else(|| focal.clone()))
}

fn member_count(focal: &Focal) -> usize {
    focal.iter().map(|(members, _)| members.len()).sum()
}
