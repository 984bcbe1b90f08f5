//! A marginal, by names.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use ds_core::{Bounds, ConfigSet, Exceeded, Frame, Fusion, MassFunction, Support, VarId, Wide};
use ds_formats::names::printable;
use ds_formats::{Variable, Variables};
use ds_solve::{Finding, Interval, Meter, Posterior, SharedMass, Singletons, Stop};
use serde::{Serialize, Serializer};
use smallvec::SmallVec;

use crate::belief::Belief;
use crate::sampling::Intervals;
use crate::serial;

/// Variables in the order they were asked for.
pub(crate) type Order = SmallVec<[VarId; 2]>;

/// The degrees of belief in one state, or in one configuration of a joint marginal.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Degrees {
    /// The belief. Under approximation, the middle of its bounds.
    pub bel: f64,
    /// The plausibility. Under approximation, the middle of its bounds.
    pub pl: f64,
    /// The pignistic probability. Under approximation, an estimate. Under a
    /// [condition](crate::Query::given) there is none, and this is NaN.
    pub betp: f64,
    /// Intervals that hold the exact values, if approximation was asked for.
    #[serde(flatten, serialize_with = "serial::bounds")]
    pub bounds: Option<Bounds>,
    /// Confidence intervals, if these are estimates from sampling.
    #[serde(flatten)]
    pub intervals: Option<Intervals>,
}

/// Two that have no BetP can be equal.
impl PartialEq for Degrees {
    fn eq(&self, other: &Self) -> bool {
        let fields = |of: &Self| {
            (of.bel, of.pl, Some(of.betp).filter(|betp| !betp.is_nan()), of.bounds, of.intervals)
        };
        fields(self) == fields(other)
    }
}

impl Degrees {
    pub(crate) fn new(Support { bel, pl, betp, .. }: Support, bounds: Option<Bounds>) -> Self {
        let middle = |[low, high]: [f64; 2]| low.midpoint(high);
        let as_given = Self { bel, pl, betp, bounds, intervals: None };
        match bounds.map(|bounds| (middle(bounds.bel), middle(bounds.pl))) {
            Some((bel, pl)) if betp.is_nan() => Self { bel: bel.min(pl), pl, ..as_given },
            Some((bel, pl)) => {
                Self { bel: bel.min(pl), pl, betp: betp.max(bel).min(pl), ..as_given }
            }
            None => as_given,
        }
    }

    pub(crate) fn sampled(estimates: [Interval; 3]) -> Self {
        let [bel, pl, betp] = estimates.map(|estimate| estimate.value);
        Self { bel, pl, betp, bounds: None, intervals: Some(estimates.into()) }
    }

    /// Exact degrees, to stand beside estimates.
    pub(crate) fn with_intervals(self) -> Self {
        Self::sampled([self.bel, self.pl, self.betp].map(Interval::exact))
    }

    /// With its bounds as the intervals of an estimate, or with neither if all `is_exact`.
    pub(crate) fn bounds_as_intervals(self, is_exact: bool) -> Self {
        let intervals = self.bounds.filter(|_| !is_exact).map(|Bounds { bel, pl, .. }| Intervals {
            bel,
            pl,
            betp: (!self.betp.is_nan()).then_some([bel[0], pl[1]]),
        });
        Self { bounds: None, intervals, ..self }
    }

    pub(crate) fn without_betp(self) -> Self {
        let intervals = self.intervals.map(|intervals| Intervals { betp: None, ..intervals });
        Self { betp: f64::NAN, intervals, ..self }
    }

    pub(crate) fn read(
        posterior: &Posterior,
        event: &ConfigSet,
        meter: &Meter,
    ) -> Result<Self, Stop> {
        let (support, bounds) = posterior.support(event, meter)?;
        Ok(Self::new(support, bounds))
    }
}

/// `bel 0.2, pl 0.7`, to the precision that is asked for. Bounds that differ show as ranges, and
/// estimates as `about` their intervals.
impl fmt::Display for Degrees {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_interval(f, [self.bel, self.pl], self.bounds, self.intervals)
    }
}

