//! Formulas of middling width: which are split, and that every way of splitting means the same.

mod oracle;

use ds_network::{Belief, Error, Format, Model, Network, Query, Rule};
use oracle::{Global, Masses, World, assert_near, name};

/// The formula that variable `v` is 1.
fn one(v: usize) -> String {
    format!("V{v} == 1")
}

fn both((a, b): (usize, usize)) -> String {
    format!("({} and {})", one(a), one(b))
}

fn any_of(pairs: &[(usize, usize)]) -> String {
    pairs.iter().copied().map(both).collect::<Vec<_>>().join(" or ")
}

fn has_any(pairs: &[(usize, usize)], states: &[usize]) -> bool {
    pairs.iter().any(|&(a, b)| states[a] == 1 && states[b] == 1)
}

/// Each variable with the next, in a scrambled order.
fn neighbours(count: usize) -> Vec<(usize, usize)> {
    let mut pairs: Vec<_> = (1..count).map(|v| (v - 1, v)).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut pairs);
    pairs
}

/// The chance that no two neighbours are 1, if each of so many variables is with chance `p`.
fn no_two_neighbours(count: usize, p: f64) -> f64 {
    let step = |(ends_in_0, ends_in_1), _| ((ends_in_0 + ends_in_1) * (1.0 - p), ends_in_0 * p);
    let (ends_in_0, ends_in_1): (f64, f64) = (0..count).fold((1.0, 0.0), step);
    ends_in_0 + ends_in_1
}

fn range(v: usize, low: f64, high: f64) -> Belief {
    Belief::new().formula(&one(v), low).formula(&format!("V{v} == 0"), 1.0 - high)
}

/// So many variables with the states 0 and 1.
fn network(count: usize, beliefs: impl IntoIterator<Item = Belief>) -> Network {
    let builder = (0..count).fold(Model::builder(), |builder, v| builder.integer(&name(v), 0..=1));
    Network::new(beliefs.into_iter().fold(builder, |all, one| all.belief(one)).build().unwrap())
}

/// The most variables in a node, and the most hidden ones.
fn widths(network: &Network) -> (usize, usize) {
    let nodes = network.structure().unwrap().nodes;
    let all = nodes.iter().map(|node| node.variables.len() + node.hidden).max();
    (all.unwrap(), nodes.iter().map(|node| node.hidden).max().unwrap())
}

/// Holds `belief` to brute force: alone, and beside evidence on some of its variables.
fn check(world: &World, belief: &Belief, masses: &Masses) -> Network {
    let last = world.sizes.len() - 1;
    let mut network = Network::new(world.model([belief.clone()]));
    let mut sources = vec![masses.clone()];

    let combined = network.combine(Rule::Average).unwrap().marginal;
    let alone = world.global(&sources);
    assert_eq!(combined.focal().count(), alone.0.len());
    for place in [0, 77, 12_345, world.configurations.len() - 1] {
        let states = world.configurations[place].iter().map(|&state| state as i64);
        assert_near(combined.get(states).unwrap().pl, contour(&alone, place));
    }

    // These leave few ways for a formula to be true, so that it matters.
    for v in 0..=last {
        let is = |state| world.set(|states| states[v] == state);
        if [0, 1, 2, last].contains(&v) {
            network.set(range(v, 0.1, 0.4).named(&name(v))).unwrap();
            sources.push(vec![(is(1), 0.1), (is(0), 0.6), (world.set(|_| true), 0.3)]);
        } else if v != 3 {
            network.observe(&name(v), [0]).unwrap();
            sources.insert(0, vec![(is(0), 1.0)]);
        }
    }
    let global = world.global(&sources);
    for v in [0, 2, 3, last] {
        let inference = network.query(&Query::new().ask(&one(v))).unwrap();
        let [bel, pl] = global.bel_and_pl(&world.set(|states| states[v] == 1));
        assert_near(inference.answers[0].bel, bel);
        assert_near(inference.answers[0].pl, pl);
        assert_near(inference.log_k, global.k().ln());
    }
    let places = 0..world.configurations.len();
    let highest = places.map(|place| contour(&global, place)).fold(0.0, f64::max);
    assert_near(network.best().unwrap().log_pl, highest.ln());
    network
}

fn contour(global: &Global, place: usize) -> f64 {
    global.0.iter().filter(|(set, _)| set[place]).map(|(_, mass)| mass).sum()
}

