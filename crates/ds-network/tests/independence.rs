//! Ways in which an answer could come to depend on more than the evidence and the query.

mod wide;

use ds_network::{
    Belief, Cancel, Error, Format, Model, ModelBuilder, Network, Options, Progress, Query,
    Resource, Rule,
};
use ds_solve::Shortcut;
use wide::beyond_diagrams;

fn network(text: &str, format: Format, adjust: impl FnOnce(&mut Options)) -> Network {
    with(Model::parse(text, format).unwrap(), adjust)
}

fn with(model: Model, adjust: impl FnOnce(&mut Options)) -> Network {
    let mut options = Options::default();
    adjust(&mut options);
    Network::with_options(model, options)
}

#[track_caller]
fn assert_close(got: f64, expected: f64) {
    assert!((got - expected).abs() <= 1e-10 * expected.abs(), "{got} is not {expected}");
}

#[track_caller]
fn resource<T: std::fmt::Debug>(outcome: Result<T, Error>) -> Resource {
    let Err(Error::Limit(refusal)) = outcome else { panic!("{outcome:?}") };
    refusal.resource
}

fn events(count: usize) -> ModelBuilder {
    let event = |builder: ModelBuilder, name: String| {
        builder.boolean(&name).belief(Belief::on([&name]).named(&name).probability(0.1, 0.2))
    };
    (0..count).map(|i| format!("e{i}")).fold(Model::builder(), event)
}

fn at_least(k: usize, count: usize) -> String {
    format!("atleast({k}, {})", (0..count).map(|i| format!("e{i}")).collect::<Vec<_>>().join(", "))
}

/// The chance of three or more among `n`.
fn three_or_more(n: i32, p: f64) -> f64 {
    let ways = [1, n, n * (n - 1) / 2];
    1.0 - (0..3)
        .zip(ways)
        .map(|(k, ways)| f64::from(ways) * p.powi(k) * (1.0 - p).powi(n - k))
        .sum::<f64>()
}

fn grid(rows: usize, columns: usize) -> Model {
    let mut builder = Model::builder();
    for (c, r) in (0..columns).flat_map(|c| (0..rows).map(move |r| (c, r))) {
        let here = format!("P{r}_{c}");
        builder = builder.boolean(&here).belief(Belief::on([&here]).probability(0.1, 0.8));
        for (s, d) in [(r + 1, c), (r, c + 1)].into_iter().filter(|&(s, d)| s < rows && d < columns)
        {
            builder = builder.belief(Belief::new().formula(&format!("{here} -> P{s}_{d}"), 0.7));
        }
    }
    builder.build().unwrap()
}

#[test]
fn a_refused_query_leaves_an_easy_one_easy() {
    let text = include_str!("cases/refused-stays.toml");
    let mut network = network(text, Format::Toml, |options| options.limits.focal = 4);
    for _ in 0..2 {
        assert_close(network.ask("A").unwrap().bel, 0.1);
        assert_eq!(resource(network.marginal("Z")), Resource::Focal);
    }
}

#[test]
fn a_wide_fault_tree_outlives_a_conflict_and_evidence_on_a_gate() {
    let text = &beyond_diagrams(include_str!("cases/wide-tree.toml"));
    let mut network = network(text, Format::Toml, |options| options.limits.work = 1 << 28);
    let before = network.ask("top").unwrap();
    network.observe("e3", [true]).unwrap();
    assert!(matches!(network.ask("top"), Err(Error::Conflict(_))));
    let explanation = network.explain("top").unwrap();
    let (_, retracted) = explanation.without.iter().find(|(name, _)| name == "observe:e3").unwrap();
    assert_close(retracted.pl.unwrap(), before.pl);

    network.retract("e3").unwrap();
    network.observe("top", [true]).unwrap();
    assert_eq!(resource(network.ask("e0")), Resource::Work);
    network.retract("top").unwrap();
    assert_close(network.ask("top").unwrap().bel, before.bel);
}

