//! A computed marginal, and reading degrees of belief off it.

use std::sync::Arc;

use ds_core::{Bounds, ConfigSet, Error, Frame, MassFunction, Scope, Support};
use localcomp::{Budget, Limits, Valuation};

use crate::extent::Extent;
use crate::factor::{Factor, from_table_error};
use crate::meter::Meter;
use crate::stop::{Cause, Stop};

const MULTIPLIED_OUT: &str = "a posterior has been multiplied out";

/// The marginal on one target, in whatever form its method gave it.
#[derive(Clone, Debug)]
pub struct Posterior(pub(crate) localcomp::Marginal<Factor>);

/// A mass function that a plan may hold too.
#[derive(Clone, Debug)]
pub struct SharedMass(Arc<Factor>);

impl SharedMass {
    /// The mass function.
    pub fn get(&self) -> &MassFunction {
        match &*self.0 {
            Factor::Mass(mass, _) => mass,
            _ => unreachable!("only a mass function is shared this way"),
        }
    }
}

impl From<MassFunction> for SharedMass {
    fn from(mass: MassFunction) -> Self {
        Self(Arc::new(mass.into()))
    }
}

/// What a marginal says about each configuration of its frame.
#[derive(Debug)]
#[non_exhaustive]
pub struct Singletons {
    /// Bel, Pl and BetP.
    pub supports: Vec<Support>,
    /// Bounds on them; empty unless approximation was asked for.
    pub bounds: Vec<Bounds>,
    /// The focal sets, or the outer ones. `None` if they are the single configurations.
    pub mass: Option<SharedMass>,
}

impl Posterior {
    /// Multiplies out what is left of conditional tables. The engine has paid for any other form.
    pub(crate) fn new(
        marginal: localcomp::Marginal<Factor>,
        held: &mut usize,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let Some(Factor::Factored(factored, _)) = marginal.as_deref() else {
            return Ok(Self(marginal));
        };
        let (wants_bounds, room) = (meter.wants_bounds, meter.left().memory.saturating_sub(*held));
        let multiply_out = |budget: &mut Budget| {
            let whole: Factor = if wants_bounds {
                factored.to_bounded(budget)?.into()
            } else {
                factored.to_mass(budget)?.into()
            };
            budget.allow(whole.bytes(), whole.terms())?;
            Ok::<Factor, Error>(whole)
        };
        let whole =
            meter.capped(room, u64::MAX, |meter| meter.operate(factored.scope(), multiply_out));
        if let Err(Stop::Refused(refused)) = &whole {
            meter.note_refusal(refused);
        }
        let whole = whole?;
        *held += whole.bytes();
        Ok(Self(Some(Arc::new(whole))))
    }

    /// The support of an event on the target's frame, with bounds if approximation was asked for.
    ///
    /// # Errors
    /// A limit, or cancellation.
    pub fn support(
        &self,
        event: &ConfigSet,
        meter: &Meter,
    ) -> Result<(Support, Option<Bounds>), Stop> {
        self.read_support(event, meter).map_err(|cause| cause.at(event.frame().scope()))
    }

    /// The belief and plausibility of an event on the target's frame, however small they are.
    ///
    /// # Errors
    /// A limit, or cancellation.
    pub fn extent(&self, event: &ConfigSet, meter: &Meter) -> Result<Extent, Stop> {
        let budget = meter.budget();
        let factor = self.on_frame(event.frame(), &budget);
        let extent = factor.and_then(|factor| Extent::of(&factor, event, &budget));
        extent.map_err(|cause| cause.at(event.frame().scope()))
    }

    /// The support of each configuration of the target's `frame`.
    ///
    /// # Errors
    /// A limit, or cancellation.
    pub fn singletons(&self, frame: &Frame, meter: &Meter) -> Result<Singletons, Stop> {
        self.read_singletons(frame, meter).map_err(|cause| cause.at(frame.scope()))
    }

    pub(crate) fn is_exact(&self) -> bool {
        !matches!(self.0.as_deref(), Some(Factor::Bounded(bounded)) if !bounded.is_exact())
    }

