//! Results as tuples for what must be quick, and as JSON for the rest.

use ds_core::{Fusion, MassFunction};
use ds_network::{Answer, Bounds, Inference, Intervals};
use pyo3::prelude::*;
use serde::Serialize;

use crate::errors::{input, of_core};
use crate::mass::{Mass, frame_of};

type Range = Option<(f64, f64)>;
/// The fields of Python's `Degrees`.
pub(crate) type Degrees = (f64, f64, Option<f64>, Range, Range, Range, Range, Range);
/// The marginals, the answers, and the other fields as JSON.
pub(crate) type Parts = (Vec<Marginal>, Vec<Degrees>, String);

fn degrees(
    [bel, pl]: [f64; 2],
    betp: Option<f64>,
    bounds: Option<Bounds>,
    intervals: Option<Intervals>,
) -> Degrees {
    let [bel_bounds, pl_bounds, bel_interval, pl_interval, betp_interval] = [
        bounds.map(|bounds| bounds.bel),
        bounds.map(|bounds| bounds.pl),
        intervals.map(|intervals| intervals.bel),
        intervals.map(|intervals| intervals.pl),
        intervals.and_then(|intervals| intervals.betp),
    ]
    .map(|range| range.map(Into::into));
    (bel, pl, betp, bel_bounds, pl_bounds, bel_interval, pl_interval, betp_interval)
}

fn of_state(state: ds_network::Degrees) -> Degrees {
    let betp = Some(state.betp).filter(|betp| !betp.is_nan());
    degrees([state.bel, state.pl], betp, state.bounds, state.intervals)
}

pub(crate) fn of_answer(answer: &Answer) -> Degrees {
    degrees([answer.bel, answer.pl], answer.betp, answer.bounds, answer.intervals)
}

pub(crate) fn of_inference(mut inference: Inference) -> PyResult<Parts> {
    let marginals = inference.marginals.drain(..).map(Marginal).collect();
    let answers = inference.answers.drain(..).map(|answer| of_answer(&answer)).collect();
    Ok((marginals, answers, json(&inference)?))
}

pub(crate) fn json(result: &impl Serialize) -> PyResult<String> {
    serde_json::to_string(result).map_err(input)
}

#[pyclass(frozen, module = "ds_network._native")]
pub(crate) struct Marginal(pub(crate) ds_network::Marginal);

#[pymethods]
impl Marginal {
    /// Each with its states.
    fn variables(&self) -> Vec<(&str, Vec<std::borrow::Cow<'_, str>>)> {
        self.0.variables().map(|variable| (variable.name(), variable.states().collect())).collect()
    }

    fn states(&self) -> Vec<Degrees> {
        self.0.states().map(of_state).collect()
    }

    fn get(&self, states: Vec<String>) -> Option<Degrees> {
        self.0.get(states).map(of_state)
    }

    /// On its configurations as the states of one variable. `None` if it has no focal sets.
    fn mass(&self) -> PyResult<Option<Mass>> {
        let Ok(joint) = self.0.to_mass_function() else { return Ok(None) };
        let frame = frame_of(self.0.states().len().try_into().map_err(input)?)?;
        let flat: MassFunction = joint.flattened(&frame).map_err(of_core)?;
        Ok(Some(Fusion::unnormalized(flat).into()))
    }
}
