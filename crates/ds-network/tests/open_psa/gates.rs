//! Connectives, house events and conversion.

use ds_network::{Format, Variable, WarningKind};
use fastrand::Rng;

use crate::common::*;

type Truth = Box<dyn Fn(&[bool]) -> bool>;

/// A formula over the events `e0` up to `events`, as XML and as a function of their truth values.
fn random_formula(rng: &mut Rng, events: usize, depth: usize) -> (String, Truth) {
    if depth == 0 || rng.u8(..4) == 0 {
        let (event, truth) = (rng.usize(..events), rng.bool());
        return match rng.u8(..12) {
            0 => (format!("<constant value='{truth}'/>"), Box::new(move |_| truth)),
            _ => (format!("<event name='e{event}'/>"), Box::new(move |world| world[event])),
        };
    }
    let tags = ["and", "or", "not", "xor", "iff", "nand", "nor", "atleast", "cardinality", "imply"];
    let tag = tags[rng.usize(..tags.len())];
    let count = match tag {
        "not" => 1,
        "imply" => 2,
        _ => rng.usize(1..=4),
    };
    let (inner, operands): (String, Vec<Truth>) =
        (0..count).map(|_| random_formula(rng, events, depth - 1)).unzip();
    let min = rng.usize(..=count);
    let max = rng.usize(min..=count);
    let attributes = match tag {
        "atleast" => format!(" min='{min}'"),
        "cardinality" => format!(" min='{min}' max='{max}'"),
        _ => String::new(),
    };
    let truth = move |world: &[bool]| {
        let values: Vec<bool> = operands.iter().map(|operand| operand(world)).collect();
        let holding = values.iter().filter(|&&value| value).count();
        match tag {
            "and" => holding == count,
            "or" => holding > 0,
            "not" | "nor" => holding == 0,
            "xor" => holding % 2 == 1,
            "iff" => values.into_iter().reduce(|a, b| a == b).unwrap(),
            "nand" => holding < count,
            "atleast" => holding >= min,
            "cardinality" => (min..=max).contains(&holding),
            _ => !values[0] || values[1],
        }
    };
    (format!("<{tag}{attributes}>{inner}</{tag}>"), Box::new(truth))
}

#[test]
fn random_trees_and_their_conversions_agree_with_brute_force() {
    const BASIC: usize = 5;
    const ALL: usize = 8;
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let odds: Vec<f64> = (0..BASIC).map(|_| rng.f64()).collect();
        let mut text: String = (0..BASIC).map(|e| basic(&format!("e{e}"), odds[e])).collect();
        let mut gates = Vec::new();
        for number in BASIC..ALL {
            let (formula, truth) = random_formula(&mut rng, number, 2);
            text += &gate(&format!("e{number}"), &formula);
            gates.push(truth);
        }
        let mut expected = [0.0; ALL];
        for bits in 0..1 << BASIC {
            let mut world: Vec<bool> = (0..BASIC).map(|e| bits >> e & 1 == 1).collect();
            let weight: f64 =
                world.iter().zip(&odds).map(|(&is, p)| if is { *p } else { 1.0 - p }).product();
            for truth in &gates {
                world.push(truth(&world));
            }
            (0..ALL).filter(|&e| world[e]).for_each(|e| expected[e] += weight);
        }
        let model = read(&text);
        for model in [converted(&model, Format::Toml), converted(&model, Format::Json), model] {
            (BASIC..ALL).for_each(|e| assert_probability(&model, &format!("e{e}"), expected[e]));
        }
    }
}

#[test]
fn a_house_event_is_false_unless_it_says_otherwise() {
    let model = read(
        &[
            "<define-house-event name='Off'/>".into(),
            "<define-house-event name='On'><constant value='true'/></define-house-event>".into(),
            basic("A", 0.25),
            gate("WithOn", &over("and", &["A", "On"])),
            gate("WithOff", "<and><basic-event name='A'/><house-event name='Off'/></and>"),
        ]
        .concat(),
    );
    assert_probability(&model, "WithOn", 0.25);
    assert_probability(&model, "WithOff", 0.0);
}

#[test]
fn the_top_gates_are_those_that_no_gate_uses() {
    let gates = [("T", ["M", "A"]), ("M", ["A", "B"]), ("U", ["M", "B"])];
    let gates = gates.map(|(name, inputs)| gate(name, &over("or", &inputs))).concat();
    let model = read(&(gates + &basic("A", 0.1) + &basic("B", 0.1) + &basic("Spare", 0.1)));
    assert_eq!(model.top_gates().map(Variable::name).collect::<Vec<_>>(), ["T", "U"]);
}

#[test]
fn nothing_is_known_of_a_basic_event_without_a_probability() {
    let events = basic("A", 0.25) + "<define-basic-event name='B'/>";
    let model = read(
        &(events + &gate("T", &over("or", &["A", "B"])) + &gate("U", &over("and", &["A", "C"]))),
    );
    let kinds: Vec<_> = model.warnings().iter().map(|warning| warning.kind).collect();
    assert_eq!(kinds, [WarningKind::NoProbability; 2]);
    for model in [converted(&model, Format::Toml), model] {
        assert_eq!([range(&model, "T"), range(&model, "U")], [[0.25, 1.0], [0.0, 0.25]]);
    }
}

#[test]
fn labels_become_descriptions_that_a_conversion_keeps() {
    let top = gate("T", "<label>No\n  flow &amp; no alarm</label><event name='A'/>");
    let model = read(&format!("<label>The plant</label>{top}{}", basic("A", 0.5)));
    for model in [converted(&model, Format::Toml), model] {
        assert_eq!((model.name(), model.description()), (Some("FT"), Some("The plant")));
        assert_eq!(model.description_of("T"), Some("No flow & no alarm"));
        assert_eq!(model.description_of("A"), None);
    }
}

#[test]
fn the_deepest_formula_that_is_read_can_be_converted() {
    let nested = |depth| {
        let formula = "<nand><event name='A'/>".repeat(depth)
            + "<event name='A'/>"
            + &"</nand>".repeat(depth);
        basic("A", 0.25) + &gate("T", &formula)
    };
    // An odd number of them is `not A`.
    assert_probability(&converted(&read(&nested(77)), Format::Toml), "T", 0.75);
    assert_refused(&nested(100_000), "deeper than the limit of 80");
}

#[test]
fn a_long_chain_of_gates_needs_no_deep_stack() {
    let link = |n| gate(&format!("g{n}"), &over("not", &[&format!("g{}", n + 1)]));
    let chain: String = (0..30_000).map(link).collect();
    assert_eq!(read(&(chain.clone() + &basic("g30000", 0.5))).top_gates().len(), 1);
    assert_refused(&(chain + &gate("g30000", "<gate name='g0'/>")), "g11 -> 29989 more -> g0");
}