pub(crate) fn write_interval(
    f: &mut fmt::Formatter<'_>,
    [bel, pl]: [f64; 2],
    bounds: Option<Bounds>,
    intervals: Option<Intervals>,
) -> fmt::Result {
    let (bel, pl) = match (bounds, intervals) {
        (Some(Bounds { bel, pl, .. }), _) | (_, Some(Intervals { bel, pl, .. })) => (bel, pl),
        (None, None) => ([bel; 2], [pl; 2]),
    };
    for (lead, [low, high]) in [("bel ", bel), (", pl ", pl)] {
        f.write_str(lead)?;
        if high != low && intervals.is_some() {
            f.write_str("about ")?;
        }
        fmt::Display::fmt(&low, f)?;
        if high != low {
            f.write_str(" to ")?;
            fmt::Display::fmt(&high, f)?;
        }
    }
    Ok(())
}

/// The belief function on one variable or several.
///
/// Its configurations are numbered from zero, with the last of its variables varying fastest. For
/// one variable they are the states.
#[derive(Clone)]
pub struct Marginal {
    variables: Arc<Variables>,
    order: Order,
    focal: Focal,
    /// The total mass of the focal sets.
    share: f64,
    /// From the frame's numbering to this one; empty if they are the same.
    renumbered: Vec<u32>,
    supports: Vec<Support>,
    bounds: Vec<Bounds>,
    intervals: Vec<Intervals>,
}

/// A marginal's focal sets.
#[derive(Clone)]
enum Focal {
    /// In the frame's numbering.
    Listed(SharedMass),
    /// The single configurations, each with its belief.
    Singletons,
    /// Sampling met too many to count, or only Bel and Pl were found.
    Uncounted,
}

impl From<Option<SharedMass>> for Focal {
    fn from(mass: Option<SharedMass>) -> Self {
        mass.map_or(Self::Singletons, Self::Listed)
    }
}

impl Marginal {
    pub(crate) fn read(
        posterior: &Posterior,
        variables: &Arc<Variables>,
        order: &[VarId],
        meter: &Meter,
    ) -> Result<Self, Stop> {
        let frame = variables.frame(order.iter().copied());
        let Singletons { supports, bounds, mass, .. } = posterior.singletons(&frame, meter)?;
        let marginal = Self { focal: mass.into(), bounds, ..Self::of(variables, order, supports) };
        Ok(marginal.in_order(&frame))
    }

    pub(crate) fn sampled(finding: Finding, variables: &Arc<Variables>, order: &[VarId]) -> Self {
        let frame = variables.frame(order.iter().copied());
        let support = |&[bel, pl, betp]: &[Interval; 3]| {
            let mut support = Support::default();
            (support.bel, support.pl, support.betp) = (bel.value, pl.value, betp.value);
            support
        };
        let supports = finding.events.iter().map(support).collect();
        let intervals = finding.events.into_iter().map(Intervals::from).collect();
        let mass = finding.focal.and_then(|focal| MassFunction::new(&frame, focal).ok());
        let focal = mass.map_or(Focal::Uncounted, |mass| Focal::Listed(mass.into()));
        Self { focal, intervals, ..Self::of(variables, order, supports) }.in_order(&frame)
    }

    /// One with no focal sets, which takes the degrees of its configurations from `degrees`.
    pub(crate) fn of_degrees(
        degrees: &mut impl Iterator<Item = Degrees>,
        variables: &Arc<Variables>,
        order: &[VarId],
    ) -> Self {
        let mut marginal =
            Self { focal: Focal::Uncounted, ..Self::of(variables, order, Vec::new()) };
        for one in degrees.take(variables.frame(order.iter().copied()).size() as usize) {
            let mut support = Support::default();
            (support.bel, support.pl, support.betp) = (one.bel, one.pl, one.betp);
            marginal.supports.push(support);
            marginal.bounds.extend(one.bounds);
            marginal.intervals.extend(one.intervals);
        }
        marginal
    }

    /// As [`Degrees::bounds_as_intervals`].
    pub(crate) fn bounds_as_intervals(self, is_exact: bool) -> Self {
        if is_exact {
            return Self { bounds: Vec::new(), ..self };
        }
        let mut degrees = self.states().map(|state| state.bounds_as_intervals(false));
        Self::of_degrees(&mut degrees, &self.variables, &self.order)
    }

    /// An exact marginal, to stand beside estimates.
    pub(crate) fn with_intervals(self) -> Self {
        let intervals =
            self.states().filter_map(|state| state.with_intervals().intervals).collect();
        Self { intervals, ..self }
    }

    /// The result of a rule, whose frame has the variables of `order`.
    pub(crate) fn fused(
        fusion: &Fusion,
        variables: &Arc<Variables>,
        order: &[VarId],
        meter: &Meter,
    ) -> Result<Self, Stop> {
        let supports = fusion.singletons_within(&meter.budget()).map_err(|_| Stop::Cancelled)?;
        let rest = fusion.normalized();
        let focal = rest.map(|rest| SharedMass::from(rest.clone())).into();
        let share = rest.map_or(0.0, |rest| rest.log_k().exp());
        Ok(Self { focal, share, ..Self::of(variables, order, supports) }.in_order(fusion.frame()))
    }

