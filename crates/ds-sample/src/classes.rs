//! Sorting the configurations of a large source by how far it leaves one variable open there.
//!
//! A frame can be too large to learn about each configuration, while a few of them are special, such
//! as the members of a sharp focal set, or those where two parents are equal. A class finds them.

use ds_core::{VarId, Wide};

use crate::source::Source;

/// Degrees of each of the three measures. The last atom stands for all further ones.
const RIVALS: usize = 4;
const SUMS: usize = 16;
const ATOMS: usize = 16;
pub(crate) const CLASSES: usize = RIVALS * SUMS * ATOMS;
/// Plausibilities that are this near count as equal.
const ROUNDING: f64 = 1e-9;

/// The class of each configuration, from the line of those that differ from it only in `variable`:
/// how many of them are as plausible, and the sum of their plausibilities. A small atom is set
/// apart too, as a sharp set need be no more plausible than what lies around it.
pub(crate) fn classes(source: &Source, variable: VarId) -> Vec<u16> {
    let frame = source.frame();
    let all: Vec<f64> = source.plausibilities().map(Wide::to_f64).collect();
    let (others, stride) = (frame.filter(|v| v != variable), frame.stride(variable) as usize);
    let states = (frame.size() / others.size()) as usize;
    let atoms = source.small_atoms();
    let (mut classes, mut sorted) = (vec![0; all.len()], Vec::with_capacity(states));
    for first in others.offsets(|v| frame.stride(v) as usize) {
        let line = (first..).step_by(stride).take(states);
        sorted.clear();
        sorted.extend(line.clone().map(|place| all[place]));
        sorted.sort_by(f64::total_cmp);
        let sum = ((2.0 * sorted.iter().sum::<f64>().log2()).round() as usize).min(SUMS - 1);
        for place in line {
            let lesser = sorted.partition_point(|&other| other < all[place] * (1.0 - ROUNDING));
            // From the one most plausible state, to all states.
            let rivals = (states - lesser).ilog2() as usize;
            let rivals = if lesser == 0 { RIVALS - 1 } else { rivals.min(RIVALS - 2) };
            let atom = atoms[place].min(ATOMS - 1);
            classes[place] = ((atom * SUMS + sum) * RIVALS + rivals) as u16;
        }
    }
    classes
}
