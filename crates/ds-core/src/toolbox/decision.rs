//! From beliefs to decisions.

use widefloat::Wide;

use super::values::check_values;
use crate::{Error, MassFunction};

/// Scores that differ by less than this share of their size are tied, as rounding could part them.
const TIE: f64 = 1e-12;

/// The places of the highest of some probabilities: one, unless there is a tie. There is none if all
/// are zero or NaN.
pub fn likeliest(probabilities: impl Iterator<Item = f64> + Clone) -> impl Iterator<Item = usize> {
    let highest = probabilities.clone().fold(0.0, f64::max);
    let is_best = move |probability: f64| probability > 0.0 && probability >= highest * (1.0 - TIE);
    probabilities.enumerate().filter(move |&(_, each)| is_best(each)).map(|(place, _)| place)
}

impl MassFunction {
    /// The pignistic probability of each configuration (Smets and Kennes, 1994).
    pub fn pignistic(&self) -> Vec<f64> {
        self.singletons().iter().map(|support| support.betp).collect()
    }

    /// The plausibility of each configuration, rescaled to sum to one (Cobb and Shenoy, 2006).
    /// Unlike the pignistic transform, it commutes with Dempster's rule.
    pub fn plausibility_transform(&self) -> Vec<f64> {
        let contour = self.contour();
        let total: Wide = contour.iter().copied().sum();
        contour.into_iter().map(|pl| (pl / total).to_f64()).collect()
    }

    /// The lower and the upper expectation of a utility for each configuration (Dempster, 1967):
    /// each focal set counts with its worst member, and then with its best.
    ///
    /// # Errors
    /// [`Error::ExpectedValues`] unless there is one finite utility for each configuration.
    pub fn expectation(&self, utility: &[f64]) -> Result<[f64; 2], Error> {
        check_values(utility, self.frame.size())?;
        Ok(self.focal().fold([0.0; 2], |[lower, upper], (set, mass)| {
            let utilities = || set.iter().map(|member| utility[member as usize]);
            let worst = utilities().fold(f64::INFINITY, f64::min);
            [lower + mass * worst, upper + mass * utilities().fold(worst, f64::max)]
        }))
    }

    /// The indices of the acts that interval dominance keeps (Troffaes, 2007): those whose upper
    /// expectation is not below another act's lower one. Each act is a utility.
    ///
    /// # Errors
    /// As [`expectation`](Self::expectation).
    pub fn undominated(&self, acts: &[impl AsRef<[f64]>]) -> Result<Vec<usize>, Error> {
        let widened = |utility: &[f64]| -> Result<[f64; 2], Error> {
            let ([lower, upper], noise) = (self.expectation(utility)?, self.noise(utility)?);
            Ok([lower - noise, upper + noise])
        };
        let intervals = acts.iter().map(|act| widened(act.as_ref()));
        let intervals = intervals.collect::<Result<Vec<_>, _>>()?;
        let assured = intervals.iter().map(|[lower, _]| *lower).fold(f64::NEG_INFINITY, f64::max);
        Ok((0..acts.len()).filter(|&act| intervals[act][1] >= assured).collect())
    }

    /// The indices of the acts with the highest lower expectation: one, unless there is a tie.
    ///
    /// # Errors
    /// As [`expectation`](Self::expectation).
    pub fn maximin(&self, acts: &[impl AsRef<[f64]>]) -> Result<Vec<usize>, Error> {
        self.hurwicz(acts, 1.0)
    }

    /// The same by Hurwicz's criterion (Jaffray, 1989; Strat, 1990): `pessimism` times the lower
    /// expectation, and the rest times the upper one.
    ///
    /// # Errors
    /// [`Error::NotAFraction`]; otherwise as [`expectation`](Self::expectation).
    pub fn hurwicz(&self, acts: &[impl AsRef<[f64]>], pessimism: f64) -> Result<Vec<usize>, Error> {
        if !(0.0..=1.0).contains(&pessimism) {
            return Err(Error::NotAFraction(pessimism));
        }
        let score = |utility: &[f64]| -> Result<(f64, f64), Error> {
            let [lower, upper] = self.expectation(utility)?;
            Ok((pessimism * lower + (1.0 - pessimism) * upper, self.noise(utility)?))
        };
        let scores = acts.iter().map(|act| score(act.as_ref())).collect::<Result<Vec<_>, _>>()?;
        let assured = scores.iter().map(|(score, noise)| score - noise).fold(f64::MIN, f64::max);
        Ok((0..acts.len()).filter(|&act| scores[act].0 + scores[act].1 >= assured).collect())
    }

    /// How far rounding may have moved an expectation.
    fn noise(&self, utility: &[f64]) -> Result<f64, Error> {
        let sizes: Vec<f64> = utility.iter().map(|value| value.abs()).collect();
        Ok(TIE * self.expectation(&sizes)?[1])
    }
}