/// A formula with a probability from 0.8 to 0.9, checked.
fn event(world: &World, formula: &str, holds: impl Fn(&[usize]) -> bool) -> Network {
    let belief = Belief::new().formula(formula, 0.8).formula(&format!("not ({formula})"), 0.1);
    let masses = vec![
        (world.set(&holds), 0.8),
        (world.set(|states| !holds(states)), 0.1),
        (world.set(|_| true), 0.1),
    ];
    check(world, &belief, &masses)
}

fn event_of_pairs(count: usize, pairs: &[(usize, usize)]) -> Network {
    event(&World::new(&vec![2; count]), &any_of(pairs), |states| has_any(pairs, states))
}

#[test]
fn a_formula_that_repeats_its_variables_is_split_along_them() {
    assert!(widths(&event_of_pairs(16, &neighbours(16))).0 <= 4);
}

#[test]
fn a_formula_that_is_cheap_whole_stays_whole() {
    assert_eq!(widths(&event_of_pairs(14, &neighbours(14))), (14, 0));
}

#[test]
fn a_formula_in_which_all_variables_meet_stays_whole() {
    let pairs: Vec<_> = (0..15).flat_map(|b| (0..b).map(move |a| (a, b))).collect();
    assert_eq!(widths(&event_of_pairs(15, &pairs)), (15, 0));
}

#[test]
fn a_vote_and_its_opposite_share_their_counters() {
    let vote = format!("atleast(2, {})", (0..16).map(one).collect::<Vec<_>>().join(", "));
    let network = event(&World::new(&[2; 16]), &vote, |states| states.iter().sum::<usize>() >= 2);
    assert_eq!(widths(&network), (3, 2));
}

#[test]
fn formulas_that_differ_only_a_little_share_nothing_that_differs() {
    let world = World::new(&[2; 16]);
    let rest = (1..16).map(name).collect::<Vec<_>>().join(" + ");
    let sum = |states: &[usize]| states[1..].iter().sum::<usize>();
    let variants = [
        (format!("V0 + {rest} < 2"), world.set(|c| c[0] + sum(c) < 2)),
        (format!("V0 + {rest} < 3"), world.set(|c| c[0] + sum(c) < 3)),
        (format!("V0 + {rest} == 2"), world.set(|c| c[0] + sum(c) == 2)),
        (format!("(V0 == 0) + {rest} < 2"), world.set(|c| 1 - c[0] + sum(c) < 2)),
    ];
    let (mut belief, mut masses) = (Belief::new(), Masses::new());
    for ((formula, set), mass) in variants.into_iter().zip([0.1, 0.2, 0.3, 0.4]) {
        belief = belief.formula(&formula, mass);
        masses.push((set, mass));
    }
    assert!(widths(&check(&world, &belief, &masses)).1 > 0);
}

#[test]
fn a_sum_is_split_unless_its_partial_sums_are_as_many_as_its_cases() {
    let world = World::new(&[2; 16]);
    for (base, is_split) in [(1_usize, true), (2, false)] {
        let terms: Vec<_> = (0..16).map(|v| format!("{} * V{v}", base.pow(v))).collect();
        let sum = |states: &[usize]| states.iter().rev().fold(0, |sum, state| sum * base + state);
        let network = event(&world, &format!("{} > 2", terms.join(" + ")), |c| sum(c) > 2);
        assert_eq!(widths(&network).1 > 0, is_split);
    }
}

#[test]
fn a_wide_condition_is_split_even_if_it_names_one_configuration() {
    let world = World::new(&[2; 16]);
    let pairs = neighbours(15);
    let row = (0..15).map(|v| format!("V{v} == 0")).collect::<Vec<_>>().join(" and ");
    for (given, holds) in [
        (any_of(&pairs), world.set(|states| has_any(&pairs, states))),
        (row, world.set(|states| !states[..15].contains(&1))),
    ] {
        let mut set = world.set(|states| states[15] == 1);
        set.iter_mut().zip(holds).for_each(|(member, holds)| *member |= !holds);
        let belief = Belief::on(["V15"]).set([1], 0.8).given(&given).reliability(0.5);
        let network = check(&world, &belief, &vec![(set, 0.4), (world.set(|_| true), 0.6)]);
        assert!(widths(&network).1 > 0);
    }
}

