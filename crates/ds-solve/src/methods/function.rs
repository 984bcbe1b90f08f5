//! Reading a set of configurations as a function.

use ds_core::{Frame, VarId};

use crate::factor::split_configuration;

/// The state of `output` for each configuration of the other variables of `frame`, if `members`
/// always have exactly one.
pub(super) fn function(
    frame: &Frame,
    members: impl Iterator<Item = u32>,
    output: VarId,
) -> Option<Vec<usize>> {
    const NONE: usize = usize::MAX;
    let mut values = vec![NONE; (frame.size() / u64::from(frame.states(output)?)) as usize];
    for (inputs, state) in members.map(split_configuration(frame, output)) {
        if values[inputs] != NONE {
            return None;
        }
        values[inputs] = state;
    }
    if values.contains(&NONE) { None } else { Some(values) }
}
