//! What a marginal is wanted on, and the form that it takes.

use widefloat::Wide;

use crate::circuit::{Circuit, Signal};
use crate::odds::Odds;

/// Focal sets, with a bit for each configuration, and their masses. These are not normalized: they
/// add up to the plausibility of the evidence. In ascending order, and without the empty set.
pub type Focal = Vec<(u64, Wide)>;

/// Some variables, each given by one signal for each of its states, of which always just one is
/// true. Their configurations are numbered with the last variable changing fastest.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Target(Vec<Vec<Signal>>);

impl Target {
    /// The most configurations that a target can have.
    pub const LARGEST: u64 = u64::BITS as u64;

    /// The target on these variables, unless it has too many configurations.
    pub fn new(variables: Vec<Vec<Signal>>) -> Option<Self> {
        let sizes = variables.iter().map(|states| states.len() as u64);
        (sizes.fold(1, u64::saturating_mul) <= Self::LARGEST).then_some(Self(variables))
    }

    /// One variable, whose first state is that `signal` is true.
    pub fn of_signal(signal: Signal) -> Self {
        Self(vec![vec![signal, !signal]])
    }

    /// The signal that it [is of](Self::of_signal), if any.
    pub fn as_signal(&self) -> Option<Signal> {
        match &self.0[..] {
            [states] if states.len() == 2 => Some(states[0]),
            _ => None,
        }
    }

    pub(crate) fn signals(&self) -> impl Iterator<Item = Signal> {
        self.0.iter().flatten().copied()
    }

    /// For each configuration, that it comes together with `evidence`. `signals` are the target's
    /// [own](Self::signals), as they are in `circuit`.
    pub(crate) fn cases(
        &self,
        evidence: Signal,
        mut signals: &[Signal],
        circuit: &mut Circuit,
    ) -> Vec<Signal> {
        let mut cases = vec![evidence];
        for variable in &self.0 {
            let (states, rest) = signals.split_at(variable.len());
            let pairs = cases.iter().flat_map(|&case| states.iter().map(move |&one| [case, one]));
            (cases, signals) = (pairs.map(|pair| circuit.and(pair)).collect(), rest);
        }
        cases
    }
}

/// The focal sets of a target that is one signal.
pub(crate) fn focal_of(odds: Odds) -> Focal {
    [0b01, 0b10, 0b11].into_iter().zip(odds.masses()).filter(|(_, mass)| !mass.is_zero()).collect()
}
