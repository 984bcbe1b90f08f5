//! What a piece says, and pieces that say a little more or less than it does.

use std::sync::Arc;

use ds_core::{Conditional, ConfigSet, Error, Frame, MassFunction, Wide};
use localcomp::{Budget, Valuation};

use crate::factor::Factor;
use crate::meter::Meter;
use crate::piece::Piece;
use crate::stop::{Cause, Stop};

impl Piece {
    /// Whether it is a belief with no doubt in it.
    pub fn is_certain(&self) -> bool {
        self.parts.iter().all(|part| match &**part {
            Factor::Mass(mass, _) => mass.focal_count() == 1,
            Factor::Conditional(table) => table.log_focal_count() == 0.0,
            _ => false,
        })
    }

    /// Whether it gives a variable of two states a range of probabilities that has neither 0 nor 1
    /// as an end, by itself or in a row.
    pub fn has_range(&self) -> bool {
        self.parts.iter().any(|part| match &**part {
            Factor::Mass(mass, _) => mass.frame().size() == 2 && mass.focal_count() == 3,
            Factor::Conditional(table) => {
                table.child().size() == 2 && table.rows().any(|(_, focal)| focal.count() == 3)
            }
            _ => false,
        })
    }

    /// Whether it has a conditional table.
    pub fn has_rows(&self) -> bool {
        self.parts.iter().any(|part| part.is_conditional())
    }

    /// For a piece about the one variable of `frame`: its pignistic probability, unless it is a
    /// probability already.
    ///
    /// # Errors
    /// A limit, or cancellation.
    pub fn narrowed(&self, frame: &Frame, meter: &Meter) -> Result<Option<Self>, Stop> {
        let narrow = |budget: &mut Budget| {
            let mut all = Factor::from(MassFunction::vacuous(frame)?);
            for part in self.parts.iter().rev() {
                all = all.combine_marginalize(part, &all.scope().union(part.scope()), budget)?;
            }
            let all = all.marginalize_within(frame.scope(), budget)?;
            let mass = all.to_mass(budget)?;
            if mass.is_bayesian() || self.is_impossible() {
                return Ok(None);
            }
            let shares = (0..).zip(mass.singletons_within(budget)?);
            let likely = shares.filter(|(_, support)| support.betp > 0.0);
            let focal = likely.map(|(state, one)| Ok((ConfigSet::new(frame, [state])?, one.betp)));
            let focal = focal.collect::<Result<Vec<_>, Error>>()?;
            Ok(Some(Self::belief([MassFunction::from_sets_within(frame, focal, budget)?])))
        };
        match narrow(&mut meter.budget()) {
            // All its mass is on the empty set.
            Err(Error::TotalConflict) => Ok(None),
            other => other.map_err(|cause| cause.at(frame.scope())),
        }
    }

    /// The same belief with each of its rows discounted by `factor`: those of its conditional
    /// tables, and the parts at the places `rows`.
    ///
    /// # Errors
    /// A limit, or cancellation.
    pub fn with_rows_discounted(
        &self,
        rows: &[usize],
        factor: f64,
        meter: &Meter,
    ) -> Result<Self, Stop> {
        let (mut discounted, budget) = (Self::belief([]), meter.budget());
        for (place, part) in self.parts.iter().enumerate() {
            let new = match &**part {
                Factor::Conditional(table) => {
                    discounted_table(table, factor, &budget).map(Factor::from)
                }
                Factor::Mass(mass, _) if rows.binary_search(&place).is_ok() => {
                    mass.discount_within(factor, &budget).map(Factor::from)
                }
                other => Ok(other.clone()),
            };
            discounted.parts.push(Arc::new(new.map_err(|cause| cause.at(part.scope()))?));
        }
        Ok(discounted)
    }
}

fn discounted_table(
    table: &Conditional,
    factor: f64,
    budget: &Budget,
) -> Result<Conditional, Error> {
    let (child, mut rows) = (table.child(), Vec::new());
    for (when, focal) in table.rows() {
        let sets = focal.map(|(set, mass)| Ok((ConfigSet::new(child, set.iter())?, mass)));
        let sets = sets.collect::<Result<Vec<(ConfigSet, Wide)>, Error>>()?;
        let row = MassFunction::from_weights(child, sets)?.discount_within(factor, budget)?;
        rows.push((when.iter().copied(), row));
    }
    Conditional::new(table.parents(), child, rows)
}
