//! Sum-product at the speed of `f64`, with the range of [`Wide`].

use std::borrow::Cow;

use hypertree::{Frame, Scope, VarId};
use localcomp::{Budget, Exceeded, Limits, Valuation};
use widefloat::Wide;

use crate::pace::{in_stretches, position};
use crate::semiring::Real;
use crate::{Error, MaxProduct, Semiring, SumProduct, Table};

/// While a table's known bounds lie within this factor of 1, nobody looks at its entries.
const COMFORT: f64 = 1e100;
/// Entries and products down to here are far from losing bits to underflow.
const SMALLEST: f64 = 1e-290;

/// A table of unnormalized probabilities that neither overflows nor underflows.
///
/// Entries are `f64` with one common scale. If their own spread grows too large for that, the table
/// goes on in [`Wide`] numbers until it narrows again. Two are equal if their frames and their
/// [`values`](Self::values) are.
#[derive(Clone, Debug)]
pub struct Potential(Form);

#[derive(Clone, Debug)]
enum Form {
    /// Every entry is zero or lies in `low..=high`, and stands for itself times `scale`.
    Plain {
        table: Table<Real>,
        scale: Wide,
        low: f64,
        high: f64,
    },
    Wide(Table<SumProduct>),
}

/// The least positive entry and the greatest.
fn spread(values: &[f64], budget: &Budget) -> Result<(f64, f64), Exceeded> {
    let (mut low, mut high) = (f64::MAX, 0.0);
    in_stretches(values.len(), budget, |part| {
        let (least, greatest) = spread_of_stretch(&values[part]);
        (low, high) = (least.min(low), greatest.max(high));
    })?;
    Ok((low, high))
}

fn spread_of_stretch(values: &[f64]) -> (f64, f64) {
    let widen = |(low, high): (f64, f64), x: f64| {
        (if x > 0.0 && x < low { x } else { low }, if x > high { x } else { high })
    };
    // Separate lanes let the loop vectorize.
    let mut lanes = [(f64::MAX, 0.0); 4];
    let (chunks, rest) = values.as_chunks::<4>();
    for chunk in chunks {
        lanes = std::array::from_fn(|i| widen(lanes[i], chunk[i]));
    }
    let ends = lanes.iter().filter(|(_, high)| *high > 0.0).flat_map(|&(low, high)| [low, high]);
    rest.iter().copied().chain(ends).fold((f64::MAX, 0.0), widen)
}

impl Potential {
    /// The table with these values.
    ///
    /// # Errors
    /// Unless there is one value for each configuration, finite and not negative.
    pub fn new(frame: Frame, values: Vec<f64>) -> Result<Self, Error> {
        Ok(Self::measured(Table::new(frame, values)?, Wide::ONE, &Budget::default())?)
    }

    /// Finds the bounds of `table × scale`, and rescales it if they are uncomfortable.
    fn measured(mut table: Table<Real>, scale: Wide, budget: &Budget) -> Result<Self, Exceeded> {
        let (low, high) = spread(&table.values, budget)?;
        if high == 0.0 || (low >= 1.0 / COMFORT && (1e-10..=1e10).contains(&high)) {
            return Ok(Self(Form::Plain { table, scale, low: low.min(1.0), high }));
        }
        if low / high < SMALLEST {
            return Ok(Self(Form::Wide(table.map(budget, |x| Wide::new(x) * scale)?)));
        }
        in_stretches(table.values.len(), budget, |part| {
            table.values[part].iter_mut().for_each(|x| *x /= high);
        })?;
        Ok(Self(Form::Plain { table, scale: scale * Wide::new(high), low: low / high, high: 1.0 }))
    }

    /// Goes back to `f64` if the spread of the entries allows.
    fn narrowed(table: Table<SumProduct>, budget: &Budget) -> Result<Self, Exceeded> {
        let mut greatest = Wide::ZERO;
        in_stretches(table.values.len(), budget, |part| {
            greatest = table.values[part].iter().copied().fold(greatest, MaxProduct::add);
        })?;
        let scale = if greatest.is_zero() { Wide::ONE } else { greatest };
        let is_too_small = |x: Wide| !x.is_zero() && (x / scale).to_f64() < SMALLEST;
        if position(&table.values, budget, is_too_small)?.is_some() {
            return Ok(Self(Form::Wide(table)));
        }
        Self::measured(table.map(budget, |x| (x / scale).to_f64())?, scale, budget)
    }

    /// The frame.
    pub fn frame(&self) -> &Frame {
        match &self.0 {
            Form::Plain { table, .. } => table.frame(),
            Form::Wide(table) => table.frame(),
        }
    }

