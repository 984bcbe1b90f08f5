//! Models made of plain mass functions.

use crate::json::{focal, joined, model};
use crate::random::Random;

/// `n` variables of four states, each under variable `(i − 1) / fanout`: a chain at fanout 1, and a
/// star at fanout `n`.
pub fn tree(n: usize, fanout: usize) -> String {
    let mut random = Random::new();
    let states: Vec<String> = (0..4).map(|state| format!(r#""s{state}""#)).collect();
    let pairs: Vec<String> =
        states.iter().flat_map(|a| states.iter().map(move |b| format!("[{a}, {b}]"))).collect();
    let prior = |i| {
        format!(r#""name": "prior{i}", "on": ["X{i}"], {}"#, random.focal(&states, 2, 0.6, 0.6))
    };
    let priors: Vec<String> = (0..n).map(prior).collect();
    let link = |i| {
        format!(
            r#""name": "link{i}", "on": ["X{}", "X{i}"], {}"#,
            (i - 1) / fanout,
            random.focal(&pairs, 4, 0.9, 0.35)
        )
    };
    model(
        (0..n).map(|i| format!(r#""X{i}": [{}]"#, joined(&states))),
        priors.into_iter().chain((1..n).map(link)),
    )
}

/// Uncertain rules between neighbouring propositions. Focal sets multiply with `rows`.
pub fn grid(rows: usize, columns: usize) -> String {
    let mut random = Random::new();
    let cells: Vec<(usize, usize)> =
        (0..columns).flat_map(|c| (0..rows).map(move |r| (r, c))).collect();
    let prior = |(r, c): &(usize, usize)| {
        let masses = [(); 2].map(|()| random.between(0.05, 0.4));
        format!(r#""on": ["P{r}_{c}"], {}"#, focal(["true".into(), "false".into()], masses))
    };
    let priors: Vec<String> = cells.iter().map(prior).collect();
    let steps = cells
        .iter()
        .flat_map(|&(r, c)| [(r, c, r + 1, c), (r, c, r, c + 1)])
        .filter(|&(.., r, c)| r < rows && c < columns);
    let rules = steps.map(|(r, c, s, d)| {
        format!(
            r#""focal": [{{"where": "P{r}_{c} -> P{s}_{d}", "mass": {}}}]"#,
            random.between(0.5, 0.9)
        )
    });
    model(
        cells.iter().map(|(r, c)| format!(r#""P{r}_{c}": "bool""#)),
        priors.into_iter().chain(rules),
    )
}

/// Two random mass functions on one frame.
pub fn pair(elements: usize, focal: usize) -> String {
    let mut random = Random::new();
    let states: Vec<String> = (0..elements).map(|element| format!(r#""e{element}""#)).collect();
    model(
        [format!(r#""X": [{}]"#, joined(&states))],
        [(); 2].map(|()| format!(r#""on": ["X"], {}"#, random.focal(&states, focal, 1.0, 0.5))),
    )
}

/// Z is the sum of two uncertain quantities: a huge frame whose focal sets are sparse.
pub fn sums(top: usize, count: usize) -> String {
    let mut random = Random::new();
    let quantities = ["X", "Y"].map(|name| {
        let lows: Vec<usize> = (0..count).map(|_| random.below(top - top / 5)).collect();
        let masses = random.masses(count, 1.0);
        let spans = lows.into_iter().map(|low| joined(low..=low + random.below(top / 5)));
        format!(r#""on": ["{name}"], {}"#, focal(spans, masses))
    });
    let variables = [("X", top), ("Y", top), ("Z", 2 * top)]
        .map(|(name, to)| format!(r#""{name}": {{"from": 0, "to": {to}}}"#));
    model(
        variables,
        quantities.into_iter().chain([r#""focal": [{"where": "Z == X + Y", "mass": 1}]"#.into()]),
    )
}

/// `n` sources for `a`, then `n` for `b`. The answer is one half each, and plain `f64` underflows.
pub fn standoff(n: usize) -> String {
    let source = |state| {
        std::iter::repeat_n(
            format!(r#""on": ["X"], {}"#, focal([format!(r#""{state}""#)], [0.9])),
            n,
        )
    };
    model([r#""X": ["a", "b", "c"]"#.into()], ["a", "b"].into_iter().flat_map(source))
}

/// Many vague sources on one frame.
pub fn crowd(sources: usize, states: usize) -> String {
    let mut random = Random::new();
    let states: Vec<String> = (0..states).map(|state| format!(r#""e{state}""#)).collect();
    model(
        [format!(r#""X": [{}]"#, joined(&states))],
        (0..sources).map(|_| format!(r#""on": ["X"], {}"#, random.focal(&states, 3, 0.8, 0.8))),
    )
}
