//! The numbers about one state or formula, which every format writes as a row.

use ds_network::{Answer, Bounds, Degrees, Inference, Intervals, Options};

use super::estimated::Estimated;

/// What the user has settled for. It decides the fields and columns, however an answer came about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Accuracy {
    Exact,
    Bounds,
    Estimates,
}

impl Accuracy {
    pub(crate) fn of(options: &Options) -> Self {
        match (options.estimate, options.approximate) {
            (Some(_), _) => Self::Estimates,
            (None, Some(_)) => Self::Bounds,
            (None, None) => Self::Exact,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Figures {
    pub(crate) bel: f64,
    pub(crate) pl: f64,
    pub(crate) betp: Option<f64>,
    pub(crate) bounds: Option<Bounds>,
    pub(crate) intervals: Option<Intervals>,
}

impl From<Degrees> for Figures {
    fn from(Degrees { bel, pl, betp, bounds, intervals, .. }: Degrees) -> Self {
        Self { bel, pl, betp: Some(betp), bounds, intervals }
    }
}

impl From<&Answer> for Figures {
    fn from(&Answer { bel, pl, betp, bounds, intervals, .. }: &Answer) -> Self {
        Self { bel, pl, betp, bounds, intervals }
    }
}

impl Figures {
    /// Bel and Pl with their intervals, which have no width unless they were sampled.
    pub(crate) fn bel_and_pl(self) -> [Estimated; 2] {
        [
            Estimated::new(self.bel, self.intervals.map(|intervals| intervals.bel)),
            Estimated::new(self.pl, self.intervals.map(|intervals| intervals.pl)),
        ]
    }

    pub(crate) fn betp(self) -> Option<Estimated> {
        Some(Estimated::new(self.betp?, self.intervals.and_then(|intervals| intervals.betp)))
    }

    /// With only the digits that the intervals deserve.
    pub(crate) fn rounded(self) -> Self {
        let Some(mut intervals) = self.intervals else { return self };
        let [mut bel, mut pl] = self.bel_and_pl().map(Estimated::rounded);
        // Each is rounded to digits of its own, which must not put them out of order.
        if bel.value > pl.value {
            let surer = if bel.width() < pl.width() { bel.value } else { pl.value };
            (bel.value, pl.value) = (surer, surer);
        }
        let betp = self.betp().map(|betp| betp.rounded().value.max(bel.value).min(pl.value));
        (intervals.bel, intervals.pl) = (bel.range, pl.range);
        Self { bel: bel.value, pl: pl.value, betp, intervals: Some(intervals), ..self }
    }
}

/// Those of each state of each marginal, and then of each formula.
pub(crate) fn all(inference: &Inference) -> impl Iterator<Item = Figures> {
    let states = inference.marginals.iter().flat_map(|marginal| marginal.states());
    states.map(Figures::from).chain(inference.answers.iter().map(Figures::from))
}
