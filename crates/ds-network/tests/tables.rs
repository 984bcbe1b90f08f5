//! Conditional tables against their ballooned rows, and against closed forms where those are too many.

mod oracle;

use ds_network::{Belief, Error, Model, Network, Options, Query, Schedule};
use ds_solve::{Shortcut, Shortcuts};
use fastrand::Rng;
use oracle::{Masses, World, assert_near, name};

/// Each variable has earlier ones as parents, so there are loops and parents of several children.
fn random_network(world: &World, rng: &mut Rng) -> Vec<(Belief, Masses)> {
    let (mut beliefs, mut choices) = (Vec::new(), 1);
    let mut order: Vec<usize> = (0..world.sizes.len()).collect();
    rng.shuffle(&mut order);
    for place in (0..order.len()).rev() {
        let mut parents = order[..place].to_vec();
        rng.shuffle(&mut parents);
        parents.truncate(rng.usize(1..4));
        let child = &order[place..order.len().min(place + 1 + usize::from(rng.u8(..8) == 0))];
        // Brute force must stay small.
        let rows = if choices < 20 { rng.usize(6..10) } else { rng.usize(1..4) };
        let mut new = match rng.u8(..3) {
            _ if parents.is_empty() => Vec::new(),
            0 => world.givens(rng, &parents, child, rows),
            _ => vec![world.table(rng, &parents, child, rows)],
        };
        if parents.is_empty() || rng.u8(..4) == 0 {
            let is_bayesian = rng.u8(..3) == 0;
            new.push(world.belief(rng, &child[..1], is_bayesian));
        }
        let more: usize = new.iter().map(|(_, masses)| masses.len()).product();
        if choices * more <= 6000 {
            choices *= more;
            beliefs.extend(new);
        }
    }
    beliefs
}

#[test]
#[expect(clippy::print_stdout, reason = "a failure shows the last seed")]
fn random_networks_agree_with_their_ballooned_rows() {
    let times: u64 = std::env::var("TABLE_SEEDS").map_or(1, |times| times.parse().unwrap());
    let (mut taken, mut by_rows) = (Shortcuts::default(), 0);
    for seed in 0..1500 * times {
        println!("seed {seed}");
        let rng = &mut Rng::with_seed(seed);
        let world = World::new([&[3, 3, 2, 2][..], &[2, 3, 2, 2, 2], &[5, 4, 2]][rng.usize(..3)]);
        let (beliefs, mut masses): (Vec<_>, Vec<_>) =
            random_network(&world, rng).into_iter().unzip();
        let mut network = Network::new(world.model(beliefs));
        for v in world.some_variables(rng, 3).into_iter().skip(1) {
            let states = [rng.usize(..world.sizes[v]), rng.usize(..world.sizes[v])];
            network.observe(&name(v), states).unwrap();
            masses.push(vec![(world.set(|c| states.contains(&c[v])), 1.0)]);
        }
        let global = world.global(&masses);
        let modes =
            [(Schedule::Xu, false), (Schedule::Xu, true), (Schedule::Straightforward, true)];
        for (schedule, one_shot) in modes {
            let mut options = Options::default();
            (options.schedule, options.one_shot) = (schedule, one_shot);
            network.set_options(options);
            let scopes: Vec<_> =
                (0..rng.usize(1..4)).map(|_| world.some_variables(rng, 2)).collect();
            let marginal =
                |query: Query, scope: &Vec<usize>| query.marginal(scope.iter().map(|&v| name(v)));
            let inference = match network.query(&scopes.iter().fold(Query::new(), marginal)) {
                Err(Error::Conflict(_)) => {
                    assert!(global.0.is_empty());
                    continue;
                }
                other => other.unwrap(),
            };
            assert_near(inference.log_k, global.k().ln());
            for (marginal, scope) in inference.marginals.iter().zip(&scopes) {
                let expected = global.marginal(&world, scope);
                assert_eq!(marginal.focal().count(), expected.len());
                for (set, mass) in marginal.focal() {
                    assert_near(mass / expected[&set.collect::<Vec<_>>()], 1.0);
                }
            }
        }
        by_rows += u64::from(network.shortcuts().contains(Shortcut::ByRows));
        taken = taken.union(network.shortcuts());
    }
    assert!(by_rows > 200 * times && by_rows < 1300 * times, "{by_rows}");
    for shortcut in [Shortcut::PrunedRows, Shortcut::CutMasses, Shortcut::Pinned] {
        assert!(taken.contains(shortcut), "{shortcut:?} was never taken");
    }
}

