//! The valuation: a belief function that is kept as its factors.

use std::borrow::Cow;
use std::sync::Arc;

use hypertree::{Frame, Scope};
use localcomp::{Budget, Valuation};
use widefloat::Wide;

use super::eliminate::{eliminate, whole};
use super::product::Product;
use super::table::Conditional;
use crate::bounded::END;
use crate::set::checked_size;
use crate::{Bounded, Error, MassFunction, kernel};

/// Mass functions and [`Conditional`] tables that stand for their combination by Dempster's rule.
///
/// Combining mostly just collects them. Marginalizing does the work, and a table takes part by its rows:
/// toward its child by the disjunctive rule, toward a parent by the generalized Bayesian theorem,
/// and toward any other frame by uniting what the rows leave there. Nothing is subtracted, so tiny
/// masses keep their relative precision.
///
/// Total conflict may show only in a later operation, and at the latest in
/// [`to_mass`](Self::to_mass). Variable `u32::MAX` is reserved.
///
/// ```
/// use ds_core::{Budget, Conditional, ConfigSet, Factored, Frame, MassFunction, Valuation, VarId};
///
/// let (fault, alarm) = (Frame::new([(VarId(0), 2)])?, Frame::new([(VarId(1), 2)])?);
/// let (no, yes) = (0, 1);
/// let sensor = Conditional::new(&fault, &alarm, [
///     ([no], MassFunction::new(&alarm, [([no], 0.8)])?),
///     ([yes], MassFunction::new(&alarm, [([yes], 0.9)])?),
/// ])?;
/// let rings = MassFunction::new(&alarm, [([yes], 1.0)])?;
///
/// let both = Factored::from(sensor).combine(&rings.into())?;
/// let marginal = both.marginalize(fault.scope())?.to_mass(&mut Budget::default())?;
/// assert!((marginal.bel(&ConfigSet::new(&fault, [yes])?)? - 0.8).abs() < 1e-12);
/// # Ok::<(), ds_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Factored {
    frame: Frame,
    product: Product,
}

impl From<MassFunction> for Factored {
    fn from(mass: MassFunction) -> Self {
        let (frame, mut product) = (mass.frame.clone(), Product::NEUTRAL);
        if mass.is_vacuous() {
            product.log_k = mass.log_k;
        } else {
            product.masses.push(Arc::new(mass));
        }
        Self { frame, product }
    }
}

impl From<Conditional> for Factored {
    fn from(table: Conditional) -> Self {
        Arc::new(table).into()
    }
}

impl From<Arc<Conditional>> for Factored {
    fn from(table: Arc<Conditional>) -> Self {
        let (frame, mut product) = (table.frame().clone(), Product::NEUTRAL);
        if !table.rows.is_empty() {
            product.tables.push(table);
        }
        Self { frame, product }
    }
}

impl Factored {
    /// The variables that it is about.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// The same, with at most `keep` focal sets, and at least one, in each mass function here and
    /// in all that is computed from this. Read the result with [`to_bounded`](Self::to_bounded).
    ///
    /// # Errors
    /// As [`Bounded::new`].
    pub fn bounded(mut self, keep: usize) -> Result<Self, Error> {
        self.check_variables()?;
        self.product.keep = Some(keep.max(1).min(self.product.keep.unwrap_or(usize::MAX)));
        for mass in std::mem::take(&mut self.product.masses) {
            self.product.add_mass(Arc::unwrap_or_clone(mass), &Budget::default())?;
        }
        Ok(self)
    }

    /// Multiplies everything out. If sets were merged on the way here, this gives the
    /// [outer](Bounded::outer) ones.
    ///
    /// # Errors
    /// [`Error::TotalConflict`], [`Error::FrameTooLarge`] or [`Error::Limit`].
    pub fn to_mass(&self, budget: &mut Budget) -> Result<MassFunction, Error> {
        let (mass, _) = self.multiplied_out(budget)?;
        if mass.frame == self.frame {
            Ok(mass)
        } else {
            kernel::marginalize(&mass, self.scope(), budget)
        }
    }

