//! The serde form of a mass function. Reading it checks what the constructors check.

use hypertree::{Frame, VarId};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use widefloat::Wide;

use crate::weights::Weights;
use crate::{ConfigSet, Error, MassFunction, Members};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    /// Each variable's number, and its number of states.
    variables: Vec<(u32, u32)>,
    focal: Vec<Focal>,
    #[serde(default)]
    log_k: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Focal {
    set: Vec<u32>,
    mass: f64,
    /// The mass is `mass × exp(log_scale)`, which reaches below the range of `f64`.
    #[serde(default)]
    log_scale: f64,
}

impl Serialize for MassFunction {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let focal = |(set, weight): (ConfigSet, Wide)| {
            let plain = weight.to_f64();
            let (mass, log_scale) =
                if plain.is_normal() { (plain, 0.0) } else { (1.0, weight.ln()) };
            Focal { set: set.members().iter().collect(), mass, log_scale }
        };
        Stored {
            variables: self.frame.variables().map(|(v, states)| (v.0, states)).collect(),
            focal: self.focal_sets().map(focal).collect(),
            log_k: self.log_k,
        }
        .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for MassFunction {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = Stored::deserialize(deserializer)?;
        let ascending = stored.variables.is_sorted_by(|a, b| a.0 < b.0);
        let scaled = |focal: &Focal| (-1e15..=0.0).contains(&focal.log_scale);
        if !(ascending && stored.log_k.is_finite() && stored.focal.iter().all(scaled)) {
            return Err(de::Error::custom(
                "variables must ascend, `log_k` must be finite, and `log_scale` finite and at most 0",
            ));
        }
        stored.validate().map_err(de::Error::custom)
    }
}

impl Stored {
    fn validate(self) -> Result<MassFunction, Error> {
        let frame = Frame::new(self.variables.iter().map(|&(v, states)| (VarId(v), states)))?;
        let weight = |focal: &Focal| Wide::new(focal.mass) * Wide::exp(focal.log_scale);
        let plain = |focal: &Focal| {
            let mass = focal.mass * focal.log_scale.exp();
            if mass.is_subnormal() && mass > 0.0 { 0.0 } else { mass }
        };
        let listed = self.focal.iter().map(|focal| (focal.set.iter().copied(), plain(focal)));
        let checked = MassFunction::new(&frame, listed)?;

        let mut all: Vec<_> = checked.focal_sets().collect();
        for tiny in self.focal.iter().filter(|focal| plain(focal) == 0.0) {
            all.push((ConfigSet::new(&frame, tiny.set.iter().copied())?, weight(tiny)));
        }
        let mut mass =
            MassFunction { log_k: self.log_k, ..MassFunction::from_weights(&frame, all)? };
        // Rescaling may have moved the last bit of masses that were written by this crate.
        let is_same = |((set, mass), focal): ((Members<'_>, f64), &Focal)| {
            let is_near = (mass - focal.mass).abs() <= 1e-14 * mass;
            focal.log_scale == 0.0 && is_near && set.iter().eq(focal.set.iter().copied())
        };
        if mass.focal_count() == self.focal.len()
            && mass.focal().zip(&self.focal).all(is_same)
            && let Weights::Plain(masses) = &mut mass.weights
        {
            masses.iter_mut().zip(&self.focal).for_each(|(mass, focal)| *mass = focal.mass);
        }
        Ok(mass)
    }
}
