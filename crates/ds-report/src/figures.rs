//! The numbers about one state or formula, which every format writes as a row.

use ds_network::{Answer, Bounds, Degrees, Inference, Intervals, Options};

use crate::estimated::Estimated;
use crate::text::bounds;

/// What the user has settled for. It decides the fields and columns, however an answer came about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accuracy {
    /// An exact answer or none.
    Exact,
    /// Bounds that always hold.
    Bounds,
    /// Estimates with 95% intervals.
    Estimates,
}

impl Accuracy {
    /// What these options allow.
    pub fn of(options: &Options) -> Self {
        match (options.estimate, options.approximate) {
            (Some(_), _) => Self::Estimates,
            (None, Some(_)) => Self::Bounds,
            (None, None) => Self::Exact,
        }
    }

    /// The names of the numbers that [`Figures::columns`] gives.
    pub fn column_names(self) -> &'static [&'static str] {
        &["bel", "pl", "betp", "bel_low", "bel_high", "pl_low", "pl_high"]
            [..if self == Self::Exact { 3 } else { 7 }]
    }
}

/// Three or seven numbers.
pub type Columns = std::iter::Take<std::array::IntoIter<Option<f64>, 7>>;

/// The degrees of a state or of a formula, alike.
#[derive(Clone, Copy, Debug)]
pub struct Figures {
    /// The belief.
    pub bel: f64,
    /// The plausibility.
    pub pl: f64,
    /// The pignistic probability, if there is one.
    pub betp: Option<f64>,
    /// Under approximation.
    pub bounds: Option<Bounds>,
    /// Of an estimate.
    pub intervals: Option<Intervals>,
}

impl From<Degrees> for Figures {
    fn from(Degrees { bel, pl, betp, bounds, intervals, .. }: Degrees) -> Self {
        Self { bel, pl, betp: Some(betp).filter(|betp| !betp.is_nan()), bounds, intervals }
    }
}

impl From<&Answer> for Figures {
    fn from(&Answer { bel, pl, betp, bounds, intervals, .. }: &Answer) -> Self {
        Self { bel, pl, betp, bounds, intervals }
    }
}

impl Figures {
    /// Bel and Pl with their intervals, which have no width unless they were sampled.
    pub fn bel_and_pl(self) -> [Estimated; 2] {
        [
            Estimated::new(self.bel, self.intervals.map(|intervals| intervals.bel)),
            Estimated::new(self.pl, self.intervals.map(|intervals| intervals.pl)),
        ]
    }

    /// BetP with its interval.
    pub fn betp(self) -> Option<Estimated> {
        Some(Estimated::new(self.betp?, self.intervals.and_then(|intervals| intervals.betp)))
    }

    /// Whether these are estimates.
    pub fn is_sampled(self) -> bool {
        self.bel_and_pl().iter().any(|each| !each.is_known())
    }

    /// Bel, Pl and BetP, to the digits that their intervals deserve.
    pub fn points(self) -> [Option<f64>; 3] {
        let [bel, pl] = self.bel_and_pl();
        let betp = self.betp().and_then(Estimated::point);
        match (bel.point(), pl.point()) {
            // Each has digits of its own, which must not put them out of order.
            (Some(low), Some(high)) if self.is_sampled() => {
                let surer = if bel.width() < pl.width() { low } else { high };
                let (low, high) = if low > high { (surer, surer) } else { (low, high) };
                [Some(low), Some(high), betp.map(|betp| betp.clamp(low, high))]
            }
            (low, high) => [low, high, betp],
        }
    }

    /// The numbers of a row in a table. Of an estimate, only the digits that it deserves.
    pub fn columns(self, accuracy: Accuracy) -> Columns {
        self.in_columns(self.points(), self.bel_and_pl().map(Estimated::ends), accuracy)
    }

    /// The same with every digit, as JSON has them.
    pub fn unrounded_columns(self, accuracy: Accuracy) -> Columns {
        let points = [Some(self.bel), Some(self.pl), self.betp];
        self.in_columns(points, self.bel_and_pl().map(|each| each.range), accuracy)
    }

    fn in_columns(
        self,
        [bel, pl, betp]: [Option<f64>; 3],
        intervals: [[f64; 2]; 2],
        accuracy: Accuracy,
    ) -> Columns {
        let ranges = self.bounds.map_or(intervals, |bounds| [bounds.bel, bounds.pl]);
        let [[bel_low, bel_high], [pl_low, pl_high]] = match accuracy {
            Accuracy::Estimates => intervals.map(|ends| ends.map(Some)),
            _ => ranges.map(|ends| ends.map(Some)),
        };
        let all = [bel, pl, betp, bel_low, bel_high, pl_low, pl_high];
        all.into_iter().take(accuracy.column_names().len())
    }

    /// The least that Bel may be, and the most that Pl may be.
    pub fn extent(self) -> [f64; 2] {
        let [bel, pl] = self.bel_and_pl();
        self.loose_bounds().map_or([bel.range[0], pl.range[1]], |b| [b.bel[0], b.pl[1]])
    }

    /// Bel and Pl for people.
    pub fn texts(self) -> [String; 2] {
        match self.loose_bounds() {
            Some(loose) => [loose.bel, loose.pl].map(bounds),
            None => self.bel_and_pl().map(Estimated::span),
        }
    }

    /// The bounds, unless they leave no room.
    pub fn loose_bounds(self) -> Option<Bounds> {
        self.bounds.filter(|b| b.bel[0] < b.bel[1] || b.pl[0] < b.pl[1])
    }
}

/// Those of each state of each marginal, and then of each formula.
pub fn all(inference: &Inference) -> impl Iterator<Item = Figures> {
    let states = inference.marginals.iter().flat_map(|marginal| marginal.states());
    states.map(Figures::from).chain(inference.answers.iter().map(Figures::from))
}
