//! Estimates against brute force and closed forms, and what they do at their limits.

mod oracle;

use ds_network::{
    Belief, Cancel, Error, Estimate, Format, Inference, Model, Network, Options, Progress, Query,
};
use ds_solve::Shortcut;
use fastrand::Rng;
use oracle::{Masses, World, assert_near, name};

fn options(always: bool, precision: f64) -> Options {
    let (mut options, mut estimate) = (Options::default(), Estimate::default());
    (estimate.always, estimate.precision) = (always, precision);
    options.estimate = Some(estimate);
    options
}

/// No interval may miss by more than its own width.
#[track_caller]
fn assert_about([low, high]: [f64; 2], expected: f64) {
    let room = high - low + 1e-9;
    assert!(low - room <= expected && expected <= high + room, "{expected} in {low} to {high}");
}

/// The intervals of Bel and Pl of one state of one marginal.
fn intervals(inference: &Inference, marginal: usize, state: usize) -> [[f64; 2]; 2] {
    let intervals = inference.marginals[marginal].states().nth(state).unwrap().intervals.unwrap();
    [intervals.bel, intervals.pl]
}

/// Source i is sure with this chance that V0 is not state i. There are 2^states focal sets.
fn exclusions(states: usize, chance: f64) -> Vec<Belief> {
    let excluding = |i| Belief::on(["V0"]).set((0..states).filter(|&state| state != i), chance);
    (0..states).map(excluding).collect()
}

fn excluded(states: usize, chance: f64) -> Model {
    World::new(&[states]).model(exclusions(states, chance))
}

#[test]
#[expect(clippy::print_stdout, reason = "a failure shows the last seed")]
fn beliefs_tables_and_formulas_of_every_kind_agree_with_brute_force() {
    let mut conflicts = 0;
    for seed in 0..150 {
        println!("seed {seed}");
        let rng = &mut Rng::with_seed(seed);
        let world = World::new([&[3, 3, 2, 2][..], &[2, 3, 2, 2, 2], &[5, 4, 2]][rng.usize(..3)]);
        let mut all: Vec<(Belief, Masses)> = vec![world.table(rng, &[0], &[1], 3)];
        all.extend(world.givens(rng, &[1, 0], &[2], 2));
        for _ in 0..3 {
            let (on, is_bayesian) = (world.some_variables(rng, 2), rng.u8(..4) == 0);
            all.push(world.belief(rng, &on, is_bayesian));
        }
        // Heavy conflict takes the filter, and little of it rejection.
        for (state, mass) in [0, 1].map(|state| (state, if seed % 2 == 0 { 0.999 } else { 0.1 })) {
            let masses =
                vec![(world.set(|c| c[1] == state), mass), (world.set(|_| true), 1.0 - mass)];
            all.push((Belief::on(["V1"]).set([state], mass), masses));
        }
        let (beliefs, mut masses): (Vec<_>, Vec<_>) = all.into_iter().unzip();
        let mut network = Network::with_options(world.model(beliefs), options(true, 0.03));
        for v in world.some_variables(rng, 3).into_iter().skip(1) {
            let state = rng.usize(..world.sizes[v]);
            network.observe(&name(v), [state]).unwrap();
            masses.push(vec![(world.set(|c| c[v] == state), 1.0)]);
        }
        let (global, (formula, event)) = (world.global(&masses), world.formula(rng, 1));
        let inference = match network.query(&Query::new().marginal(["V2", "V0"]).ask(&formula)) {
            Err(Error::Conflict(_)) => {
                assert!(global.0.is_empty());
                conflicts += 1;
                continue;
            }
            other => other.unwrap(),
        };
        assert_about(inference.sampling.unwrap().log_k_interval, global.k().ln());
        let (found, [bel, pl]) =
            (inference.answers[0].intervals.unwrap(), global.bel_and_pl(&event));
        assert_about(found.bel, bel);
        assert_about(found.pl, pl);
        let focal = global.marginal(&world, &[2, 0]);
        for (at, state) in inference.marginals[0].states().enumerate() {
            let holding = || focal.iter().filter(|(set, _)| set.contains(&at));
            let found = state.intervals.unwrap();
            assert_about(found.bel, focal.get(&vec![at]).copied().unwrap_or(0.0));
            assert_about(found.pl, holding().map(|(_, mass)| mass).sum());
            let betp = holding().map(|(set, mass)| mass / set.len() as f64).sum();
            assert_about(found.betp.unwrap(), betp);
        }
    }
    assert!((1..75).contains(&conflicts), "{conflicts}");
}

