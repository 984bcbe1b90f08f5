//! What a table's entries are, and how they add and multiply.

use std::fmt::Debug;

use widefloat::Wide;

/// A commutative semiring. Combination multiplies entries, and marginalization adds them.
///
/// Both operations must be commutative and associative, and `mul` must distribute over `add`.
pub trait Semiring: Clone + Debug + Send + Sync {
    /// An entry.
    type Value: Copy + Debug + PartialEq + Send + Sync;
    /// The identity of `add`, which absorbs under `mul`.
    const ZERO: Self::Value;
    /// The identity of `mul`.
    const ONE: Self::Value;
    /// A hint for speed: whether `ZERO` is a primitive whose bits are all zero, as `0.0` and `false`
    /// are, so that fresh memory needs no filling.
    const ZERO_IS_BLANK: bool = false;

    /// The sum.
    fn add(a: Self::Value, b: Self::Value) -> Self::Value;
    /// The product.
    fn mul(a: Self::Value, b: Self::Value) -> Self::Value;

    /// Whether a table may be made with this value.
    fn admits(value: Self::Value) -> bool {
        let _ = value;
        true
    }
}

/// A semiring whose sum is always one of its two terms, the better one.
pub trait Selective: Semiring {}

// Unlike `f64::min`, these need not handle NaN, so they are single instructions.
fn least<T: PartialOrd>(a: T, b: T) -> T {
    if b < a { b } else { a }
}

fn greatest<T: PartialOrd>(a: T, b: T) -> T {
    if b > a { b } else { a }
}

/// False for an invalid number too, whose logarithm is NaN.
fn is_finite(value: Wide) -> bool {
    value.ln() < f64::INFINITY
}

/// Sum-product in plain `f64`, whose range [`Potential`](crate::Potential) watches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Real;

impl Semiring for Real {
    type Value = f64;
    const ZERO: f64 = 0.0;
    const ONE: f64 = 1.0;
    const ZERO_IS_BLANK: bool = true;

    #[inline(always)]
    fn add(a: f64, b: f64) -> f64 {
        a + b
    }
    #[inline(always)]
    fn mul(a: f64, b: f64) -> f64 {
        a * b
    }
    fn admits(value: f64) -> bool {
        (0.0..f64::INFINITY).contains(&value)
    }
}

/// Probabilities and counts of any size. [`Potential`](crate::Potential) is the same, faster.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SumProduct;

impl Semiring for SumProduct {
    type Value = Wide;
    const ZERO: Wide = Wide::ZERO;
    const ONE: Wide = Wide::ONE;

    #[inline(always)]
    fn add(a: Wide, b: Wide) -> Wide {
        a + b
    }
    #[inline(always)]
    fn mul(a: Wide, b: Wide) -> Wide {
        a * b
    }
    fn admits(value: Wide) -> bool {
        is_finite(value)
    }
}

/// The most probable configuration, with weights of any size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MaxProduct;

impl Semiring for MaxProduct {
    type Value = Wide;
    const ZERO: Wide = Wide::ZERO;
    const ONE: Wide = Wide::ONE;

    #[inline(always)]
    fn add(a: Wide, b: Wide) -> Wide {
        greatest(a, b)
    }
    #[inline(always)]
    fn mul(a: Wide, b: Wide) -> Wide {
        a * b
    }
    fn admits(value: Wide) -> bool {
        is_finite(value)
    }
}

impl Selective for MaxProduct {}

/// Costs, with infinity for "impossible". Finite ones lie within ±1e290, so no sum overflows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MinPlus;

impl Semiring for MinPlus {
    type Value = f64;
    const ZERO: f64 = f64::INFINITY;
    const ONE: f64 = 0.0;

    #[inline(always)]
    fn add(a: f64, b: f64) -> f64 {
        least(a, b)
    }
    #[inline(always)]
    fn mul(a: f64, b: f64) -> f64 {
        a + b
    }
    fn admits(value: f64) -> bool {
        value.abs() <= 1e290 || value == f64::INFINITY
    }
}

impl Selective for MinPlus {}

/// Constraints: which configurations are allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Boolean;

impl Semiring for Boolean {
    type Value = bool;
    const ZERO: bool = false;
    const ONE: bool = true;
    const ZERO_IS_BLANK: bool = true;

    #[inline(always)]
    fn add(a: bool, b: bool) -> bool {
        a | b
    }
    #[inline(always)]
    fn mul(a: bool, b: bool) -> bool {
        a & b
    }
}

impl Selective for Boolean {}

/// Degrees of possibility from 0 to 1, under max and min.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Possibility;

impl Semiring for Possibility {
    type Value = f64;
    const ZERO: f64 = 0.0;
    const ONE: f64 = 1.0;
    const ZERO_IS_BLANK: bool = true;

    #[inline(always)]
    fn add(a: f64, b: f64) -> f64 {
        greatest(a, b)
    }
    #[inline(always)]
    fn mul(a: f64, b: f64) -> f64 {
        least(a, b)
    }
    fn admits(value: f64) -> bool {
        (0.0..=1.0).contains(&value)
    }
}

impl Selective for Possibility {}
