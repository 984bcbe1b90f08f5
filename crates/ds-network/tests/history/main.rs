//! Random edits, refusals, cancellations and queries, against a fresh network and brute force.

#[path = "../oracle/mod.rs"]
mod oracle;
mod scenes;

use std::collections::BTreeMap;

use ds_network::{Belief, Cancel, Error, Format, Inference, Network, Options, Query};
use ds_solve::{Shortcut, Shortcuts};
use fastrand::Rng;
use oracle::{Global, Masses, Set, name};
use scenes::Scene;

/// The evidence as it stands, with no trace of how it came about.
#[derive(Clone, Default)]
struct Edits {
    /// `None` for one that is removed.
    beliefs: BTreeMap<String, Option<(Belief, Masses)>>,
    observed: BTreeMap<usize, Vec<usize>>,
}

impl Edits {
    fn masses(&self, scene: &Scene) -> BTreeMap<String, Masses> {
        let mut all = scene.masses.clone();
        for (name, belief) in &self.beliefs {
            match belief {
                Some((_, masses)) => all.insert(name.clone(), masses.clone()),
                None => all.remove(name),
            };
        }
        for (&v, states) in &self.observed {
            let seen = scene.world.set(|c| states.contains(&c[v]));
            all.insert(format!("observe:{}", name(v)), vec![(seen, 1.0)]);
        }
        all
    }

    fn fresh(&self, scene: &Scene, options: &Options) -> Network {
        let mut network = Network::new(scene.model.clone());
        for (&v, states) in self.observed.iter().rev() {
            network.observe(&name(v), states).unwrap();
        }
        for (name, belief) in self.beliefs.iter().rev() {
            match belief {
                Some((belief, _)) => _ = network.set(belief.clone().named(name)).unwrap(),
                None => _ = network.remove(name),
            }
        }
        network.set_options(options.clone());
        network
    }
}

struct Asked {
    query: Query,
    scopes: Vec<Vec<usize>>,
    events: Vec<Set>,
    condition: Option<Set>,
}

#[derive(Default)]
struct Reached {
    shortcuts: Shortcuts,
    answers: usize,
    refusals: usize,
    conflicts: usize,
    cancellations: usize,
    bounds: usize,
    without_betp: usize,
    conditioned: usize,
}

impl Reached {
    #[track_caller]
    fn includes(&self, shortcuts: &[Shortcut]) {
        for &shortcut in shortcuts {
            assert!(self.shortcuts.contains(shortcut), "{shortcut:?} was never taken");
        }
        assert!(self.answers > 5 * self.refusals / 4, "{} refusals", self.refusals);
        assert!(self.refusals > 0 && self.conflicts > 0 && self.cancellations > 0);
        assert!(self.conditioned > 0);
    }
}

fn random_options(rng: &mut Rng, scene: &Scene, cancel: &Cancel) -> Options {
    let mut options = Options::default();
    (options.cancel, options.sequential) = (Some(cancel.clone()), true);
    options.limits.work = scene.work;
    match rng.u8(..10) {
        0 => options.limits.focal = 1 << rng.u32(1..7),
        1 => options.limits.work = scene.work >> rng.u32(4..14),
        2 => options.limits.memory = 1 << rng.u32(14..19),
        3 | 4 => options.approximate = [2, 5, 1000][rng.usize(..3)].try_into().ok(),
        5 => options.one_shot = true,
        _ => {}
    }
    options
}

fn edit(network: &mut Network, edits: &mut Edits, scene: &Scene, rng: &mut Rng) {
    let v = (scene.observable)(rng);
    let belief = scene.names[rng.usize(..scene.names.len())].clone();
    match rng.u8(..8) {
        0..3 => {
            let size = scene.world.sizes[v].min(4);
            let states: Vec<usize> = (0..rng.usize(1..3)).map(|_| rng.usize(..size)).collect();
            network.observe(&name(v), &states).unwrap();
            edits.observed.insert(v, states);
        }
        3 | 4 => {
            let v = rng.choice(edits.observed.keys()).copied().unwrap_or(v);
            assert_eq!(network.retract(&name(v)).unwrap(), edits.observed.remove(&v).is_some());
        }
        5 => {
            assert_eq!(network.remove(&belief).is_ok(), edits.masses(scene).contains_key(&belief));
            edits.beliefs.insert(belief, None);
        }
        _ => {
            let (new, masses) = (scene.belief)(&scene.world, rng);
            match network.set(new.clone().named(&belief)) {
                Ok(_) => _ = edits.beliefs.insert(belief, Some((new, masses))),
                Err(error) => assert!(matches!(error, Error::Limit(_)), "{error}"),
            }
        }
    }
}