#[test]
fn a_bayesian_network_is_exact_unless_sampling_is_insisted_on() {
    let model = Model::parse(include_str!("../../../fixtures/sprinkler.bif"), Format::Bif).unwrap();
    let rain = |always| {
        let mut network = Network::with_options(model.clone(), options(always, 0.01));
        network.observe("Lawn", ["wet"]).unwrap();
        network.query(&Query::new().marginal(["Rain"])).unwrap()
    };
    let (with_rain, without) = (0.3 * (0.1 + 0.9 * 0.8), 0.7 * 0.5 * 0.9);
    let (exact, sampled) = (rain(false), rain(true));
    assert!(exact.exact && exact.sampling.is_none() && !sampled.exact);
    assert_near(exact.log_k, f64::ln(with_rain + without));
    assert_about(sampled.sampling.unwrap().log_k_interval, f64::ln(with_rain + without));
    assert_about(intervals(&sampled, 0, 0)[0], with_rain / (with_rain + without));
}

#[test]
fn a_cheap_island_is_exact_beside_one_that_is_sampled() {
    let beliefs = exclusions(60, 0.5).into_iter().chain([Belief::on(["V1"]).set([1], 0.3)]);
    let model = World::new(&[60, 2]).model(beliefs);
    for always in [false, true] {
        let mut options = options(always, 0.03);
        options.limits.memory = 8 << 20;
        let mut network = Network::with_options(model.clone(), options);
        let inference = network.query(&Query::all()).unwrap();
        assert_about(intervals(&inference, 0, 7)[1], 0.5);
        let [low, high] = intervals(&inference, 1, 1)[0];
        assert_about([low, high], 0.3);
        assert_eq!(low < high, always);
        assert_eq!(network.shortcuts().contains(Shortcut::ExactIsland), !always);
    }
}

#[test]
fn k_may_be_far_below_the_smallest_float() {
    // Two camps of 200: all of one camp must be wrong, and each source is so once in a million.
    let camp = |state| (0..200).map(move |_| Belief::on(["V0"]).set([state], 1.0 - 1e-6));
    let tilt = Belief::on(["V0"]).set([0], 0.5);
    let model = World::new(&[2]).model(camp(0).chain(camp(1)).chain([tilt]));
    let inference = Network::with_options(model, options(true, 0.02)).query(&Query::all()).unwrap();
    let log_k = 200.0 * f64::ln(1e-6) + f64::ln(1.5);
    assert_about(inference.sampling.unwrap().log_k_interval, log_k);
    assert!((inference.log_k - log_k).abs() < 0.05);
    assert_about(intervals(&inference, 0, 0)[0], 2.0 / 3.0);
}

#[test]
fn only_what_is_impossible_has_no_width() {
    let rare = Belief::on(["V0"]).set([0], 1.0 - 1e-12).set([1], 1e-12);
    let mut network = Network::with_options(World::new(&[3]).model([rare]), options(true, 0.02));
    let inference = network.query(&Query::all()).unwrap();
    let [[usual, _], [_, unseen], impossible] = [0, 1, 2].map(|at| intervals(&inference, 0, at));
    assert!(usual[0] < 1.0 - 1e-12 && unseen[1] > 1e-12 && unseen[1] < 1e-3, "{unseen:?}");
    assert_eq!(impossible, [[0.0; 2]; 2]);
}

#[test]
fn the_seed_decides_every_bit_and_neither_threads_nor_history_any() {
    let results = |seed, sequential, has_history| {
        let mut options = options(true, 0.03);
        options.estimate.as_mut().unwrap().seed = seed;
        options.sequential = sequential;
        let mut network = Network::with_options(excluded(6, 0.8), options);
        if has_history {
            network.observe("V0", [1, 2]).unwrap();
            network.query(&Query::all()).unwrap();
            network.retract("V0").unwrap();
        }
        let inference = network.query(&Query::all()).unwrap();
        (inference.marginals, inference.log_k, inference.sampling)
    };
    assert_eq!(results(1, false, false), results(1, true, true));
    assert_ne!(results(1, false, false), results(2, false, false));
}

