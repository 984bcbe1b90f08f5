//! Models too large for brute force, whose answers are known.

use ds_network::{
    Belief, Error, Format, Model, ModelBuilder, Network, Options, Query, Resource, Schedule,
};
use fastrand::Rng;

#[track_caller]
fn assert_close(got: f64, expected: f64) {
    assert!((got - expected).abs() <= 1e-10 * expected.abs(), "{got} is not {expected}");
}

fn events(count: usize, low: f64, high: f64) -> (ModelBuilder, Vec<String>) {
    let names: Vec<String> = (0..count).map(|i| format!("e{i}")).collect();
    let event = |builder: ModelBuilder, name: &String| {
        builder.boolean(name).belief(Belief::on([name]).named(name).probability(low, high))
    };
    (names.iter().fold(Model::builder().boolean("top"), event), names)
}

fn top(builder: ModelBuilder, gate: &str) -> [f64; 2] {
    let model =
        builder.belief(Belief::new().formula(&format!("top <-> {gate}"), 1.0)).build().unwrap();
    let answer = Network::new(model).ask("top").unwrap();
    [answer.bel, answer.pl]
}

#[test]
fn a_standoff_of_thousands_is_one_half_each() {
    let source = |state| std::iter::repeat_n(Belief::on(["X"]).set([state], 0.9), 2000);
    let model = ["a", "b"]
        .into_iter()
        .flat_map(source)
        .fold(Model::builder().variable("X", ["a", "b", "c"]), ModelBuilder::belief);
    let inference = Network::new(model.build().unwrap()).query(&Query::all()).unwrap();
    assert_close(inference.marginals[0].get(["b"]).unwrap().bel, 0.5);
    assert_close(inference.log_k, -4604.477038807531);
}

#[test]
fn wide_gates_give_the_probabilities_at_both_ends() {
    let (builder, names) = events(100, 0.001, 0.003);
    top(builder, &names.join(" or "))
        .into_iter()
        .zip([0.001, 0.003])
        .for_each(|(got, p)| assert_close(got, 1.0 - f64::powi(1.0 - p, 100)));

    let (builder, names) = events(50, 0.01, 0.04);
    let fewer_than_three = |p: f64| {
        (0..3)
            .zip([1.0, 50.0, 1225.0])
            .map(|(k, ways)| ways * p.powi(k) * (1.0 - p).powi(50 - k))
            .sum::<f64>()
    };
    let counted = top(builder, &format!("atleast(3, {})", names.join(", ")));
    counted
        .into_iter()
        .zip([0.01, 0.04])
        .for_each(|(got, p)| assert_close(got, 1.0 - fewer_than_three(p)));
}

#[test]
fn a_long_sum_can_be_asked_about_and_only_lacks_betp() {
    let (builder, names) = events(30, 0.5, 0.9);
    let answer = Network::new(builder.build().unwrap())
        .ask(&format!("{} >= 29", names.join(" + ")))
        .unwrap();
    assert_close(answer.bel, 31.0 * 0.5_f64.powi(30));
    assert_close(answer.pl, 0.9_f64.powi(30) + 3.0 * 0.9_f64.powi(29));
    assert_eq!(answer.betp, None);
}

#[test]
fn many_focal_formulas_on_different_variables_need_no_joint_frame() {
    let names: Vec<String> = (0..40).map(|i| format!("x{i}")).collect();
    let belief = names.iter().fold(Belief::new(), |belief, name| belief.formula(name, 0.02));
    let mut network = Network::new(
        names
            .iter()
            .fold(Model::builder(), |builder, name| builder.boolean(name))
            .belief(belief)
            .build()
            .unwrap(),
    );
    network.observe("x0", [false]).unwrap();
    assert_close(network.ask("x1 or x2").unwrap().bel, 0.04 / 0.98);
}

