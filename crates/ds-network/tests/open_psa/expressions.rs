//! Parameters, operations, units and random deviates.

use std::f64::consts::{E, FRAC_PI_3, FRAC_PI_4, FRAC_PI_6, LN_2};

use ds_network::WarningKind;

use crate::common::*;

fn parameter(name: &str, attributes: &str, expression: &str) -> String {
    format!("<define-parameter name='{name}' {attributes}>{expression}</define-parameter>")
}

#[test]
fn each_operation_and_deviate_has_its_known_value() {
    let cases: &[(&str, &[f64], f64)] = &[
        ("neg", &[-3.0], 3.0),
        ("add", &[1.0, 2.0, 4.0], 7.0),
        ("sub", &[8.0, 2.0, 1.0], 5.0),
        ("mul", &[2.0, 3.0, 0.5], 3.0),
        ("div", &[12.0, 2.0, 3.0], 2.0),
        ("pi", &[], 4.0 * FRAC_PI_4),
        ("abs", &[-2.0], 2.0),
        ("acos", &[0.5], FRAC_PI_3),
        ("asin", &[0.5], FRAC_PI_6),
        ("atan", &[1.0], FRAC_PI_4),
        ("cos", &[FRAC_PI_3], 0.5),
        ("sin", &[FRAC_PI_6], 0.5),
        ("tan", &[FRAC_PI_4], 1.0),
        ("cosh", &[LN_2], 1.25),
        ("sinh", &[LN_2], 0.75),
        ("tanh", &[LN_2], 0.6),
        ("exp", &[1.0], E),
        ("log", &[2.0], LN_2),
        ("log10", &[1000.0], 3.0),
        ("mod", &[14.0, 4.0], 2.0),
        ("pow", &[2.0, 3.0], 8.0),
        ("sqrt", &[9.0], 3.0),
        ("ceil", &[2.5], 3.0),
        ("floor", &[2.5], 2.0),
        ("min", &[3.0, 1.0, 2.0], 1.0),
        ("max", &[1.0, 3.0, 2.0], 3.0),
        ("mean", &[1.0, 2.0, 6.0], 3.0),
        ("not", &[0.0], 1.0),
        ("and", &[1.0, 0.0], 0.0),
        ("or", &[0.0, 2.0], 1.0),
        ("eq", &[2.0, 2.0], 1.0),
        ("df", &[2.0, 2.0], 0.0),
        ("lt", &[1.0, 2.0], 1.0),
        ("gt", &[1.0, 2.0], 0.0),
        ("leq", &[2.0, 2.0], 1.0),
        ("geq", &[1.0, 2.0], 0.0),
        ("ite", &[0.0, 1.0, 2.0], 2.0),
        ("uniform-deviate", &[1.0, 4.0], 2.5),
        ("normal-deviate", &[3.0, 1.0], 3.0),
        ("lognormal-deviate", &[2.0, 3.0, 0.95], 2.0),
        ("lognormal-deviate", &[-1.0, 2.0], E),
        ("gamma-deviate", &[3.0, 2.0], 6.0),
        ("beta-deviate", &[1.0, 3.0], 0.25),
    ];
    for (tag, arguments, value) in cases {
        assert_value(
            &format!("<div>{}<int value='10'/></div>", applied(tag, arguments)),
            value / 10.0,
        );
    }
    let bins = applied("bin", &[11.0, 0.5]) + &applied("bin", &[14.0, 0.1]);
    assert_value(&format!("<histogram>{}{bins}</histogram>", floats(&[10.0])), 0.2);
}

#[test]
fn a_switch_takes_the_first_case_that_holds_and_computes_no_other() {
    let case = |holds: bool, value: &str| format!("<case><bool value='{holds}'/>{value}</case>");
    let cases = [
        case(false, &applied("div", &[1.0, 0.0])),
        case(true, &floats(&[0.25])),
        case(true, &floats(&[0.5])),
    ];
    assert_value(&format!("<switch>{}<extern-function name='f'/></switch>", cases.concat()), 0.25);
    assert_value(&format!("<switch>{}{}</switch>", cases[0], floats(&[0.75])), 0.75);
}

#[test]
fn a_long_chain_of_parameters_needs_no_deep_stack() {
    let link = |n| {
        parameter(
            &format!("p{n}"),
            "",
            &format!("<max><parameter name='p{0}'/><parameter name='p{0}'/></max>", n + 1),
        )
    };
    let chain = (0..30_000).map(link).collect::<String>() + &event("<parameter name='p0'/>");
    assert_probability(
        &read(&(chain.clone() + &parameter("p30000", "", &floats(&[0.5])))),
        "E",
        0.5,
    );
    assert_refused(
        &(chain + &parameter("p30000", "", "<parameter name='p0'/>")),
        "`p0` depends on itself",
    );
}

#[test]
fn a_reference_converts_to_the_unit_that_it_names() {
    let law = |rate: &str, time: &str| {
        let law = format!(
            "<exponential><parameter name='r' {rate}/><system-mission-time {time}/></exponential>"
        );
        parameter("r", "unit='years-1'", &floats(&[LN_2])) + &event(&law)
    };
    for model in [read(&law("unit='hours-1'", "")), read(&law("", "unit='years'"))] {
        assert_probability(&model, "E", 0.5);
        assert_eq!(model.warnings(), []);
    }
    assert_eq!(read(&law("", "")).warnings()[0].kind, WarningKind::Doubtful);
    assert_refused(&law("unit='hours'", ""), "is in years-1, and cannot be taken in hours");
    assert_refused(&law("", "unit='hour'"), "did you mean `hours`?");
    let fit = parameter("r", "unit='fit'", &floats(&[50.0]))
        + &event("<parameter name='r' unit='hours-1'/>");
    assert_probability(&read(&fit), "E", 5e-8);
}

#[test]
fn what_is_not_supported_is_refused_only_if_a_probability_needs_it() {
    let outside = parameter("p", "", "<test-initiating-event name='Fire'/>");
    assert_probability(&read(&(outside.clone() + &basic("E", 0.5))), "E", 0.5);
    assert_refused(
        &(outside + &event("<parameter name='p'/>")),
        "<test-initiating-event> is not supported",
    );
}

#[test]
fn each_mistake_in_an_expression_has_its_cause_and_its_fix() {
    let cases = [
        ("<float value='0,5'/>", "`0,5` is not a finite number"),
        ("<float value='NaN'/>", "not a finite number"),
        ("<float value='1e-400'/>", "would read as 0"),
        ("<float value='-0.1'/>", "the probability is -0.1"),
        ("0.5", "cannot hold the text"),
        ("<parameter name='p'/>", "there is no parameter `p`"),
        ("<weibull/>", "did you mean <Weibull>?"),
        ("<add/>", "at least 1"),
        ("<switch/>", "no case holds"),
        ("<histogram/>", "lower bound"),
        (&applied("histogram", &[0.0, 1.0]), "expected <bin>"),
        (&applied("periodic-test", &[1.0]), "takes 4 or 5 or 11 expressions, and has 1"),
        (&applied("periodic-test", &[1.0, 0.0, 1.0, 1.0]), "the time between tests is 0.0"),
        (&applied("log", &[0.0]), "in <log>, the result is not a finite number"),
        (&applied("exponential", &[-1.0, 1.0]), "cannot be negative"),
        (&applied("uniform-deviate", &[0.2, 0.1]), "above the upper"),
    ];
    cases.iter().for_each(|(expression, words)| assert_refused(&event(expression), words));
}
