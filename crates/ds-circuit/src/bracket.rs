//! Odds that are known only within bounds.

use widefloat::Wide;

use crate::odds::{Chance, Odds};

/// Covers the rounding of a sum, where a bound is a difference that could lose its digits.
pub(crate) const ROUNDING: f64 = 1e-12;

/// The least and the most that a signal's chance to be possible can be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    pub(crate) least: Chance,
    pub(crate) most: Chance,
}

impl Span {
    /// Of a signal given the evidence, if this is of the two together.
    pub(crate) fn given(self, evidence: Self) -> Self {
        let share = |part: Chance, whole: Chance, slack: f64| {
            let share = if whole.possible.is_zero() {
                1.0
            } else {
                (part.possible / whole.possible).to_f64()
            };
            let share = (share * (1.0 + slack)).min(1.0);
            Chance { possible: Wide::new(share), impossible: Wide::new(1.0 - share) }
        };
        Self {
            least: share(self.least, evidence.most, -ROUNDING),
            most: share(self.most, evidence.least, ROUNDING),
        }
    }
}

/// How hard to try for tight bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effort {
    /// So many choices are followed at each level of a diagram. Time and memory grow with it.
    pub keep: usize,
    /// Whether each module is first tried exactly, for about as long as its bounds take.
    pub tries_exact: bool,
}

/// What is known of a signal under some evidence.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// Its odds given the evidence.
    pub bracket: Bracket,
    /// That of the evidence, or unless `is_exact` an upper bound on it.
    pub plausibility: Wide,
    /// Whether nothing is in doubt.
    pub is_exact: bool,
}

impl Bounds {
    /// From odds that add up to the plausibility of the evidence.
    pub(crate) fn exact(odds: Odds) -> Self {
        let plausibility = odds.plausibility() + odds.fails;
        let scale = if plausibility.is_zero() { Wide::ONE } else { Wide::ONE / plausibility };
        Self { bracket: (odds * scale).into(), plausibility, is_exact: true }
    }
}

/// A mass function on a signal, with some mass of which it is not known where it lies. All the
/// masses add up to one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bracket {
    known: Odds,
    holds_or_open: Wide,
    fails_or_open: Wide,
    anywhere: Wide,
}

impl From<Odds> for Bracket {
    fn from(known: Odds) -> Self {
        Self { known, holds_or_open: Wide::ZERO, fails_or_open: Wide::ZERO, anywhere: Wide::ZERO }
    }
}

impl Bracket {
    /// From the span of a signal, and that of its opposite.
    pub(crate) fn between(truth: Span, falsity: Span) -> Self {
        let (least_bel, most_pl) = (!falsity.most, truth.most);
        let within = |chance: Chance| chance.max(least_bel).min(most_pl);
        let (most_bel, least_pl) = (within(!falsity.least), within(truth.least));
        let open = least_pl.over(most_bel);
        Self {
            known: Odds { holds: least_bel.possible, fails: most_pl.impossible, open },
            holds_or_open: most_bel.min(least_pl).over(least_bel),
            fails_or_open: most_pl.over(most_bel.max(least_pl)),
            anywhere: most_bel.over(least_pl),
        }
    }

    /// Each mass, with the states that its set must have and those that it may have. The bits are
    /// those of a [`Focal`](crate::Focal).
    pub fn masses(self) -> [(u64, u64, Wide); 6] {
        [
            (0b01, 0b01, self.known.holds),
            (0b10, 0b10, self.known.fails),
            (0b11, 0b11, self.known.open),
            (0b01, 0b11, self.holds_or_open),
            (0b10, 0b11, self.fails_or_open),
            (0b00, 0b11, self.anywhere),
        ]
    }

    pub(crate) fn as_exact(self) -> Option<Odds> {
        (self == self.known.into()).then_some(self.known)
    }

    /// With each set as small as it can be. The second is the mass of the empty set.
    pub(crate) fn inner(self) -> (Odds, Wide) {
        let Odds { holds, fails, open } = self.known;
        let (holds, fails) = (holds + self.holds_or_open, fails + self.fails_or_open);
        (Odds { holds, fails, open }, self.anywhere)
    }

    /// With each set as large as it can be.
    pub(crate) fn outer(self) -> Odds {
        let open = self.known.open + self.holds_or_open + self.fails_or_open + self.anywhere;
        Odds { open, ..self.known }
    }
}