/// Bel and Pl of `top`, by trying every focal set of the three inputs that have ranges, and every
/// state of the six that are precise.
fn circuit_by_enumeration(text: &str) -> [f64; 2] {
    let gates: Vec<&str> =
        text.split("where=\"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
    let holds = |gate: &str, bits: u32| {
        let literal = |word: &str| {
            bits >> word.trim_matches(['(', ')', 'e']).parse::<u32>().unwrap() & 1 == 1
        };
        let term = |term: &str| match (term.strip_prefix("not "), term.split_once(" xor ")) {
            (Some(negated), _) => !literal(negated),
            (_, Some((a, b))) => literal(a) ^ literal(b),
            _ => literal(term),
        };
        gate.split_once(" <-> ").unwrap().1.split(" and ").all(term)
    };
    let top = |bits: u32| gates.iter().any(|gate| gate.starts_with('g') && holds(gate, bits));
    let mut degrees = [0.0; 2];
    for (ranges, precise) in (0..27_usize).flat_map(|ranges| (0..64_u32).map(move |p| (ranges, p)))
    {
        let sets = [ranges % 3, ranges / 3 % 3, ranges / 9];
        let ones = precise.count_ones() as i32;
        let mass = sets.iter().map(|&set| [0.7, 0.1, 0.2][set]).product::<f64>()
            * 0.2_f64.powi(ones)
            * 0.8_f64.powi(6 - ones);
        let allowed =
            |bits: &u32| (0..3).all(|i| sets[i] == 2 || sets[i] == (bits >> i & 1) as usize);
        let values: Vec<bool> =
            (0..8).filter(allowed).map(|bits| top(bits | precise << 3)).collect();
        degrees[0] += mass * f64::from(!values.contains(&false));
        degrees[1] += mass * f64::from(values.contains(&true));
    }
    degrees
}

#[test]
fn a_circuit_that_is_not_coherent_is_not_solved_at_its_ends() {
    let (xor, clash) = (include_str!("cases/nonmonotone.toml"), include_str!("cases/clash.toml"));
    for (text, is_coherent) in
        [(xor, false), (clash, false), (&clash.replace("not e0", "e0"), true)]
    {
        let [bel, pl] = circuit_by_enumeration(text);
        for (text, is_diagram) in [(text, true), (&beyond_diagrams(text), false)] {
            let mut network = network(text, Format::Toml, |_| {});
            let (answer, taken) = (network.ask("top").unwrap(), network.shortcuts());
            assert_close(answer.bel, bel);
            assert_close(answer.pl, pl);
            assert_eq!(taken.contains(Shortcut::Diagram), is_diagram);
            assert_eq!(taken.contains(Shortcut::Coherent), is_coherent && !is_diagram);
        }
    }
}

/// A and its child B, beside a variable Q with a belief too wide to keep all of the network.
fn with_a_pruned_table(adjust: impl FnOnce(&mut Options)) -> Network {
    let two = |name| format!("variable {name} {{ type discrete [2] {{ a, b }}; }}\n");
    let mut network = network(
        &format!(
            "{}{}{}variable C {{ type discrete [130] {{ {} }}; }}
            probability (A) {{ table 0.1, 0.9; }}
            probability (B | A) {{ (a) 0.2, 0.8; (b) 0.3, 0.7; }}
            probability (Q) {{ table 0.5, 0.5; }}
            probability (C) {{ table 1{}; }}",
            two("A"),
            two("B"),
            two("Q"),
            (0..130).map(|state| format!("s{state}")).collect::<Vec<_>>().join(", "),
            ", 0".repeat(129),
        ),
        Format::Bif,
        adjust,
    );
    network.set(Belief::new().named("C").formula("Q == a or C == s0", 0.5)).unwrap();
    network
}

#[test]
fn a_table_without_its_parents_table_is_not_barren() {
    for approximate in [0, 1000] {
        let mut network =
            with_a_pruned_table(|options| options.approximate = approximate.try_into().ok());
        let query = Query::new().marginal(["Q"]);
        assert_eq!(network.query(&query).unwrap().log_k, 0.0);
        assert!(network.shortcuts().contains(Shortcut::PrunedTable));
        network.remove("A").unwrap();
        // Each row of B's table now counts in full, and A is left Bayesian.
        assert_close(network.query(&query).unwrap().log_k, 2.0_f64.ln());
        assert_close(network.ask("A == a").unwrap().pl, 0.5);
    }
}

#[test]
fn a_selector_keeps_the_reliability_and_the_condition_of_its_belief() {
    let names: Vec<String> = (0..40).map(|i| format!("x{i}")).collect();
    let belief = names.iter().fold(Belief::new(), |belief, name| belief.formula(name, 0.02));
    let builder =
        names.iter().fold(Model::builder().boolean("on"), |builder, name| builder.boolean(name));
    let mut network =
        Network::new(builder.belief(belief.reliability(0.5).given("on")).build().unwrap());
    assert_eq!(network.ask("x1 or x2").unwrap().bel, 0.0);
    network.observe("on", [true]).unwrap();
    assert_close(network.ask("x1 or x2").unwrap().bel, 0.02);
    assert_eq!(resource(network.best()), Resource::Size);
}

#[test]
fn a_formula_keeps_its_betp_beside_one_that_is_too_wide() {
    let (nine, sixteen) = (at_least(3, 9), at_least(3, 16));
    let mut network = Network::new(events(16).build().unwrap());
    for (query, place) in
        [(Query::new().ask(&sixteen).ask(&nine), 1), (Query::new().ask(&nine).ask(&sixteen), 0)]
    {
        let answers = network.query(&query).unwrap().answers;
        assert_close(answers[place].betp.unwrap(), three_or_more(9, 0.15));
        assert_close(answers[1 - place].pl, three_or_more(16, 0.2));
        assert_eq!(answers[1 - place].betp, None);
    }
    // With fewer focal sets the wide one fits, whatever it did before.
    (0..14).for_each(|i| network.observe(&format!("e{i}"), [i == 0]).unwrap());
    assert_close(network.ask(&sixteen).unwrap().betp.unwrap(), 0.15 * 0.15);
}

#[test]
fn a_wide_question_is_no_part_of_the_evidence() {
    let mut network = Network::new(events(21).build().unwrap());
    let before = network.structure().unwrap();
    network.ask(&at_least(3, 21)).unwrap();
    assert_eq!(network.structure().unwrap(), before);
    assert_eq!(Network::new(network.model().clone()).structure().unwrap(), before);

    (1..21).for_each(|i| network.remove(&format!("e{i}")).unwrap());
    network.ask(&at_least(3, 21)).unwrap();
    let average = Network::new(network.model().clone()).combine(Rule::Average).unwrap();
    assert_close(average.marginal.get([true]).unwrap().bel, 0.1);
}

#[test]
fn a_removed_belief_is_no_source_once_it_is_saved_and_loaded() {
    let fresh = || network(include_str!("cases/three.toml"), Format::Toml, |_| {});
    let (mut edited, mut loaded) = (fresh(), fresh());
    edited.remove("r").unwrap();
    for _ in 0..2 {
        loaded.add_evidence_text(&edited.evidence_file(), Format::Toml).unwrap();
        assert_close(loaded.combine(Rule::Average).unwrap().marginal.get(["a"]).unwrap().bel, 0.45);
    }
    let Err(Error::Input(mistakes)) =
        loaded.add_evidence_text("remove = ['p', 'rr']", Format::Toml)
    else {
        panic!("a typo passed")
    };
    assert_eq!(mistakes[0].place.as_ref().unwrap().column, 16);
    assert_eq!(loaded.model().beliefs().count(), 2);

    loaded.observe("X", ["a"]).unwrap();
    loaded.add_evidence_text(r#"{"remove": ["observe:X", "q"]}"#, Format::Json).unwrap();
    assert_eq!((loaded.observations().count(), loaded.model().beliefs().count()), (0, 1));
}

#[test]
fn a_belief_that_is_named_like_an_observation_stays_a_belief() {
    let fresh = || network(include_str!("cases/three.toml"), Format::Toml, |_| {});
    for (mass, observed) in [(0.5, Some(&["a", "b"][..])), (1.0, Some(&["a", "b"])), (1.0, None)] {
        let (mut edited, mut loaded) = (fresh(), fresh());
        edited.set(Belief::on(["X"]).named("observe:X").set(["a", "c"], mass)).unwrap();
        observed.inspect(|&states| edited.observe("X", states).unwrap());
        loaded.add_evidence_text(&edited.evidence_file(), Format::Toml).unwrap();
        assert!(loaded.observations().eq(edited.observations()));
        assert!(loaded.model().beliefs().eq(edited.model().beliefs()));
        assert_eq!(loaded.marginal("X"), edited.marginal("X"));
    }
    // Observations that leave no state come back as that, and one `retract` ends them.
    let (mut edited, mut loaded) = (fresh(), fresh());
    edited.observe("X", ["a"]).and_then(|()| edited.observe_also("X", ["b"])).unwrap();
    loaded.add_evidence_text(&edited.evidence_file(), Format::Toml).unwrap();
    assert!(matches!(loaded.marginal("X"), Err(Error::Conflict(_))));
    assert!(loaded.retract("X").unwrap() && loaded.model().beliefs().count() == 3);
}

#[test]
fn a_conflict_names_only_the_observations_that_it_needs() {
    for one_shot in [false, true] {
        let text = include_str!("cases/c.bif");
        let mut network = network(text, Format::Bif, |options| options.one_shot = one_shot);
        for (variable, state) in [("C", "c1"), ("B", "b0"), ("A", "a0")] {
            network.observe(variable, [state]).unwrap();
        }
        for outcome in [network.query(&Query::all()).map(drop), network.best().map(drop)] {
            let Err(Error::Conflict(conflict)) = outcome else { panic!("no conflict") };
            assert_eq!(conflict.beliefs, ["observe:A", "observe:C", "C"]);
        }
    }
}

#[test]
fn a_network_without_evidence_has_no_conflict_and_a_tiny_conflict_stays() {
    let mut network = network(include_str!("cases/phantom-conflict.toml"), Format::Toml, |_| {});
    for step in 1..40 {
        let prior = Belief::on(["A"]).named("belief-1");
        network.set(prior.probability(f64::from(step) / 41.0, f64::from(step) / 41.0)).unwrap();
        for variable in ["A", "B", "C"] {
            let inference = network.query(&Query::new().marginal([variable])).unwrap();
            assert_eq!((inference.conflict, inference.log_k), (Some(0.0), 0.0));
        }
    }
    assert!(network.shortcuts().contains(Shortcut::NoConflict));

    let conflict = |network: &mut Network| network.query(&Query::all()).unwrap().conflict.unwrap();
    let doubt = Belief::on(["A"]).set([true], 1e-12);
    network.set(doubt.clone().named("beside")).unwrap();
    assert!((conflict(&mut network) - 1e-12 * 2.0 / 41.0).abs() < 1e-15);
    // The same in the place of a table, which had been shown to say nothing.
    network.remove("beside").and_then(|()| network.set(doubt.named("belief-3"))).unwrap();
    assert!((conflict(&mut network) - 1e-12 * 2.0 / 41.0).abs() < 1e-15);
}

/// The least power of two of steps within which a query is answered.
fn steps_needed(model: &Model, query: &Query, one_shot: bool) -> u64 {
    let answers = |steps: &u64| {
        let adjust =
            |options: &mut Options| (options.limits.work, options.one_shot) = (*steps, one_shot);
        with(model.clone(), adjust).query(query).is_ok()
    };
    (10..40).map(|power| 1 << power).find(answers).unwrap()
}

#[test]
fn the_limit_on_work_covers_all_the_joint_marginals_of_a_query() {
    let (model, corner) = (grid(2, 12), |c: usize| [format!("P0_{c}"), format!("P1_{}", 11 - c)]);
    for one_shot in [false, true] {
        let most = (0..12)
            .map(|c| steps_needed(&model, &Query::new().marginal(corner(c)), one_shot))
            .max();
        let all = (0..12).fold(Query::new(), |query, c| query.marginal(corner(c)));
        assert!(steps_needed(&model, &all, one_shot) >= 2 * most.unwrap());
    }
}

#[test]
fn a_refusal_names_the_limit_that_no_memory_would_lift() {
    let mut text = format!("MARKOV 34 {} 561 ", "2 ".repeat(34));
    text.extend((0..34).flat_map(|a| (0..a).map(move |b| format!("2 {a} {b} "))));
    text += &"4 1 2 3 4 ".repeat(561);
    let mut network = network(&text, Format::Uai, |options| options.limits.memory = 1 << 20);
    assert_eq!(resource(network.query(&Query::all())), Resource::Size);
    assert_eq!(resource(network.best()), Resource::Size);
}

#[test]
fn a_query_that_would_never_end_is_cancelled_and_the_network_goes_on() {
    let (cancel, progress) = (Cancel::default(), Progress::default());
    let mut network = with(grid(14, 14), |options| {
        (options.cancel, options.progress) = (Some(cancel.clone()), Some(progress.clone()));
    });
    let outcome = std::thread::scope(|scope| {
        scope.spawn(|| {
            while progress.get().0 == 0 {
                std::thread::yield_now();
            }
            cancel.cancel();
        });
        network.query(&Query::all())
    });
    assert_eq!(outcome, Err(Error::Cancelled));
    assert_eq!(network.explain("P0_0"), Err(Error::Cancelled));
    assert_eq!(network.best(), Err(Error::Cancelled));
    assert_eq!(network.structure(), Err(Error::Cancelled));
    assert_eq!(network.set(Belief::new().formula("P0_0", 1.0)), Err(Error::Cancelled));

    let names: Vec<String> =
        network.model().beliefs().skip(1).map(|(name, _)| name.into()).collect();
    names.iter().for_each(|name| network.remove(name).unwrap());
    assert_eq!(network.combine(Rule::Yager), Err(Error::Cancelled));
    cancel.reset();
    assert_close(network.ask("P0_0").unwrap().pl, 0.8);
}

#[test]
fn an_anchored_network_gives_the_same_bits_in_any_order_of_cases() {
    let mut base = Network::new(grid(3, 4));
    let wide = "atleast(2, P0_0, P0_1, P0_2, P0_3, P1_0, P1_1, P1_2, P1_3, P2_0)";
    let query = Query::all().marginal(["P0_0", "P2_3"]).ask(wide);
    base.query(&query).unwrap();
    base.anchor();
    let answer = |network: &mut Network, case: u32| {
        for (place, variable) in ["P0_1", "P1_1", "P2_2"].into_iter().enumerate() {
            match case / 3_u32.pow(place as u32) % 3 {
                0 => _ = network.retract(variable).unwrap(),
                state => network.observe(variable, [state == 1]).unwrap(),
            }
        }
        let inference = network.query(&query).unwrap();
        (inference.log_k, inference.marginals, inference.answers)
    };
    let mut worker = base.clone();
    for case in (0..27).map(|step| step * 11 % 27) {
        assert_eq!(answer(&mut worker, case), answer(&mut base.clone(), case));
    }
}

#[test]
fn unnamed_beliefs_get_the_first_free_numbers() {
    let mut network = Network::new(events(2).build().unwrap());
    let add = |network: &mut Network| network.set(Belief::on(["e0"])).unwrap();
    network.set(Belief::on(["e0"]).named("belief-5")).unwrap();
    assert_eq!([add(&mut network), add(&mut network)], ["belief-4", "belief-6"]);
    network.remove("belief-4").and_then(|()| network.remove("belief-6")).unwrap();
    assert_eq!(add(&mut network), "belief-4");
}

#[test]
fn every_snapshot_of_a_long_run_of_edits_comes_back() {
    let mut network = Network::new(events(1).build().unwrap());
    network.remove("e0").unwrap();
    let mut snapshots = Vec::new();
    for _ in 0..100 {
        snapshots.push(network.snapshot());
        network.set(Belief::on(["e0"]).set([true], 0.01)).unwrap();
    }
    for (count, snapshot) in snapshots.into_iter().enumerate().rev() {
        network.restore(snapshot);
        assert_close(network.ask("e0").unwrap().bel, 1.0 - 0.99_f64.powi(count as i32));
    }
}

#[test]
fn wide_formulas_that_would_make_one_dense_network_are_answered_apart() {
    // Each counts the same events in another order, so each closes other loops.
    let formula = |stride: usize| {
        let inputs: Vec<String> = (0..23).map(|i| format!("e{}", i * stride % 23)).collect();
        format!("atleast(3, {})", inputs.join(", "))
    };
    let query = (1..9).fold(Query::new().marginal(["e0", "e9"]), |query, n| query.ask(&formula(n)));
    for one_shot in [false, true] {
        let adjust =
            |options: &mut Options| (options.limits.work, options.one_shot) = (1 << 27, one_shot);
        let inference = with(events(23).build().unwrap(), adjust).query(&query).unwrap();
        inference
            .answers
            .iter()
            .for_each(|answer| assert_close(answer.bel, three_or_more(23, 0.1)));
        assert_close(inference.marginals[0].get([true, true]).unwrap().pl, 0.04);
    }
}

#[test]
fn a_trial_that_is_known_to_fail_leaves_the_query_no_more_than_before() {
    let (model, query) = (events(12).build().unwrap(), Query::new().ask(&at_least(3, 12)));
    let mut refusals = 0;
    for work in (0..50).map(|step| (1e4 * 1.1_f64.powi(step)) as u64) {
        let mut network = with(model.clone(), |options| options.limits.work = work);
        let outcomes = [(); 2].map(|()| network.query(&query).is_ok());
        assert_eq!(outcomes[0], outcomes[1], "{work}");
        refusals += usize::from(!outcomes[0]);
    }
    assert!((1..50).contains(&refusals));
}

#[test]
fn with_less_memory_an_anchored_network_gives_the_same_bits_or_refuses() {
    let (mut base, query) = (Network::new(grid(4, 6)), Query::new().marginal(["P3_5"]));
    base.query(&query).unwrap();
    base.anchor();
    base.observe("P0_0", [true]).unwrap();
    let (expected, mut refusals) = (base.clone().query(&query).unwrap().marginals, 0);
    for kib in (40..400).step_by(4) {
        let mut worker = base.clone();
        worker.set_memory_limit(kib << 10);
        match worker.query(&query) {
            Ok(inference) => assert_eq!(inference.marginals, expected, "{kib}"),
            refused => refusals += usize::from(resource(refused) == Resource::Memory),
        }
    }
    assert!((1..90).contains(&refusals));
}

#[test]
fn a_used_network_is_as_lucky_as_a_fresh_one() {
    // With the two idle coins, tables pay. Without them the rows are multiplied out, and refused.
    let row = |when: u32| {
        let (p, says) = (f64::from(when + 1) / 16.0, |what| format!("P == {when} -> {what}"));
        Belief::new().formula(&says("C"), p).formula(&says("not C"), 1.0 - p)
    };
    let prior =
        (0..12).fold(Belief::on(["P"]).named("prior"), |prior, p| prior.set([p], 1.0 / 12.0));
    let mut builder = Model::builder().integer("P", 0..=11).boolean("C").belief(prior.clone());
    builder = (0..12).map(row).fold(builder, |builder, row| builder.belief(row));
    for name in ["a", "b", "c"] {
        builder = builder.boolean(name).belief(Belief::new().formula(&format!("C -> {name}"), 0.5));
    }
    for name in ["d", "e"] {
        builder = builder.boolean(name).belief(Belief::on([name]).probability(0.5, 0.5));
    }
    let (model, formula) = (builder.build().unwrap(), "a and b and c");
    let limited = |one_shot| {
        with(model.clone(), |options| (options.limits.focal, options.one_shot) = (60, one_shot))
    };
    assert_eq!(resource(limited(true).ask(formula)), Resource::Focal);

    let mut used = limited(false);
    used.remove("prior").unwrap();
    assert_eq!(resource(used.ask(formula)), Resource::Focal);
    used.set(prior).unwrap();
    for mut network in [limited(false), used] {
        assert_close(network.ask(formula).unwrap().bel, 6.5 / 16.0 / 8.0);
    }
}

#[test]
fn an_anchored_network_refuses_the_same_cases_in_any_order() {
    // Twelve arms meet in a hub. A case that observes one more end is cheap after the one before it.
    let mut builder = Model::builder().boolean("hub");
    for (arm, step) in (0..12).flat_map(|arm| (0..10).map(move |step| (arm, step))) {
        let inner = if step == 0 { "hub".into() } else { format!("a{arm}_{}", step - 1) };
        let link = Belief::new().formula(&format!("a{arm}_{step} -> {inner}"), 0.9);
        builder = builder.boolean(&format!("a{arm}_{step}")).belief(link);
    }
    let (model, query, mut outcomes) =
        (builder.build().unwrap(), Query::new().ask("hub"), Vec::new());
    for work in (0..20).map(|step| (1e4 * 1.3_f64.powi(step)) as u64) {
        let mut base = Network::new(model.clone());
        base.query(&query).unwrap();
        base.anchor();
        let mut options = base.options().clone();
        options.limits.work = work;
        base.set_options(options);
        let mut worker = base.clone();
        for ends in 1..=12 {
            let [warm, cold] = [&mut worker, &mut base.clone()].map(|network| {
                (0..ends).for_each(|arm| network.observe(&format!("a{arm}_9"), [true]).unwrap());
                network.query(&query).map(|inference| inference.answers)
            });
            assert_eq!(warm, cold, "{work}");
            outcomes.push(cold.is_ok());
        }
    }
    assert!(outcomes.contains(&true) && outcomes.contains(&false));
}

#[test]
fn a_coherent_plan_is_not_read_where_it_has_no_answer() {
    let text = beyond_diagrams(include_str!("cases/wide-tree.toml")).replacen(
        "top=",
        "count={from=0,to=2}\nspare='bool'\ntop=",
        1,
    ) + "\n[[belief]]\nfocal=[{where='count == e0 + e1',mass=1}]"
        + "\n[[belief]]\nfocal=[{where='spare <-> e0 and e1',mass=1}]";
    let mut network = network(&text, Format::Toml, |options| options.limits.work = 1 << 28);
    network.ask("top").unwrap();
    assert_close(network.ask("spare").unwrap().pl, 0.3 * 0.3);
    network.ask("top").unwrap();
    // Its lowest and highest states say nothing of the one between them.
    assert_eq!(
        resource(network.query(&Query::new().marginal(["count"]).ask("top"))),
        Resource::Work
    );
    assert_close(network.ask("count == 1").unwrap().bel, 2.0 * 0.1 * 0.7);
}

#[test]
fn a_table_that_is_replaced_takes_its_proof_of_no_conflict_along() {
    let mut proofs = 0;
    for p in (1..40).map(|step| f64::from(step) / 41.0) {
        let text = include_str!("cases/c.bif").replace("0.5, 0.5", &format!("{p}, {}", 1.0 - p));
        let mut network = network(&text, Format::Bif, |_| {});
        assert_eq!(network.query(&Query::all()).unwrap().log_k, 0.0);
        proofs += usize::from(network.shortcuts().contains(Shortcut::NoConflict));
        network.set(Belief::on(["A"]).named("A").set(["a0"], 1.0 - 1e-10)).unwrap();
        // On the rest of the mass both states are possible, and the table below counts for each.
        assert!((network.query(&Query::all()).unwrap().log_k - 1e-10).abs() < 1e-14);
    }
    assert!(proofs > 0);
}
