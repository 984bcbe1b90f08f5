//! The valuation that networks propagate: whichever algebra suits each piece.
//!
//! A variable is *pinned* if every focal set of the global belief function gives it one state. A
//! valuation on pinned variables alone matters only through its contour function, so it can be a
//! dense table, and a table can always be read back as a mass function on single configurations.

use std::borrow::Cow;
use std::sync::{Arc, LazyLock};

use ds_core::{
    Bounded, Conditional, ConfigSet, Error, Factored, Frame, MassFunction, Scope, VarId, Wide,
};
pub(crate) use ds_sample::from_table_error;
use localcomp::{Budget, Exceeded, Valuation};
use potentials::{Potential, SumProduct, Table};

/// A mass function on a larger frame is probably sparse, and stays as it is.
pub(crate) const LARGEST_CONTOUR: u64 = 1 << 22;
/// Mass functions on nodes up to this size are usually cheap.
pub(crate) const LIGHT_NODE: f64 = 256.0;

#[derive(Clone, Debug)]
pub(crate) enum Factor {
    /// With the pinned variables of its scope.
    Mass(MassFunction, Scope),
    Table(Potential),
    /// Boxed, because it is rare and would make every factor larger.
    Bounded(Box<Bounded>),
    /// A conditional table of the evidence. A plan gives it one of the other forms.
    Conditional(Arc<Conditional>),
    /// With the pinned variables of its scope.
    Factored(Box<Factored>, Scope),
}

impl From<MassFunction> for Factor {
    fn from(mass: MassFunction) -> Self {
        Self::Mass(mass, Scope::default())
    }
}

impl From<Bounded> for Factor {
    fn from(bounded: Bounded) -> Self {
        Self::Bounded(Box::new(bounded))
    }
}

impl From<Conditional> for Factor {
    fn from(table: Conditional) -> Self {
        Self::Conditional(Arc::new(table))
    }
}

impl From<Potential> for Factor {
    fn from(table: Potential) -> Self {
        Self::Table(table)
    }
}

/// From a configuration of `frame` to that of all its variables but one, and that one's state.
pub(crate) fn split_configuration(
    frame: &Frame,
    one: VarId,
) -> impl Fn(u32) -> (usize, usize) + use<> {
    let (stride, states) = (frame.stride(one) as usize, frame.states(one).unwrap_or(1) as usize);
    move |configuration| {
        let (slower, faster) = (configuration as usize / stride, configuration as usize % stride);
        (slower / states * stride + faster, slower % states)
    }
}

impl Factor {
    pub(crate) fn is_table(&self) -> bool {
        matches!(self, Self::Table(_))
    }

    /// Whether it is certain, and on several variables.
    pub(crate) fn may_be_gate(&self) -> bool {
        let is_certain = || match self {
            Self::Mass(mass, _) => mass.focal_count() == 1,
            Self::Table(table) => table.values().all(|p| p.is_zero() || p.to_f64() == 1.0),
            _ => false,
        };
        self.scope().len() > 1 && is_certain()
    }

    pub(crate) fn is_conditional(&self) -> bool {
        matches!(self, Self::Conditional(_))
    }