#[test]
fn a_tiny_interval_keeps_its_precision() {
    let answer = Network::new(events(1, 1e-14, 3e-14).0.build().unwrap()).ask("e0").unwrap();
    assert_close(answer.bel, 1e-14);
    assert_close(answer.pl, 3e-14);
}

#[test]
fn a_conditional_table_means_what_its_rows_mean_as_beliefs() {
    let rows = [(true, Belief::new().set(["a"], 0.7)), (false, Belief::new().set(["b", "c"], 0.4))];
    let start = || {
        Model::builder()
            .boolean("P")
            .variable("C", ["a", "b", "c"])
            .belief(Belief::on(["C"]).set(["b"], 0.5))
    };
    let table = rows
        .into_iter()
        .fold(Belief::on(["C"]).parents(["P"]).reliability(0.9), |table, (when, row)| {
            table.row([when], row)
        });
    let separate = start()
        .belief(Belief::on(["C"]).given("P").reliability(0.9).set(["a"], 0.7))
        .belief(Belief::on(["C"]).given("not P").reliability(0.9).set(["b", "c"], 0.4));
    let [one, other] = [start().belief(table), separate]
        .map(|builder| Network::new(builder.build().unwrap()).ask("not P").unwrap());
    assert_close(one.bel, 0.5 * 0.63);
    assert_eq!(one, other);
}

#[test]
fn a_sum_on_a_huge_frame_stays_small() {
    let spans = |name| Belief::on([name]).set(0..=100, 0.25).set(150..=300, 0.75);
    let model = Model::builder().integer("X", 0..=300).integer("Y", 0..=300).integer("Z", 0..=600);
    let model = model
        .belief(spans("X"))
        .belief(spans("Y"))
        .belief(Belief::new().formula("Z == X + Y", 1.0))
        .build()
        .unwrap();
    let mut options = Options::default();
    options.limits.memory = 32 << 20;
    let inference =
        Network::with_options(model, options).query(&Query::all().ask("Z <= 299")).unwrap();
    assert_close(inference.answers[0].bel, 0.25 * 0.25);
    assert_close(inference.answers[0].pl, 1.0 - 0.75 * 0.75);
}

/// Cut sets of three events. An event is negated in all of them or in none, so the tree is coherent.
fn random_fault_tree(
    rng: &mut Rng,
    negated: &[bool],
) -> (ModelBuilder, impl Fn(usize) -> bool + use<>) {
    let (builder, _) = events(negated.len(), 0.1, 0.3);
    let gates: Vec<[(usize, bool); 3]> = (0..45)
        .map(|_| [(); 3].map(|()| rng.usize(..negated.len())).map(|e| (e, negated[e])))
        .collect();
    let literal =
        |&(e, negated): &(usize, bool)| format!("{}e{e}", if negated { "not " } else { "" });
    let gate = |builder: ModelBuilder, (g, inputs): (usize, &[(usize, bool); 3])| {
        let formula =
            format!("g{g} <-> {}", inputs.iter().map(literal).collect::<Vec<_>>().join(" and "));
        builder.boolean(&format!("g{g}")).belief(Belief::new().formula(&formula, 1.0))
    };
    let any = (0..gates.len()).map(|g| format!("g{g}")).collect::<Vec<_>>().join(" or ");
    let builder = gates
        .iter()
        .enumerate()
        .fold(builder, gate)
        .belief(Belief::new().formula(&format!("top <-> {any}"), 1.0));
    (builder, move |bits| {
        gates
            .iter()
            .any(|inputs| inputs.iter().all(|&(e, negated)| (bits >> e & 1 == 1) != negated))
    })
}

