//! Recognizing a monotone circuit: gates that each define one variable, and evidence on the inputs.

use ds_core::{MassFunction, VarId};

/// For each variable, whether its states must be read backward to make every gate increasing, and
/// whether it is a gate's output. `None` if the gates are not a monotone circuit whose outputs are
/// free of other evidence.
pub(super) fn orient(
    gates: &[&MassFunction],
    has_evidence: &[bool],
) -> Option<(Vec<bool>, Vec<bool>)> {
    let count = has_evidence.len();
    // For each variable, how many gates it is still in, and the XOR of their indices.
    let mut uses = vec![(0_u32, 0_usize); count];
    for (index, gate) in gates.iter().enumerate() {
        gate.frame()
            .scope()
            .iter()
            .for_each(|v| uses[v.index()] = (uses[v.index()].0 + 1, uses[v.index()].1 ^ index));
    }
    // Peeling gates off from their outputs shows that there is no cycle.
    let (mut links, mut is_output) = (vec![Vec::new(); count], vec![false; count]);
    let mut pending: Vec<usize> = (0..count).collect();
    while let Some(output) = pending.pop() {
        let ((1, index), false) = (uses[output], has_evidence[output]) else { continue };
        let Some(slopes) = slopes(gates[index], VarId(output as u32)) else { continue };
        is_output[output] = true;
        for (input, falls) in slopes {
            links[output].push((input.index(), falls));
            links[input.index()].push((output, falls));
        }
        for variable in gates[index].frame().scope().iter().map(|v| v.index()) {
            uses[variable] = (uses[variable].0 - 1, uses[variable].1 ^ index);
            pending.push(variable);
        }
    }
    if uses.iter().any(|&(gates, _)| gates > 0) {
        return None;
    }

    let mut reversed = vec![None; count];
    for start in 0..count {
        let mut pending = vec![(start, reversed[start].unwrap_or(false))];
        while let Some((variable, wanted)) = pending.pop() {
            match reversed[variable].replace(wanted) {
                None => pending
                    .extend(links[variable].iter().map(|&(other, falls)| (other, wanted != falls))),
                Some(earlier) if earlier != wanted => return None,
                Some(_) => {}
            }
        }
    }
    Some((reversed.into_iter().flatten().collect(), is_output))
}

/// If a categorical `gate` makes `output` a total function that is monotone in each input: the
/// inputs that matter, each with whether the output falls as it rises.
fn slopes(gate: &MassFunction, output: VarId) -> Option<Vec<(VarId, bool)>> {
    let (frame, (set, _)) = (gate.frame(), gate.focal().next()?);
    let inputs = frame.filter(|v| v != output);
    let (stride, states) = (frame.stride(output) as usize, frame.states(output)? as usize);
    let mut values = vec![None; inputs.size() as usize];
    for member in set.iter().map(|member| member as usize) {
        let row = member / (stride * states) * stride + member % stride;
        values[row].replace(member / stride % states).is_none().then_some(())?;
    }
    let values: Vec<usize> = values.into_iter().collect::<Option<_>>()?;

    let mut slopes = Vec::new();
    for (input, states) in inputs.variables() {
        let stride = inputs.stride(input) as usize;
        let steps = || {
            values
                .chunks(stride * states as usize)
                .flat_map(|block| block.iter().zip(&block[stride..]))
        };
        match (steps().any(|(a, b)| a < b), steps().any(|(a, b)| a > b)) {
            (true, true) => return None,
            (false, false) => {}
            (_, falls) => slopes.push((input, falls)),
        }
    }
    Some(slopes)
}
