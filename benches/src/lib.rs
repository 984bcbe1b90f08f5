//! The synthetic models that the speed targets name, as JSON.
//!
//! ```
//! let model = ds_network::Model::parse(&ds_benches::grid(2, 3), ds_network::Format::Json)?;
//! assert_eq!(model.variables().len(), 6);
//! # Ok::<(), ds_network::Error>(())
//! ```
//!
//! Numbers are drawn as Python's `random.Random(1)` draws them, so a script can make the same models.

use rand_mt::Mt;

struct Random(Mt);

impl Random {
    fn new() -> Self {
        Self(Mt::new_with_key([1]))
    }

    fn fraction(&mut self) -> f64 {
        let (high, low) = (self.0.next_u32() >> 5, self.0.next_u32() >> 6);
        (f64::from(high) * 2_f64.powi(26) + f64::from(low)) / 2_f64.powi(53)
    }

    fn below(&mut self, end: usize) -> usize {
        let mut draws =
            std::iter::repeat_with(|| (self.0.next_u32() >> (31 - end.ilog2())) as usize);
        draws.find(|&draw| draw < end).unwrap_or(0)
    }

    fn between(&mut self, low: f64, high: f64) -> String {
        format!("{:.3}", low + (high - low) * self.fraction())
    }

    fn masses(&mut self, count: usize, total: f64) -> Vec<f64> {
        let weights: Vec<f64> = (0..count).map(|_| self.fraction() + 0.05).collect();
        let sum: f64 = weights.iter().sum();
        weights.iter().map(|weight| total * weight / sum).collect()
    }

    /// The `focal` field of a belief with `count` random subsets of `rows`.
    fn focal(&mut self, rows: &[String], count: usize, total: f64, density: f64) -> String {
        let mut set = |_| {
            let chosen = joined(rows.iter().filter(|_| self.fraction() < density));
            if chosen.is_empty() { rows[self.below(rows.len())].clone() } else { chosen }
        };
        let sets: Vec<String> = (0..count).map(&mut set).collect();
        focal(sets, self.masses(count, total))
    }
}

fn joined(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

fn focal(
    sets: impl IntoIterator<Item = String>,
    masses: impl IntoIterator<Item = impl std::fmt::Display>,
) -> String {
    let entries = sets
        .into_iter()
        .zip(masses)
        .map(|(set, mass)| format!(r#"{{"set": [{set}], "mass": {mass}}}"#));
    format!(r#""focal": [{}]"#, joined(entries))
}

fn model(
    variables: impl IntoIterator<Item = String>,
    beliefs: impl IntoIterator<Item = String>,
) -> String {
    format!(
        r#"{{"variables": {{{}}}, "belief": [{{{}}}]}}"#,
        joined(variables),
        beliefs.into_iter().collect::<Vec<_>>().join("}, {")
    )
}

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

/// The manual's Rust examples run here, because this crate is not published.
#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
struct Manual;
