//! What the report says. Its looks are tested in a browser.

mod common;

use common::Scratch;

fn report(scratch: &Scratch, words: &str) -> String {
    scratch.run(&format!("report {words} -o -")).succeeds().out
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).unwrap().1.split_once(end).unwrap().0
}

#[test]
fn a_bayesian_probability_is_printed_once_until_it_is_doubted() {
    let scratch = Scratch::new();
    let page = report(&scratch, "fixtures/sprinkler.bif");
    assert!(page.contains("<th>Probability</th>"));
    assert!(!page.contains("BetP") && !page.contains("focal sets"));
    let doubted = report(&scratch, "fixtures/sprinkler.bif --doubt 0.1");
    assert!(doubted.contains("<th>Bel</th>") && !doubted.contains("<th>Probability</th>"));
}

#[test]
fn evidence_is_shown_by_the_change_that_it_makes() {
    let scratch = Scratch::new();
    let belief = |name, mass| {
        format!(
            "{{ name = '{name}', description = 'Seen <{name}>', on = ['A'], focal = [{{ set = [true], mass = {mass} }}] }}"
        )
    };
    let (strong, weak) = (belief("strong", 0.8), belief("weak", 0.5));
    scratch.write("m.toml", format!("variables = {{ A = 'bool' }}\nbelief = [{weak}, {strong}]"));
    let page = report(&scratch, "m.toml --ask A");
    // Together they give 0.9.
    let table = between(&page, "matters most", "</table>");
    assert!(
        between(table, "strong<small>Seen &lt;strong&gt;", "weak")
            .contains("<td>+0.4000</td><td>0</td>")
    );
    assert!(between(table, "weak<small>", "</tr>").contains("<td>+0.1000</td><td>0</td>"));
}

#[test]
fn an_observation_is_put_in_words_wherever_it_shows() {
    let page = report(&Scratch::new(), "fixtures/diagnosis.toml --observe Flow=low --ask Leak");
    assert!(between(&page, "<h3>Flow</h3>", "<table").contains("Observed to be <strong>low"));
    assert!(page.contains(">observed: low</text>") && page.contains("Flow observed to be low"));
    assert!(!page.contains("observe:Flow"));
}

#[test]
fn a_fault_tree_has_the_same_gates_in_any_format() {
    let scratch = Scratch::new();
    scratch.run("convert fixtures/cooling.xml cooling.toml").succeeds();
    for model in ["fixtures/cooling.xml", "cooling.toml"] {
        let page = report(&scratch, model);
        for (event, gate) in
            [("LossOfCooling", "OR"), ("BothTrainsDown", "AND"), ("FalseTrip", "≥2")]
        {
            let node = between(&page, &format!("<title>{event}:"), "</g>");
            assert!(node.ends_with(&format!(">{gate}</text>")), "{node}");
        }
    }
}

#[test]
fn a_picture_that_is_too_large_is_cut_or_left_out_and_says_so() {
    let scratch = Scratch::new();
    let page = |rule: fn(usize) -> String| {
        let variables: String = (1..400).map(|i| format!("X{i} = 'bool'\n")).collect();
        let belief = |i| format!("[[belief]]\nfocal = [{{ where = '{}', mass = 1 }}]\n", rule(i));
        let beliefs: String = (1..200).map(belief).collect();
        report(scratch.write("m.toml", format!("[variables]\n{variables}{beliefs}")), "m.toml")
    };
    let network = page(|i| format!("X{i} or X{}", 2 * i));
    assert!(network.contains("left out: with 399 variables") && !network.contains("<svg"));
    let tree = page(|i| format!("X{i} <-> X{} or X{}", 2 * i, 2 * i + 1));
    assert!(tree.contains("only its top is drawn"));
    assert!(tree.contains(">X1</text>") && !tree.contains(">X399</text>"));
}

#[test]
fn the_summary_says_what_the_flags_have_assumed() {
    let flags =
        "--mission-time 24 --widen 3 --evidence fixtures/cooling-tests.toml --believe ValveA@0.9";
    let page = report(&Scratch::new(), &format!("fixtures/cooling.xml {flags}"));
    let summary = between(&page, "<header>", "</header>");
    for words in ["24 hours", "a factor of 3", "cooling-tests.toml", "mass of 0.9, that ValveA"] {
        assert!(summary.contains(words), "{summary}");
    }
}

#[test]
fn a_gate_that_is_not_certain_is_no_basic_event() {
    let scratch = Scratch::new();
    scratch.feed("session fixtures/cooling.xml", "reliability FalseTrip 0.99\nsave e.toml");
    let page = report(&scratch, "fixtures/cooling.xml --evidence e.toml");
    let picture = between(&page, "<svg", "</svg>");
    assert_eq!(
        [">FalseTrip</text>", ">rule</text>"].map(|one| picture.matches(one).count()),
        [1; 2]
    );
}

#[test]
fn the_change_in_a_probability_is_printed_once_and_a_cut_list_says_so() {
    let scratch = Scratch::new();
    let page = report(&scratch, "fixtures/sprinkler.bif --observe Lawn=wet --ask 'Rain == yes'");
    assert!(page.contains("<th>Change</th>") && !page.contains("Change in Pl"));
    let page = report(&scratch, "fixtures/cooling.xml --widen 3 --ask LossOfCooling");
    assert!(page.contains("And 2 more inputs") && page.contains("log scale"));
}
