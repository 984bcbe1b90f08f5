//! Sum-product at the speed of `f64`, with the range of [`Wide`].

use std::borrow::Cow;

use hypertree::{Frame, Scope, VarId};
use localcomp::{Budget, Valuation};
use widefloat::Wide;

use crate::semiring::Real;
use crate::{Error, SumProduct, Table};

/// While a table's known bounds lie within this factor of 1, nobody looks at its entries.
const COMFORT: f64 = 1e100;
/// Entries and products down to here are far from losing bits to underflow.
const SMALLEST: f64 = 1e-290;

/// A table of unnormalized probabilities that neither overflows nor underflows.
///
/// Entries are `f64` with one common scale. If their own spread grows too large for that, the table
/// goes on in [`Wide`] numbers until it narrows again.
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
fn spread(values: &[f64]) -> (f64, f64) {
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
        Ok(Self::measured(Table::new(frame, values)?, Wide::ONE))
    }

    fn measured(mut table: Table<Real>, scale: Wide) -> Self {
        let (low, high) = spread(&table.values);
        if high == 0.0 || (low >= 1.0 / COMFORT && (1e-10..=1e10).contains(&high)) {
            return Self(Form::Plain { table, scale, low: low.min(1.0), high });
        }
        if low / high < SMALLEST {
            return Self(Form::Wide(table.map(|x| Wide::new(x) * scale)));
        }
        table.values.iter_mut().for_each(|x| *x /= high);
        Self(Form::Plain { table, scale: scale * Wide::new(high), low: low / high, high: 1.0 })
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
        let total = Some(self.values().sum::<Wide>()).filter(|total| !total.is_zero());
        let total = total.ok_or(Error::Impossible)?;
        Ok(self.values().map(|value| (value / total).to_f64()).collect())
    }

    /// As [`Table::restrict`].
    ///
    /// # Errors
    /// [`Error::UnknownState`].
    pub fn restrict(&self, fixed: &[(VarId, u32)]) -> Result<Self, Error> {
        Ok(match &self.0 {
            Form::Plain { table, scale, .. } => Self::measured(table.restrict(fixed)?, *scale),
            Form::Wide(table) => table.restrict(fixed)?.into(),
        })
    }

    fn wide(&self) -> Cow<'_, Table<SumProduct>> {
        match &self.0 {
            Form::Plain { table, scale, .. } => Cow::Owned(table.map(|x| Wide::new(x) * *scale)),
            Form::Wide(table) => Cow::Borrowed(table),
        }
    }

    fn possible(self) -> Result<Self, Error> {
        match &self.0 {
            Form::Plain { table, .. } if table.values.iter().all(|&x| x == 0.0) => {
                Err(Error::Impossible)
            }
            _ => Ok(self),
        }
    }
}

impl From<Table<SumProduct>> for Potential {
    fn from(table: Table<SumProduct>) -> Self {
        let positive = || table.values.iter().copied().filter(|x| !x.is_zero());
        let scale = positive().reduce(|a, b| if b > a { b } else { a }).unwrap_or(Wide::ONE);
        if positive().any(|x| (x / scale).to_f64() < SMALLEST) {
            return Self(Form::Wide(table));
        }
        Self::measured(table.map(|x| (x / scale).to_f64()), scale)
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
        self.combine_marginalize(
            &Self::new(Frame::default(), vec![1.0])?,
            onto,
            &mut Budget::default(),
        )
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
            return match low >= 1.0 / COMFORT && high <= COMFORT {
                true => Self(Form::Plain { table, scale, low, high }).possible(),
                false => Self::measured(table, scale).possible(),
            };
        }
        let result =
            self.frame().union(other.frame())?.project(onto).size().min(crate::MAX_ENTRIES);
        let entries = self.frame().size() + other.frame().size() + 2 * result;
        budget.allow(entries as usize * size_of::<Wide>(), 1)?;
        Self::from(self.wide().combine_marginalize(&other.wide(), onto, budget)?).possible()
    }

    fn bytes(&self) -> usize {
        match &self.0 {
            Form::Plain { table, .. } => table.bytes(),
            Form::Wide(table) => table.bytes(),
        }
    }
}
