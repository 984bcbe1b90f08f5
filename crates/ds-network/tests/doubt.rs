//! Bayesian networks with doubt, against their rows ballooned one by one.

mod oracle;

use ds_network::{Belief, Error, Format, Limits, Model, Network, Query, Resource};
use fastrand::Rng;
use oracle::{Masses, World, assert_near, name};

const SPRINKLER: &str = include_str!("../../../fixtures/sprinkler.bif");

fn doubted(bif: &str, doubt: f64) -> Model {
    Model::parse(bif, Format::Bif).unwrap().with_doubt(doubt, &Limits::default()).unwrap()
}

/// The model itself, and as it loads from each format.
fn with_copies(model: Model) -> [Model; 3] {
    let copy = |format| Model::parse(&model.to_text(format).unwrap(), format).unwrap();
    [copy(Format::Toml), copy(Format::Json), model]
}

/// A network whose parents stand in any order, before and after their child, and its ballooned rows.
fn random_network(world: &World, rng: &mut Rng, doubt: f64) -> (String, Vec<Masses>) {
    let mut order: Vec<usize> = (0..world.sizes.len()).collect();
    rng.shuffle(&mut order);
    let (mut text, mut rows) = (String::new(), Vec::new());
    for (v, &size) in world.sizes.iter().enumerate() {
        let states = joined(0..size);
        text += &format!("variable V{v} {{ type discrete [{size}] {{ {states} }}; }}\n");
    }
    for (place, &child) in order.iter().enumerate() {
        let mut parents = order[..place].to_vec();
        rng.shuffle(&mut parents);
        parents.truncate(rng.usize(..4));
        let header = joined([child].iter().chain(&parents).map(|&v| name(v)));
        text += &format!("probability ({header}) {{\n");
        let sizes: Vec<usize> = parents.iter().map(|&v| world.sizes[v]).collect();
        for when in World::new(&sizes).configurations {
            let mut weights: Vec<f64> =
                (0..world.sizes[child]).map(|_| rng.u8(..3).into()).collect();
            weights[rng.usize(..world.sizes[child])] += 1.0;
            let total: f64 = weights.iter().sum();
            let label =
                if when.is_empty() { "table".into() } else { format!("({})", joined(&when)) };
            text += &format!("{label} {};\n", joined(weights.iter().map(|weight| weight / total)));

            let holds = |c: &[usize]| parents.iter().zip(&when).all(|(&v, &state)| c[v] == state);
            let mut masses = vec![(world.set(|_| true), doubt)];
            for (state, weight) in weights.iter().enumerate() {
                let set = world.set(|c| !holds(c) || c[child] == state);
                masses.push((set, (1.0 - doubt) * weight / total));
            }
            masses.retain(|(_, mass)| *mass > 0.0);
            rows.push(masses);
        }
        text += "}\n";
    }
    (text, rows)
}