#[test]
fn many_focal_formulas_become_a_chain_that_keeps_all_of_their_belief() {
    let world = World::new(&[2; 15]);
    // With all the mass given out, and with some left over, a condition and a reliability.
    for (total, is_hedged) in [(1.0, false), (0.7, true)] {
        let mut belief = Belief::on(["V2"]).set([0], total * 0.09).formula(&one(14), 0.0);
        let mut masses = vec![(world.set(|states| states[2] == 0), total * 0.09)];
        for (place, pair) in neighbours(14).into_iter().enumerate() {
            let mass = total * 0.01 * (place + 1) as f64;
            belief = belief.formula(&both(pair), mass);
            masses.push((world.set(|states| has_any(&[pair], states)), mass));
        }
        if is_hedged {
            belief = belief.given(&one(14)).reliability(0.5);
            let elsewhere = world.set(|states| states[14] == 0);
            for (set, mass) in &mut masses {
                set.iter_mut().zip(&elsewhere).for_each(|(member, free)| *member |= free);
                *mass *= 0.5;
            }
            masses.push((world.set(|_| true), 1.0 - total * 0.5));
        }
        let (width, _) = widths(&check(&world, &belief, &masses));
        assert!(width <= 6, "{width}");
    }
}

#[test]
fn many_focal_formulas_that_each_have_all_the_variables_stay_whole() {
    let world = World::new(&[2; 15]);
    let (mut belief, mut masses) = (Belief::new(), vec![(world.set(|_| true), 0.2)]);
    for step in 1..=8 {
        let pairs: Vec<_> = (0..15).map(|v| (v, (v + step) % 15)).collect();
        belief = belief.formula(&any_of(&pairs), 0.1);
        masses.push((world.set(|states| has_any(&pairs, states)), 0.1));
    }
    assert_eq!(widths(&check(&world, &belief, &masses)), (15, 0));
}

#[test]
fn the_best_configuration_of_a_wide_chain_counts_every_focal_set_that_holds_it() {
    let pairs = (0..14).map(|pair| (2 * pair, 2 * pair + 1));
    let belief = pairs.fold(Belief::new(), |belief, pair| belief.formula(&both(pair), 0.05));
    let mut network = network(28, [belief]);
    assert!(widths(&network).0 <= 4);
    for v in [0, 3, 27] {
        network.observe(&name(v), [0]).unwrap();
    }
    assert_near(network.best().unwrap().log_pl, 0.85_f64.ln());
}

#[test]
fn a_scrambled_formula_of_many_variables_is_split_along_them() {
    let gate = format!("{} <-> {}", one(60), any_of(&neighbours(60)));
    let inputs = (0..60).map(|v| range(v, 0.1, 0.2));
    let mut network =
        network(61, inputs.chain([Belief::new().formula(&gate, 1.0).reliability(0.5)]));
    assert!(widths(&network).0 <= 5);
    let answer = network.ask(&one(60)).unwrap();
    assert_near(answer.bel, 0.5 * (1.0 - no_two_neighbours(60, 0.1)));
    assert_near(answer.pl, 1.0 - 0.5 * no_two_neighbours(60, 0.2));
}

#[test]
fn a_focal_formula_that_is_never_true_is_a_mistake_however_it_is_split() {
    for count in [8, 16, 30] {
        let belief = (0..count).fold(Belief::new(), |belief, v| belief.formula(&one(v), 0.01));
        let mut network = network(count, []);
        let refused = network.set(belief.formula("V0 + V1 > 2", 0.1).named("wrong"));
        assert!(matches!(refused, Err(Error::Input(_))), "{refused:?}");
    }
}

#[test]
fn a_question_on_trial_has_its_betp_once_the_joint_marginal_fits() {
    let mut network = network(16, (0..16).map(|v| range(v, 0.1, 0.3)));
    let parity = (0..16).map(one).collect::<Vec<_>>().join(" xor ");
    let answer = network.ask(&parity).unwrap();
    assert_near(answer.bel, (0.8_f64.powi(16) - 0.6_f64.powi(16)) / 2.0);
    assert_eq!(answer.betp, None);

    (2..16).for_each(|v| network.observe(&name(v), [0]).unwrap());
    assert_near(network.ask(&parity).unwrap().betp.unwrap(), 2.0 * 0.2 * 0.8);
}

#[test]
fn a_scrambled_question_is_split_along_its_variables() {
    let mut network = network(60, (0..60).map(|v| range(v, 0.1, 0.2)));
    let inference = network.query(&Query::new().ask(&any_of(&neighbours(60)))).unwrap();
    assert!(inference.stats.width <= 5);
    assert_near(inference.answers[0].bel, 1.0 - no_two_neighbours(60, 0.1));
    assert_near(inference.answers[0].pl, 1.0 - no_two_neighbours(60, 0.2));
}

