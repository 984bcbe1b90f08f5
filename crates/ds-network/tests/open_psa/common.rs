//! Writing small trees, and reading what they come to.

use ds_network::{Diagnostic, Error, Format, Model, Network};

/// A model with one fault tree, `FT`, whose contents start on line 2.
pub(crate) fn tree(contents: &str) -> String {
    format!("<opsa-mef><define-fault-tree name='FT'>\n{contents}\n</define-fault-tree></opsa-mef>")
}

pub(crate) fn gate(name: &str, formula: &str) -> String {
    format!("<define-gate name='{name}'>{formula}</define-gate>")
}

pub(crate) fn basic(name: &str, probability: f64) -> String {
    format!("<define-basic-event name='{name}'>{}</define-basic-event>", floats(&[probability]))
}

pub(crate) fn floats(numbers: &[f64]) -> String {
    numbers.iter().map(|number| format!("<float value='{number:e}'/>")).collect()
}

/// A connective over events.
pub(crate) fn over(tag: &str, events: &[&str]) -> String {
    let events: String = events.iter().map(|name| format!("<event name='{name}'/>")).collect();
    format!("<{tag}>{events}</{tag}>")
}

#[track_caller]
pub(crate) fn read(contents: &str) -> Model {
    Model::parse(&tree(contents), Format::OpenPsa).unwrap_or_else(|error| panic!("{error}"))
}

/// The model after a trip through a model file.
#[track_caller]
pub(crate) fn converted(model: &Model, format: Format) -> Model {
    let text = model.to_text(format).unwrap();
    Model::parse(&text, format).unwrap_or_else(|error| panic!("{error}"))
}

/// The belief and the plausibility that an event happens.
#[track_caller]
pub(crate) fn range(model: &Model, event: &str) -> [f64; 2] {
    let answer = Network::new(model.clone()).ask(&format!("`{event}`")).unwrap();
    [answer.bel, answer.pl]
}

#[track_caller]
pub(crate) fn assert_near(got: f64, expected: f64) {
    assert!((got - expected).abs() <= 1e-10 * expected, "{got:e} is not {expected:e}");
}

#[track_caller]
pub(crate) fn assert_probability(model: &Model, event: &str, expected: f64) {
    range(model, event).into_iter().for_each(|end| assert_near(end, expected));
}

#[track_caller]
pub(crate) fn mistakes(outcome: Result<Model, Error>) -> Vec<Diagnostic> {
    match outcome {
        Err(Error::Input(mistakes)) => mistakes,
        other => panic!("expected mistakes, and got {:?}", other.map(|_| "a model")),
    }
}

/// Checks that there is one mistake, with a place, a fix and these words.
#[track_caller]
pub(crate) fn assert_mistake(outcome: Result<Model, Error>, words: &str) {
    let found = mistakes(outcome);
    let [only] = &found[..] else { panic!("{}", Error::Input(found)) };
    assert!(only.place.is_some() && only.help.is_some(), "{only}");
    assert!(only.to_string().contains(words), "no `{words}` in {only}");
}

#[track_caller]
pub(crate) fn assert_refused(contents: &str, words: &str) {
    assert_mistake(Model::parse(&tree(contents), Format::OpenPsa), words);
}

/// An operation on numbers.
pub(crate) fn applied(tag: &str, numbers: &[f64]) -> String {
    format!("<{tag}>{}</{tag}>", floats(numbers))
}

/// The basic event `E`, with this expression as its probability.
pub(crate) fn event(expression: &str) -> String {
    format!("<define-basic-event name='E'>{expression}</define-basic-event>")
}

#[track_caller]
pub(crate) fn assert_value(expression: &str, expected: f64) {
    assert_probability(&read(&event(expression)), "E", expected);
}