    pub(crate) fn log_k(&self) -> f64 {
        match self.0.as_deref() {
            None => 0.0,
            Some(Factor::Mass(mass, _)) => mass.log_k(),
            Some(Factor::Table(table)) => table.log_total(),
            Some(Factor::Bounded(bounded)) => {
                bounded.marginalize(&Scope::default()).map_or(0.0, |all| all.outer().log_k())
            }
            Some(Factor::Conditional(_) | Factor::Factored(..)) => unreachable!("{MULTIPLIED_OUT}"),
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.0.as_ref().map_or(0, |factor| factor.bytes())
    }

    fn read_support(
        &self,
        event: &ConfigSet,
        meter: &Meter,
    ) -> Result<(Support, Option<Bounds>), Error> {
        let budget = meter.budget();
        budget.poll()?;
        let factor = self.on_frame(event.frame(), &budget)?;
        let support = match &*factor {
            Factor::Table(table) => {
                let (mut inside, mut outside) = (0.0, 0.0);
                let probabilities = table.probabilities().map_err(from_table_error)?;
                for (configuration, p) in (0..).zip(probabilities) {
                    if event.members().contains(configuration) {
                        inside += p;
                    } else {
                        outside += p;
                    }
                }
                Support::precise(inside / (outside + inside))
            }
            other => other.to_mass(&budget)?.support_within(event, &budget)?,
        };
        let bounds = match &*factor {
            _ if !meter.wants_bounds => None,
            Factor::Bounded(bounded) if !bounded.is_exact() => Some(bounded.bounds(event)?),
            _ => Some(support.into()),
        };
        Ok((support, bounds))
    }

    fn read_singletons(&self, frame: &Frame, meter: &Meter) -> Result<Singletons, Error> {
        let budget = meter.budget();
        // The caller may make a copy in another order.
        budget.allow(frame.size() as usize * 2 * size_of::<(Support, Option<Bounds>)>(), 1)?;
        let factor = self.on_frame(frame, &budget)?;
        let of_mass =
            |mass: SharedMass| mass.get().singletons_within(&budget).map(|all| (all, Some(mass)));
        let (supports, mass) = match &*factor {
            Factor::Table(table) => {
                let probabilities = table.probabilities().map_err(from_table_error)?;
                (probabilities.into_iter().map(Support::precise).collect(), None)
            }
            Factor::Mass(..) => of_mass(SharedMass(factor.clone()))?,
            Factor::Bounded(bounded) => of_mass(bounded.outer().into())?,
            Factor::Conditional(_) | Factor::Factored(..) => unreachable!("{MULTIPLIED_OUT}"),
        };
        let bounds = match &*factor {
            _ if !meter.wants_bounds => Vec::new(),
            Factor::Bounded(bounded) if !bounded.is_exact() => {
                let bound = |configuration| {
                    budget.poll()?;
                    bounded.bounds(&ConfigSet::new(frame, [configuration])?)
                };
                (0..frame.size() as u32).map(bound).collect::<Result<_, _>>()?
            }
            _ => supports.iter().copied().map(Bounds::from).collect(),
        };
        Ok(Singletons { supports, bounds, mass })
    }

    /// The marginal, extended to the variables of `frame` that nothing is known about.
    fn on_frame(&self, frame: &Frame, budget: &Budget) -> Result<Arc<Factor>, Error> {
        let Some(factor) = &self.0 else {
            return Ok(Arc::new(MassFunction::vacuous(frame)?.into()));
        };
        if factor.scope() == frame.scope() {
            return Ok(factor.clone());
        }
        let copies = (frame.size() / factor.frame().size()) as usize;
        budget.allow(factor.bytes().saturating_mul(copies / 8), 1)?;
        Ok(Arc::new(match &**factor {
            Factor::Bounded(bounded) => bounded.extend(frame)?.into(),
            exact => {
                let unknown = MassFunction::vacuous(&frame.filter(|v| !exact.scope().contains(v)))?;
                let unlimited = &mut budget.part(Limits::default());
                exact
                    .to_mass(budget)?
                    .combine_marginalize(&unknown, frame.scope(), unlimited)?
                    .into()
            }
        }))
    }
}
