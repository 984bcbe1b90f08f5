//! Recognizing a monotone circuit: gates that each define one variable, and evidence on the inputs.

use ds_core::{MassFunction, VarId};

use crate::meter::Meter;
use crate::methods::function::function;

/// What a monotone circuit makes of each variable.
pub(super) struct Circuit {
    /// Whether its states must be read backward to make every gate increasing.
    pub(super) is_reversed: Vec<bool>,
    pub(super) is_output: Vec<bool>,
}

/// How a gate's output moves as one of its inputs rises.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Slope {
    Flat,
    Rising,
    Falling,
    /// One way or the other, depending on the other inputs.
    Mixed,
}

/// A variable that must be read the same way as another, or the opposite way.
#[derive(Clone, Copy)]
struct Link {
    other: usize,
    is_opposite: bool,
}

impl Circuit {
    /// The circuit of these categorical gates, if they are one, it is monotone, and no output
    /// `has_evidence` of its own.
    pub(super) fn recognize(
        gates: &[&MassFunction],
        has_evidence: &[bool],
        meter: &Meter,
    ) -> Option<Self> {
        let count = has_evidence.len();
        let mut gates_of = vec![Vec::new(); count];
        for (index, gate) in gates.iter().enumerate() {
            gate.frame().scope().iter().for_each(|v| gates_of[v.index()].push(index));
        }
        let mut uses: Vec<usize> = gates_of.iter().map(Vec::len).collect();
        let mut is_peeled = vec![false; gates.len()];

        // Peeling gates off from their outputs shows that there is no cycle.
        let (mut links, mut is_output) = (vec![Vec::new(); count], vec![false; count]);
        let mut pending: Vec<usize> = (0..count).collect();
        while let Some(output) = pending.pop() {
            if meter.is_cancelled() {
                return None;
            }
            if uses[output] != 1 || has_evidence[output] {
                continue;
            }
            let index = *gates_of[output].iter().find(|&&index| !is_peeled[index])?;
            let Some(slopes) = monotone_slopes(gates[index], VarId(output as u32)) else {
                continue;
            };
            (is_peeled[index], is_output[output]) = (true, true);
            for (input, slope) in slopes.into_iter().filter(|(_, slope)| *slope != Slope::Flat) {
                let is_opposite = slope == Slope::Falling;
                links[output].push(Link { other: input.index(), is_opposite });
                links[input.index()].push(Link { other: output, is_opposite });
            }
            for variable in gates[index].frame().scope() {
                uses[variable.index()] -= 1;
                pending.push(variable.index());
            }
        }
        if is_peeled.contains(&false) {
            return None;
        }
        Some(Self { is_reversed: directions(&links)?, is_output })
    }
}

/// Which variables to read backward so that every link holds, unless signs clash: then some input
/// both helps and harms.
fn directions(links: &[Vec<Link>]) -> Option<Vec<bool>> {
    let mut is_reversed: Vec<Option<bool>> = vec![None; links.len()];
    for start in 0..links.len() {
        if is_reversed[start].is_some() {
            continue;
        }
        is_reversed[start] = Some(false);
        let mut pending = vec![(start, false)];
        while let Some((variable, own)) = pending.pop() {
            for link in &links[variable] {
                let wanted = own != link.is_opposite;
                match is_reversed[link.other] {
                    None => {
                        is_reversed[link.other] = Some(wanted);
                        pending.push((link.other, wanted));
                    }
                    Some(known) if known != wanted => return None,
                    Some(_) => {}
                }
            }
        }
    }
    Some(is_reversed.into_iter().flatten().collect())
}

/// The slope in each input, if `gate` makes `output` a total function that is monotone in each.
fn monotone_slopes(gate: &MassFunction, output: VarId) -> Option<Vec<(VarId, Slope)>> {
    let (set, _) = gate.focal().next()?;
    let values = function(gate.frame(), set.iter(), output)?;
    let inputs = gate.frame().filter(|v| v != output);
    let slope_in = |(input, states)| (input, slope(&values, inputs.stride(input) as usize, states));
    let slopes: Vec<(VarId, Slope)> = inputs.variables().map(slope_in).collect();
    if slopes.iter().any(|(_, slope)| *slope == Slope::Mixed) { None } else { Some(slopes) }
}

/// How `values` move along an input with this stride and so many states.
fn slope(values: &[usize], stride: usize, states: u32) -> Slope {
    let blocks = || values.chunks(stride * states as usize);
    let steps = || blocks().flat_map(|block| block.iter().zip(&block[stride..]));
    match (steps().any(|(a, b)| a < b), steps().any(|(a, b)| a > b)) {
        (false, false) => Slope::Flat,
        (true, false) => Slope::Rising,
        (false, true) => Slope::Falling,
        (true, true) => Slope::Mixed,
    }
}
