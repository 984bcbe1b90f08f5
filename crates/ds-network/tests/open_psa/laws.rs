//! The laws of failure in time.

use std::f64::consts::LN_2;

use crate::common::*;

#[test]
fn the_laws_have_their_closed_forms() {
    assert_value(&applied("exponential", &[LN_2, 3.0]), 0.875);
    assert_value(
        &applied("GLM", &[0.1, 0.2, 0.3, 2.0]),
        0.4 - (0.2 - 0.1 * 0.5) / 0.5 * (-1.0_f64).exp(),
    );
    assert_value(&applied("GLM", &[0.1, 0.0, 0.0, 2.0]), 0.1);
    assert_value(&applied("Weibull", &[2.0, 3.0, 1.0, 5.0]), 1.0 - (-8.0_f64).exp());
    assert_value(&applied("Weibull", &[2.0, 3.0, 6.0, 5.0]), 0.0);
}

#[test]
fn a_nearly_certain_failure_keeps_the_digits_of_its_absence() {
    let by_hand =
        |exponent| format!("<sub>{}{}</sub>", floats(&[1.0]), applied("exp", &[exponent]));
    for (expression, survival) in [
        (applied("exponential", &[0.01, 8760.0]), (-87.6_f64).exp()),
        (applied("Weibull", &[1.0, 2.0, 0.0, 10.0]), (-100.0_f64).exp()),
        (applied("GLM", &[0.0, 1.0, 1e-20, 1000.0]), 1e-20),
        (applied("periodic-test", &[10.0, 10.0, 5.0, 1009.0]), (-40.0_f64).exp()),
        (by_hand(-50.0), (-50.0_f64).exp()),
        ("<parameter name='P'/>".into(), (-60.0_f64).exp()),
    ] {
        let law = applied("exponential", &[6.0, 10.0]);
        let parameter = format!("<define-parameter name='P'>{law}</define-parameter>");
        let model = read(&(gate("Works", &over("not", &["E"])) + &event(&expression) + &parameter));
        assert_probability(&model, "Works", survival);
        assert_probability(&converted(&model, ds_network::Format::Toml), "Works", survival);
    }
    assert_value(&by_hand(-1e-20), 1e-20);
}

#[test]
fn rare_events_keep_their_digits() {
    assert_value(&applied("exponential", &[1e-20, 3.0]), 3e-20);
    assert_value(&applied("GLM", &[0.0, 1e-20, 1e-18, 3.0]), 3e-20);
    assert_value(&applied("Weibull", &[1e10, 2.0, 0.0, 3.0]), 9e-20);
    assert_value(&applied("periodic-test", &[1e-20, 10.0, 5.0, 1008.0]), 3e-20);
    // The failures of the last period are being repaired, at a half-life of 3.
    let repairing = 10.0 / 2.0 / (1.0 - 0.5_f64.powf(10.0 / 3.0));
    assert_value(
        &applied("periodic-test", &[1e-20, LN_2 / 3.0, 10.0, 5.0, 1008.0]),
        (3.0 + repairing) * 1e-20,
    );
}

#[test]
fn a_test_with_instant_repair_starts_the_clock_again() {
    for (time, since) in [(4.0, 4.0), (5.0, 5.0), (7.0, 2.0), (25.0, 10.0), (1e15 + 6.0, 1.0)] {
        assert_value(
            &applied("periodic-test", &[LN_2, 10.0, 5.0, time]),
            1.0 - 0.5_f64.powf(since),
        );
    }
}

/// Follows the component through time in small steps. All times are whole numbers.
fn stepped(
    [rate, in_test, repair, period, first, breaks, duration, works, finds, bad, time]: [f64; 11],
) -> f64 {
    const STEPS: usize = 20_000;
    let (mut up, mut down, mut repairing, mut tested_up, mut tested_down) =
        (1.0, 0.0, 0.0, 0.0, 0.0);
    for hour in (0..time as usize).map(|hour| hour as f64) {
        if hour >= first && (hour - first) % period == 0.0 {
            (tested_up, tested_down) = (up * (1.0 - breaks), down + up * breaks);
            (up, down) = (0.0, 0.0);
        }
        if hour >= first && (hour - first) % period == duration {
            up += tested_up;
            down += tested_down * (1.0 - finds);
            repairing += tested_down * finds;
            (tested_up, tested_down) = (0.0, 0.0);
        }
        for _ in 0..STEPS {
            let [fails, fails_tested, repaired] =
                [up * rate, tested_up * in_test, repairing * repair]
                    .map(|flow| flow / STEPS as f64);
            up += repaired * (1.0 - bad) - fails;
            down += repaired * bad + fails;
            repairing -= repaired;
            tested_up -= fails_tested;
            tested_down += fails_tested;
        }
    }
    1.0 - up - works * tested_up
}

#[test]
fn the_periodic_test_agrees_with_small_steps_through_time() {
    let assert_close = |written: &[f64], full: [f64; 11]| {
        let [got, _] = range(&read(&event(&applied("periodic-test", written))), "E");
        assert!((got - stepped(full)).abs() < 1e-5, "{written:?}: {got} is not {}", stepped(full));
    };
    for time in [3.0, 5.0, 7.0, 9.0, 13.0, 45.0, 46.0, 50.0] {
        for repair in [0.0, 0.02, 0.05, 0.3] {
            let plain = [0.05, 0.0, repair, 10.0, 4.0, 0.0, 0.0, 1.0, 1.0, 0.0, time];
            assert_close(&[0.05, repair, 10.0, 4.0, time], plain);
            for works in [0.0, 1.0] {
                let full = [0.05, 0.2, repair, 10.0, 4.0, 0.1, 3.0, works, 0.8, 0.15, time];
                assert_close(&full, full);
            }
        }
    }
}
