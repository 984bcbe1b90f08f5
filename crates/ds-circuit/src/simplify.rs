//! Rewriting a circuit so that fewer of its nodes are shared, which leaves more and smaller modules.
//!
//! Every rule keeps the value of each root, for all values of the inputs. None copies a gate that
//! is used twice, so a circuit does not grow by much.

use hashbrown::HashMap;
use localcomp::{Budget, Exceeded};
use smallvec::SmallVec;

use crate::circuit::{Circuit, Signal};
use crate::modules;
use crate::rooted::{Copies, Rooted};

/// Each rule makes work for the others. On industrial trees little is left after so many rounds.
const ROUNDS: usize = 4;
/// The steps of one round, for each node and wire.
const STEPS_PER_WIRE: u64 = 600;

pub(crate) fn simplified(mut rooted: Rooted, budget: &mut Budget) -> Result<Rooted, Exceeded> {
    for _ in 0..ROUNDS {
        budget.spend(STEPS_PER_WIRE * rooted.circuit.size() as u64, 0)?;
        rooted = flattened(&rooted);
        let is_tree = rooted.uses().iter().skip(1).all(|&uses| uses <= 1);
        if is_tree {
            return Ok(rooted);
        }
        rooted = grouped(&in_context(&flattened(&factored(&rooted))));
    }
    Ok(rooted)
}

/// The same inputs and the same `named` signals, with the gates that lie between those merged into
/// the gates that use them. A wide gate that was written in steps is then one gate again, and shares
/// no step with another by chance, which would hide both from the rules.
pub fn without_steps(circuit: Circuit, named: Vec<Signal>) -> (Circuit, Vec<Signal>) {
    let mut is_named = vec![false; circuit.len()];
    named.iter().for_each(|signal| is_named[signal.node()] = true);
    let Rooted { circuit, roots } =
        merged(&Rooted { circuit, roots: named }, |node| !is_named[node]);
    (circuit, roots)
}

/// `a and (b and c)` becomes one gate, if nothing else uses the inner one.
fn flattened(rooted: &Rooted) -> Rooted {
    let uses = rooted.uses();
    merged(rooted, |node| uses[node] == 1)
}

/// Each gate that `may_go` gives its operands to the gates that use it without a negation.
fn merged(rooted: &Rooted, may_go: impl Fn(usize) -> bool) -> Rooted {
    let circuit = &rooted.circuit;
    let is_inner = |operand: &Signal| {
        !operand.is_negated() && circuit.is_gate(operand.node()) && may_go(operand.node())
    };
    let (mut is_kept, mut is_used) = (vec![false; circuit.len()], vec![false; circuit.len()]);
    rooted.roots.iter().for_each(|root| is_kept[root.node()] = true);
    for node in (0..circuit.len()).rev() {
        if is_kept[node] || is_used[node] {
            for operand in circuit.operands(node) {
                is_used[operand.node()] = true;
                is_kept[operand.node()] |= !is_inner(operand);
            }
        }
    }
    let mut pending = Vec::new();
    let flatten = |node, copies: &Copies, new: &mut Circuit| {
        pending.extend_from_slice(circuit.operands(node));
        let mut operands = SmallVec::<[Signal; 8]>::new();
        while let Some(operand) = pending.pop() {
            if is_inner(&operand) {
                pending.extend_from_slice(circuit.operands(operand.node()));
            } else {
                operands.push(copies.of(operand));
            }
        }
        new.and(operands)
    };
    rooted.rebuilt(|node| is_kept[node], flatten)
}

/// `(a or b) and (a or c)` becomes `a or (b and c)`, if nothing else uses the two clauses.
fn factored(rooted: &Rooted) -> Rooted {
    let (circuit, uses) = (&rooted.circuit, rooted.uses());
    let is_clause = |operand: &Signal| {
        operand.is_negated() && circuit.is_gate(operand.node()) && uses[operand.node()] == 1
    };
    let factor = |node, copies: &Copies, new: &mut Circuit| {
        let mut operands: Vec<Signal> = circuit.operands(node).to_vec();
        let mut sightings: Vec<(Signal, usize)> = Vec::new();
        for (place, clause) in operands.iter().enumerate().filter(|(_, one)| is_clause(one)) {
            let shared = circuit.operands(clause.node()).iter().filter(|one| uses[one.node()] > 1);
            sightings.extend(shared.map(|&term| (term, place)));
        }
        sightings.sort_unstable();
        let mut commonest_first: Vec<&[(Signal, usize)]> =
            sightings.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() > 1).collect();
        commonest_first.sort_by_key(|same| std::cmp::Reverse(same.len()));

        let mut merged = Vec::new();
        for same in commonest_first {
            let places = same.iter().map(|&(_, place)| place);
            let places: Vec<usize> = places.filter(|&at| operands[at] != Signal::TRUE).collect();
            if places.len() > 1 {
                let take = |&at: &usize| std::mem::replace(&mut operands[at], Signal::TRUE);
                let clauses: Vec<Signal> = places.iter().map(take).collect();
                merged.push(merge_clauses(circuit, &clauses, copies, new));
            }
        }
        new.and(operands.into_iter().map(|operand| copies.of(operand)).chain(merged))
    };
    rooted.rebuilt(|node| uses[node] > 0, factor)
}