#[test]
fn a_wide_coherent_system_is_exact_and_follows_edits() {
    let mut rng = Rng::with_seed(1);
    let negated: Vec<bool> = (0..13).map(|_| rng.u8(..4) == 0).collect();
    let (builder, fails) = random_fault_tree(&mut rng, &negated);
    let mut network = Network::new(builder.build().unwrap());
    let mut ranges = vec![[0.1, 0.3]; 13];
    for round in 0..4 {
        let inference = network.query(&Query::new().ask("top")).unwrap();
        assert!(inference.stats.width > 8);
        for (end, got) in
            [inference.answers[0].bel, inference.answers[0].pl].into_iter().enumerate()
        {
            let p = |e: usize| ranges[e][end ^ usize::from(negated[e])];
            let chance = |bits: usize| {
                (0..13).map(|e| if bits >> e & 1 == 1 { p(e) } else { 1.0 - p(e) }).product::<f64>()
            };
            assert_close(got, (0..1 << 13).filter(|&bits| fails(bits)).map(chance).sum());
        }
        assert_eq!(network.query(&Query::new().ask("top")).unwrap().stats.combinations, 0);
        ranges[round] = match round {
            0 => network.observe("e0", [true]).map(|()| [1.0, 1.0]),
            1 => network.remove("e1").map(|()| [0.0, 1.0]),
            _ => network
                .set(Belief::on(["e2"]).named("e2").probability(0.5, 0.6))
                .map(|_| [0.5, 0.6]),
        }
        .unwrap();
    }
}

#[test]
fn many_simple_sources_meet_small_by_small_and_not_large_by_large() {
    let source = |state: usize| Belief::on(["X"]).set((0..24).filter(|&other| other != state), 0.5);
    let model = (0..17)
        .map(source)
        .fold(Model::builder().integer("X", 0..=23), ModelBuilder::belief)
        .build()
        .unwrap();
    let mut twice = (0..17).map(source).fold(Network::new(model), |mut network, belief| {
        network.set(belief).map(|_| network).unwrap()
    });
    let inference = twice.query(&Query::new().ask("X == 3")).unwrap();
    assert_close(inference.answers[0].pl, 0.25);
    assert!(inference.stats.pairs < 10_000_000, "{}", inference.stats.pairs);
}

fn grid(rows: usize, columns: usize) -> Model {
    let mut builder = Model::builder();
    for (c, r) in (0..columns).flat_map(|c| (0..rows).map(move |r| (c, r))) {
        let here = format!("P{r}_{c}");
        builder = builder
            .boolean(&here)
            .belief(Belief::on([&here]).set([true], 0.1).set([false], 0.1 + 0.01 * r as f64));
        for (s, d) in [(r + 1, c), (r, c + 1)].into_iter().filter(|&(s, d)| s < rows && d < columns)
        {
            builder = builder.belief(Belief::new().formula(&format!("{here} -> P{s}_{d}"), 0.7));
        }
    }
    builder.build().unwrap()
}

#[test]
fn results_and_counts_have_the_same_bits_on_any_number_of_threads() {
    let on = |threads, schedule| {
        let mut options = Options::default();
        options.schedule = schedule;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let inference = pool
            .install(|| Network::with_options(grid(6, 7), options).query(&Query::all()).unwrap());
        let degrees: Vec<_> =
            inference.marginals.iter().flat_map(|marginal| marginal.states()).collect();
        (inference.log_k, inference.stats.pairs, degrees)
    };
    let one = on(1, Schedule::Xu);
    assert_eq!(one, on(3, Schedule::Xu));
    assert!(one.1 < 10_000_000);
    one.2
        .iter()
        .zip(on(2, Schedule::Straightforward).2)
        .for_each(|(xu, baseline)| assert_close(xu.bel, baseline.bel));
}

#[test]
fn each_limit_refuses_and_names_a_node() {
    for resource in [Resource::Memory, Resource::Focal, Resource::Work] {
        let mut options = Options::default();
        match resource {
            Resource::Memory => options.limits.memory = 4 << 20,
            Resource::Focal => options.limits.focal = 100,
            _ => options.limits.work = 1_000_000,
        }
        let Err(Error::Limit(refusal)) =
            Network::with_options(grid(14, 14), options).query(&Query::all())
        else {
            panic!("no refusal")
        };
        assert!(
            refusal.resource == resource
                && refusal.message.contains("the node {P")
                && refusal.approximation_may_help,
            "{refusal}"
        );
    }
}

