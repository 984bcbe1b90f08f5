//! Every way of computing, against the global belief function.

mod oracle;

use std::collections::BTreeMap;

use ds_network::{Error, Network, Options, Query, Rule, Schedule};
use fastrand::Rng;
use oracle::{Global, Masses, World, assert_near, name};

/// Frames on both sides of each word boundary, and many small variables.
const SHAPES: [&[usize]; 9] = [
    &[2, 3, 2, 2, 3],
    &[63, 2],
    &[2, 64],
    &[65, 2],
    &[128, 2],
    &[129],
    &[7, 9, 3],
    &[2; 8],
    &[5, 13, 2, 1],
];

fn options(adjust: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    adjust(&mut options);
    options
}

/// Every third model has a Bayesian belief on most variables, so that it runs on tables.
fn random_beliefs(world: &World, rng: &mut Rng, seed: u64) -> Vec<(ds_network::Belief, Masses)> {
    let pinned = (0..world.sizes.len())
        .filter(|&v| seed.is_multiple_of(3) && (v > 0 || seed.is_multiple_of(2)));
    let mut beliefs: Vec<_> = pinned.map(|v| world.belief(rng, &[v], true)).collect();
    for _ in 0..rng.usize(1..6) {
        let on = world.some_variables(rng, 3);
        beliefs.push(world.belief(rng, &on, false));
    }
    beliefs
}

/// Asks for some marginals and a formula, and holds all that comes back to `global`.
fn check(network: &mut Network, world: &World, global: &Global, rng: &mut Rng) {
    let scopes: Vec<Vec<usize>> =
        (0..rng.usize(..4)).map(|_| world.some_variables(rng, 2)).collect();
    let depth = rng.u32(..2);
    let (formula, event) = world.formula(rng, depth);
    let query = scopes.iter().fold(Query::new().ask(&formula), |query, scope| {
        query.marginal(scope.iter().map(|&v| name(v)))
    });
    let inference = match network.query(&query) {
        Err(Error::Conflict(conflict)) => {
            return assert!(global.0.is_empty() && !conflict.beliefs.is_empty());
        }
        other => other.unwrap(),
    };
    assert_near(inference.log_k, global.k().ln());
    let [bel, pl] = global.bel_and_pl(&event);
    assert_near(inference.answers[0].bel, bel);
    assert_near(inference.answers[0].pl, pl);
    for (marginal, scope) in inference.marginals.iter().zip(&scopes) {
        let expected = global.marginal(world, scope);
        assert_eq!(marginal.focal().count(), expected.len());
        marginal
            .focal()
            .for_each(|(set, mass)| assert_near(mass, expected[&set.collect::<Vec<_>>()]));
        for (state, degrees) in marginal.states().enumerate() {
            let holding = || expected.iter().filter(|(set, _)| set.contains(&state));
            assert_near(degrees.bel, expected.get(&vec![state]).copied().unwrap_or(0.0));
            assert_near(degrees.pl, holding().map(|(_, mass)| mass).sum());
            assert_near(degrees.betp, holding().map(|(set, mass)| mass / set.len() as f64).sum());
            assert!(
                0.0 <= degrees.bel
                    && degrees.bel <= degrees.betp
                    && degrees.betp <= degrees.pl
                    && degrees.pl <= 1.0
            );
        }
    }
}

fn for_random_models(
    count: u64,
    mut test: impl FnMut(&World, &mut Rng, Vec<ds_network::Belief>, Vec<Masses>),
) {
    for seed in 0..count {
        let (mut rng, world) =
            (Rng::with_seed(seed), World::new(SHAPES[(seed / 2) as usize % SHAPES.len()]));
        let (beliefs, masses) =
            random_beliefs(&world, &mut rng, seed / 18 + seed % 2 * 3).into_iter().unzip();
        test(&world, &mut rng, beliefs, masses);
    }
}

#[test]
fn both_schedules_agree_with_brute_force() {
    for_random_models(216, |world, rng, beliefs, masses| {
        let (model, global) = (world.model(beliefs), world.global(&masses));
        for (schedule, one_shot) in
            [(Schedule::Xu, false), (Schedule::Xu, true), (Schedule::Straightforward, true)]
        {
            let options =
                options(|options| (options.schedule, options.one_shot) = (schedule, one_shot));
            check(&mut Network::with_options(model.clone(), options), world, &global, rng);
        }
    });
}

