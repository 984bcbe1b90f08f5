//! A marginal, by names.

use std::borrow::Cow;
use std::sync::Arc;

use ds_core::{Bounds, ConfigSet, Frame, MassFunction, Support, VarId};
use localcomp::{Budget, Valuation};
use smallvec::SmallVec;

use crate::Variable;
use crate::factor::{Factor, from_table_error};
use ds_formats::Variables;

/// The degrees of belief in one state, or in one configuration of a joint marginal.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Degrees {
    /// The belief. Under approximation, the middle of its bounds.
    pub bel: f64,
    /// The plausibility. Under approximation, the middle of its bounds.
    pub pl: f64,
    /// The pignistic probability. Under approximation, an estimate.
    pub betp: f64,
    /// Intervals that hold the exact values, if approximation was asked for.
    pub bounds: Option<Bounds>,
}

impl Degrees {
    fn new(Support { bel, pl, betp, .. }: Support, bounds: Option<Bounds>) -> Self {
        let middle = |[low, high]: [f64; 2]| low.midpoint(high);
        match bounds.map(|bounds| (middle(bounds.bel), middle(bounds.pl))) {
            Some((bel, pl)) => Self { bel: bel.min(pl), pl, betp: betp.max(bel).min(pl), bounds },
            None => Self { bel, pl, betp, bounds },
        }
    }
}

/// The engine's result, extended to all of `frame`.
fn on_frame(
    result: localcomp::Marginal<Factor>,
    frame: &Frame,
    budget: &Budget,
) -> Result<Arc<Factor>, ds_core::Error> {
    let Some(factor) = result else { return Ok(Arc::new(MassFunction::vacuous(frame)?.into())) };
    if factor.scope() == frame.scope() {
        return Ok(factor);
    }
    budget.allow(
        factor.bytes().saturating_mul((frame.size() / factor.frame().size()) as usize / 8),
        1,
    )?;
    Ok(Arc::new(match &*factor {
        Factor::Bounded(bounded) => bounded.extend(frame)?.into(),
        exact => exact.to_mass(budget)?.extend(frame)?.into(),
    }))
}

/// The bounds on `event`, which are single points for an exact factor.
fn bounds(
    factor: &Factor,
    event: impl FnOnce() -> Result<ConfigSet, ds_core::Error>,
    exact: Support,
) -> Result<Bounds, ds_core::Error> {
    match factor {
        Factor::Bounded(bounded) if !bounded.is_exact() => bounded.bounds(&event()?),
        _ => Ok(exact.into()),
    }
}

/// The degrees of belief in `event`, from the engine's result on its variables.
pub(crate) fn degrees(
    result: localcomp::Marginal<Factor>,
    event: &ConfigSet,
    approximate: bool,
    budget: &Budget,
) -> Result<Degrees, ds_core::Error> {
    let factor = on_frame(result, event.frame(), budget)?;
    let support = match &*factor {
        Factor::Table(table) => {
            let mut sums = [0.0; 2];
            for (configuration, p) in (0..).zip(table.probabilities().map_err(from_table_error)?) {
                sums[usize::from(event.members().contains(configuration))] += p;
            }
            Support::precise(sums[1] / (sums[0] + sums[1]))
        }
        other => other.to_mass(budget)?.support(event)?,
    };
    Ok(Degrees::new(
        support,
        approximate.then(|| bounds(&factor, || Ok(event.clone()), support)).transpose()?,
    ))
}

/// The belief function on one variable or several.
///
/// Its configurations are numbered from zero, with the last of its variables varying fastest. For
/// one variable they are the states.
#[derive(Clone)]
pub struct Marginal {
    variables: Arc<Variables>,
    order: SmallVec<[VarId; 2]>,
    /// In the frame's numbering. `None` if all focal sets are single configurations.
    mass: Option<Arc<Factor>>,
    /// The total mass of the focal sets.
    share: f64,
    /// From the frame's numbering to this one; empty if they are the same.
    renumbered: Vec<u32>,
    supports: Vec<Support>,
    bounds: Vec<Bounds>,
}