fn random_query(scene: &Scene, rng: &mut Rng) -> Asked {
    let (scopes, formulas) = (scene.question)(&scene.world, rng);
    let marginal =
        |query: Query, scope: &Vec<usize>| query.marginal(scope.iter().map(|&v| name(v)));
    let query = scopes.iter().fold(Query::new(), marginal);
    let mut query = formulas.iter().fold(query, |query, (text, _)| query.ask(text));
    let mut condition = None;
    for _ in 0..[0, 0, 0, 0, 1, 2][rng.usize(..6)] {
        let (v, state) = (rng.usize(..scene.world.sizes.len()), rng.usize(..2));
        let plain = (format!("{} == {state}", name(v)), scene.world.set(|c| c[v] == state));
        let (text, set) = if rng.bool() { plain } else { scene.world.formula(rng, 0) };
        query = query.given(&text);
        let both: &mut Set = condition.get_or_insert(set.clone());
        both.iter_mut().zip(set).for_each(|(both, member)| *both &= member);
    }
    let events = formulas.into_iter().map(|(_, event)| event).collect();
    Asked { query, scopes, events, condition }
}

/// Asks while another thread cancels, at once or after a while.
fn interrupted(network: &mut Network, query: &Query, cancel: &Cancel, rng: &mut Rng) -> bool {
    let spins = rng.u32(..1 << 14) >> rng.u32(..8);
    if rng.u8(..4) == 0 {
        cancel.cancel();
    }
    let outcome = std::thread::scope(|scope| {
        scope.spawn(|| {
            (0..spins).for_each(|_| std::hint::spin_loop());
            cancel.cancel();
        });
        network.query(query)
    });
    cancel.reset();
    outcome == Err(Error::Cancelled)
}

#[track_caller]
fn assert_holds(got: f64, bounds: Option<[f64; 2]>, expected: f64) {
    let [low, high] = bounds.unwrap_or([got; 2]);
    assert!(low - 1e-10 <= expected && expected <= high + 1e-10, "{expected} not in {low}..{high}");
}

fn check_against_brute_force(inference: &Inference, asked: &Asked, scene: &Scene, global: &Global) {
    if inference.exact {
        assert_holds(inference.log_k, None, global.k().ln());
    }
    if let Some(condition) = &asked.condition {
        return check_conditioned(inference, asked, condition, scene, global);
    }
    for (answer, event) in inference.answers.iter().zip(&asked.events) {
        let [bel, pl] = global.bel_and_pl(event);
        assert_holds(answer.bel, answer.bounds.map(|bounds| bounds.bel), bel);
        assert_holds(answer.pl, answer.bounds.map(|bounds| bounds.pl), pl);
    }
    for (marginal, scope) in inference.marginals.iter().zip(&asked.scopes) {
        let expected = global.marginal(&scene.world, scope);
        for (state, degrees) in marginal.states().enumerate() {
            let bel = expected.get(&vec![state]).copied().unwrap_or(0.0);
            let holding = expected.iter().filter(|(set, _)| set.contains(&state));
            let pl = holding.map(|(_, mass)| mass).sum();
            let bounds = degrees.bounds.filter(|_| !inference.exact);
            assert_holds(degrees.bel, bounds.map(|bounds| bounds.bel), bel);
            assert_holds(degrees.pl, bounds.map(|bounds| bounds.pl), pl);
        }
    }
}

fn check_conditioned(
    inference: &Inference,
    asked: &Asked,
    condition: &Set,
    Scene { world, .. }: &Scene,
    global: &Global,
) {
    if global.bel_and_pl(condition)[1] == 0.0 {
        return assert!(!inference.exact, "an impossible condition got an answer");
    }
    for (answer, event) in inference.answers.iter().zip(&asked.events) {
        let [bel, pl] = global.given(event, condition);
        assert_holds(answer.bel, answer.bounds.map(|bounds| bounds.bel), bel);
        assert_holds(answer.pl, answer.bounds.map(|bounds| bounds.pl), pl);
        assert_eq!(answer.betp, None);
    }
    for (marginal, scope) in inference.marginals.iter().zip(&asked.scopes) {
        let number = |c: &[usize]| scope.iter().fold(0, |n, &v| n * world.sizes[v] + c[v]);
        // The first few are enough of a variable that has a hundred states.
        for (state, degrees) in marginal.states().enumerate().take(8) {
            let [bel, pl] = global.given(&world.set(|c| number(c) == state), condition);
            assert_holds(degrees.bel, degrees.bounds.map(|bounds| bounds.bel), bel);
            assert_holds(degrees.pl, degrees.bounds.map(|bounds| bounds.pl), pl);
        }
    }
}