#[test]
fn an_explanation_is_the_same_whether_or_not_its_question_is_split() {
    let inputs = || (0..10).map(|v| range(v, 0.1, 0.2));
    let all_pairs: Vec<_> = (0..10).flat_map(|b| (0..b).map(move |a| (a, b))).collect();
    let at_least_two = |n: i32| 1.0 - 0.9_f64.powi(n) - f64::from(n) * 0.1 * 0.9_f64.powi(n - 1);
    // The vote is far cheaper split, and the same event as pairs is not.
    let vote = format!("atleast(2, {})", (0..10).map(one).collect::<Vec<_>>().join(", "));
    for formula in [vote, any_of(&all_pairs)] {
        let explanation = network(10, inputs()).explain(&formula).unwrap();
        assert_near(explanation.outcome.bel.unwrap(), at_least_two(10));
        assert_near(explanation.without[0].1.bel.unwrap(), at_least_two(9));
    }
}

/// Each of 15 variables with the next, in an order of their own.
fn scrambled(seed: u64) -> Vec<(usize, usize)> {
    let mut order: Vec<usize> = (0..15).collect();
    fastrand::Rng::with_seed(seed).shuffle(&mut order);
    order.windows(2).map(|pair| (pair[0], pair[1])).collect()
}

/// That one of the pairs is true, with a probability from 0.8 to 0.9.
fn likely(pairs: &[(usize, usize)]) -> Belief {
    let formula = any_of(pairs);
    Belief::new().formula(&formula, 0.8).formula(&format!("not ({formula})"), 0.1)
}

fn tangle(seed: u64) -> Belief {
    likely(&scrambled(seed)).named(&format!("tangle{seed}"))
}

/// Holds a network with these tangles, and with V0 in a range, to brute force.
fn check_tangles(network: &mut Network, seeds: &[u64]) {
    let world = World::new(&[2; 15]);
    let (is, all) = (|state| world.set(|states| states[0] == state), || world.set(|_| true));
    let mut sources = vec![vec![(is(1), 0.1), (is(0), 0.6), (all(), 0.3)]];
    for pairs in seeds.iter().copied().map(scrambled) {
        let has = |wanted| world.set(|states| has_any(&pairs, states) == wanted);
        sources.push(vec![(has(true), 0.8), (has(false), 0.1), (all(), 0.1)]);
    }
    let formula = format!("V0 == 0 and not {}", both(scrambled(seeds[0])[3]));
    let (answer, (a, b)) = (network.ask(&formula).unwrap(), scrambled(seeds[0])[3]);
    let event = world.set(|states| states[0] == 0 && !has_any(&[(a, b)], states));
    let [bel, pl] = world.global(&sources).bel_and_pl(&event);
    assert_near(answer.bel, bel);
    assert_near(answer.pl, pl);
}

#[test]
fn formulas_that_tangle_the_same_variables_are_whole() {
    let mut network = network(15, (1..=3).map(tangle).chain([range(0, 0.1, 0.4)]));
    assert_eq!(widths(&network), (15, 0));
    check_tangles(&mut network, &[1, 2, 3]);
}

#[test]
fn formulas_that_take_the_same_variables_in_the_same_order_stay_split() {
    let twice = [tangle(1), tangle(1).named("again"), range(0, 0.1, 0.4)];
    let mut network = network(15, twice);
    assert!(widths(&network).0 <= 8);
    check_tangles(&mut network, &[1, 1]);
}

#[test]
fn a_formula_is_whole_beside_one_that_is_always_whole() {
    let all_pairs: Vec<_> = (0..15).flat_map(|b| (0..b).map(move |a| (a, b))).collect();
    assert_eq!(widths(&network(15, [tangle(1), likely(&all_pairs)])), (15, 0));
}

#[test]
fn a_tangle_leaves_a_formula_on_other_variables_split() {
    let elsewhere: Vec<_> = neighbours(20).iter().map(|(a, b)| (a + 15, b + 15)).collect();
    let (width, hidden) = widths(&network(35, (1..=3).map(tangle).chain([likely(&elsewhere)])));
    assert_eq!(width, 15);
    assert!(hidden > 0);
}

#[test]
fn formulas_stay_split_if_they_would_be_far_wider_whole() {
    // Each formula is on two of three groups of ten. Whole, they make all thirty meet.
    let beliefs = (0..4).map(|place: usize| {
        let mut order: Vec<usize> = (0..20).map(|v| (10 * place + v) % 30).collect();
        fastrand::Rng::with_seed(place as u64).shuffle(&mut order);
        likely(&order.windows(2).map(|pair| (pair[0], pair[1])).collect::<Vec<_>>())
    });
    let (width, hidden) = widths(&network(30, beliefs));
    assert!((17..30).contains(&width) && hidden > 0, "{width} {hidden}");
}