fn joined(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

#[test]
fn a_doubted_network_and_its_files_match_the_ballooned_rows() {
    for seed in 0..80 {
        let mut rng = Rng::with_seed(seed);
        let mut sizes = [vec![2, 3, 2], vec![1, 2, 3, 2]][usize::from(rng.bool())].clone();
        rng.shuffle(&mut sizes);
        let (world, doubt) = (World::new(&sizes), [0.0, 0.05, 0.4, 1.0][seed as usize % 4]);
        let (bif, mut sources) = random_network(&world, &mut rng, doubt);
        let seen = rng.usize(..sizes.len());
        sources.push(vec![(world.set(|c| c[seen] == 0), 1.0)]);
        let global = world.global(&sources);
        let (formula, event) = world.formula(&mut rng, 1);

        for model in with_copies(doubted(&bif, doubt)) {
            let mut network = Network::new(model);
            network.observe(&name(seen), [0]).unwrap();
            let inference = network.query(&Query::all().ask(&formula));
            if global.k() == 0.0 {
                assert!(matches!(inference, Err(Error::Conflict(_))));
                continue;
            }
            let inference = inference.unwrap();
            assert_near(inference.conflict.unwrap(), 1.0 - global.k());
            let [bel, pl] = global.bel_and_pl(&event);
            assert_near(inference.answers[0].bel, bel);
            assert_near(inference.answers[0].pl, pl);
            for (v, marginal) in inference.marginals.iter().enumerate() {
                for (state, degrees) in marginal.states().enumerate() {
                    let [bel, pl] = global.bel_and_pl(&world.set(|c| c[v] == state));
                    assert_near(degrees.bel, bel);
                    assert_near(degrees.pl, pl);
                }
            }
        }
    }
}

#[test]
fn a_tiny_doubt_keeps_its_mass() {
    for doubt in [1e-20, 1e-300] {
        for model in with_copies(doubted(SPRINKLER, doubt)) {
            let mut network = Network::new(model);
            // Only the doubt of one row allows this.
            for (variable, state) in [("Rain", "no"), ("Sprinkler", "off"), ("Lawn", "wet")] {
                network.observe(variable, [state]).unwrap();
            }
            assert_near(network.query(&Query::all()).unwrap().log_k, (0.7 * 0.5 * doubt).ln());
        }
    }
}

#[test]
fn no_doubt_is_solved_on_tables() {
    for model in with_copies(doubted(SPRINKLER, 0.0)) {
        assert!(Network::new(model).structure().unwrap().bayesian);
    }
}

#[test]
fn a_file_has_the_parents_in_their_order_and_no_set_without_mass() {
    let bif = SPRINKLER.split("probability ( Lawn").next().unwrap().to_owned()
        + "probability (Lawn | Sprinkler, Rain) { (on, no) 0.5, 0.5; default 1, 0; }";
    let text = doubted(&bif, 0.5).to_text(Format::Toml).unwrap();
    let start = r#"parents = ["Sprinkler", "Rain"]
table = [
  { when = ["on", "yes"], focal = [{ set = ["wet"], mass = 0.5 }, { set = ["wet", "dry"], mass = 0.5 }] },
  { when = ["on", "no"], focal = [{ set = ["wet"], mass = 0.25 }, { set = ["dry"], mass = 0.25 }, "#;
    assert!(text.contains(start), "{text}");
}

#[test]
fn odd_names_and_states_survive_in_a_file() {
    let bif = r#"
        variable "it's odd" { type discrete [4] { <5, "*", "a\b", 007 }; }
        variable true { type discrete [2] { false, true }; }
        variable from { type discrete [1] { 1.0 }; }
        variable 3 { type discrete [2] { 2, -1 }; }
        probability ("it's odd") { table 0.1, 0.2, 0.3, 0.4; }
        probability (true | "it's odd") { ("*") 0, 1; default 1, 0; }
        probability (from | true) { default 1; }
        probability (3 | from) { (1.0) 0.25, 0.75; }"#;
    let original = Model::parse(bif, Format::Bif).unwrap();
    for model in with_copies(doubted(bif, 0.5)) {
        assert_eq!(model.variables(), original.variables());
        assert!(model.beliefs().eq(original.beliefs()));
        let marginals = Network::new(model).query(&Query::all()).unwrap().marginals;
        assert_near(marginals[1].get(["true"]).unwrap().bel, 0.5 * 0.2 * 0.5);
        assert_near(marginals[3].get(["-1"]).unwrap().pl, 0.5 * 0.75 + 0.5);
    }
}

#[test]
fn edits_outlast_a_doubt_and_a_second_doubt_replaces_the_first() {
    let mut network = Network::new(Model::parse(SPRINKLER, Format::Bif).unwrap());
    network.remove("Lawn").unwrap();
    network.set(Belief::on(["Rain"]).named("Rain").set(["yes"], 1.0)).unwrap();
    network.observe("Sprinkler", ["on"]).unwrap();
    let limits = Limits::default();
    let model = network.model().clone().with_doubt(0.9, &limits).unwrap();
    for model in with_copies(model.with_doubt(0.2, &limits).unwrap()) {
        let inference = Network::new(model).query(&Query::new().ask("Lawn == wet")).unwrap();
        assert_near(inference.conflict.unwrap(), 0.8 * 0.9);
        assert_eq!((inference.answers[0].bel, inference.answers[0].pl), (0.0, 1.0));
    }
}

#[test]
fn only_a_bayesian_network_takes_a_doubt_and_only_from_0_to_1() {
    let refused = |model: Model, doubt: f64, words: &str| {
        let error = model.with_doubt(doubt, &Limits::default()).unwrap_err();
        assert!(matches!(error, Error::Input(_)) && error.to_string().contains(words), "{error}");
    };
    let network = Model::parse(SPRINKLER, Format::Bif).unwrap();
    for doubt in [-0.1, 2.0, f64::NAN, f64::INFINITY] {
        refused(network.clone(), doubt, "from 0 to 1");
    }
    refused(network.without_text(), 0.1, "without_text");
    refused(Model::parse("BAYES 1 2 1 1 0 2 0.5 0.5", Format::Uai).unwrap(), 0.1, "UAI");
    refused(Model::builder().boolean("Rain").build().unwrap(), 0.1, "reliability");
}

/// A child of so many binary roots.
fn fan(parents: usize) -> Model {
    let mut text = String::new();
    for v in 0..=parents {
        text += &format!("variable V{v} {{ type discrete [2] {{ a, b }}; }}\n");
    }
    for v in 1..=parents {
        text += &format!("probability (V{v}) {{ table 0.5, 0.5; }}\n");
    }
    text += &format!("probability ({}) {{ default 0.3, 0.7; }}", joined((0..=parents).map(name)));
    Model::parse(&text, Format::Bif).unwrap()
}

#[test]
fn rows_are_held_to_the_limits() {
    let resource = |parents: usize, memory: usize| {
        let mut limits = Limits::default();
        limits.memory = memory;
        match fan(parents).with_doubt(0.1, &limits) {
            Ok(_) => None,
            Err(Error::Limit(refusal)) => Some(refusal.resource),
            Err(other) => panic!("{other}"),
        }
    };
    assert_eq!(resource(14, 8 << 20), None);
    assert_eq!(resource(14, 2 << 20), Some(Resource::Memory));
    assert_eq!(resource(14, 1 << 19), Some(Resource::Memory));
    assert_eq!(resource(22, 1 << 30), Some(Resource::Size));
}