    /// The entries, by configuration.
    pub fn values(&self) -> impl ExactSizeIterator<Item = Wide> {
        (0..self.frame().size() as usize).map(|index| match &self.0 {
            Form::Plain { table, scale, .. } => Wide::new(table.values[index]) * *scale,
            Form::Wide(table) => table.values[index],
        })
    }

    /// The natural logarithm of the sum of the entries: ln Z, or ln P(evidence).
    pub fn log_total(&self) -> f64 {
        self.values().sum::<Wide>().ln()
    }

    /// The entries, rescaled to sum to one.
    ///
    /// # Errors
    /// [`Error::Impossible`] if all are zero.
    pub fn probabilities(&self) -> Result<Vec<f64>, Error> {
        let total: Wide = self.values().sum();
        if total.is_zero() {
            return Err(Error::Impossible);
        }
        Ok(self.values().map(|value| (value / total).to_f64()).collect())
    }

    /// As [`Table::restrict`].
    ///
    /// # Errors
    /// [`Error::UnknownState`].
    pub fn restrict(&self, fixed: &[(VarId, u32)]) -> Result<Self, Error> {
        Ok(match &self.0 {
            Form::Plain { table, scale, .. } => {
                Self::measured(table.restrict(fixed)?, *scale, &Budget::default())?
            }
            Form::Wide(table) => table.restrict(fixed)?.into(),
        })
    }

    fn wide(&self, budget: &Budget) -> Result<Cow<'_, Table<SumProduct>>, Exceeded> {
        Ok(match &self.0 {
            Form::Plain { table, scale, .. } => {
                Cow::Owned(table.map(budget, |x| Wide::new(x) * *scale)?)
            }
            Form::Wide(table) => Cow::Borrowed(table),
        })
    }

    /// Refuses a table of zeros. A wide table always has a positive entry.
    fn possible(self, budget: &Budget) -> Result<Self, Error> {
        if let Form::Plain { table, .. } = &self.0
            && position(&table.values, budget, |x| x != 0.0)?.is_none()
        {
            return Err(Error::Impossible);
        }
        Ok(self)
    }
}

impl From<Table<SumProduct>> for Potential {
    fn from(table: Table<SumProduct>) -> Self {
        Self::narrowed(table, &Budget::default()).expect("nothing can cancel the default budget")
    }
}

impl PartialEq for Potential {
    fn eq(&self, other: &Self) -> bool {
        self.frame() == other.frame() && self.values().eq(other.values())
    }
}

/// Operations fail with [`Error::Impossible`] as soon as a result is all zero.
impl Valuation for Potential {
    type Error = Error;
    const FUSED: bool = true;

    fn scope(&self) -> &Scope {
        self.frame().scope()
    }

    fn combine(&self, other: &Self) -> Result<Self, Error> {
        self.combine_marginalize(other, &self.scope().union(other.scope()), &mut Budget::default())
    }

    fn marginalize(&self, onto: &Scope) -> Result<Self, Error> {
        self.marginalize_within(onto, &mut Budget::default())
    }

    /// The result is no larger than the table, so only cancellation stops this.
    fn marginalize_within(&self, onto: &Scope, budget: &mut Budget) -> Result<Self, Error> {
        let one = Self(Form::Plain { table: Table::one(), scale: Wide::ONE, low: 1.0, high: 1.0 });
        self.combine_marginalize(&one, onto, &mut budget.part(Limits::default()))
    }

    fn combine_marginalize(
        &self,
        other: &Self,
        onto: &Scope,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        if let (
            Form::Plain { table: a, scale, low, high },
            Form::Plain { table: b, scale: other_scale, low: other_low, high: other_high },
        ) = (&self.0, &other.0)
            && low * other_low >= SMALLEST
        {
            let (table, scale) = (a.combine_marginalize(b, onto, budget)?, *scale * *other_scale);
            let terms = a.frame.union(&b.frame)?.size() / table.frame.size();
            let (low, high) = (low * other_low, high * other_high * terms as f64);
            let product = if low >= 1.0 / COMFORT && high <= COMFORT {
                Self(Form::Plain { table, scale, low, high })
            } else {
                Self::measured(table, scale, budget)?
            };
            return product.possible(budget);
        }
        let result =
            self.frame().union(other.frame())?.project(onto).size().min(crate::MAX_ENTRIES);
        let entries = self.frame().size() + other.frame().size() + 2 * result;
        budget.allow(entries as usize * size_of::<Wide>(), 1)?;
        // The wide copies of the operands are freed before the result is narrowed.
        let product =
            self.wide(budget)?.combine_marginalize(&*other.wide(budget)?, onto, budget)?;
        Self::narrowed(product, budget)?.possible(budget)
    }

    fn bytes(&self) -> usize {
        match &self.0 {
            Form::Plain { table, .. } => table.bytes(),
            Form::Wide(table) => table.bytes(),
        }
    }
}