/// The conjunction of negated gates, with the operands that all of them have taken out.
fn merge_clauses(old: &Circuit, clauses: &[Signal], copies: &Copies, new: &mut Circuit) -> Signal {
    let terms = |clause: &Signal| old.operands(clause.node());
    let is_common =
        |term: &Signal| clauses.iter().all(|one| terms(one).binary_search(term).is_ok());
    let common: Vec<Signal> = terms(&clauses[0]).iter().copied().filter(is_common).collect();
    let mut rests = Vec::with_capacity(clauses.len());
    for clause in clauses {
        let rest = terms(clause).iter().filter(|term| common.binary_search(term).is_err());
        rests.push(new.and(rest.map(|&term| copies.of(term))));
    }
    let any_rest = new.or(rests);
    !new.and(common.into_iter().map(|term| copies.of(term)).chain([any_rest]))
}

/// In `a and g`, `a` is true wherever it comes within `g`, if nothing else uses `g`.
fn in_context(rooted: &Rooted) -> Rooted {
    enum Step {
        Enter(usize),
        Forget(usize),
    }
    let (circuit, uses) = (&rooted.circuit, rooted.uses());
    let mut is_entered = vec![false; circuit.len()];
    // By node: the signal on it that is true, as far as the gate being visited matters.
    let mut known: Vec<Option<Signal>> = vec![None; circuit.len()];
    let mut constants: HashMap<(usize, Signal), Signal> = HashMap::new();
    let mut pending = Vec::new();
    for top in (0..circuit.len()).rev() {
        if uses[top] > 0 && !is_entered[top] {
            pending.push(Step::Enter(top));
        }
        while let Some(step) = pending.pop() {
            let node = match step {
                Step::Enter(node) => node,
                Step::Forget(node) => {
                    known[node] = None;
                    continue;
                }
            };
            is_entered[node] = true;
            let operands = circuit.operands(node);
            for &operand in operands.iter().filter(|operand| uses[operand.node()] > 1) {
                if let Some(truth) = known[operand.node()] {
                    let value = if truth == operand { Signal::TRUE } else { Signal::FALSE };
                    constants.insert((node, operand), value);
                } else {
                    known[operand.node()] = Some(operand);
                    pending.push(Step::Forget(operand.node()));
                }
            }
            let own = operands.iter().map(|operand| operand.node()).filter(|&one| uses[one] == 1);
            pending.extend(own.map(Step::Enter));
        }
    }
    let substitute = |node, copies: &Copies, new: &mut Circuit| {
        let value = |&one: &Signal| constants.get(&(node, one)).copied().unwrap_or(copies.of(one));
        new.and(circuit.operands(node).iter().map(value))
    };
    rooted.rebuilt(|node| uses[node] > 0, substitute)
}

/// Inputs and modules that only ever come together become one module.
fn grouped(rooted: &Rooted) -> Rooted {
    let (circuit, uses, is_module) = (&rooted.circuit, rooted.uses(), modules::find(rooted));
    let mut parents: Vec<SmallVec<[u32; 4]>> = vec![SmallVec::new(); 2 * circuit.len()];
    for node in (0..circuit.len()).filter(|&node| uses[node] > 0) {
        circuit.operands(node).iter().for_each(|one| parents[one.index()].push(node as u32));
    }
    let is_independent = |operand: &Signal| {
        let node = operand.node();
        let has_no_other_use = parents[operand.index()].len() == uses[node] as usize;
        has_no_other_use && (is_module[node] || !circuit.is_gate(node))
    };
    let group = |node, copies: &Copies, new: &mut Circuit| {
        let (mut independent, others): (Vec<Signal>, Vec<Signal>) =
            circuit.operands(node).iter().partition(|operand| is_independent(operand));
        independent.sort_by_key(|operand| &parents[operand.index()]);
        let mut operands: Vec<Signal> = others.into_iter().map(|one| copies.of(one)).collect();
        for together in independent.chunk_by(|a, b| parents[a.index()] == parents[b.index()]) {
            operands.push(new.and(together.iter().map(|&one| copies.of(one))));
        }
        new.and(operands)
    };
    rooted.rebuilt(|node| uses[node] > 0, group)
}
