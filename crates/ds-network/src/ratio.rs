//! Fagin and Halpern's conditioning: the lowest and the highest P(A | B) that a belief function allows.

use ds_core::Wide;
use ds_solve::Extent;

/// The ranges of the conditional Bel and Pl, from those of `A and B` and of `not A and B`.
pub(crate) fn conditioned(with: Extent, without: Extent) -> [[f64; 2]; 2] {
    // Each rises with its first number and falls with its second.
    let bel = |yes: Wide, no: Wide| if no.is_zero() { 1.0 } else { share(yes, no) };
    let pl = |yes: Wide, no: Wide| if yes.is_zero() { 0.0 } else { share(yes, no) };
    [
        [bel(with.bel[0], without.pl[1]), bel(with.bel[1], without.pl[0])],
        [pl(with.pl[0], without.bel[1]), pl(with.pl[1], without.bel[0])],
    ]
}

/// Whether B is known to have no plausibility.
pub(crate) fn is_impossible(with: Extent, without: Extent) -> bool {
    with.pl[1].is_zero() && without.pl[1].is_zero()
}

fn share(yes: Wide, no: Wide) -> f64 {
    (yes / (yes + no)).to_f64()
}