#[test]
fn the_form_of_a_formula_follows_the_edits() {
    let mut network = network(15, [tangle(1), range(0, 0.1, 0.4)]);
    let alone = network.snapshot();
    for seed in [2, 3] {
        network.set(tangle(seed)).unwrap();
    }
    check_tangles(&mut network, &[1, 2, 3]);
    assert_eq!(widths(&network), (15, 0));
    let (tangled, edits) = (network.snapshot(), network.evidence_file());
    assert!(!edits.contains("tangle1"));

    network.remove("tangle1").unwrap();
    network.remove("tangle3").unwrap();
    check_tangles(&mut network, &[2]);
    assert!(widths(&network).0 <= 4);

    network.restore(tangled);
    check_tangles(&mut network, &[1, 2, 3]);
    assert_eq!(widths(&network), (15, 0));

    network.restore(alone);
    check_tangles(&mut network, &[1]);
    assert!(widths(&network).0 <= 4);

    network.add_evidence_text(&edits, Format::Toml).unwrap();
    assert_eq!(widths(&network), (15, 0));
    check_tangles(&mut network, &[1, 2, 3]);
}

/// That the variable after `parents` is likely 1 if they are as the bits of `row` say.
fn rule(parents: usize, row: usize) -> Belief {
    let conditions: Vec<_> = (0..parents).map(|v| format!("V{v} == {}", row >> v & 1)).collect();
    let belief = Belief::on([name(parents)]).set([1], 0.7).set([0], 0.1);
    belief.given(&conditions.join(" and ")).named(&format!("row{row}"))
}

/// The pairs that it takes to find that the child is believed to be 1 by `bel`.
fn pairs_for_child(network: &mut Network, parents: usize, bel: f64) -> u64 {
    let inference = network.query(&Query::new().ask(&one(parents))).unwrap();
    assert_near(inference.answers[0].bel, bel);
    inference.stats.pairs
}

#[test]
fn a_lone_rule_is_cheap_whatever_the_number_of_its_conditions() {
    for parents in 9..=20 {
        let inputs = (0..parents).map(|v| range(v, 0.05, 0.1));
        let mut network = network(parents + 1, inputs.chain([rule(parents, 0)]));
        let pairs = pairs_for_child(&mut network, parents, 0.7 * 0.9_f64.powi(parents as i32));
        assert!(pairs < 5000, "{parents}: {pairs}");
    }
}

#[test]
fn rules_are_rows_while_there_are_many_on_the_same_variables() {
    let inputs = (0..9).map(|v| range(v, 0.1, 0.1));
    let mut network = network(10, inputs.chain([rule(9, 0)]));
    let alone = 0.7 * 0.9_f64.powi(9);
    assert!(pairs_for_child(&mut network, 9, alone) < 1000);

    // Multiplied out, these would have 3^512 focal sets.
    (1..512).for_each(|row| _ = network.set(rule(9, row)).unwrap());
    pairs_for_child(&mut network, 9, 0.7);

    (1..512).for_each(|row| network.remove(&format!("row{row}")).unwrap());
    pairs_for_child(&mut network, 9, alone);
    // Without the plan that was kept from the full table.
    let mut network = Network::new(network.model().clone());
    assert!(pairs_for_child(&mut network, 9, alone) < 1000);
}

#[test]
fn a_sum_of_a_few_large_variables_is_split_unless_that_gains_little() {
    for (weights, is_split) in [([1, 1, 1, 1], true), ([1, 7, 23, 41], false)] {
        let terms: Vec<_> = (0..4).map(|v| format!("{} * V{v}", weights[v])).collect();
        let sum = terms.join(" + ");
        let belief = Belief::new()
            .formula(&format!("{sum} < 1"), 0.8)
            .formula(&format!("not ({sum} < 1)"), 0.1)
            .formula("true", 0.1);
        let builder = (0..4).fold(Model::builder(), |all, v| all.integer(&name(v), 0..=31));
        let mut network = Network::new(builder.belief(belief).build().unwrap());
        assert_eq!(widths(&network).1 > 0, is_split);
        assert_near(network.ask("V2 == 0").unwrap().bel, 0.8);
    }
}

#[test]
fn a_long_formula_that_is_written_along_its_variables_is_split_as_written() {
    let pairs: Vec<_> = (1..60).map(|v| (v - 1, v)).collect();
    let gate = Belief::new().formula(&format!("{} <-> {}", one(60), any_of(&pairs)), 1.0);
    let mut network = network(61, (0..60).map(|v| range(v, 0.1, 0.2)).chain([gate]));
    assert!(widths(&network).0 <= 5);
    assert_near(network.ask(&one(60)).unwrap().bel, 1.0 - no_two_neighbours(60, 0.1));
}