    fn of(variables: &Arc<Variables>, order: &[VarId], supports: Vec<Support>) -> Self {
        Self {
            variables: variables.clone(),
            order: order.into(),
            focal: Focal::Singletons,
            share: 1.0,
            renumbered: Vec::new(),
            supports,
            bounds: Vec::new(),
            intervals: Vec::new(),
        }
    }

    fn in_order(mut self, frame: &Frame) -> Self {
        fn permute<T: Copy>(values: &mut [T], places: &[u32]) {
            let before = values.to_vec();
            for (value, &place) in before.into_iter().zip(places) {
                values[place as usize] = value;
            }
        }
        if !self.order.is_sorted() {
            let stride = |id| self.variables.stride(&self.order, id);
            self.renumbered = frame.offsets(stride).map(|place| place as u32).collect();
            permute(&mut self.supports, &self.renumbered);
            permute(&mut self.bounds, &self.renumbered);
            permute(&mut self.intervals, &self.renumbered);
        }
        self
    }

    /// The variables, in the order they were asked for.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = &Variable> {
        self.order.iter().map(|&id| &self.variables[id])
    }

    /// The degrees of belief in each configuration.
    pub fn states(&self) -> impl ExactSizeIterator<Item = Degrees> {
        (0..self.supports.len()).map(|configuration| self.at(configuration))
    }

    /// The degrees of belief in the configuration with these states, one for each variable.
    pub fn get(&self, states: impl IntoIterator<Item = impl ToString>) -> Option<Degrees> {
        let (mut states, mut configuration) = (states.into_iter(), 0);
        for variable in self.variables() {
            let state = variable.position(&states.next()?.to_string())?;
            configuration = configuration * variable.states().len() + state;
        }
        states.next().is_none().then(|| self.at(configuration))
    }

    /// A configuration's state of each variable.
    pub fn label(&self, configuration: usize) -> impl Iterator<Item = Cow<'_, str>> {
        let mut stride = self.supports.len();
        self.order.iter().map(move |&id| {
            let size = self.variables.size(id) as usize;
            stride /= size;
            self.variables.state_name(id, (configuration / stride % size) as u32)
        })
    }

    /// The focal sets, as ascending configurations, with their masses. Any whose mass is too small
    /// for `f64` is left out. Under approximation these are the outer sets. An estimate has the
    /// sets that came up, or none if that is more than 1,024 or it has over 64 configurations.
    /// Under a [condition](crate::Query::given) there are none.
    pub fn focal(
        &self,
    ) -> impl Iterator<Item = (impl ExactSizeIterator<Item = usize> + Clone, f64)> {
        type Set = SmallVec<[usize; 8]>;
        let (listed, singles) = match &self.focal {
            Focal::Listed(mass) => (Some(mass), &[][..]),
            Focal::Singletons => (None, &self.supports[..]),
            Focal::Uncounted => (None, &[][..]),
        };
        let listed = listed.into_iter().flat_map(|mass| mass.get().focal());
        let sets = listed.map(|(members, mass)| {
            let mut set: Set = members.iter().map(|member| self.number(member) as usize).collect();
            set.sort_unstable();
            (set, mass * self.share)
        });
        let singles = singles.iter().enumerate();
        let singles =
            singles.map(|(configuration, one)| (Set::from_slice(&[configuration]), one.bel));
        sets.chain(singles)
            .filter(|(_, mass)| *mass > 0.0)
            .map(|(set, mass)| (set.into_iter(), mass))
    }

    /// The mass function, for the toolbox of [`ds_core`]. Its variables are 0, 1, .. in this
    /// marginal's order, so configurations keep their numbers. Its K is the mass that a rule has
    /// left off the empty set, and else 1. Under approximation it has the outer sets.
    ///
    /// # Errors
    /// [`ds_core::Error::TotalConflict`] if a rule has left all the mass on the empty set, and
    /// [`ds_core::Error::Limit`] for an estimate without [focal sets](Self::focal).
    pub fn to_mass_function(&self) -> Result<MassFunction, ds_core::Error> {
        let sizes = self.order.iter().map(|&id| self.variables.size(id));
        let frame = Frame::new((0..).map(VarId).zip(sizes))?;
        let mut focal = Vec::new();
        match &self.focal {
            Focal::Uncounted => return Err(Exceeded::Terms(self.supports.len()).into()),
            Focal::Listed(mass) => {
                for (set, weight) in mass.get().focal_sets() {
                    let members = set.members().iter().map(|member| self.number(member));
                    focal.push((ConfigSet::new(&frame, members)?, weight * Wide::new(self.share)));
                }
            }
            Focal::Singletons => {
                for (configuration, one) in (0..).zip(&self.supports) {
                    focal.push((ConfigSet::new(&frame, [configuration])?, Wide::new(one.bel)));
                }
            }
        }
        let mass = MassFunction::from_weights(&frame, focal)?;
        if self.share < 1.0 {
            return Ok(mass);
        }
        // The sum of the masses must not round to some conflict.
        Fusion::from(mass).normalized().cloned().ok_or(ds_core::Error::TotalConflict)
    }

    /// From the frame's numbering to this one.
    fn number(&self, member: u32) -> u32 {
        if self.renumbered.is_empty() { member } else { self.renumbered[member as usize] }
    }

    fn at(&self, configuration: usize) -> Degrees {
        let bounds = self.bounds.get(configuration).copied();
        let intervals = self.intervals.get(configuration).copied();
        Degrees { intervals, ..Degrees::new(self.supports[configuration], bounds) }
    }

    fn names(&self) -> Vec<&str> {
        self.variables().map(Variable::name).collect()
    }
}

