//! Models made of conditional tables.

use crate::json::{focal, joined, model};
use crate::random::Random;

/// The mass that a row leaves to the whole frame.
const DOUBT: f64 = 0.1;
/// Features are vaguer than other tables.
const FEATURE_DOUBT: f64 = 0.5;

struct Variable {
    name: String,
    /// With their quotes.
    states: Vec<String>,
}

impl Variable {
    fn new(name: impl Into<String>, states: impl IntoIterator<Item = String>) -> Self {
        let states = states.into_iter().map(|state| format!(r#""{state}""#)).collect();
        Self { name: name.into(), states }
    }

    fn numbered(name: impl Into<String>, prefix: &str, size: usize) -> Self {
        Self::new(name, (0..size).map(|state| format!("{prefix}{state}")))
    }

    fn declaration(&self) -> String {
        format!(r#""{}": [{}]"#, self.name, joined(&self.states))
    }
}

/// A `focal` field with mass on each state and on one pair, which leaves `doubt` to the frame.
fn row(random: &mut Random, child: &Variable, doubt: f64) -> String {
    let size = child.states.len();
    let weights: Vec<f64> = random.masses(size + 1, 1.0).iter().map(|x| x.powf(3.0)).collect();
    let sum: f64 = weights.iter().sum();
    let pair = joined(random.two_below(size).map(|state| &child.states[state]));
    focal(
        child.states.iter().cloned().chain([pair]),
        weights.iter().map(|weight| (1.0 - doubt) * weight / sum),
    )
}

/// Every choice of one state for each parent, with the last parent varying fastest.
fn configurations<'a>(parents: &[&'a Variable]) -> Vec<Vec<&'a str>> {
    let mut all = vec![Vec::new()];
    for parent in parents {
        all = all
            .iter()
            .flat_map(|start| {
                parent.states.iter().map(move |state| [start, &[&**state][..]].concat())
            })
            .collect();
    }
    all
}

/// A table of random rows, or a prior if there are no parents.
fn table(random: &mut Random, child: &Variable, parents: &[&Variable], doubt: f64) -> String {
    let head = format!(r#""name": "{0}", "on": ["{0}"]"#, child.name);
    if parents.is_empty() {
        return format!("{head}, {}", row(random, child, doubt));
    }
    let names = parents.iter().map(|parent| format!(r#""{}""#, parent.name));
    let rows = configurations(parents)
        .into_iter()
        .map(|when| format!(r#"{{"when": [{}], {}}}"#, joined(when), row(random, child, doubt)));
    format!(r#"{head}, "parents": [{}], "table": [{}]"#, joined(names), joined(rows))
}

/// Certainty of one random state.
fn seen(random: &mut Random, variable: &Variable) -> String {
    let state = variable.states[random.below(variable.states.len())].clone();
    format!(r#""name": "seen-{0}", "on": ["{0}"], {1}"#, variable.name, focal([state], [1]))
}

/// One effect of several causes, and a sensor on it that has been read. Each has `states` states,
/// which must be at least two.
pub fn family(parents: usize, states: usize) -> String {
    let mut random = Random::new();
    let causes: Vec<Variable> =
        (0..parents).map(|i| Variable::numbered(format!("C{i}"), "s", states)).collect();
    let causes: Vec<&Variable> = causes.iter().collect();
    let [effect, sensor] = ["Effect", "Sensor"].map(|name| Variable::numbered(name, "s", states));
    let mut beliefs: Vec<String> =
        causes.iter().map(|cause| table(&mut random, cause, &[], DOUBT)).collect();
    beliefs.push(table(&mut random, &effect, &causes, DOUBT));
    beliefs.push(table(&mut random, &sensor, &[&effect], DOUBT));
    beliefs.push(seen(&mut random, &sensor));
    model(causes.into_iter().chain([&effect, &sensor]).map(Variable::declaration), beliefs)
}

/// A hidden Markov chain on at least two states, with a reading of four states at every step.
pub fn markov(steps: usize, states: usize) -> String {
    let mut random = Random::new();
    let (mut variables, mut beliefs, mut previous) = (Vec::new(), Vec::new(), None);
    for step in 0..steps {
        let hidden = Variable::numbered(format!("X{step}"), "s", states);
        let reading = Variable::numbered(format!("Y{step}"), "s", 4);
        variables.extend([hidden.declaration(), reading.declaration()]);
        beliefs.push(table(&mut random, &hidden, previous.as_ref().as_slice(), DOUBT));
        beliefs.push(table(&mut random, &reading, &[&hidden], DOUBT));
        beliefs.push(seen(&mut random, &reading));
        previous = Some(hidden);
    }
    model(variables, beliefs)
}

/// The generalized Bayesian theorem: a class without a prior, and features that have been read.
pub fn classifier(classes: usize, features: usize) -> String {
    let mut random = Random::new();
    let class = Variable::numbered("Class", "c", classes);
    let (mut variables, mut beliefs) = (vec![class.declaration()], Vec::new());
    for i in 0..features {
        let feature = Variable::new(format!("F{i}"), ["a", "b", "c", "d"].map(String::from));
        variables.push(feature.declaration());
        beliefs.push(table(&mut random, &feature, &[&class], FEATURE_DOUBT));
        beliefs.push(seen(&mut random, &feature));
    }
    model(variables, beliefs)
}
