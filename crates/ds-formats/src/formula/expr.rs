//! Checked expressions, and their evaluation over ranges of states. Truth values are 1 and 0.

use std::sync::Arc;

use ds_core::{Frame, VarId};

/// The least and the greatest of something, both included.
pub type Interval<T> = (T, T);

/// A formula or a number, as a function of some variables' states.
#[derive(Clone, Debug)]
pub enum Expr {
    /// A number.
    Const(i64),
    /// A function of one variable, which has so many states.
    Variable(VarId, u32, Lookup),
    /// The opposite truth value.
    Not(Box<Expr>),
    /// The negative.
    Negate(Box<Expr>),
    /// The absolute value.
    Abs(Box<Expr>),
    /// Whether the value is in an ascending list.
    Among(Box<Expr>, Arc<[i64]>),
    /// Whether two values compare so.
    Compare(Comparison, Box<[Expr; 2]>),
    /// An associative operation on one or more operands.
    Fold(Op, Vec<Expr>),
}

/// From a variable's state to a value.
#[derive(Clone, Debug)]
pub enum Lookup {
    /// The state's place plus this.
    Offset(i64),
    /// A value for each state; see [`Lookup::table`].
    #[non_exhaustive]
    Table {
        /// By state.
        values: Arc<[i64]>,
        /// Whether the values never fall.
        ascending: bool,
        /// The least of them and the greatest.
        range: Interval<i64>,
    },
    /// Whether the state's place is in an ascending list.
    Among(Arc<[i64]>),
}

/// The comparisons that all others are made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// `==`.
    Equal,
    /// `<`.
    Less,
}

/// An associative operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Op {
    /// `and`.
    And,
    /// `or`.
    Or,
    /// `xor`.
    Xor,
    /// `+`.
    Add,
    /// `*`.
    Multiply,
    /// `min`.
    Min,
    /// `max`.
    Max,
    /// A sum of counts that stops at this number.
    CountUpTo(i64),
}

impl Lookup {
    /// The lookup with a value for each state.
    pub fn table(values: Arc<[i64]>) -> Self {
        let range =
            values.iter().fold((i64::MAX, i64::MIN), |(low, high), &x| (low.min(x), high.max(x)));
        Self::Table { ascending: values.is_sorted(), range, values }
    }

    fn range(&self, (first, last): Interval<u32>) -> Interval<i64> {
        match self {
            Self::Offset(offset) => (offset + i64::from(first), offset + i64::from(last)),
            Self::Table { values, ascending, .. } if *ascending || first == last => {
                (values[first as usize], values[last as usize])
            }
            Self::Table { range, .. } => *range,
            Self::Among(states) => among(states, (first.into(), last.into())),
        }
    }
}

fn truth(surely: bool, possibly: bool) -> Interval<i64> {
    (surely.into(), possibly.into())
}

fn among(values: &[i64], (low, high): Interval<i64>) -> Interval<i64> {
    let hits = values.partition_point(|&x| x <= high) - values.partition_point(|&x| x < low);
    truth(hits as u64 > high.abs_diff(low), hits > 0)
}

impl Op {
    fn apply(self, (a, b): Interval<i64>, (c, d): Interval<i64>) -> Option<Interval<i64>> {
        Some(match self {
            Self::And | Self::Min => (a.min(c), b.min(d)),
            Self::Or | Self::Max => (a.max(c), b.max(d)),
            Self::Xor if a == b && c == d => (a ^ c, a ^ c),
            Self::Xor => (0, 1),
            Self::Add => (a.checked_add(c)?, b.checked_add(d)?),
            Self::CountUpTo(enough) => (enough.min(a + c), enough.min(b + d)),
            Self::Multiply => {
                let corners =
                    [a.checked_mul(c)?, a.checked_mul(d)?, b.checked_mul(c)?, b.checked_mul(d)?];
                (corners.into_iter().min()?, corners.into_iter().max()?)
            }
        })
    }
}

impl Expr {
    /// The opposite of this formula.
    #[must_use]
    pub fn negation(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            other => Self::Not(other.into()),
        }
    }

    /// Whether two values are equal.
    pub fn equal(a: Self, b: Self) -> Self {
        Self::Compare(Comparison::Equal, [a, b].into())
    }

    /// Whether a variable with `size` states is in one of `states`.
    pub(crate) fn among(variable: VarId, size: u32, mut states: Vec<u32>) -> Self {
        states.sort_unstable();
        states.dedup();
        Self::Variable(variable, size, Lookup::Among(states.into_iter().map(i64::from).collect()))
    }

    /// Holds every value that this takes while each variable stays in its range of states, and is
    /// exact if each range is one state. `None` means that it may overflow.
    pub fn range(&self, states: &impl Fn(VarId, u32) -> Interval<u32>) -> Option<Interval<i64>> {
        Some(match self {
            Self::Const(value) => (*value, *value),
            Self::Variable(id, size, lookup) => lookup.range(states(*id, *size)),
            Self::Not(inner) => inner.range(states).map(|(low, high)| (1 - high, 1 - low))?,
            Self::Negate(inner) => {
                let (low, high) = inner.range(states)?;
                (high.checked_neg()?, low.checked_neg()?)
            }
            Self::Abs(inner) => {
                let (low, high) = inner.range(states)?;
                (low.max(high.checked_neg()?).max(0), high.max(low.checked_neg()?))
            }
            Self::Among(inner, values) => among(values, inner.range(states)?),
            Self::Compare(comparison, sides) => {
                let ((a, b), (c, d)) = (sides[0].range(states)?, sides[1].range(states)?);
                match comparison {
                    Comparison::Equal => truth(a == d && b == c, a <= d && c <= b),
                    Comparison::Less => truth(b < c, a < d),
                }
            }
            Self::Fold(op, operands) => {
                let mut all = operands[0].range(states)?;
                if let Op::CountUpTo(_) = op {
                    all = op.apply(all, (0, 0))?;
                }
                for operand in &operands[1..] {
                    if matches!((op, all), (Op::And, (0, 0)) | (Op::Or, (1, 1))) {
                        break;
                    }
                    all = op.apply(all, operand.range(states)?)?;
                }
                all
            }
        })
    }

    /// As [`range`](Self::range), with every variable free.
    pub fn full_range(&self) -> Option<Interval<i64>> {
        self.range(&|_, size| (0, size - 1))
    }

    /// Whether this is true for one choice of states.
    pub fn holds(&self, state: impl Fn(VarId, u32) -> u32) -> bool {
        self.range(&|id, size| (state(id, size), state(id, size))) == Some((1, 1))
    }

    /// Every mention of a variable, with its number of states.
    pub fn mentions(&self) -> Vec<(VarId, u32)> {
        let (mut mentions, mut pending) = (Vec::new(), vec![self]);
        while let Some(expr) = pending.pop() {
            match expr {
                Self::Const(_) => {}
                Self::Variable(id, size, _) => mentions.push((*id, *size)),
                Self::Not(x) | Self::Negate(x) | Self::Abs(x) | Self::Among(x, _) => {
                    pending.push(x)
                }
                Self::Compare(_, sides) => pending.extend(&**sides),
                Self::Fold(_, operands) => pending.extend(operands),
            }
        }
        mentions
    }

    /// The joint frame of its variables.
    pub fn frame(&self) -> Frame {
        Frame::new(self.mentions()).expect("each variable has one number of states")
    }
}