    /// Multiplies everything out, within the number of focal sets given to
    /// [`bounded`](Self::bounded).
    ///
    /// # Errors
    /// As [`to_mass`](Self::to_mass).
    pub fn to_bounded(&self, budget: &mut Budget) -> Result<Bounded, Error> {
        let (brackets, is_exact) = self.multiplied_out(budget)?;
        Bounded::reduced(brackets, self.product.keep.unwrap_or(usize::MAX), is_exact, budget)
    }

    /// The plausibility of each single configuration, times K. Nothing is multiplied out for it.
    /// If sets were merged on the way here, these are upper bounds.
    ///
    /// # Errors
    /// [`Error::FrameTooLarge`] or [`Error::Limit`].
    pub fn unnormalized_contour(&self, budget: &Budget) -> Result<Vec<Wide>, Error> {
        let size = checked_size(&self.frame)? as usize;
        budget.allow(2 * size * size_of::<Wide>(), 1)?;
        let log_k = self.product.masses.iter().map(|mass| mass.log_k).sum::<f64>();
        let mut contour = vec![Wide::exp(self.product.log_k + log_k); size];
        let mut multiply = |frame: &Frame, own: Vec<Wide>| {
            let places = self.frame.offsets(|v| frame.stride(v) as usize);
            contour.iter_mut().zip(places).for_each(|(pl, place)| *pl = *pl * own[place]);
        };
        for mass in &self.product.masses {
            let outer = kernel::marginalize(mass, self.scope(), budget)?;
            multiply(&outer.frame, outer.contour_within(budget)?);
        }
        for table in &self.product.tables {
            multiply(table.frame(), table.contour(budget)?);
        }
        Ok(contour)
    }

    /// The one mass function on the whole frame, and whether it is exact.
    fn multiplied_out(&self, budget: &mut Budget) -> Result<(MassFunction, bool), Error> {
        self.check_variables()?;
        let mut product = self.product.clone();
        let mass = whole(&mut product, budget)?;
        Ok((kernel::extend(Cow::Owned(mass), &self.frame, budget)?.into_owned(), product.is_exact))
    }

    fn check_variables(&self) -> Result<(), Error> {
        if self.scope().contains(END) { Err(Error::FrameMismatch) } else { Ok(()) }
    }

    fn eliminated(mut self, onto: &Scope, budget: &mut Budget) -> Result<Self, Error> {
        self.check_variables()?;
        self.frame = self.frame.project(onto);
        eliminate(&mut self.product, self.frame.scope(), budget)?;
        Ok(self)
    }
}

impl Valuation for Factored {
    type Error = Error;
    const FUSED: bool = true;

    fn scope(&self) -> &Scope {
        self.frame.scope()
    }

    fn combine(&self, other: &Self) -> Result<Self, Error> {
        self.combine_marginalize(other, &self.scope().union(other.scope()), &mut Budget::default())
    }

    fn marginalize(&self, onto: &Scope) -> Result<Self, Error> {
        self.marginalize_within(onto, &mut Budget::default())
    }

    fn marginalize_within(&self, onto: &Scope, budget: &mut Budget) -> Result<Self, Error> {
        self.clone().eliminated(onto, budget)
    }

    fn combine_marginalize(
        &self,
        other: &Self,
        onto: &Scope,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let mut both =
            Self { frame: self.frame.union(&other.frame)?, product: self.product.clone() };
        both.product.append(&other.product, budget)?;
        both.eliminated(onto, budget)
    }

    fn is_neutral(&self) -> bool {
        let Product { masses, tables, log_k, is_exact, .. } = &self.product;
        masses.is_empty() && tables.is_empty() && *log_k == 0.0 && *is_exact
    }

    /// The focal sets of its largest mass function.
    fn terms(&self) -> usize {
        self.product.masses.iter().map(|mass| mass.focal_count()).max().unwrap_or(1)
    }

    /// Factors that other valuations share count in each.
    fn bytes(&self) -> usize {
        let masses = self.product.masses.iter().map(|mass| mass.bytes());
        let tables = self.product.tables.iter().map(|table| table.bytes());
        size_of::<Self>() + masses.chain(tables).sum::<usize>()
    }
}
