//! Circuits that are too wide for a tree, where ranges and negation meet.

use ds_network::{Belief, Error, Estimate, Model, Network, Options, Query};
use ds_solve::Shortcut;
use fastrand::Rng;

const WORK: u64 = 1 << 28;

/// So many inputs, with a probability from `low` to `high`, and `top`: whether any of many
/// conjunctions holds. `left` and `right` each have half of those.
fn tangle(inputs: usize, [low, high]: [f64; 2], negates: bool) -> Model {
    let (rng, mut builder) = (&mut Rng::with_seed(3), Model::builder());
    for name in (0..inputs).map(|input| format!("e{input}")) {
        builder =
            builder.boolean(&name).belief(Belief::on([&name]).named(&name).probability(low, high));
    }
    let mut gates = vec![("top".to_owned(), "left or right".to_owned())];
    for half in ["left", "right"] {
        let names: Vec<String> = (0..inputs).map(|gate| format!("{half}{gate}")).collect();
        for name in &names {
            let [a, b, c] = [(); 3].map(|()| rng.usize(..inputs));
            let sign = if negates { "not " } else { "" };
            gates.push((name.clone(), format!("e{a} and e{b} and {sign}e{c}")));
        }
        gates.push((half.to_owned(), names.join(" or ")));
    }
    for (name, formula) in gates {
        builder = builder
            .boolean(&name)
            .belief(Belief::new().formula(&format!("{name} <-> {formula}"), 1.0));
    }
    builder.build().unwrap()
}

fn limited(model: Model, work: u64, keep: usize) -> Network {
    let mut options = Options::default();
    (options.limits.work, options.approximate) = (work, keep.try_into().ok());
    Network::with_options(model, options)
}

#[test]
fn where_exact_work_is_refused_bounds_hold_its_answer_and_are_close() {
    let model = tangle(29, [0.01, 0.04], true);
    for observed in [None, Some("right")] {
        let ask = |work, keep| {
            let mut network = limited(model.clone(), work, keep);
            observed.iter().for_each(|gate| network.observe(gate, [false]).unwrap());
            network.query(&Query::new().ask("top"))
        };
        let (exact, bounded) = (ask(1 << 36, 0).unwrap(), ask(WORK, 100).unwrap());
        assert!(matches!(ask(WORK, 0), Err(Error::Limit(_))));
        assert!(!bounded.exact && bounded.log_k >= exact.log_k);
        let (answer, bounds) = (&exact.answers[0], bounded.answers[0].bounds.unwrap());
        for (value, [low, high]) in [(answer.bel, bounds.bel), (answer.pl, bounds.pl)] {
            assert!(
                low <= value && value <= high && high - low < 0.3 * answer.pl,
                "{value}: {bounds:?}"
            );
        }
    }
}

#[test]
fn a_circuit_that_is_too_wide_to_sample_gets_bounds_as_its_estimate() {
    let model = tangle(30, [0.01, 0.04], true);
    let exact = Network::new(model.clone()).ask("top").unwrap();
    let mut options = Options::default();
    (options.estimate, options.limits.memory) = (Some(Estimate::default()), 8 << 20);
    let inference = Network::with_options(model, options).query(&Query::new().ask("top")).unwrap();
    let (sampling, found) = (inference.sampling.unwrap(), inference.answers[0].intervals.unwrap());
    assert!(sampling.converged && sampling.worlds == 0 && sampling.log_k_interval == [0.0; 2]);
    for (value, [low, high]) in [(exact.bel, found.bel), (exact.pl, found.pl)] {
        assert!(low <= value && value <= high && high - low <= 0.02);
    }
}

#[test]
fn a_monotone_circuit_stays_exact_under_approximation() {
    let model = tangle(22, [0.01, 0.04], false);
    let inference = limited(model.clone(), WORK, 1).query(&Query::new().ask("top")).unwrap();
    assert!(inference.exact);
    assert_eq!(inference.answers[0].pl, Network::new(model).ask("top").unwrap().pl);
}

#[test]
fn a_formula_of_two_gates_does_without_their_joint_marginal_if_that_is_too_much() {
    let mut network = limited(tangle(22, [0.01, 0.04], false), WORK, 0);
    let (either, top) = (network.ask("left or right").unwrap(), network.ask("top").unwrap());
    assert!(either.betp.is_none() && network.ask("e0 or e1").unwrap().betp.is_some());
    assert!((either.bel / top.bel - 1.0).abs() < 1e-12 && (either.pl / top.pl - 1.0).abs() < 1e-12);
}

#[test]
fn a_new_probability_builds_no_diagram() {
    let mut network = Network::new(tangle(22, [0.01, 0.04], false));
    let first = network.query(&Query::new().ask("top")).unwrap().stats.pairs;
    for name in (0..22).map(|input| format!("e{input}")) {
        network.set(Belief::on([&name]).named(&name).probability(0.2, 0.3)).unwrap();
    }
    let (edited, fresh) =
        (network.query(&Query::new().ask("top")).unwrap(), tangle(22, [0.2, 0.3], false));
    assert!(network.shortcuts().contains(Shortcut::Diagram));
    assert!(100 * edited.stats.pairs < first);
    assert!((edited.answers[0].pl - Network::new(fresh).ask("top").unwrap().pl).abs() < 1e-12);
}