fn one_shot(model: Model) -> Network {
    let mut options = Options::default();
    options.one_shot = true;
    options.limits.work = 1 << 28;
    Network::with_options(model, options)
}

fn interval(belief: Belief, [low, high]: [f64; 2]) -> Belief {
    belief.set([1], low).set([0], 1.0 - high)
}

/// The row of the yes-no parents whose states are the bits of `at`.
fn row_interval(at: usize) -> [f64; 2] {
    let low = 0.1 + (at * 7 % 11) as f64 / 20.0;
    [low, low + 0.1]
}

/// Variables 0 to `parents` − 1, and their child, as one table or as a `given` belief for each row.
fn family(parents: usize, as_givens: bool) -> Vec<Belief> {
    let states = |at: usize| (0..parents).map(move |v| at >> v & 1);
    let child = || Belief::on([name(parents)]);
    if as_givens {
        let given = |at| {
            let tests: Vec<_> =
                states(at).enumerate().map(|(v, state)| format!("V{v} == {state}")).collect();
            interval(child(), row_interval(at)).given(&tests.join(" and "))
        };
        return (0..1 << parents).map(given).collect();
    }
    let row = |table: Belief, at| table.row(states(at), interval(Belief::new(), row_interval(at)));
    vec![(0..1 << parents).fold(child().parents((0..parents).map(name)), row)]
}

#[test]
fn the_disjunctive_rule_multiplies_the_beliefs_of_the_rows_that_are_possible() {
    for as_givens in [false, true] {
        let mut network = one_shot(World::new(&[2; 7]).model(family(6, as_givens)));
        for observed in 0..=6 {
            let possible = || (0..64).filter(|at| at % (1 << observed) == 0).map(row_interval);
            let marginal = network.marginal("V6").unwrap();
            let yes = marginal.states().nth(1).unwrap();
            assert_near(yes.bel / possible().map(|[low, _]| low).product::<f64>(), 1.0);
            assert_near(yes.pl, 1.0 - possible().map(|[_, high]| 1.0 - high).product::<f64>());
            network.observe(&name(observed), [0]).unwrap();
        }
    }
}

#[test]
fn rows_are_pruned_together_unless_their_child_is_heard_of() {
    let prior = interval(Belief::on(["V0"]), [0.2, 0.3]);
    let model = World::new(&[2; 7]).model(family(6, true).into_iter().chain([prior]));
    let mut barren = one_shot(model.clone());
    let inference = barren.query(&Query::new().marginal(["V0"])).unwrap();
    assert!(barren.shortcuts().contains(Shortcut::PrunedRows));
    assert_eq!((inference.stats.width, inference.log_k), (1, 0.0));
    assert_near(inference.marginals[0].states().nth(1).unwrap().bel, 0.2);

    let mut heard = one_shot(model);
    heard.observe("V6", [1]).unwrap();
    assert!(heard.query(&Query::new().marginal(["V0"])).unwrap().log_k < 0.0);
    assert!(!heard.shortcuts().contains(Shortcut::PrunedRows));
}

#[test]
fn rows_whose_conditions_overlap_are_not_barren() {
    let says = |state, given: &str| Belief::on(["V2"]).set([state], 0.5).given(given);
    let model = World::new(&[2; 3]).model([says(0, "V0 == 1"), says(1, "V0 == 1 and V1 >= 0")]);
    // Both sources are right a quarter of the time, and then V0 cannot be 1.
    assert_near(one_shot(model).marginal("V0").unwrap().states().next().unwrap().bel, 0.25);
}

