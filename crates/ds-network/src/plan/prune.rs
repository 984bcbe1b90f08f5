//! Leaving out what provably cannot affect K or a wanted variable.
//!
//! A part is *barren* if it says nothing once the variables that only it has are marginalized away:
//! a gate whose output nobody uses, or the table of an unobserved leaf. Removing one can make
//! others barren.

use ds_core::{Scope, VarId};
use localcomp::Valuation;

use super::outline::Part;
use crate::factor::Factor;

/// A rescaled row of a table sums to one this closely.
const ROUNDING: f64 = 1e-14;

#[derive(Clone, Copy, Default)]
struct Uses {
    parts: u32,
    tables: u32,
    /// The XOR of the parts' indices, which names the last one.
    indices: usize,
}

/// Removes the barren parts, and marks the variables that go with them.
pub(super) fn barren(
    parts: &mut Vec<Part>,
    wanted: &[bool],
    joints: &[Scope],
    dropped: &mut [bool],
) {
    let mut uses = vec![Uses::default(); dropped.len()];
    let is_table = |part: &Part| u32::from(matches!(*part.factor, Factor::Table(_)));
    for (index, part) in parts.iter().enumerate() {
        for variable in part.factor.scope() {
            let Uses { parts, tables, indices } = uses[variable.index()];
            uses[variable.index()] = Uses {
                parts: parts + 1,
                tables: tables + is_table(part),
                indices: indices ^ index,
            };
        }
    }
    let kept = (0..).zip(wanted).filter(|&(_, &wanted)| wanted).map(|(id, _)| VarId(id));
    // A use that never ends keeps a variable from being private.
    kept.chain(joints.iter().flatten().copied())
        .filter(|v| v.index() < dropped.len())
        .for_each(|v| uses[v.index()].parts += 2);

    let mut pending: Vec<usize> =
        uses.iter().filter(|uses| uses.parts == 1).map(|uses| uses.indices).collect();
    let mut gone = vec![false; parts.len()];
    while let Some(index) = pending.pop() {
        let factor = &parts[index].factor;
        let shared = factor.scope().filter(|v| uses[v.index()].parts > 1);
        // A table of ones says nothing only where another table makes its variables Bayesian.
        let backed =
            is_table(&parts[index]) == 0 || shared.iter().all(|v| uses[v.index()].tables > 1);
        if gone[index]
            || !backed
            || !factor.marginalize(&shared).is_ok_and(|rest| says_nothing(&rest))
        {
            continue;
        }
        gone[index] = true;
        for variable in factor.scope() {
            let uses = &mut uses[variable.index()];
            *uses = Uses {
                parts: uses.parts - 1,
                tables: uses.tables - is_table(&parts[index]),
                indices: uses.indices ^ index,
            };
            match uses.parts {
                0 => dropped[variable.index()] = true,
                1 => pending.push(uses.indices),
                _ => {}
            }
        }
    }
    let mut gone = gone.into_iter();
    parts.retain(|_| gone.next() == Some(false));
}

fn says_nothing(factor: &Factor) -> bool {
    match factor {
        Factor::Table(table) => {
            table.values().all(|value| (value.to_f64() - 1.0).abs() <= ROUNDING)
        }
        other => other.is_neutral(),
    }
}