/// The named pieces are in total conflict, and are not without any one of them.
fn check_culprits(names: &[String], masses: &BTreeMap<String, Masses>, scene: &Scene) {
    let is_possible = |without: Option<&String>| {
        let pieces = || {
            names.iter().filter(|&name| Some(name) != without).filter_map(|name| masses.get(name))
        };
        let allows = |c: usize| pieces().all(|piece| piece.iter().any(|(set, _)| set[c]));
        (0..scene.world.configurations.len()).any(allows)
    };
    assert!(!is_possible(None), "{names:?} are not in conflict");
    // A world that has some beliefs built in cannot do without them.
    let is_whole = scene.world.configurations.len() == scene.world.sizes.iter().product::<usize>();
    for name in names.iter().filter(|_| is_whole) {
        assert!(is_possible(Some(name)), "{name} is not needed among {names:?}");
    }
}

fn check(
    network: &mut Network,
    edits: &Edits,
    scene: &Scene,
    asked: &Asked,
    reached: &mut Reached,
) {
    let options = network.options().clone();
    let (ours, fresh) =
        (network.query(&asked.query), edits.fresh(scene, &options).query(&asked.query));
    let masses = edits.masses(scene);
    let has_room = options.limits.work == scene.work && options.limits.memory > 1 << 20;
    match (&ours, &fresh) {
        (Ok(ours), Ok(fresh)) if options.approximate.is_some() => {
            assert_eq!((ours.log_k, ours.exact), (fresh.log_k, fresh.exact));
            assert_eq!((&ours.marginals, &ours.answers), (&fresh.marginals, &fresh.answers));
        }
        (Ok(ours), Ok(fresh)) => {
            assert_eq!(ours.conflict.is_some(), fresh.conflict.is_some());
            for (a, b) in
                ours.answers.iter().zip(&fresh.answers).filter(|(a, _)| a.pl - a.bel > 1e-9)
            {
                assert_holds(a.betp.unwrap_or(-1.0), None, b.betp.unwrap_or(-1.0));
            }
        }
        (Err(Error::Conflict(a)), Err(Error::Conflict(b))) => {
            assert!(a == b || !has_room, "{a} or {b}")
        }
        // What is kept may get through where a fresh start does not, but never the other way.
        (_, Err(Error::Limit(_))) => {}
        _ => panic!("{ours:?} after edits, but {fresh:?} afresh"),
    }
    match ours {
        Ok(inference) => {
            let global = scene.world.global(masses.values());
            // An approximation may not notice total conflict.
            if inference.exact || !global.0.is_empty() {
                check_against_brute_force(&inference, asked, scene, &global);
            }
            reached.answers += 1;
            reached.conditioned += usize::from(asked.condition.is_some());
            reached.bounds += usize::from(!inference.exact);
            reached.without_betp += inference
                .answers
                .iter()
                .filter(|a| a.betp.is_none() && asked.condition.is_none())
                .count();
        }
        Err(Error::Conflict(conflict)) if conflict.condition.is_some() => {
            let (global, condition) =
                (scene.world.global(masses.values()), asked.condition.as_ref());
            assert!(global.0.is_empty() || global.bel_and_pl(condition.unwrap())[1] == 0.0);
        }
        Err(Error::Conflict(conflict)) => {
            assert!(scene.world.global(masses.values()).0.is_empty());
            if has_room {
                check_culprits(&conflict.beliefs, &masses, scene);
            }
            reached.conflicts += 1;
        }
        Err(_) => reached.refusals += 1,
    }
}

/// What the network shows and saves of its evidence is that of a fresh one.
fn check_evidence(network: &Network, edits: &Edits, scene: &Scene) {
    let mut reloaded = Network::new(scene.model.clone());
    reloaded.add_evidence_text(&network.evidence_file(), Format::Toml).unwrap();
    let listed = |network: &Network| {
        let nodes = network.structure().unwrap().nodes;
        let mut names: Vec<String> = nodes.into_iter().flat_map(|node| node.beliefs).collect();
        names.extend(network.model().beliefs().map(|(name, _)| name.to_owned()));
        names.extend(network.observations().map(|observation| format!("{observation:?}")));
        names.sort();
        names.dedup();
        names
    };
    let expected = listed(&edits.fresh(scene, &Options::default()));
    let mut unlimited = network.clone();
    unlimited.set_options(Options::default());
    assert_eq!((&listed(&unlimited), &listed(&reloaded)), (&expected, &expected));
}