#[test]
fn total_conflict_names_only_what_is_needed_and_ends_with_its_cause() {
    let mut network = Network::new(
        Model::parse(include_str!("../../../fixtures/captain.toml"), Format::Toml).unwrap(),
    );
    for (variable, state) in [("Weather", "foul"), ("Arrival", "6"), ("Sail", "0")] {
        network.observe(variable, [state]).unwrap();
    }
    let Err(Error::Conflict(conflict)) = network.marginal("Loading") else { panic!("no conflict") };
    assert_eq!(conflict.beliefs, ["observe:Arrival", "observe:Sail", "arrival"]);
    assert_eq!(conflict.variables, ["Arrival", "Departure", "Sail"]);
    network.retract("Sail").unwrap();
    assert_eq!(network.ask("Loading").unwrap().bel, 1.0);
}

#[test]
fn a_bayesian_network_takes_a_witness_and_survives_losing_a_table() {
    let mut network = Network::new(
        Model::parse(include_str!("../../../fixtures/sprinkler.bif"), Format::Bif).unwrap(),
    );
    // P(rain, wet) = 0.246 and P(no rain, wet) = 0.315; the witness weighs a dry lawn by 0.2.
    network.set(Belief::on(["Lawn"]).named("witness").set(["wet"], 0.8)).unwrap();
    let inference = network.query(&Query::new().ask("Rain == yes")).unwrap();
    let (rain, dry) = (0.246 + 0.2 * 0.054, 0.315 + 0.2 * 0.385);
    assert_close(inference.answers[0].bel, rain / (rain + dry));
    assert_eq!(inference.answers[0].bel, inference.answers[0].pl);
    assert_close(inference.conflict.unwrap(), 1.0 - rain - dry);

    network.remove("Lawn").unwrap();
    let inference = network.query(&Query::new().ask("Lawn == wet and Rain == yes")).unwrap();
    assert_close(inference.answers[0].bel, 0.8 * 0.3);
    assert_close(inference.answers[0].pl, 0.3);
    assert_eq!(inference.conflict, None);
}

#[test]
fn approximating_one_island_leaves_the_bounds_on_another_closed() {
    let vague = (0..4).fold(Belief::on(["X"]), |belief, state| belief.set([state], 0.2));
    let model =
        Model::builder().integer("X", 0..=3).boolean("Y").belief(vague.clone()).belief(vague);
    let mut options = Options::default();
    options.approximate = 2.try_into().ok();
    let model = model.belief(Belief::on(["Y"]).set([true], 0.5)).build().unwrap();
    let inference = Network::with_options(model, options).query(&Query::new().ask("Y")).unwrap();
    assert!(!inference.exact);
    assert_eq!(inference.answers[0].bounds.unwrap().bel, [0.5, 0.5]);
}

#[test]
fn an_observed_top_event_gives_the_plausibility_of_a_cause_by_enumeration() {
    let (builder, fails) = random_fault_tree(&mut Rng::with_seed(1), &[false; 13]);
    let mut network = Network::new(builder.build().unwrap());
    let before = network.ask("top").unwrap();
    network.observe("top", [true]).unwrap();
    // The tree is monotone, so what is plausible is what happens with every event at its highest.
    let chance = |bits: usize| {
        0.3_f64.powi(bits.count_ones() as i32) * 0.7_f64.powi(13 - bits.count_ones() as i32)
    };
    let with_e0: f64 = (0..1 << 13).filter(|&bits| bits & 1 == 1 && fails(bits)).map(chance).sum();
    assert_close(network.ask("e0").unwrap().pl, with_e0 / before.pl);
    network.retract("top").unwrap();
    assert_close(network.ask("top").unwrap().pl, before.pl);
}
