//! A check that the filter has not passed over worlds that allow very little.
//!
//! It draws a world about as often as that allows configurations. So a focal set that leaves far
//! fewer than its fellows, a *sharp* one, may never come up, and then all replicates agree on an
//! answer without it. But with the rest of a world as it is, the odds of a row's sharp sets against
//! its others are known exactly. They tell how many sharp worlds there should be.

/// A set is sharp if the row's sets leave so many times as many configurations, on average.
pub(crate) const SHARP: f64 = 16.0;
/// A row on fewer configurations is looked at only beside a gate.
pub(crate) const WIDE_ROW: usize = 32;
/// The check is made on so many words of each replicate's lanes, one at a time.
pub(crate) const CHECKED_WORDS: usize = 4;
const LANES: usize = 64;

/// How a row is checked.
#[derive(Clone, Copy)]
pub(crate) struct Check {
    /// A set is sharp if it leaves this many times less than the average.
    ratio: f64,
    /// What a sharp world that has come up counts for.
    credit: f64,
}

impl Check {
    pub(crate) const WIDE: Self = Self { ratio: SHARP, credit: 1.0 };
    /// A state of a gate's output can stand for very few of its inputs, so any lesser set may be
    /// sharp. Most are not, and come up often. The credit keeps their noise from passing for a loss.
    pub(crate) const BESIDE_GATE: Self = Self { ratio: 1.001, credit: 1.25 };
}

/// A count for each lane.
pub(crate) type Counts = [u32; LANES];

/// How many of `words` have each lane's bit.
pub(crate) fn count_by_lane(words: impl Iterator<Item = u64>) -> Counts {
    // Binary digits, each for all lanes at once.
    let mut digits = [0_u64; u32::BITS as usize];
    for mut carry in words {
        for digit in &mut digits {
            if carry == 0 {
                break;
            }
            (*digit, carry) = (*digit ^ carry, *digit & carry);
        }
    }
    let mut counts = [0; LANES];
    for (power, mut digit) in digits.into_iter().enumerate() {
        while digit != 0 {
            counts[digit.trailing_zeros() as usize] += 1 << power;
            digit &= digit - 1;
        }
    }
    counts
}

/// The share of sharp worlds that one row should have, less the share that it has. Its mean is at
/// most zero if the worlds are drawn as they should be.
///
/// The worlds allow so many configurations `now`. Each of the row's `sets` comes with its mass, and
/// with what they would allow if it were chosen.
pub(crate) fn shortfall(
    now: &Counts,
    Check { ratio, credit }: Check,
    sets: impl Iterator<Item = (f64, Counts)> + Clone,
) -> f64 {
    let (mut alive, mut allowed) = ([0.0; LANES], [0.0; LANES]);
    for (mass, counts) in sets.clone() {
        for (lane, count) in counts.into_iter().enumerate().filter(|&(_, count)| count > 0) {
            alive[lane] += mass;
            allowed[lane] += mass * f64::from(count);
        }
    }
    let is_sharp = |lane: usize, count: u32| ratio * f64::from(count) * alive[lane] < allowed[lane];

    let (mut sharp, mut blunt) = ([0.0; LANES], [0.0; LANES]);
    for (mass, counts) in sets {
        for (lane, count) in counts.into_iter().enumerate().filter(|&(_, count)| count > 0) {
            let kind = if is_sharp(lane, count) { &mut sharp } else { &mut blunt };
            kind[lane] += mass;
        }
    }
    let of_lane = |lane: usize| match is_sharp(lane, now[lane]) {
        true => -credit,
        // Masses can be too small for an `f64`.
        false => sharp[lane] / blunt[lane].max(f64::MIN_POSITIVE),
    };
    (0..LANES).map(of_lane).sum::<f64>() / LANES as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_are_counted_lane_by_lane() {
        let words = || (0..1000_u64).map(|number| number.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        for (lane, count) in count_by_lane(words()).into_iter().enumerate() {
            assert_eq!(count as usize, words().filter(|word| word >> lane & 1 == 1).count());
        }
    }

    #[test]
    fn the_shortfall_is_the_odds_of_what_never_came_up_and_zero_where_it_did() {
        // The heaviest set is ruled out, which leaves odds of three to one for the sharp one.
        let sets = [(0.996, [0; LANES]), (0.003, [1; LANES]), (0.001, [500; LANES])];
        assert!((shortfall(&[500; LANES], Check::WIDE, sets.into_iter()) - 3.0).abs() < 1e-12);
        let fair = std::array::from_fn(|lane| if lane % 4 == 0 { 500 } else { 1 });
        assert!(shortfall(&fair, Check::WIDE, sets.into_iter()).abs() < 1e-12);
    }
}