/// `HISTORY_SEEDS=1000` tries so many times more.
#[expect(clippy::print_stdout, reason = "a failure shows the last seed")]
fn play(seeds: u64, steps: usize, scene: fn(&mut Rng) -> Scene) -> Reached {
    let times = std::env::var("HISTORY_SEEDS").map_or(1, |times| times.parse().unwrap());
    let mut reached = Reached::default();
    for seed in 0..seeds * times {
        println!("seed {seed}");
        let (rng, cancel) = (&mut Rng::with_seed(seed), Cancel::default());
        let scene = scene(rng);
        let options = random_options(rng, &scene, &cancel);
        let mut network = Network::with_options(scene.model.clone(), options);
        let mut edits = Edits::default();
        let mut saved = (network.snapshot(), edits.clone());
        let mut asked = random_query(&scene, rng);
        for _ in 0..steps {
            if rng.u8(..3) == 0 {
                asked = random_query(&scene, rng);
            }
            if rng.u8(..5) == 0 {
                reached.cancellations +=
                    usize::from(interrupted(&mut network, &asked.query, &cancel, rng));
            }
            check(&mut network, &edits, &scene, &asked, &mut reached);
            match rng.u8(..12) {
                0 => {
                    let now = (network.snapshot(), edits);
                    let snapshot;
                    (snapshot, edits) = std::mem::replace(&mut saved, now);
                    network.restore(snapshot);
                }
                1 => network.set_options(random_options(rng, &scene, &cancel)),
                2 => network.anticipate([name((scene.observable)(rng))]).unwrap(),
                _ => (0..rng.usize(1..3)).for_each(|_| edit(&mut network, &mut edits, &scene, rng)),
            }
        }
        check_evidence(&network, &edits, &scene);
        reached.shortcuts = reached.shortcuts.union(network.shortcuts());
    }
    reached
}

const KEEPING: [Shortcut; 5] = [
    Shortcut::KeptPlan,
    Shortcut::FollowedEdit,
    Shortcut::OutdatedPlan,
    Shortcut::Foresight,
    Shortcut::Pruned,
];

#[test]
fn history_changes_no_answer_about_beliefs_of_any_kind() {
    let reached = play(150, 12, scenes::mixed);
    reached.includes(&KEEPING);
    reached.includes(&[Shortcut::GaveUpKeptPlan, Shortcut::GaveUpForesight, Shortcut::Pinned]);
    assert!(reached.bounds > 0);
}

#[test]
fn history_changes_no_answer_about_a_bayesian_network() {
    let reached = play(150, 12, scenes::bayesian);
    reached.includes(&KEEPING);
    reached.includes(&[Shortcut::PrunedTable, Shortcut::CutObservation, Shortcut::NoConflict]);
}

#[test]
fn history_changes_no_answer_about_conditional_tables() {
    let reached = play(100, 12, scenes::conditional);
    reached.includes(&KEEPING);
    reached.includes(&[Shortcut::PinnedByFunction, Shortcut::CutObservation, Shortcut::NoConflict]);
}

#[test]
fn history_changes_no_answer_about_tables_that_take_part_by_their_rows() {
    let reached = play(80, 10, scenes::evidential);
    reached.includes(&KEEPING);
    reached.includes(&[
        Shortcut::ByRows,
        Shortcut::PrunedRows,
        Shortcut::CutMasses,
        Shortcut::Pinned,
    ]);
    assert!(reached.bounds > 0);
}

#[test]
fn history_changes_no_answer_about_a_circuit() {
    let reached = play(24, 10, scenes::circuit);
    reached.includes(&KEEPING);
    reached.includes(&[Shortcut::Coherent, Shortcut::Race]);
}

#[test]
fn history_changes_no_answer_about_a_circuit_with_negation_and_soft_gates() {
    let reached = play(60, 10, scenes::tangled);
    reached.includes(&KEEPING);
    reached.includes(&[Shortcut::Diagram, Shortcut::FoldedInputs]);
}

#[test]
fn history_changes_no_answer_about_wide_formulas_and_many_joints() {
    let reached = play(24, 10, scenes::wide);
    reached.includes(&[Shortcut::KeptPlan, Shortcut::FollowedEdit, Shortcut::JointsApart]);
    assert!(reached.without_betp > 0 && reached.bounds > 0);
}