#[test]
fn a_precise_prior_on_forty_states_needs_no_power_set() {
    // Bayes' theorem, with the plausibility of the reading as the likelihood.
    let prior = (0..40).fold(Belief::on(["V0"]), |prior, state| prior.set([state], 1.0 / 40.0));
    let row = |table: Belief, at| table.row([at], interval(Belief::new(), row_interval(at)));
    let table = (0..40).fold(Belief::on(["V1"]).parents(["V0"]), row);
    let witness = Belief::on(["V1"]).set([1], 0.9);
    let mut network = one_shot(World::new(&[40, 2]).model([prior, table, witness]));
    let likelihood = |at| 0.9 * row_interval(at)[1] + 0.1;
    let inference = network.query(&Query::all()).unwrap();
    for (at, degrees) in inference.marginals[0].states().enumerate() {
        assert_near(degrees.pl, likelihood(at) / (0..40).map(likelihood).sum::<f64>());
    }
}

#[test]
fn an_edit_of_one_row_costs_no_more_than_an_edit_of_the_table() {
    let pairs_after_edit = |as_givens| {
        let priors = (0..6).map(|v| interval(Belief::on([name(v)]), [0.3, 0.5]));
        let rows = family(6, as_givens);
        let edited = rows[0].clone().named("belief-1");
        let mut network = Network::new(World::new(&[2; 7]).model(rows.into_iter().chain(priors)));
        network.query(&Query::all()).unwrap();
        network.set(edited).unwrap();
        let pairs = network.query(&Query::all()).unwrap().stats.pairs;
        assert!(network.shortcuts().contains(Shortcut::FollowedEdit));
        pairs
    };
    assert!((1..=pairs_after_edit(false)).contains(&pairs_after_edit(true)));
}

#[test]
fn observed_states_are_cut_out_of_mass_functions() {
    // With every other variable of a ring observed, no node has two.
    let rule = |v: usize| Belief::new().formula(&format!("V{v} <= V{}", (v + 1) % 8), 0.5);
    let mut network = one_shot(World::new(&[2; 8]).model((0..8).map(rule)));
    assert_eq!(network.query(&Query::all()).unwrap().stats.width, 3);
    assert!(!network.shortcuts().contains(Shortcut::CutMasses));
    (0..8).step_by(2).for_each(|v| network.observe(&name(v), [1]).unwrap());
    let inference = network.query(&Query::all()).unwrap();
    assert_eq!(inference.stats.width, 1);
    assert_near(inference.marginals[1].states().nth(1).unwrap().bel, 0.5);
}

#[test]
fn siblings_share_a_node_where_a_message_on_their_parents_would_be_large() {
    let twins = |parents: usize| {
        let table = |child| {
            let row = |table: Belief, at: usize| {
                table.row(
                    (0..parents).map(|v| at >> v & 1),
                    interval(Belief::new(), row_interval(at)),
                )
            };
            let table = (0..1 << parents)
                .fold(Belief::on([name(child)]).parents((0..parents).map(name)), row);
            [table, Belief::on([name(child)]).set([1], 0.9)]
        };
        let beliefs = table(parents).into_iter().chain(table(parents + 1));
        one_shot(World::new(&vec![2; parents + 2]).model(beliefs)).query(&Query::all()).unwrap()
    };
    assert_eq!(twins(3).stats.width, 4);
    let inference = twins(5);
    assert_eq!(inference.stats.width, 7);

    // The chance that every one of some rows is ruled out, by the reports that are true.
    let none_of = |step: usize| {
        let all = |reports| {
            (0..32).step_by(step).map(|at| 1.0 - row_interval(at)[1].powi(reports)).product::<f64>()
        };
        2.0 * 0.9 * 0.1 * all(1) + 0.9 * 0.9 * all(2)
    };
    let bel = inference.marginals[0].states().nth(1).unwrap().bel;
    assert_near(bel / ((none_of(2) - none_of(1)) / (1.0 - none_of(1))), 1.0);
}

#[test]
fn a_formula_on_many_parents_of_a_vast_table_is_split_while_that_table_is_there() {
    let mut beliefs = family(6, false);
    beliefs.push(Belief::on(["V6"]).set([1], 1.0));
    let model = World::new(&[2; 7]).model(beliefs);
    let mut network = Network::new(model);
    let formula = "V0 + V1 + V2 + V3 + V4 >= 3";

    // By the generalized Bayesian theorem, each configuration of the parents survives by itself.
    let none_of = |test: &dyn Fn(u32) -> bool| -> f64 {
        (0..64)
            .filter(|at: &usize| test((at % 32).count_ones()))
            .map(|at| 1.0 - row_interval(at)[1])
            .product()
    };
    let (all_fall, others_fall) = (none_of(&|_| true), none_of(&|ones| ones < 3));
    let answer = network.ask(formula).unwrap();
    assert_near(answer.bel / ((others_fall - all_fall) / (1.0 - all_fall)), 1.0);
    assert_eq!(answer.betp, None);

    network.remove("belief-1").unwrap();
    assert_eq!(network.ask(formula).unwrap().betp, Some(0.5));
}

