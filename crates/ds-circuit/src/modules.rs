//! Finding *modules*: gates that are the only way to all that is below them.
//!
//! A module is independent of the rest, so it is solved by itself and then counts as one input. The
//! test is Dutuit and Rauzy's (1996): in a depth-first walk, everything below a module is met only
//! between entering and leaving it.

use crate::rooted::Rooted;

#[derive(Clone, Copy, Default)]
struct Dates {
    /// 0 if it has not been met.
    first: u32,
    left: u32,
    last: u32,
}

/// By node: whether it is a gate that is in use and a module.
pub(crate) fn find(rooted: &Rooted) -> Vec<bool> {
    let (circuit, dates) = (&rooted.circuit, dates(rooted));
    let mut is_module = vec![false; circuit.len()];
    // When a node or anything below it is first met, and when last.
    let mut spans: Vec<(u32, u32)> = dates.iter().map(|own| (own.first, own.last)).collect();
    for node in (0..circuit.len()).filter(|&node| circuit.is_gate(node) && dates[node].first > 0) {
        let (mut earliest, mut latest) = (u32::MAX, 0);
        for operand in circuit.operands(node) {
            earliest = earliest.min(spans[operand.node()].0);
            latest = latest.max(spans[operand.node()].1);
        }
        let own = dates[node];
        is_module[node] = own.first < earliest && latest < own.left;
        spans[node] = (earliest.min(own.first), latest.max(own.last));
    }
    is_module
}

fn dates(Rooted { circuit, roots }: &Rooted) -> Vec<Dates> {
    let mut dates = vec![Dates::default(); circuit.len()];
    let mut pending: Vec<(usize, bool)> = roots.iter().map(|root| (root.node(), false)).collect();
    let mut now = 0;
    while let Some((node, is_leaving)) = pending.pop() {
        now += 1;
        let own = &mut dates[node];
        own.last = now;
        if is_leaving {
            own.left = now;
        } else if own.first == 0 {
            own.first = now;
            pending.push((node, true));
            pending.extend(circuit.operands(node).iter().map(|operand| (operand.node(), false)));
        }
    }
    dates
}