#[test]
fn four_times_the_work_halves_the_intervals_and_too_little_vouches_for_none() {
    let within = |work| {
        let mut options = options(true, 1e-5);
        options.limits.work = work;
        Network::with_options(excluded(6, 0.8), options).query(&Query::all())
    };
    let widths = [200_000_000, 800_000_000].map(|work| {
        let inference = within(work).unwrap();
        assert_about(intervals(&inference, 0, 0)[1], 0.2 / (1.0 - 0.8_f64.powi(6)));
        let sampling = inference.sampling.unwrap();
        assert!(sampling.is_trusted && !sampling.converged);
        sampling.half_width
    });
    assert!((1.7..2.4).contains(&(widths[0] / widths[1])), "{widths:?}");

    let starved = within(2_000_000).unwrap();
    assert!(!starved.sampling.unwrap().is_trusted);
    assert_eq!(intervals(&starved, 0, 0), [[0.0, 1.0]; 2]);
    assert_about(starved.sampling.unwrap().log_k_interval, (1.0 - 0.8_f64.powi(6)).ln());
    assert!(matches!(within(1000), Err(Error::Limit(_))));
}

#[test]
fn a_cancelled_run_gives_its_intervals_so_far() {
    let (cancel, progress) = (Cancel::default(), Progress::default());
    let mut options = options(true, 1e-6);
    (options.cancel, options.progress) = (Some(cancel.clone()), Some(progress.clone()));
    let mut network = Network::with_options(excluded(6, 0.8), options);
    let inference = std::thread::scope(|scope| {
        let query = scope.spawn(|| network.query(&Query::all()));
        while !query.is_finished() && progress.half_width().is_none_or(|so_far| so_far > 0.01) {
            std::thread::yield_now();
        }
        cancel.cancel();
        query.join().unwrap().unwrap()
    });
    let sampling = inference.sampling.unwrap();
    assert!(sampling.was_cancelled && !sampling.converged && sampling.half_width < 0.02);
    assert_about(intervals(&inference, 0, 0)[1], 0.2 / (1.0 - 0.8_f64.powi(6)));
    assert!(matches!(network.query(&Query::all()), Err(Error::Cancelled)));
}

#[test]
fn a_precision_that_is_no_half_width_is_an_error() {
    for precision in [0.0, -0.1, 0.6, f64::NAN] {
        let mut network = Network::with_options(excluded(3, 0.5), options(false, precision));
        assert!(matches!(network.query(&Query::all()), Err(Error::Input(_))), "{precision}");
    }
}

#[test]
fn an_interval_for_k_keeps_its_width_where_the_estimate_passes_one() {
    let sets = Belief::on(["V0"]).set([0], 0.5).set([1, 2, 3], 0.25);
    let model = World::new(&[8]).model([sets, Belief::on(["V0"]).set(1..8, 0.001)]);
    for seed in 0..100 {
        let mut options = options(true, 0.05);
        options.estimate.as_mut().unwrap().seed = seed;
        let inference = Network::with_options(model.clone(), options).query(&Query::all()).unwrap();
        let [low, high] = inference.sampling.unwrap().log_k_interval;
        assert!(low < high && high <= 0.0, "seed {seed}");
        assert_about([low, high], f64::ln(1.0 - 0.5 * 0.001));
    }
}

#[test]
fn a_state_is_found_though_the_contour_would_leave_it_at_every_step() {
    // A machine may break for good at each step. Its sensors then say nothing, and the contour counts
    // all their states. It is read as sound 30 times, which a broken one is with a chance of 0.9.
    let (steps, wear) = (30, 1e-4);
    let mut beliefs = vec![Belief::on(["M0"]).set([true], 1.0)];
    let mut builder = Model::builder().boolean("M0");
    for step in 1..=steps {
        let [before, now, sensor] =
            [("M", step - 1), ("M", step), ("S", step)].map(|(a, b)| format!("{a}{b}"));
        builder = builder.boolean(&now).integer(&sensor, 0..=9);
        let table = Belief::on([&now]).parents([before]);
        let table = table.row([true], Belief::new().probability(1.0 - wear, 1.0 - wear));
        beliefs.push(table.row([false], Belief::new().set([false], 1.0)));
        beliefs.push(Belief::on([&sensor]).set([0], 1.0).given(&now));
        beliefs.push(Belief::on([&sensor]).set(0..9, 0.5));
        beliefs.push(Belief::on([&now]).set([true], 1.0 / 1.9).set([false], 0.9 / 1.9));
    }
    let model = beliefs.into_iter().fold(builder, |all, one| all.belief(one)).build().unwrap();
    let query = Query::new().ask(&format!("M{steps}"));
    let inference = Network::with_options(model, options(true, 0.01)).query(&query).unwrap();

    let breaking_at = |step| (1.0 - wear).powi(step - 1) * wear * 0.9_f64.powi(steps - step + 1);
    let (sound, broken) = ((1.0 - wear).powi(steps), (1..=steps).map(breaking_at).sum::<f64>());
    assert!(inference.sampling.unwrap().converged);
    assert_about(inference.answers[0].intervals.unwrap().bel, sound / (sound + broken));
}

