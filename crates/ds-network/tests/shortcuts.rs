//! Shortcuts that must be taken, seen by the work that they save, and what each must not change.

mod wide;

use ds_network::{Belief, Error, Format, Model, Network, Options, Query, Resource};
use ds_solve::Shortcut;
use wide::beyond_diagrams;

fn wide_tree(adjust: impl FnOnce(&mut Options)) -> Network {
    let mut options = Options::default();
    adjust(&mut options);
    let text = beyond_diagrams(include_str!("cases/wide-tree.toml"));
    let model = Model::parse(&text, Format::Toml).unwrap();
    Network::with_options(model, options)
}

#[test]
fn a_coherent_system_follows_an_edit_of_an_input_and_keeps_a_tiny_conflict() {
    let (mut network, query) = (wide_tree(|_| {}), Query::new().ask("top"));
    let first = network.query(&query).unwrap();
    assert_eq!(first.conflict, Some(0.0));
    // e3 never happens, so all of this mass is conflict.
    network.set(Belief::on(["e3"]).named("rumour").set([true], 1e-30)).unwrap();
    let second = network.query(&query).unwrap();
    assert!((second.conflict.unwrap() / 1e-30 - 1.0).abs() < 1e-12);
    assert!(2 * second.stats.combinations < first.stats.combinations);
    network.remove("rumour").unwrap();
    assert_eq!(network.query(&query).unwrap().conflict, Some(0.0));
    assert!(!network.shortcuts().contains(Shortcut::OutdatedPlan));
}

#[test]
fn edits_that_undo_each_other_cost_nothing() {
    let (mut network, query) = (wide_tree(|_| {}), Query::new().ask("top"));
    network.query(&query).unwrap();
    network.observe("top", [true]).and_then(|()| network.retract("top")).unwrap();
    assert_eq!(network.query(&query).unwrap().stats.combinations, 0);
}

#[test]
fn a_wide_belief_that_is_replaced_by_its_like_keeps_the_tree() {
    let names: Vec<String> = (0..12).map(|i| format!("e{i}")).collect();
    let any = |mass| Belief::new().named("any").formula(&names.join(" or "), mass);
    let builder = names.iter().fold(Model::builder(), |builder, name| builder.boolean(name));
    let mut network = Network::new(builder.belief(any(0.5)).build().unwrap());
    names[1..].iter().for_each(|name| network.observe(name, [false]).unwrap());
    for mass in [0.5, 0.25, 0.75] {
        network.set(any(mass)).unwrap();
        assert_eq!(network.ask("e0").unwrap().bel, mass);
    }
    assert!(!network.shortcuts().contains(Shortcut::OutdatedPlan));
}

#[test]
fn explain_asks_nothing_about_pieces_that_were_pruned() {
    let model = Model::parse(include_str!("cases/refused-stays.toml"), Format::Toml).unwrap();
    let (mut options, progress) = (Options::default(), ds_network::Progress::default());
    options.progress = Some(progress.clone());
    let explanation = Network::with_options(model, options).explain("A").unwrap();
    let bels: Vec<_> =
        explanation.without.iter().map(|(_, outcome)| outcome.bel.unwrap()).collect();
    assert_eq!((bels, progress.get().1), (vec![0.0, 0.1, 0.1], 1));
}

#[test]
fn explain_does_without_tables_where_each_belief_would_outdate_them() {
    let coin = |i: usize| Belief::on([format!("x{i}")]).probability(0.5, 0.5);
    let link = |i: usize| Belief::new().formula(&format!("x{i} -> x{}", i + 1), 0.5);
    let builder = (0..=320).fold(Model::builder(), |builder, i| builder.boolean(&format!("x{i}")));
    let model =
        (0..=320).map(coin).chain((0..320).map(link)).fold(builder, |all, one| all.belief(one));
    let mut network = Network::new(model.build().unwrap());
    let explanation = network.explain("x0").unwrap();
    assert!(!network.shortcuts().contains(Shortcut::OutdatedPlan));
    for name in ["belief-1", "belief-2", "belief-322"] {
        let (_, outcome) = explanation.without.iter().find(|(piece, _)| piece == name).unwrap();
        let mut without = network.clone();
        without.remove(name).unwrap();
        assert!((outcome.pl.unwrap() - without.ask("x0").unwrap().pl).abs() < 1e-12);
    }
}

#[test]
fn approximation_is_not_suggested_for_work_on_tables() {
    let model = Model::parse(include_str!("cases/phantom-conflict.toml"), Format::Toml).unwrap();
    let mut options = Options::default();
    options.limits.work = 600;
    let Err(Error::Limit(refusal)) = Network::with_options(model, options).query(&Query::all())
    else {
        panic!("no refusal")
    };
    assert!(refusal.resource == Resource::Work && !refusal.approximation_may_help);
}

#[test]
fn a_bayesian_model_stays_exact_under_approximation() {
    let model = Model::parse(include_str!("cases/phantom-conflict.toml"), Format::Toml).unwrap();
    let mut options = Options::default();
    options.approximate = 1.try_into().ok();
    let inference =
        Network::with_options(model, options).query(&Query::new().ask("B == x")).unwrap();
    assert!(inference.exact && (inference.answers[0].bel - 0.63).abs() < 1e-15);
}

#[test]
fn a_wide_system_keeps_the_width_of_a_very_rare_event() {
    let text = include_str!("cases/wide-tree.toml").replace("[0.1,0.3]", "[1e-9,3e-9]");
    for (text, way) in [(beyond_diagrams(&text), Shortcut::Coherent), (text, Shortcut::Diagram)] {
        let mut network = Network::new(Model::parse(&text, Format::Toml).unwrap());
        let answers = network.query(&Query::new().ask("top").ask("e0")).unwrap().answers;
        assert!(network.shortcuts().contains(way));
        // Each cut set has three events, so tripling them all gives 27 times the probability.
        assert!((answers[0].pl / answers[0].bel / 27.0 - 1.0).abs() < 1e-6);
        assert!((answers[1].pl / 3e-9 - 1.0).abs() < 1e-12);
    }
}

#[test]
fn a_coherent_plan_leaves_joint_marginals_to_another() {
    let mut network = wide_tree(|_| {});
    network.ask("top").unwrap();
    let joint = network.query(&Query::new().marginal(["e0", "e1"])).unwrap().marginals.remove(0);
    assert!((joint.get([true, false]).unwrap().bel - 0.1 * 0.7).abs() < 1e-15);
}
