//! Fusing the cases of an array.

use ds_core::{Budget, Cancel, ConfigSet, Error, Mistake, Rule, Support, likeliest};
use numpy::{PyReadonlyArrayDyn, PyReadwriteArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::arrays::{Arrays, Float};
use crate::errors::{explained_core, input, of_core, of_core_at};
use crate::mass::frame_of;
use crate::pools::Threads;
use crate::{interrupt, settings};

/// With so few pairs of sets in all, a fusion is over before another thread could wake.
const FEW_PAIRS: usize = 1 << 16;
/// Results are read so many at a time.
const RESULTS_PER_TURN: usize = 4096;

#[pyclass(frozen, module = "ds_network._native")]
pub(crate) struct Fuser {
    fuser: ds_core::Fuser,
    sources: usize,
    width: usize,
    /// Whether the rule's work on a case follows from the number of its sets.
    is_predictable: bool,
}

#[derive(FromPyObject)]
enum Sources<'py> {
    Double(Vec<PyReadonlyArrayDyn<'py, f64>>),
    Single(Vec<PyReadonlyArrayDyn<'py, f32>>),
}

/// The number of rows that were rescaled, and the place of the first.
type Rescaled = Option<(usize, String)>;

#[pymethods]
impl Fuser {
    #[new]
    fn new(
        py: Python<'_>,
        rule: &str,
        states: u32,
        sets: Vec<Vec<u32>>,
        sources: usize,
        normalize: bool,
        marks_errors: bool,
    ) -> PyResult<Self> {
        let (rule, frame): (Rule, _) = (rule.parse().map_err(of_core)?, frame_of(states)?);
        let sets = sets.into_iter().map(|members| ConfigSet::new(&frame, members));
        let sets: Vec<ConfigSet> = sets.collect::<Result<_, _>>().map_err(of_core)?;
        let plan = |budget: &mut Budget| ds_core::Fuser::new_within(rule, &sets, sources, budget);
        let fuser = interrupt::budgeted(py, plan)?;
        let fuser = if normalize { fuser.normalizing() } else { fuser };
        Ok(Self {
            fuser: if marks_errors { fuser.passing_over_mistakes() } else { fuser },
            sources,
            width: sets.len(),
            is_predictable: !matches!(rule, Rule::Pcr6 | Rule::Cautious | Rule::Deng),
        })
    }

    fn sets(&self) -> Vec<Vec<u32>> {
        self.fuser.sets().iter().map(|set| set.members().iter().collect()).collect()
    }

    fn fuse(
        &self,
        py: Python<'_>,
        sources: Sources<'_>,
        reliabilities: Option<PyReadonlyArrayDyn<'_, f64>>,
        mut masses: PyReadwriteArrayDyn<'_, f64>,
        mut conflict: PyReadwriteArrayDyn<'_, f64>,
        threads: Threads,
    ) -> PyResult<(Rescaled, Vec<(usize, String)>)> {
        let reliabilities = reliabilities.as_ref().map(|all| all.as_slice()).transpose()?;
        let shape = conflict.shape().to_vec();
        let output = (masses.as_slice_mut()?, conflict.as_slice_mut()?);
        let outcome = match &sources {
            Sources::Double(arrays) => self.run(py, arrays, reliabilities, output, threads)?,
            Sources::Single(arrays) => self.run(py, arrays, reliabilities, output, threads)?,
        };
        match outcome {
            Ok(report) => {
                let first =
                    report.first_rescaled.map(|(case, source)| place(Some(source), case, &shape));
                let cause = |mistake: &Mistake| {
                    let place = match (mistake.source, &mistake.cause) {
                        (None, _) | (_, Error::Dogmatic(_)) => String::new(),
                        (Some(source), Error::NotAFraction(_)) => {
                            format!("the reliability of source {source}: ")
                        }
                        (Some(source), _) => format!("source {source}: "),
                    };
                    (mistake.case, place + &explained_core(&mistake.cause))
                };
                let mistakes = report.mistakes.iter().map(cause).collect();
                Ok((first.map(|first| (report.rescaled, first)), mistakes))
            }
            Err(Error::Case(mistake)) => {
                let place = place(mistake.source, mistake.case, &shape);
                let is_reliability = matches!(mistake.cause, Error::NotAFraction(_));
                let what = if is_reliability { "the reliability of " } else { "" };
                Err(of_core_at(&format!("{what}{place}: "), &mistake.cause))
            }
            Err(other) => Err(of_core(other)),
        }
    }

    /// Writes `degree` of each result: that of `event`, or else of each state. The degree `decision` is
    /// 1 for the likeliest states, and 0 for the others.
    fn degrees(
        &self,
        py: Python<'_>,
        masses: PyReadonlyArrayDyn<'_, f64>,
        degree: &str,
        event: Option<Vec<u32>>,
        mut into: PyReadwriteArrayDyn<'_, f64>,
    ) -> PyResult<()> {
        let (sets, cancel) = (self.fuser.sets(), Cancel::default());
        let frame = sets[0].frame();
        let event =
            event.map(|members| ConfigSet::new(frame, members)).transpose().map_err(of_core)?;
        let each = if event.is_some() { 1 } else { frame.size() as usize };
        let (masses, into) = (masses.as_slice()?, into.as_slice_mut()?);
        if masses.len() * each != into.len() * sets.len() {
            return Err(input("the masses do not have one number for each of the sets"));
        }
        let turn = |(masses, into): (&[f64], &mut [f64])| {
            let mut supports = vec![Support::default(); each];
            for (masses, into) in masses.chunks(sets.len()).zip(into.chunks_mut(each)) {
                if cancel.is_cancelled() {
                    return;
                }
                match &event {
                    Some(event) => supports[0] = self.fuser.support(masses, event),
                    None => self.fuser.singletons(masses, &mut supports),
                }
                write_degrees(degree, &supports, into);
            }
        };
        if masses.len() * each <= FEW_PAIRS {
            turn((masses, into));
            return Ok(());
        }
        let turns = masses.par_chunks(RESULTS_PER_TURN * sets.len());
        let turns = turns.zip(into.par_chunks_mut(RESULTS_PER_TURN * each));
        interrupt::long(py, None, &cancel, || turns.for_each(turn))
    }
}

impl Fuser {
    fn run<T: Float>(
        &self,
        py: Python<'_>,
        arrays: &[PyReadonlyArrayDyn<'_, T>],
        reliabilities: Option<&[f64]>,
        (masses, conflict): (&mut [f64], &mut [f64]),
        threads: Threads,
    ) -> PyResult<Result<ds_core::FusionReport, Error>> {
        let views = arrays.iter().map(|array| array.as_array()).collect();
        let arrays = Arrays::new(views, [self.sources, conflict.len(), self.width], reliabilities);
        let arrays =
            arrays.ok_or_else(|| input("the shapes of the arrays do not fit each other"))?;
        let pairs = masses.len().saturating_mul(self.sources).saturating_mul(self.width + 1);
        let mut fuse = |cancel: Option<&Cancel>| {
            self.fuser.fuse_into(&arrays, masses, conflict, &settings::budget(cancel))
        };
        if self.is_predictable && pairs <= FEW_PAIRS {
            return Ok(fuse(None));
        }
        let cancel = Cancel::default();
        interrupt::long(py, threads, &cancel, || fuse(Some(&cancel)))
    }
}

fn write_degrees(degree: &str, supports: &[Support], into: &mut [f64]) {
    let each = into.iter_mut().zip(supports);
    match degree {
        "bel" => each.for_each(|(number, support)| *number = support.bel),
        "pl" => each.for_each(|(number, support)| *number = support.pl),
        "betp" => each.for_each(|(number, support)| *number = support.betp),
        _ => {
            into.fill(0.0);
            likeliest(supports.iter().map(|support| support.betp))
                .for_each(|best| into[best] = 1.0);
        }
    }
}

/// A row or a case as Python would index it, such as `masses[1, 70]`.
fn place(source: Option<usize>, mut case: usize, shape: &[usize]) -> String {
    let mut indices = Vec::new();
    for size in shape.iter().rev() {
        indices.push((case % size).to_string());
        case /= size;
    }
    indices.push(source.map_or(":".into(), |source| source.to_string()));
    indices.reverse();
    format!("masses[{}]", indices.join(", "))
}
