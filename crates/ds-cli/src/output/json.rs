//! Results as JSON. Marginals can run to gigabytes, so they are written as they are read.

use std::io::{self, Write};

use ds_network::{Answer, Bounds, Inference, Marginal, Sampling};
use ds_report::figures::{Accuracy, Figures};

/// Labels are escaped once each for a marginal up to this size.
const CACHED_LABELS: usize = 1 << 16;

/// The fields with the intervals of an estimate.
pub(crate) const INTERVALS: [&str; 3] = ["bel_interval", "pl_interval", "betp_interval"];

pub(crate) fn string(out: &mut impl Write, text: &str) -> io::Result<()> {
    Ok(serde_json::to_writer(out, text)?)
}

/// The shortest digits that read back as the same number, or `null`.
pub(crate) fn number(out: &mut impl Write, value: impl Into<Option<f64>>) -> io::Result<()> {
    match value.into().filter(|value| value.is_finite()) {
        Some(value) => out.write_all(zmij::Buffer::new().format_finite(value).as_bytes()),
        None => out.write_all(b"null"),
    }
}

/// A number after the text that leads up to it, such as `,"bel":`.
pub(crate) fn field(
    out: &mut impl Write,
    lead: &str,
    value: impl Into<Option<f64>>,
) -> io::Result<()> {
    out.write_all(lead.as_bytes())?;
    number(out, value)
}

pub(crate) fn list<W: Write, T>(
    out: &mut W,
    items: impl IntoIterator<Item = T>,
    mut write: impl FnMut(&mut W, T) -> io::Result<()>,
) -> io::Result<()> {
    out.write_all(b"[")?;
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            out.write_all(b",")?;
        }
        write(out, item)?;
    }
    out.write_all(b"]")
}

/// The fields `bel` and `pl`, each after a comma, with their bounds if there are any.
pub(crate) fn interval(
    out: &mut impl Write,
    [bel, pl]: [Option<f64>; 2],
    bounds: Option<Bounds>,
) -> io::Result<()> {
    field(out, ",\"bel\":", bel)?;
    field(out, ",\"pl\":", pl)?;
    for (lead, ends) in
        bounds.iter().flat_map(|b| [(",\"bel_bounds\":", b.bel), (",\"pl_bounds\":", b.pl)])
    {
        out.write_all(lead.as_bytes())?;
        range(out, Some(ends))?;
    }
    Ok(())
}

/// `[low,high]`, or `null`.
pub(crate) fn range(out: &mut impl Write, ends: Option<[f64; 2]>) -> io::Result<()> {
    match ends {
        Some(ends) => list(out, ends, |out, end| number(out, end)),
        None => out.write_all(b"null"),
    }
}

/// The fields about one state or formula, each after a comma.
fn figures(out: &mut impl Write, figures: Figures) -> io::Result<()> {
    interval(out, [Some(figures.bel), Some(figures.pl)], figures.bounds)?;
    field(out, ",\"betp\":", figures.betp)?;
    let Some(intervals) = figures.intervals else { return Ok(()) };
    for (name, ends) in
        INTERVALS.iter().zip([Some(intervals.bel), Some(intervals.pl), intervals.betp])
    {
        write!(out, ",\"{name}\":")?;
        range(out, ends)?;
    }
    Ok(())
}

/// The fields that say how sampling went, each after a comma.
pub(crate) fn sampling(out: &mut impl Write, sampling: Sampling) -> io::Result<()> {
    let Sampling { converged, worlds, log_k_interval, .. } = sampling;
    write!(out, r#","converged":{converged},"worlds":{worlds},"log_k_interval":"#)?;
    range(out, Some(log_k_interval))
}

fn label<W: Write>(out: &mut W, marginal: &Marginal, configuration: usize) -> io::Result<()> {
    let mut states = marginal.label(configuration);
    match marginal.variables().len() {
        1 => states.try_for_each(|state| string(out, &state)),
        _ => list(out, states, |out, state| string(out, &state)),
    }
}

/// The fields `variables`, `focal` and `states`. The empty set is listed if it has mass.
pub(crate) fn marginal<W: Write>(
    out: &mut W,
    marginal: &Marginal,
    empty_mass: f64,
) -> io::Result<()> {
    let (mut labels, mut ends) = (Vec::new(), vec![0]);
    for configuration in 0..marginal.states().len().min(CACHED_LABELS) {
        label(&mut labels, marginal, configuration)?;
        ends.push(labels.len());
    }
    let name = |out: &mut W, configuration: usize| match ends.get(configuration + 1) {
        Some(&end) => out.write_all(&labels[ends[configuration]..end]),
        None => label(out, marginal, configuration),
    };

    out.write_all(b"\"variables\":")?;
    list(out, marginal.variables(), |out, variable| string(out, variable.name()))?;
    out.write_all(b",\"focal\":")?;
    let empty = (empty_mass > 0.0).then_some((None, empty_mass));
    list(
        out,
        empty.into_iter().chain(marginal.focal().map(|(set, mass)| (Some(set), mass))),
        |out, (set, mass)| {
            out.write_all(b"{\"set\":")?;
            list(out, set.into_iter().flatten(), name)?;
            field(out, ",\"mass\":", mass)?;
            out.write_all(b"}")
        },
    )?;
    out.write_all(b",\"states\":")?;
    list(out, marginal.states().enumerate(), |out, (configuration, state)| {
        out.write_all(b"{\"state\":")?;
        name(out, configuration)?;
        figures(out, state.into())?;
        out.write_all(b"}")
    })
}

/// The fields `marginals` and `answers`, each after a comma.
pub(crate) fn marginals_and_answers<W: Write>(
    out: &mut W,
    marginals: &[Marginal],
    answers: &[Answer],
    empty_mass: f64,
) -> io::Result<()> {
    out.write_all(b",\"marginals\":")?;
    list(out, marginals, |out, each| {
        out.write_all(b"{")?;
        marginal(out, each, empty_mass)?;
        out.write_all(b"}")
    })?;
    out.write_all(b",\"answers\":")?;
    list(out, answers, |out, answer| {
        out.write_all(b"{\"formula\":")?;
        string(out, &answer.formula)?;
        figures(out, answer.into())?;
        out.write_all(b"}")
    })
}

/// The fields of an inference, without the braces around them.
pub(crate) fn inference<W: Write>(
    out: &mut W,
    inference: &Inference,
    accuracy: Accuracy,
) -> io::Result<()> {
    if accuracy != Accuracy::Exact {
        let estimates = match accuracy {
            _ if inference.exact => "",
            Accuracy::Estimates => r#""conflict","log_k","focal","betp""#,
            _ => r#""conflict","log_k","focal","bel","pl","betp""#,
        };
        write!(out, "\"exact\":{},\"estimates\":[{estimates}],", inference.exact)?;
    }
    field(out, "\"conflict\":", inference.conflict)?;
    field(out, ",\"log_k\":", inference.log_k)?;
    inference.sampling.map_or(Ok(()), |how| sampling(out, how))?;
    if let Some(given) = &inference.given {
        out.write_all(b",\"given\":")?;
        string(out, given)?;
    }
    marginals_and_answers(out, &inference.marginals, &inference.answers, 0.0)?;
    let ds_network::Stats { nodes, width, combinations, marginalizations, pairs, seconds, .. } =
        inference.stats;
    write!(out, r#","stats":{{"nodes":{nodes},"width":{width},"combinations":{combinations},"#)?;
    write!(out, r#""marginalizations":{marginalizations},"pairs":{pairs}"#)?;
    field(out, ",\"seconds\":", seconds)?;
    out.write_all(b"}")
}