    /// The frame of a factor that is not approximate.
    pub(crate) fn frame(&self) -> Cow<'_, Frame> {
        match self {
            Self::Mass(mass, _) => Cow::Borrowed(mass.frame()),
            Self::Table(table) => Cow::Borrowed(table.frame()),
            Self::Bounded(bounded) => Cow::Owned(bounded.outer().frame().clone()),
            Self::Conditional(table) => Cow::Borrowed(table.frame()),
            Self::Factored(factored, _) => Cow::Borrowed(factored.frame()),
        }
    }

    /// The contour function, times K.
    pub(crate) fn to_table(&self, budget: &Budget) -> Result<Cow<'_, Potential>, Error> {
        let contour = match self {
            Self::Table(table) => return Ok(Cow::Borrowed(table)),
            Self::Conditional(table) => table.contour(budget)?,
            Self::Factored(factored, _) => factored.unnormalized_contour(budget)?,
            Self::Mass(..) | Self::Bounded(_) => {
                let mass = self.to_mass(budget)?;
                budget.allow(mass.frame().size() as usize * 24, 1)?;
                let (mut contour, k) = (mass.contour_within(budget)?, Wide::exp(mass.log_k()));
                contour.iter_mut().for_each(|pl| *pl = *pl * k);
                contour
            }
        };
        let table = Table::<SumProduct>::new(self.frame().into_owned(), contour);
        Ok(Cow::Owned(table.map_err(from_table_error)?.into()))
    }

    /// The mass function; for an approximate factor, that of its outer sets.
    pub(crate) fn to_mass(&self, budget: &Budget) -> Result<Cow<'_, MassFunction>, Error> {
        let table = match self {
            Self::Mass(mass, _) => return Ok(Cow::Borrowed(mass)),
            Self::Bounded(bounded) => return Ok(Cow::Owned(bounded.outer())),
            Self::Table(table) => table,
            Self::Conditional(_) | Self::Factored(..) => {
                let factored = self.to_factored(budget)?;
                return factored.to_mass(&mut budget.part(budget.left())).map(Cow::Owned);
            }
        };
        let (frame, focal) = (table.frame(), positive_entries(table));
        budget.allow(focal * 3 * ConfigSet::new(frame, [0])?.bytes(), focal)?;
        let entries = (0..).zip(table.values()).filter(|(_, weight)| !weight.is_zero());
        let entries = entries.take_while(|_| budget.poll().is_ok());
        let singleton = |(member, weight)| Some((ConfigSet::new(frame, [member]).ok()?, weight));
        let mass = MassFunction::from_weights(frame, entries.filter_map(singleton));
        // If it was cancelled, that has only some of the sets.
        budget.poll()?;
        mass.map(Cow::Owned)
    }

    /// The form in which it can meet conditional tables.
    pub(crate) fn to_factored(&self, budget: &Budget) -> Result<Cow<'_, Factored>, Error> {
        Ok(match self {
            Self::Factored(factored, _) => Cow::Borrowed(factored),
            Self::Conditional(table) => Cow::Owned(table.clone().into()),
            other => Cow::Owned(other.to_mass(budget)?.into_owned().into()),
        })
    }

    /// A table if all its variables are pinned, which spares it from ever being multiplied out.
    fn of_factored(factored: Factored, pinned: Scope, budget: &Budget) -> Result<Self, Error> {
        let is_pinned = !pinned.is_empty() && pinned == *factored.scope();
        let fits = factored.frame().size() <= LARGEST_CONTOUR;
        let factor = Self::Factored(Box::new(factored), pinned);
        if is_pinned && fits {
            let table = Self::Table(factor.to_table(budget)?.into_owned());
            table.check_focal(budget)?;
            return Ok(table);
        }
        Ok(factor)
    }

    /// What is left of it where `variable` is in `state`, without that variable.
    pub(crate) fn restrict(
        &self,
        variable: VarId,
        state: u32,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        match self {
            Self::Conditional(table) => table.restrict(variable, state, budget).map(Self::from),
            Self::Table(table) => {
                table.restrict(&[(variable, state)]).map(Self::from).map_err(from_table_error)
            }
            other => {
                let own = other.frame().filter(|v| v == variable);
                let known = MassFunction::categorical(&ConfigSet::new(&own, [state])?)?;
                let rest = other.scope().filter(|v| v != variable);
                other.combine_marginalize(&known.into(), &rest, budget)
            }
        }
    }

    /// Refuses a factor with more focal sets than the budget allows.
    pub(crate) fn check_focal(&self, budget: &Budget) -> Result<(), Exceeded> {
        match self {
            Self::Table(table) if table.frame().size() > budget.left().terms as u64 => {
                budget.allow(0, positive_entries(table))
            }
            _ => budget.allow(0, self.terms()),
        }
    }

    fn pinned(&self) -> &Scope {
        static NONE: LazyLock<Scope> = LazyLock::new(Scope::default);
        match self {
            Self::Mass(_, pinned) | Self::Factored(_, pinned) => pinned,
            Self::Table(_) | Self::Bounded(_) => self.scope(),
            Self::Conditional(_) => &NONE,
        }
    }

    fn has_rows(&self) -> bool {
        matches!(self, Self::Conditional(_) | Self::Factored(..))
    }

    /// Whether this can meet `table` as a table, at a size that is no worse than that table's.
    fn suits(&self, table: &Potential) -> bool {
        let small = || {
            self.frame().union(table.frame()).is_ok_and(|union| union.size() <= 4 * LARGEST_CONTOUR)
        };
        self.pinned() == self.scope() && (self.scope().is_subset(table.scope()) || small())
    }
}

