//! One mass function, on numbered states.

use std::sync::Arc;

use ds_core::{ConfigSet, Error, Frame, Fusion, MassFunction, Rule, Support, Wide, likeliest};
use pyo3::prelude::*;

use crate::errors::{input, of_core};
use crate::{interrupt, settings};

/// A combination of so few choices of sets, on so small a frame, is over at once.
const FEW_CHOICES: usize = 64;
const SMALL_FRAME: u64 = 1024;
/// `Mass.support` takes no other threads below this many sets.
const FEW_SETS: usize = 1 << 16;

pub(crate) type Focal = Vec<(Vec<u32>, f64)>;

#[pyclass(frozen, eq, module = "ds_network._native")]
#[derive(PartialEq)]
pub(crate) struct Mass(pub(crate) Arc<Fusion>);

impl<T: Into<Fusion>> From<T> for Mass {
    fn from(masses: T) -> Self {
        Self(Arc::new(masses.into()))
    }
}

pub(crate) fn frame_of(states: u32) -> PyResult<Frame> {
    Frame::single(states).map_err(input)
}

pub(crate) fn sets_on(frame: &Frame, focal: Focal) -> PyResult<Vec<(ConfigSet, f64)>> {
    let set = |(members, value)| Ok((ConfigSet::new(frame, members).map_err(of_core)?, value));
    focal.into_iter().map(set).collect()
}

pub(crate) fn triple(Support { bel, pl, betp, .. }: Support) -> (f64, f64, f64) {
    (bel, pl, betp)
}

impl Mass {
    fn set(&self, members: Vec<u32>) -> PyResult<ConfigSet> {
        ConfigSet::new(self.0.frame(), members).map_err(of_core)
    }

    pub(crate) fn count(&self) -> usize {
        self.0.normalized().map_or(1, MassFunction::focal_count)
    }
}

#[pymethods]
impl Mass {
    #[new]
    fn new(states: u32, focal: Focal, normalize: bool) -> PyResult<Self> {
        let frame = frame_of(states)?;
        let focal = sets_on(&frame, focal)?;
        let make = if normalize { Fusion::from_weights } else { Fusion::from_sets };
        Ok(make(&frame, focal).map_err(of_core)?.into())
    }

    fn to_json(&self) -> PyResult<String> {
        serde_json::to_string(&self.0.normalized()).map_err(input)
    }

    #[staticmethod]
    fn from_json(states: u32, text: &str) -> PyResult<Self> {
        match serde_json::from_str::<Option<MassFunction>>(text).map_err(input)? {
            Some(rest) => Ok(Fusion::unnormalized(rest).into()),
            None => Self::new(states, vec![(Vec::new(), 1.0)], false),
        }
    }

    /// The empty set comes last, if it has mass.
    fn focal(&self) -> Focal {
        let listed = self.0.focal().map(|(set, mass)| (set.iter().collect(), mass));
        let empty = Some(self.0.empty_mass()).filter(|&mass| mass > 0.0);
        listed.chain(empty.map(|mass| (Vec::new(), mass))).collect()
    }

    fn combine(&self, py: Python<'_>, others: Vec<PyRef<'_, Self>>, rule: &str) -> PyResult<Self> {
        let rule: Rule = rule.parse().map_err(of_core)?;
        let all = || [self].into_iter().chain(others.iter().map(|other| &**other));
        let sources: Vec<&Fusion> = all().map(|mass| &*mass.0).collect();
        let choices = all().map(Self::count).fold(sources.len(), usize::saturating_mul);
        let is_tiny = choices <= FEW_CHOICES && self.0.frame().size() <= SMALL_FRAME;
        let fusion = if is_tiny && rule != Rule::Cautious {
            rule.fuse(&sources, &mut settings::budget(None)).map_err(of_core)?
        } else {
            interrupt::budgeted(py, |budget| rule.fuse(&sources, budget))?
        };
        Ok(fusion.into())
    }

    fn support(&self, py: Python<'_>, members: Vec<u32>) -> PyResult<(f64, f64, f64)> {
        let (fusion, event) = (self.0.clone(), self.set(members)?);
        let support = move || fusion.support(&event);
        let support =
            if self.count() < FEW_SETS { support() } else { interrupt::abandonable(py, support)? };
        support.map(triple).map_err(of_core)
    }

    fn singletons(&self, py: Python<'_>) -> PyResult<Vec<(f64, f64, f64)>> {
        let all = interrupt::budgeted(py, |budget| Ok(self.0.singletons_within(budget)?))?;
        Ok(all.into_iter().map(triple).collect())
    }

    fn decision(&self, py: Python<'_>) -> PyResult<Vec<usize>> {
        Ok(likeliest(self.singletons(py)?.iter().map(|&(_, _, betp)| betp)).collect())
    }

    fn commonality(&self, members: Vec<u32>) -> PyResult<f64> {
        let event = self.set(members)?;
        match self.0.normalized() {
            _ if event.members().is_empty() => Ok(1.0),
            Some(rest) => Ok(rest.commonality(&event).map_err(of_core)? * rest.log_k().exp()),
            None => Ok(0.0),
        }
    }

    fn empty_mass(&self) -> f64 {
        self.0.empty_mass()
    }

    fn discount(&self, py: Python<'_>, reliability: f64) -> PyResult<Self> {
        Ok(py.detach(|| self.0.discount(reliability)).map_err(of_core)?.into())
    }

    /// The same masses, where each state has the new number at its place in `numbers`.
    fn renumbered(&self, numbers: Vec<u32>) -> PyResult<Self> {
        let Some(rest) = self.0.normalized() else { return Ok(Self(self.0.clone())) };
        let (frame, share) = (rest.frame(), Wide::exp(rest.log_k()));
        let moved = |(set, mass): (ConfigSet, Wide)| {
            let members =
                set.members().iter().filter_map(|member| numbers.get(member as usize).copied());
            Ok((ConfigSet::new(frame, members)?, mass * share))
        };
        let focal: Result<Vec<_>, Error> = rest.focal_sets().map(moved).collect();
        let mass = MassFunction::from_weights(frame, focal.map_err(of_core)?).map_err(of_core)?;
        // The sum of the masses must not round to some conflict.
        Ok(if rest.log_k() == 0.0 { mass.into() } else { Fusion::unnormalized(mass).into() })
    }

    fn normalized(&self) -> PyResult<Self> {
        Ok(self.0.normalized().cloned().ok_or(Error::TotalConflict).map_err(of_core)?.into())
    }
}