#[test]
fn intervals_leave_room_for_many_light_sets_that_are_seldom_drawn() {
    // If V0 is 0, half of the mass is on 500 of 32,768 configurations. That says nothing about V0.
    let spread = |row: Belief, at: usize| row.tuples([[at % 32, at / 32, at % 7]], 0.001);
    let table = Belief::on(["V1", "V2", "V3"]).parents(["V0"]);
    let table = table.row([0], (0..500).fold(Belief::new(), spread));
    let camps = [0, 1].map(|state| Belief::on(["V0"]).set([state], 0.999));
    let weak = (1..4).map(|v| Belief::on([name(v)]).set(0..31, 1e-6));
    let model = World::new(&[2, 32, 32, 32]).model(weak.chain(camps).chain([table]));
    let mut options = options(true, 0.03);
    options.limits.work = 4_000_000_000;
    let query = Query::new().marginal(["V0"]);
    let inference = Network::with_options(model, options).query(&query).unwrap();
    assert_about(intervals(&inference, 0, 0)[0], 0.999 / 1.999);
    assert_about(inference.sampling.unwrap().log_k_interval, f64::ln(1.0 - 0.999 * 0.999));
}

#[test]
fn light_sharp_sets_are_not_lost_when_the_heavy_set_is_ruled_out() {
    // Once all is not normal, the known faults and ignorance have half of the mass each.
    let fault = |all: Belief, at: usize| all.tuples([[1 + at % 15, at / 32, at % 32]], 1e-6);
    let normal = Belief::on(["V0", "V1", "V2"]).tuples([[0, 0, 0]], 0.998);
    let weak = (0..3).map(|v| Belief::on([name(v)]).set(0..31, 1e-6));
    let alarm = Belief::on(["V0"]).set(1..32, 1.0);
    let model = World::new(&[32; 3]).model(weak.chain([(0..1000).fold(normal, fault), alarm]));
    for seed in 0..3 {
        let mut options = options(true, 0.03);
        options.limits.work = 2_000_000_000;
        options.estimate.as_mut().unwrap().seed = seed;
        let query = Query::new().ask("V0 < 16");
        let inference = Network::with_options(model.clone(), options).query(&query).unwrap();
        assert_about(inference.answers[0].intervals.unwrap().bel, 0.5);
    }
}

#[test]
fn a_sharp_set_is_not_lost_behind_vague_beliefs_on_the_same_variables() {
    // The vague belief has V4 and not V0, so it is not combined with the table. The weak one keeps it
    // from being barren, and the table with it. Neither says anything about V0.
    let vague = Belief::on(["V1", "V2", "V3", "V4"]).formula("V4 == 0 -> V1 + V2 + V3 > 0", 0.3);
    let weak = Belief::on(["V4"]).set([1], 1e-6);
    let sharp = |row: Belief, at: usize| row.tuples([[at % 32, at / 32, 31]], 0.001);
    let table = Belief::on(["V1", "V2", "V3"]).parents(["V0"]);
    let table = table.row([0], (0..500).fold(Belief::new(), sharp));
    let camps = [0, 1].map(|state| Belief::on(["V0"]).set([state], 0.999));
    let model =
        World::new(&[2, 32, 32, 32, 2]).model([vague, weak, table].into_iter().chain(camps));
    for seed in 0..4 {
        let mut options = options(true, 0.03);
        options.limits.work = 4_000_000_000;
        options.estimate.as_mut().unwrap().seed = seed;
        let query = Query::new().marginal(["V0"]);
        let inference = Network::with_options(model.clone(), options).query(&query).unwrap();
        assert_about(intervals(&inference, 0, 0)[0], 0.999 / 1.999);
    }
}