/// The belief that says what a marginal does, for a network with the same variables. Mass that a
/// rule left on the empty set becomes ignorance, and an approximate marginal gives its outer sets.
/// An estimate without [focal sets](Marginal::focal) says nothing.
impl From<&Marginal> for Belief {
    fn from(marginal: &Marginal) -> Self {
        marginal.focal().fold(Self::on(marginal.names()), |belief, (set, mass)| {
            belief.tuples(set.map(|configuration| marginal.label(configuration)), mass)
        })
    }
}

/// Marginals are equal if their variables, focal sets and degrees are, to the last bit.
impl PartialEq for Marginal {
    fn eq(&self, other: &Self) -> bool {
        let masses = |marginal: &Self| -> BTreeMap<Vec<usize>, f64> {
            marginal.focal().map(|(set, mass)| (set.collect(), mass)).collect()
        };
        self.variables().eq(other.variables())
            && self.states().eq(other.states())
            && masses(self) == masses(other)
    }
}

/// A line for each configuration, such as `Pump=ok: bel 0.2, pl 0.7`.
impl fmt::Display for Marginal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let heading = self.names().join(",");
        for (configuration, degrees) in self.states().enumerate() {
            let states = self.label(configuration).collect::<Vec<_>>().join(",");
            let separator = if configuration == 0 { "" } else { "\n" };
            write!(f, "{separator}{}={}: ", printable(&heading), printable(&states))?;
            fmt::Display::fmt(&degrees, f)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Marginal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Marginal of {:?} ", self.names())?;
        let labels = (0..self.supports.len())
            .map(|configuration| self.label(configuration).collect::<Vec<_>>());
        f.debug_map().entries(labels.zip(self.states())).finish()
    }
}

/// `variables`, `focal` and `states`. In a joint marginal a configuration is a list of states.
impl Serialize for Marginal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        #[serde(untagged)]
        enum Label<'a> {
            One(Cow<'a, str>),
            Joint(Vec<Cow<'a, str>>),
        }
        #[derive(Serialize)]
        struct FocalSet<'a> {
            set: Vec<Label<'a>>,
            mass: f64,
        }
        #[derive(Serialize)]
        struct State<'a> {
            state: Label<'a>,
            #[serde(flatten)]
            degrees: Degrees,
        }
        #[derive(Serialize)]
        struct Fields<'a> {
            variables: Vec<&'a str>,
            focal: Vec<FocalSet<'a>>,
            states: Vec<State<'a>>,
        }
        let label = |configuration| {
            let mut states: Vec<_> = self.label(configuration).collect();
            if states.len() == 1 { Label::One(states.remove(0)) } else { Label::Joint(states) }
        };
        let focal =
            self.focal().map(|(set, mass)| FocalSet { set: set.map(label).collect(), mass });
        let state = |(configuration, degrees)| State { state: label(configuration), degrees };
        let states = self.states().enumerate().map(state).collect();
        Fields { variables: self.names(), focal: focal.collect(), states }.serialize(serializer)
    }
}