#[test]
fn random_edits_and_queries_agree_with_brute_force() {
    for_random_models(108, |world, rng, beliefs, masses| {
        let mut network = Network::with_options(
            world.model(beliefs),
            options(|options| options.one_shot = rng.bool()),
        );
        let mut live: BTreeMap<String, Masses> =
            (1..).map(|n| format!("belief-{n}")).zip(masses).collect();
        let mut saved = (network.snapshot(), live.clone());
        for _ in 0..14 {
            let (v, belief) =
                (rng.usize(..world.sizes.len()), format!("belief-{}", rng.usize(1..7)));
            match rng.u8(..7) {
                0 | 1 => {
                    let states: Vec<usize> =
                        (0..rng.usize(1..3)).map(|_| rng.usize(..world.sizes[v])).collect();
                    network.observe(&name(v), &states).unwrap();
                    live.insert(name(v), vec![(world.set(|c| states.contains(&c[v])), 1.0)]);
                }
                2 => {
                    assert_eq!(network.retract(&name(v)).unwrap(), live.remove(&name(v)).is_some())
                }
                3 => assert_eq!(network.remove(&belief).is_ok(), live.remove(&belief).is_some()),
                4 | 5 => {
                    let (on, bayesian) = (world.some_variables(rng, 2), rng.u8(..3) == 0);
                    let (new, masses) = world.belief(rng, &on, bayesian);
                    network.set(new.named(&belief)).unwrap();
                    live.insert(belief, masses);
                }
                _ => {
                    let now = (network.snapshot(), live.clone());
                    let snapshot;
                    (snapshot, live) = std::mem::replace(&mut saved, now);
                    network.restore(snapshot);
                }
            }
            check(&mut network, world, &world.global(live.values()), rng);
        }
    });
}

#[test]
fn bounds_hold_the_exact_values_however_few_sets_are_kept() {
    for_random_models(144, |world, rng, beliefs, masses| {
        let (model, global) = (world.model(beliefs), world.global(&masses));
        let (formula, event) = world.formula(rng, 0);
        for keep in [1, 2, 3, 8, 100_000].into_iter().filter(|_| !global.0.is_empty()) {
            let mut network = Network::with_options(
                model.clone(),
                options(|options| options.approximate = keep.try_into().ok()),
            );
            let inference = network.query(&Query::new().marginal(["V0"]).ask(&formula)).unwrap();
            assert!(inference.exact || keep < 100_000);
            let states = inference.marginals[0]
                .states()
                .enumerate()
                .map(|(state, degrees)| (degrees.bounds, world.set(|c| c[0] == state)));
            for (bounds, event) in
                states.take(5).chain([(inference.answers[0].bounds, event.clone())])
            {
                let bounds = bounds.unwrap();
                for ([low, high], exact) in
                    [bounds.bel, bounds.pl].into_iter().zip(global.bel_and_pl(&event))
                {
                    assert!(
                        low - 1e-12 <= exact
                            && exact <= high + 1e-12
                            && (low == high || !inference.exact),
                        "{low} {exact} {high}"
                    );
                }
            }
        }
    });
}

#[test]
fn explain_agrees_with_leaving_each_belief_out() {
    for_random_models(72, |world, rng, beliefs, masses| {
        let (formula, event) = world.formula(rng, 0);
        let explanation = Network::new(world.model(beliefs)).explain(&formula).unwrap();
        assert_eq!(explanation.without.len(), masses.len());
        for (piece, outcome) in &explanation.without {
            let global = world.global(
                (1..)
                    .zip(&masses)
                    .filter(|(n, _)| *piece != format!("belief-{n}"))
                    .map(|(_, masses)| masses),
            );
            assert_near(outcome.conflict.unwrap(), 1.0 - global.k());
            assert_eq!(outcome.bel.is_none(), global.0.is_empty());
            outcome
                .bel
                .into_iter()
                .chain(outcome.pl)
                .zip(global.bel_and_pl(&event))
                .for_each(|(got, expected)| assert_near(got, expected));
        }
        assert!(
            explanation
                .without
                .iter()
                .filter_map(|(_, outcome)| outcome.distance(&explanation.outcome))
                .is_sorted_by(|a, b| a >= b)
        );
    });
}

#[test]
fn the_best_configuration_has_the_highest_plausibility() {
    for_random_models(108, |world, _, beliefs, masses| {
        let pl = |c: usize| {
            masses
                .iter()
                .map(|source| {
                    source.iter().filter(|(set, _)| set[c]).map(|(_, mass)| mass).sum::<f64>()
                })
                .product::<f64>()
        };
        let highest = (0..world.configurations.len()).map(pl).fold(0.0, f64::max);
        let Ok(best) = Network::new(world.model(beliefs)).best() else {
            return assert_eq!(highest, 0.0);
        };
        let states: Vec<usize> =
            best.configuration.iter().map(|(_, state)| state.parse().unwrap()).collect();
        assert_near(best.log_pl, highest.ln());
        assert_near(pl(world.configurations.iter().position(|c| *c == states).unwrap()), highest);
    });
}