/// The formula that the variables from V0 on are in these states.
fn point(states: &[usize]) -> String {
    let each = states.iter().enumerate().map(|(v, state)| format!("V{v} == {state}"));
    format!("({})", each.collect::<Vec<_>>().join(" and "))
}

fn either_way(formula: &str) -> Belief {
    Belief::new().formula(formula, 0.5).formula(&format!("not {formula}"), 0.5)
}

/// Ties each belief to a variable of its own, so that none can be combined with another, and all of
/// them to a conflict that is too heavy for rejection.
fn held_apart(sizes: &[usize], beliefs: Vec<Belief>) -> Model {
    let (own, camp) = (sizes.len(), sizes.len() + beliefs.len());
    let mut all = Vec::new();
    for (v, belief) in (own..).zip(beliefs) {
        all.push(belief.given(&format!("V{v} == 0")));
        all.push(Belief::on([name(v)]).set([0], 1.0 - 1e-9));
    }
    all.extend([0, 1].map(|state| Belief::on([name(camp)]).set([state], 0.99999)));
    all.push(Belief::new().formula(&format!("V{camp} == 0 -> V{} != 1", own - 1), 0.5));
    World::new(&[sizes, &vec![2; camp + 1 - own]].concat()).model(all)
}

/// Holds the estimates of so many seeds to the exact answer, and counts those that converge.
#[track_caller]
fn converged_about_exact(model: &Model, formula: &str, seeds: u64) -> u64 {
    let query = Query::new().ask(formula);
    let exact = Network::new(model.clone()).query(&query).unwrap();
    let converges = |&seed: &u64| {
        let mut options = options(true, 0.02);
        options.limits.work = 3_000_000_000;
        options.estimate.as_mut().unwrap().seed = seed;
        let inference = Network::with_options(model.clone(), options).query(&query).unwrap();
        let found = inference.answers[0].intervals.unwrap();
        assert_about(found.bel, exact.answers[0].bel);
        assert_about(found.pl, exact.answers[0].pl);
        assert_about(inference.sampling.unwrap().log_k_interval, exact.log_k);
        inference.sampling.unwrap().converged
    };
    (0..seeds).filter(converges).count() as u64
}

#[test]
fn beliefs_on_the_same_variables_do_not_hold_each_other_in_place() {
    for (sizes, copies) in [(&[32; 3][..], 2), (&[8; 5], 8)] {
        let beliefs = vec![either_way(&point(&vec![7; sizes.len()])); copies];
        assert_eq!(converged_about_exact(&World::new(sizes).model(beliefs), "V0 == 7", 4), 4);
    }
}

#[test]
fn a_sharp_set_keeps_its_share_between_opposed_beliefs_on_the_same_variables() {
    let x = point(&[7, 7]);
    let simple = [(&x[..], 0.9999), (&format!("not {x}"), 0.99), ("V0 == V1", 0.5)];
    let mut beliefs = simple.map(|(formula, mass)| Belief::new().formula(formula, mass)).to_vec();
    beliefs.extend([either_way(&x), Belief::new().formula(&point(&[9, 3]), 0.9)]);
    assert_eq!(converged_about_exact(&World::new(&[100; 2]).model(beliefs), &x, 10), 10);
}

#[test]
fn a_table_is_combined_with_the_beliefs_on_some_of_its_variables() {
    let row = |state| Belief::new().tuples([[state, 2]], 0.4).tuples([[1, 1], [state, 5]], 0.3);
    let table = Belief::on(["V2", "V0"]).parents(["V1"]).row([0], row(3)).row([2], row(4));
    let parent = Belief::on(["V1"]).set([0], 0.6).set([0, 2], 0.3);
    let beliefs = [table, parent, either_way("V0 == 2"), either_way("V2 > V1 + 2")];
    assert_eq!(converged_about_exact(&World::new(&[6, 3, 7]).model(beliefs), "V2 == 3", 3), 3);
}

#[test]
fn a_sharp_set_is_found_though_it_is_no_more_plausible_than_the_rest() {
    let model = held_apart(&[8; 4], vec![either_way(&point(&[5; 4])); 3]);
    assert_eq!(converged_about_exact(&model, "V0 == 5", 12), 12);
}

