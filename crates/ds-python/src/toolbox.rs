//! The toolbox. Most of it needs a mass function with nothing on the empty set.

use std::sync::Arc;

use ds_core::{ConfigSet, Error, Frame, Fusion, MassFunction, Refining, SetFunction};
use pyo3::prelude::*;

use crate::errors::{input, of_core};
use crate::interrupt;
use crate::mass::{Focal, Mass, frame_of, sets_on};

/// Work of so many steps stays on the calling thread.
const FEW_STEPS: f64 = 1e5;

/// Does `work` of about so many `steps`.
fn bounded<T: Send + 'static>(
    py: Python<'_>,
    steps: f64,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let outcome = if steps <= FEW_STEPS { work() } else { interrupt::abandonable(py, work)? };
    outcome.map_err(of_core)
}

/// Masses that are known to leave the empty set nothing.
struct Normal(Arc<Fusion>);

impl Normal {
    fn of(mass: &Mass) -> PyResult<Self> {
        if mass.0.empty_mass() > 0.0 {
            return Err(input(
                "the empty set has mass, which this cannot take; call normalized() first",
            ));
        }
        Ok(Self(mass.0.clone()))
    }

    fn get(&self) -> &MassFunction {
        self.0.normalized().expect("not all of the mass is on the empty set")
    }

    /// The steps of a look at every member of every set.
    fn size(&self) -> f64 {
        self.get().focal_count() as f64 * self.get().frame().size() as f64
    }
}

fn subsets(elements: impl TryInto<i32>) -> f64 {
    2_f64.powi(elements.try_into().unwrap_or(i32::MAX))
}

fn function_named(name: &str) -> PyResult<SetFunction> {
    match name {
        "mass" => Ok(SetFunction::Mass),
        "bel" => Ok(SetFunction::Belief),
        "pl" => Ok(SetFunction::Plausibility),
        "commonality" => Ok(SetFunction::Commonality),
        _ => Err(input(format!(
            "there is no set function {name:?}; write mass, bel, pl or commonality"
        ))),
    }
}

#[pyfunction]
pub(crate) fn set_function(py: Python<'_>, mass: &Mass, function: &str) -> PyResult<Vec<f64>> {
    let (mass, function) = (Normal::of(mass)?, function_named(function)?);
    bounded(py, subsets(mass.get().frame().size()), move || mass.get().to_set_function(function))
}

#[pyfunction]
pub(crate) fn from_set_function(
    py: Python<'_>,
    states: u32,
    function: &str,
    values: Vec<f64>,
) -> PyResult<Mass> {
    let (frame, function, steps) = (frame_of(states)?, function_named(function)?, values.len());
    let work = move || MassFunction::from_set_function(&frame, function, &values);
    Ok(bounded(py, steps as f64, work)?.into())
}

#[pyfunction]
pub(crate) fn canonical_weights(py: Python<'_>, mass: &Mass) -> PyResult<Focal> {
    let mass = Normal::of(mass)?;
    let weights = interrupt::budgeted(py, |budget| mass.get().canonical_weights_within(budget))?;
    Ok(weights.iter().map(|(set, weight)| (set.members().iter().collect(), *weight)).collect())
}

#[pyfunction]
pub(crate) fn from_canonical_weights(
    py: Python<'_>,
    states: u32,
    weights: Focal,
) -> PyResult<Mass> {
    let frame = frame_of(states)?;
    let weights = sets_on(&frame, weights)?;
    let mass = interrupt::budgeted(py, |budget| {
        MassFunction::from_canonical_weights_within(&frame, &weights, budget)
    });
    Ok(mass?.into())
}

#[pyfunction]
pub(crate) fn generalized_bayes(py: Python<'_>, likelihoods: Vec<f64>) -> PyResult<Mass> {
    let frame = frame_of(likelihoods.len().try_into().map_err(input)?)?;
    let steps = 100.0 * subsets(likelihoods.len());
    Ok(bounded(py, steps, move || MassFunction::generalized_bayes(&frame, &likelihoods))?.into())
}

#[pyfunction]
pub(crate) fn discount_contextually(
    py: Python<'_>,
    mass: &Mass,
    contexts: Focal,
) -> PyResult<Mass> {
    let (contexts, mass) = (sets_on(mass.0.frame(), contexts)?, Normal::of(mass)?);
    let mass = interrupt::budgeted(py, |budget| {
        mass.get().discount_contextually_within(&contexts, budget)
    });
    Ok(mass?.into())
}

#[pyfunction]
pub(crate) fn plausibility_transform(py: Python<'_>, mass: &Mass) -> PyResult<Vec<f64>> {
    let mass = Normal::of(mass)?;
    bounded(py, mass.size(), move || Ok(mass.get().plausibility_transform()))
}

#[pyfunction]
pub(crate) fn nonspecificity(mass: &Mass) -> PyResult<f64> {
    Ok(Normal::of(mass)?.get().nonspecificity())
}

#[pyfunction]
pub(crate) fn distance(py: Python<'_>, a: &Mass, b: &Mass) -> PyResult<f64> {
    let (a, b) = (Normal::of(a)?, Normal::of(b)?);
    interrupt::budgeted(py, |budget| a.get().jousselme_distance_within(b.get(), budget))
}

#[pyfunction]
pub(crate) fn expectation(py: Python<'_>, mass: &Mass, utility: Vec<f64>) -> PyResult<(f64, f64)> {
    let mass = Normal::of(mass)?;
    Ok(bounded(py, mass.size(), move || mass.get().expectation(&utility))?.into())
}

/// By Hurwicz's criterion, or without `pessimism` by interval dominance.
#[pyfunction]
pub(crate) fn decide(
    py: Python<'_>,
    mass: &Mass,
    acts: Vec<Vec<f64>>,
    pessimism: Option<f64>,
) -> PyResult<Vec<usize>> {
    let mass = Normal::of(mass)?;
    bounded(py, mass.size() * acts.len() as f64, move || match pessimism {
        Some(pessimism) => mass.get().hurwicz(&acts, pessimism),
        None => mass.get().undominated(&acts),
    })
}

#[pyfunction]
pub(crate) fn refine(py: Python<'_>, mass: &Mass, coarse_of: Vec<u32>) -> PyResult<Mass> {
    let fine = frame_of(coarse_of.len().try_into().map_err(input)?)?;
    let refining = Refining::new(mass.0.frame(), &fine, coarse_of).map_err(of_core)?;
    moved(py, mass, fine, move |rest| refining.refine(rest))
}

#[pyfunction]
pub(crate) fn coarsen(
    py: Python<'_>,
    mass: &Mass,
    states: u32,
    coarse_of: Vec<u32>,
) -> PyResult<Mass> {
    let coarse = frame_of(states)?;
    let refining = Refining::new(&coarse, mass.0.frame(), coarse_of).map_err(of_core)?;
    moved(py, mass, coarse, move |rest| refining.coarsen(rest))
}

/// The `image` of the masses on another `frame`, where the empty set keeps its own.
fn moved(
    py: Python<'_>,
    mass: &Mass,
    frame: Frame,
    image: impl FnOnce(&MassFunction) -> Result<MassFunction, Error> + Send + 'static,
) -> PyResult<Mass> {
    let steps = mass.count() as f64 * mass.0.frame().size() as f64 * frame.size() as f64;
    let masses = mass.0.clone();
    let work = move || match masses.normalized() {
        Some(rest) => Ok(Fusion::unnormalized(image(rest)?)),
        None => Fusion::from_sets(&frame, [(ConfigSet::empty(&frame)?, 1.0)]),
    };
    Ok(bounded(py, steps, work)?.into())
}