impl Marginal {
    pub(crate) fn read(
        result: localcomp::Marginal<Factor>,
        variables: &Arc<Variables>,
        order: &[VarId],
        approximate: bool,
        budget: &Budget,
    ) -> Result<Self, ds_core::Error> {
        let frame = variables.frame(order.iter().copied());
        budget.allow(frame.size() as usize * 2 * size_of::<Degrees>(), 1)?;
        let factor = on_frame(result, &frame, budget)?;
        let mass = match &*factor {
            Factor::Table(_) => None,
            Factor::Mass(..) => Some(factor.clone()),
            Factor::Bounded(bounded) => Some(Arc::new(bounded.outer().into())),
        };
        let supports: Vec<Support> = match (&*factor, &mass) {
            (Factor::Table(table), _) => table
                .probabilities()
                .map_err(from_table_error)?
                .into_iter()
                .map(Support::precise)
                .collect(),
            (other, outer) => outer.as_deref().unwrap_or(other).to_mass(budget)?.singletons(),
        };
        let bound = |(configuration, &support)| {
            bounds(&factor, || ConfigSet::new(&frame, [configuration]), support)
        };
        let bounds = (0..)
            .zip(&supports)
            .take_while(|_| approximate)
            .map(bound)
            .collect::<Result<_, _>>()?;
        Ok(Self { mass, bounds, ..Self::of(variables, order, supports) }.in_order(&frame))
    }

    /// The result of a rule, on its variables in the model's order.
    pub(crate) fn fused(fusion: &ds_core::Fusion, variables: &Arc<Variables>) -> Self {
        let rest = fusion.normalized();
        let (mass, share) = (
            rest.map(|rest| Arc::new(rest.clone().into())),
            rest.map_or(0.0, |rest| rest.log_k().exp()),
        );
        Self { mass, share, ..Self::of(variables, fusion.frame().scope(), fusion.singletons()) }
    }

    fn of(variables: &Arc<Variables>, order: &[VarId], supports: Vec<Support>) -> Self {
        let (variables, order) = (variables.clone(), order.into());
        Self {
            variables,
            order,
            mass: None,
            share: 1.0,
            renumbered: Vec::new(),
            supports,
            bounds: Vec::new(),
        }
    }

    fn in_order(mut self, frame: &Frame) -> Self {
        fn permute<T: Copy>(values: &mut [T], places: &[u32]) {
            let before = values.to_vec();
            before
                .into_iter()
                .zip(places)
                .for_each(|(value, &place)| values[place as usize] = value);
        }
        if !self.order.is_sorted() {
            let stride = |id| self.variables.stride(&self.order, id);
            self.renumbered = frame.offsets(stride).map(|place| place as u32).collect();
            permute(&mut self.supports, &self.renumbered);
            permute(&mut self.bounds, &self.renumbered);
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
        let mut states = states.into_iter();
        let configuration = self.variables().try_fold(0, |number, variable| {
            Some(
                number * variable.states().len()
                    + variable.position(&states.next()?.to_string())?,
            )
        })?;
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
    /// for `f64` is left out. Under approximation these are the outer sets.
    pub fn focal(
        &self,
    ) -> impl Iterator<Item = (impl ExactSizeIterator<Item = usize> + Clone, f64)> {
        type Set = SmallVec<[usize; 8]>;
        let mass = match self.mass.as_deref() {
            Some(Factor::Mass(mass, _)) => Some(mass),
            _ => None,
        };
        let sets = mass.into_iter().flat_map(MassFunction::focal).map(|(members, mass)| {
            let number = |member: u32| {
                self.renumbered.get(member as usize).map_or(member, |&new| new) as usize
            };
            let mut set: Set = members.iter().map(number).collect();
            set.sort_unstable();
            (set, mass * self.share)
        });
        let singletons = self.supports.iter().enumerate().take_while(move |_| mass.is_none());
        let singletons = singletons
            .map(|(configuration, support)| (Set::from_slice(&[configuration]), support.bel));
        sets.chain(singletons)
            .filter(|(_, mass)| *mass > 0.0)
            .map(|(set, mass)| (set.into_iter(), mass))
    }

    fn at(&self, configuration: usize) -> Degrees {
        Degrees::new(self.supports[configuration], self.bounds.get(configuration).copied())
    }
}

impl std::fmt::Debug for Marginal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Marginal of {:?} ", self.variables().map(Variable::name).collect::<Vec<_>>())?;
        let labels = (0..self.supports.len())
            .map(|configuration| self.label(configuration).collect::<Vec<_>>());
        f.debug_map().entries(labels.zip(self.states())).finish()
    }
}
