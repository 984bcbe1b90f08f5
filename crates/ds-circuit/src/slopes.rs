//! Which way a signal moves with each input, as far as the wiring shows.

use crate::circuit::{Circuit, Signal};

/// What turning an input true can do to a signal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Slope {
    pub(crate) may_rise: bool,
    pub(crate) may_fall: bool,
}

impl Slope {
    pub(crate) fn or(self, other: Self) -> Self {
        Self {
            may_rise: self.may_rise || other.may_rise,
            may_fall: self.may_fall || other.may_fall,
        }
    }

    pub(crate) fn is_mixed(self) -> bool {
        self.may_rise && self.may_fall
    }

    fn through(self, wire: Signal) -> Self {
        if wire.is_negated() {
            Self { may_rise: self.may_fall, may_fall: self.may_rise }
        } else {
            self
        }
    }
}

/// The slope of `root` in each input.
pub(crate) fn slopes(circuit: &Circuit, root: Signal) -> Vec<Slope> {
    let mut by_node = vec![Slope::default(); root.node() + 1];
    let mut by_input = vec![Slope::default(); circuit.input_count()];
    by_node[root.node()] = Slope { may_rise: true, may_fall: false }.through(root);
    for node in (0..=root.node()).rev() {
        let slope = by_node[node];
        for &operand in circuit.operands(node) {
            by_node[operand.node()] = by_node[operand.node()].or(slope.through(operand));
        }
        if let Some(input) = circuit.as_input(node) {
            by_input[input] = slope;
        }
    }
    by_input
}