#[test]
fn the_rows_of_a_belief_with_a_mistake_do_not_join_the_next() {
    let row = |state| Belief::new().set([state], 0.5);
    let table = || Belief::on(["B"]).parents(["A"]).row([true], row("true"));
    let builder = Model::builder().boolean("A").boolean("B");
    let built = builder.belief(table().row([false], row("x"))).belief(table()).build();
    assert!(matches!(built, Err(Error::Input(mistakes)) if mistakes.len() == 1));
}

#[test]
fn a_rule_on_a_precise_variable_of_many_states_takes_little_memory() {
    let prior = Belief::on(["V0"]).set([0], 0.5).set([59_999], 0.5);
    let rule = |from: usize| {
        let condition = format!("V0 >= {from} and V0 < {}", from + 2000);
        Belief::on(["V1"]).given(&condition).set([1], 0.7)
    };
    let builder = Model::builder().integer("V0", 0..=59_999).integer("V1", 0..=1).belief(prior);
    let model = (0..10).fold(builder, |builder, step| builder.belief(rule(2000 * step)));
    let mut network = one_shot(model.build().unwrap());
    network.set_memory_limit(100 << 20);
    assert_near(network.ask("V1 == 1").unwrap().bel, 0.35);
    assert!(network.shortcuts().contains(Shortcut::ByRows));
}

#[test]
fn a_tiny_conflict_of_a_small_table_keeps_its_digits() {
    let prior = (0..10).fold(Belief::on(["V0"]), |prior, state| prior.set([state], 0.1));
    let rule = Belief::on(["V1"]).given("V0 == 0").set([1], 1e-20);
    let denial = Belief::new().formula("V1 == 0 and V2 == 1", 0.5);
    let mut network = one_shot(World::new(&[10, 2, 2]).model([prior, rule, denial]));
    assert_near(network.query(&Query::all()).unwrap().log_k / -5e-22, 1.0);
}

#[test]
fn a_formula_away_from_a_vast_table_has_its_betp() {
    let builder = (0..6).fold(Model::builder(), |all, v| all.integer(&name(v), 0..=1));
    let builder = builder.integer("X", 0..=1099).integer("Y", 0..=1099);
    let mut network = one_shot(builder.belief(family(5, false).remove(0)).build().unwrap());
    assert_near(network.ask("X < Y").unwrap().betp.unwrap(), 1099.0 / 2200.0);
}

#[test]
fn many_rules_with_nested_conditions_on_many_variables_are_cheap() {
    let sum = (0..12).map(name).collect::<Vec<_>>().join(" + ");
    let rule = |least| {
        Belief::on(["V12"]).given(&format!("{sum} >= {least}")).set([1], 0.1).set([0, 1], 0.9)
    };
    let strong = |least| {
        interval(Belief::on(["V12"]), [0.1, 1.0 - 1e-13]).given(&format!("{sum} >= {least}"))
    };
    let priors = || (0..12).map(|v| interval(Belief::on([name(v)]), [0.5, 0.8]));
    // With k inputs surely true, k rules apply.
    let ways = |k: i32| (0..k).map(|i| f64::from(12 - i) / f64::from(i + 1)).product::<f64>();
    let expected: f64 = (0..=12).map(|k| ways(k) / 4096.0 * (1.0 - 0.9_f64.powi(k))).sum();
    let world = World::new(&[2; 13]);
    for rules in [Vec::from_iter((1..=12).map(rule)), Vec::from_iter((1..=12).map(strong))] {
        let mut network = Network::new(world.model(rules.into_iter().chain(priors())));
        let inference = network.query(&Query::new().ask("V12 == 1")).unwrap();
        assert_near(inference.answers[0].bel, expected);
        assert!(inference.stats.pairs < 3_u64.pow(12), "{}", inference.stats.pairs);
    }
}
