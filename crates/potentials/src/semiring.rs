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

macro_rules! semiring {
    ($(#[$doc:meta])* $vis:vis $name:ident: $value:ty, $zero:expr, $one:expr, $add:expr, $mul:expr, $admits:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $vis struct $name;

        impl Semiring for $name {
            type Value = $value;
            const ZERO: $value = $zero;
            const ONE: $value = $one;

            #[inline(always)]
            fn add(a: $value, b: $value) -> $value {
                ($add)(a, b)
            }
            #[inline(always)]
            fn mul(a: $value, b: $value) -> $value {
                ($mul)(a, b)
            }
            fn admits(value: $value) -> bool {
                ($admits)(value)
            }
        }
    };
}

// Unlike `f64::min`, these need not handle NaN, so they are single instructions.
fn least<T: PartialOrd>(a: T, b: T) -> T {
    if b < a { b } else { a }
}

fn greatest<T: PartialOrd>(a: T, b: T) -> T {
    if b > a { b } else { a }
}

fn is_finite(value: Wide) -> bool {
    value.ln() < f64::INFINITY
}

semiring! {
    /// Sum-product in plain `f64`, whose range [`Potential`](crate::Potential) watches.
    pub(crate) Real: f64, 0.0, 1.0, |a, b| a + b, |a, b| a * b, |x| (0.0..f64::INFINITY).contains(&x)
}
semiring! {
    /// Probabilities and counts of any size. [`Potential`](crate::Potential) is the same, faster.
    pub SumProduct: Wide, Wide::ZERO, Wide::ONE, |a, b| a + b, |a, b| a * b, is_finite
}
semiring! {
    /// The most probable configuration, with weights of any size.
    pub MaxProduct: Wide, Wide::ZERO, Wide::ONE, greatest, |a, b| a * b, is_finite
}
semiring! {
    /// Costs, with infinity for "impossible". Finite ones lie within ±1e290, so no sum overflows.
    pub MinPlus: f64, f64::INFINITY, 0.0, least, |a, b| a + b, |x: f64| x.abs() <= 1e290 || x == f64::INFINITY
}
semiring! {
    /// Constraints: which configurations are allowed.
    pub Boolean: bool, false, true, |a, b| a | b, |a, b| a & b, |_| true
}
semiring! {
    /// Degrees of possibility from 0 to 1, under max and min.
    pub Possibility: f64, 0.0, 1.0, greatest, least, |x| (0.0..=1.0).contains(&x)
}

impl Selective for MaxProduct {}
impl Selective for MinPlus {}
impl Selective for Boolean {}
impl Selective for Possibility {}
