//! From a mass function on one variable to the two tables at its ends, and back.

use ds_core::{ConfigSet, Error, MassFunction, Wide};
use potentials::{Potential, SumProduct, Table};

use crate::factor::from_table_error;

/// The two cases agree to within this share of their size only by rounding.
const ROUNDING: f64 = 1e-13;

/// The tables with each focal set's mass on its first state, and with it on its last.
pub(super) fn ends(mass: &MassFunction) -> Result<[Potential; 2], Error> {
    let zeros = vec![Wide::ZERO; mass.frame().size() as usize];
    let (mut first, mut last, k) = (zeros.clone(), zeros, Wide::exp(mass.log_k()));
    for (set, weight) in mass.focal_sets() {
        let members = || set.members().iter().map(|state| state as usize);
        let (low, high) = members().next().zip(members().last()).ok_or(Error::EmptyFocalSet)?;
        first[low] += weight * k;
        last[high] += weight * k;
    }
    let table = |values| Table::<SumProduct>::new(mass.frame().clone(), values);
    let table = |values| table(values).map(Potential::from).map_err(from_table_error);
    Ok([table(first)?, table(last)?])
}

/// The mass function of a variable with two states, from its tables when it is as near its first
/// state as it can be and as near its second. On no variable, only K is left.
pub(super) fn between(first: &Potential, second: &Potential) -> Result<MassFunction, Error> {
    let frame = first.frame();
    let values = |table: &Potential| table.values().collect::<Vec<_>>();
    let (&[possibly_0, surely_1], &[surely_0, possibly_1]) =
        (&values(first)[..], &values(second)[..])
    else {
        let k = Wide::exp(first.log_total());
        return MassFunction::from_weights(frame, [(ConfigSet::full(frame)?, k)]);
    };
    // The difference is taken on the rarer side, where it is more precise.
    let (surely, possibly) =
        if possibly_0 < possibly_1 { (surely_0, possibly_0) } else { (surely_1, possibly_1) };
    let open = if possibly.is_zero() { 0.0 } else { 1.0 - (surely / possibly).to_f64() };
    let either = possibly * Wide::new(if open > ROUNDING { open } else { 0.0 });
    let focal = [
        (ConfigSet::new(frame, [0])?, surely_0),
        (ConfigSet::new(frame, [1])?, surely_1),
        (ConfigSet::full(frame)?, either),
    ];
    MassFunction::from_weights(frame, focal)
}