#[test]
fn the_conjunctive_rule_leaves_the_conflict_on_the_empty_set() {
    for_random_models(36, |world, _, beliefs, masses| {
        let combination = Network::new(world.model(beliefs)).combine(Rule::Conjunctive).unwrap();
        assert_near(combination.empty_mass, 1.0 - world.global(&masses).k());
    });
}

#[test]
fn split_formulas_have_the_models_of_whole_ones() {
    // Only the first states are possible, so brute force is small, but the frames are too wide to build.
    let (world, mut rng) = (World::new(&[2, 3, 2, 2, 2, 2, 3, 2, 2]), Rng::with_seed(5));
    for round in 0..30 {
        let (priors, mut masses): (Vec<_>, Vec<_>) =
            (0..9).map(|v| world.belief(&mut rng, &[v], true)).unzip();
        let builder = (0..9)
            .fold(ds_network::Model::builder(), |builder, v| builder.integer(&name(v), 0..=4));
        let mut network = Network::new(
            priors
                .into_iter()
                .fold(builder, |builder, prior| builder.belief(prior))
                .build()
                .unwrap(),
        );
        let (formula, set) = world.formula(&mut rng, round % 2);
        let wide = (0..9).fold(formula, |formula, v| format!("{formula} and V{v} >= 0"));
        assert_near(network.ask(&wide).unwrap().bel, world.global(&masses).bel_and_pl(&set)[0]);

        if set.contains(&true) {
            network.set(ds_network::Belief::new().formula(&wide, 0.6)).unwrap();
            masses.push(vec![(set, 0.6), (world.set(|_| true), 0.4)]);
            assert_near(
                network.query(&Query::new()).unwrap().log_k,
                world.global(&masses).k().ln(),
            );
        }
    }
}

#[test]
fn a_bayesian_network_stays_right_through_any_edits() {
    let world = World::new(&[2, 3, 2, 2, 3]);
    for seed in 0..80 {
        let rng = &mut Rng::with_seed(seed);
        let (text, mut live) = world.bif(rng);
        let model = ds_network::Model::parse(&text, ds_network::Format::Bif).unwrap();
        let mut network =
            Network::with_options(model, options(|options| options.one_shot = seed % 2 == 0));
        for _ in 0..10 {
            let (v, state) = (rng.usize(..5), rng.usize(..2));
            match rng.u8(..5) {
                0 => {
                    _ = network.observe(&name(v), [state]).map(|()| {
                        live.insert(v.to_string(), vec![(world.set(|c| c[v] == state), 1.0)])
                    })
                }
                1 => assert_eq!(
                    network.retract(&name(v)).unwrap(),
                    live.remove(&v.to_string()).is_some()
                ),
                2 => assert_eq!(network.remove(&name(v)).is_ok(), live.remove(&name(v)).is_some()),
                choice => {
                    let (on, replaced) = (
                        world.some_variables(rng, 2),
                        if choice == 3 { name(v) } else { "witness".into() },
                    );
                    let (belief, masses) = world.belief(rng, &on, false);
                    network.set(belief.named(&replaced)).unwrap();
                    live.insert(replaced, masses);
                }
            }
            check(&mut network, &world, &world.global(live.values()), rng);
        }
    }
}

#[test]
fn a_tiny_conflict_is_never_taken_for_none() {
    let (world, mut tiny) = (World::new(&[2, 2, 3, 2]), 0);
    // A simple support that is either certain or next to nothing.
    let belief = |rng: &mut Rng| {
        let (on, mass) = (world.some_variables(rng, 2), [1.0, 1e-11][rng.usize(..2)]);
        let mut some = |_| on.iter().map(|&v| rng.usize(..world.sizes[v])).collect::<Vec<_>>();
        let rows: Vec<Vec<usize>> = (0..=on.len()).map(&mut some).collect();
        let set =
            world.set(|c| rows.iter().any(|row| on.iter().zip(row).all(|(&v, &s)| c[v] == s)));
        let masses = vec![(set, mass), (world.set(|_| true), 1.0 - mass)];
        (ds_network::Belief::on(on.iter().map(|&v| name(v))).tuples(&rows, mass), masses)
    };
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let (beliefs, mut masses): (Vec<_>, Vec<_>) = (0..3).map(|_| belief(rng)).unzip();
        let mut network = Network::new(world.model(beliefs));
        for _ in 0..4 {
            let expected = 1.0 - world.global(&masses).k();
            match network.query(&Query::new()) {
                Ok(inference) => assert!((inference.conflict.unwrap() - expected).abs() < 1e-14),
                Err(_) => assert_eq!(expected, 1.0),
            }
            tiny += usize::from((1e-12..1e-9).contains(&expected));
            let (place, (new, new_masses)) = (rng.usize(..3), belief(rng));
            network.set(new.named(&format!("belief-{}", place + 1))).unwrap();
            masses[place] = new_masses;
        }
    }
    assert!(tiny > 30, "{tiny}");
}