#[test]
fn a_sharp_set_is_not_lost_behind_the_gates_of_a_split_formula() {
    let (x, y) = (point(&[5; 4]), point(&[0, 1, 0, 1]));
    let simple = |formula: &str, mass| Belief::new().formula(formula, mass);
    let against = simple(&format!("not {x}"), 0.9);
    let mut beliefs = vec![against.clone(), either_way(&x), simple(&y, 0.9), simple(&x, 0.9999)];
    beliefs.extend([against, simple("V0 == V1", 0.5)]);
    assert!(converged_about_exact(&held_apart(&[8; 4], beliefs), "V0 == 5", 6) > 0);
}

/// Tries seeds until one misses a camp and vouches for nothing. No interval may be wrong on the way.
#[track_caller]
fn assert_room_for_the_missed_camp(model: &Model, work: u64) {
    let (with_x, without_x) = (1e-4 * 0.7 * 0.5, 0.3 * 0.003);
    let is_left_room_for = |seed: u64| {
        let mut options = options(true, 0.03);
        options.limits.work = work;
        options.estimate.as_mut().unwrap().seed = seed;
        let answer = Network::with_options(model.clone(), options).ask("V0 == 0").unwrap();
        assert_about(answer.intervals.unwrap().bel, with_x / (with_x + without_x));
        answer.intervals.unwrap().bel == [0.0, 1.0]
    };
    assert!((0..8).any(is_left_room_for));
}

#[test]
fn a_camp_of_worlds_that_is_many_changes_away_is_found_or_left_room_for() {
    // These frames are too large to be whole, so no belief is combined with another.
    let [x, y] = [0, 1].map(|state| point(&[state; 22]));
    let (not_x, simple) =
        (format!("not {x}"), |formula, mass| Belief::new().formula(formula, mass));
    // x is certain with a chance of 0.997: directly, or by a rule on so many states of V22.
    let by_rule = |states: usize| {
        let coin = Belief::on(["V22"]).set([states], 0.003);
        let coin = (0..states).fold(coin, |coin, state| coin.set([state], 0.997 / states as f64));
        vec![coin, Belief::new().formula(&format!("V22 < {states} -> {x}"), 1.0)]
    };
    for (states, for_x) in [(1, vec![simple(&x, 0.997)]), (1, by_rule(1)), (25, by_rule(25))] {
        let either = Belief::new().formula(&x, 0.7).formula(&not_x, 0.3);
        let mut beliefs = [vec![simple(&y, 0.9999), either], for_x].concat();
        beliefs.insert(3, simple(&not_x, 0.5));
        // A `World` would list all the configurations.
        let last = |variable| if variable < 22 { 1 } else { states as i64 };
        let builder =
            (0..23).fold(Model::builder(), |all, v| all.integer(&format!("V{v}"), 0..=last(v)));
        let model = beliefs.into_iter().fold(builder, |all, one| all.belief(one)).build().unwrap();
        assert_room_for_the_missed_camp(&model, 1_500_000_000);
    }
}

#[test]
fn a_camp_is_not_lost_among_many_other_sets_that_need_a_probe() {
    let [x, y] = [0, 1].map(|state| point(&[state; 22]));
    let (not_x, simple) =
        (format!("not {x}"), |formula: &str, mass| Belief::new().formula(formula, mass));
    let mut builder = Model::builder();
    // Each pair has a heavy set that seldom comes up. Its rule ties it in, and changes nothing.
    for pair in (0..30).map(|number| format!("Z{number}")) {
        builder = builder
            .integer(&pair, 0..=2)
            .belief(Belief::on([&pair]).set([0], 0.99999))
            .belief(Belief::on([&pair]).set([1], 1.0 - 1e-8))
            .belief(simple(&format!("{pair} == 2 -> V1 == 0"), 1.0));
    }
    let either = simple(&x, 0.7).formula(&not_x, 0.3);
    let camps = [simple(&y, 0.9999), either, simple(&x, 0.997), simple(&not_x, 0.5)];
    let builder = (0..22).fold(builder, |all, v| all.integer(&name(v), 0..=1));
    let model = camps.into_iter().fold(builder, |all, one| all.belief(one)).build().unwrap();
    // The lower limit has room for the replicates, and not for all the probes.
    for work in [2_000_000_000, 10_000_000_000] {
        assert_room_for_the_missed_camp(&model, work);
    }
}

#[test]
fn a_formula_without_variables_is_answered() {
    let model = World::new(&[2]).model([Belief::on(["V0"]).set([0], 0.5)]);
    let answer = Network::with_options(model, options(true, 0.03)).ask("1 < 2").unwrap();
    assert_eq!([answer.bel, answer.pl], [1.0; 2]);
}