fn positive_entries(table: &Potential) -> usize {
    table.values().filter(|weight| !weight.is_zero()).count()
}

impl Valuation for Factor {
    type Error = Error;
    const FUSED: bool = true;

    fn scope(&self) -> &Scope {
        match self {
            Self::Mass(mass, _) => mass.scope(),
            Self::Table(table) => table.scope(),
            Self::Bounded(bounded) => bounded.scope(),
            Self::Conditional(table) => table.frame().scope(),
            Self::Factored(factored, _) => factored.scope(),
        }
    }

    fn combine(&self, other: &Self) -> Result<Self, Error> {
        self.combine_marginalize(other, &self.scope().union(other.scope()), &mut Budget::default())
    }

    fn marginalize(&self, onto: &Scope) -> Result<Self, Error> {
        self.marginalize_within(onto, &mut Budget::default())
    }

    fn marginalize_within(&self, onto: &Scope, budget: &mut Budget) -> Result<Self, Error> {
        Ok(match self {
            Self::Mass(mass, pinned) => {
                Self::Mass(mass.marginalize_within(onto, budget)?, pinned.intersection(onto))
            }
            Self::Table(table) => {
                Self::Table(table.marginalize_within(onto, budget).map_err(from_table_error)?)
            }
            Self::Bounded(bounded) => bounded.marginalize_within(onto, budget)?.into(),
            Self::Conditional(_) | Self::Factored(..) => {
                let marginal = self.to_factored(budget)?.marginalize_within(onto, budget)?;
                Self::of_factored(marginal, self.pinned().intersection(onto), budget)?
            }
        })
    }

    fn combine_marginalize(
        &self,
        other: &Self,
        onto: &Scope,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let as_tables = match (self, other) {
            (Self::Bounded(a), Self::Bounded(b)) => {
                return a.combine_marginalize(b, onto, budget).map(Self::from);
            }
            (Self::Table(_), Self::Table(_)) => true,
            (Self::Table(table), mass) | (mass, Self::Table(table)) => mass.suits(table),
            _ => false,
        };
        if as_tables {
            let (a, b) = (self.to_table(budget)?, other.to_table(budget)?);
            let product =
                Self::Table(a.combine_marginalize(&b, onto, budget).map_err(from_table_error)?);
            product.check_focal(budget)?;
            return Ok(product);
        }
        let pinned = self.pinned().union(other.pinned()).intersection(onto);
        if self.has_rows() || other.has_rows() {
            let (a, b) = (self.to_factored(budget)?, other.to_factored(budget)?);
            return Self::of_factored(a.combine_marginalize(&b, onto, budget)?, pinned, budget);
        }
        let (a, b) = (self.to_mass(budget)?, other.to_mass(budget)?);
        Ok(Self::Mass(a.combine_marginalize(&b, onto, budget)?, pinned))
    }

    fn is_neutral(&self) -> bool {
        match self {
            Self::Mass(mass, _) => mass.is_neutral(),
            Self::Table(_) => false,
            Self::Bounded(bounded) => bounded.is_neutral(),
            Self::Conditional(table) => Factored::from(table.clone()).is_neutral(),
            Self::Factored(factored, _) => factored.is_neutral(),
        }
    }

    fn terms(&self) -> usize {
        match self {
            Self::Mass(mass, _) => mass.terms(),
            Self::Table(_) | Self::Conditional(_) => 1,
            Self::Bounded(bounded) => bounded.terms(),
            Self::Factored(factored, _) => factored.terms(),
        }
    }

    fn bytes(&self) -> usize {
        // With the reference counts and what the allocator rounds up.
        96 + match self {
            Self::Mass(mass, _) => mass.bytes(),
            Self::Table(table) => table.bytes(),
            Self::Bounded(bounded) => bounded.bytes(),
            Self::Conditional(table) => table.bytes(),
            Self::Factored(factored, _) => factored.bytes(),
        }
    }
}
