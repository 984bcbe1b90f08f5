//! The law of a component that is tested at intervals.
//!
//! It is available, failed unnoticed, or under repair. Each stretch of time is a matrix of the
//! probabilities from state to state. Their products only add, so rare states keep their digits,
//! and squaring takes any number of periods in a few steps.

use std::array::from_fn;

use super::domain::{Computed, Number, fraction, not_negative, positive};
use super::laws::{at_least_once, failure};

const AVAILABLE: usize = 0;
const FAILED: usize = 1;
const IN_REPAIR: usize = 2;

/// By the state before, then the state after.
type Matrix = [[f64; 3]; 3];

const UNCHANGED: Matrix = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

struct Component {
    rate: f64,
    rate_in_test: f64,
    /// `None` if repairs take no time.
    repair_rate: Option<f64>,
    period: f64,
    first_test: f64,
    broken_by_test: f64,
    duration: f64,
    works_in_test: bool,
    coverage: f64,
    /// The probability that a repair leaves it failed.
    bad_restart: f64,
}

/// The probability that it is unavailable, from 4, 5 or 11 arguments.
pub(super) fn periodic_test(arguments: &[f64]) -> Computed<Number> {
    let plain = |rate, period, first_test| -> Result<Component, String> {
        Ok(Component {
            rate: not_negative("the failure rate", rate)?,
            rate_in_test: 0.0,
            repair_rate: None,
            period: positive("the time between tests", period)?,
            first_test: not_negative("the time of the first test", first_test)?,
            broken_by_test: 0.0,
            duration: 0.0,
            works_in_test: true,
            coverage: 1.0,
            bad_restart: 0.0,
        })
    };
    let repair_rate = |mu| not_negative("the repair rate", mu).map(Some);
    let (component, time) = match *arguments {
        [lambda, tau, theta, time] => (plain(lambda, tau, theta)?, time),
        [lambda, mu, tau, theta, time] => {
            (Component { repair_rate: repair_rate(mu)?, ..plain(lambda, tau, theta)? }, time)
        }
        [lambda, in_test, mu, tau, theta, gamma, pi, x, sigma, omega, time] => {
            let component = Component {
                rate_in_test: not_negative("the failure rate in a test", in_test)?,
                repair_rate: repair_rate(mu)?,
                broken_by_test: fraction("the probability that a test causes failure", gamma)?,
                duration: not_negative("the duration of a test", pi)?,
                works_in_test: x != 0.0,
                coverage: fraction("the probability that a test finds a failure", sigma)?,
                bad_restart: fraction("the probability of a bad restart", omega)?,
                ..plain(lambda, tau, theta)?
            };
            (component, time)
        }
        _ => return Err("it takes 4, 5 or 11 arguments".into()),
    };
    if component.duration > component.period {
        return Err("a test lasts longer than the time between tests".into());
    }
    Ok(component.unavailability(not_negative("the time", time)?))
}

impl Component {
    fn unavailability(&self, time: f64) -> Number {
        if time <= self.first_test {
            return failure(self.rate * time);
        }
        // A test includes both its ends. One that takes no time comes just after it is due.
        let is_instant = self.duration == 0.0;
        let elapsed = time - self.first_test;
        let rest = elapsed % self.period;
        let rest = if rest == 0.0 && is_instant { self.period } else { rest };
        let periods = ((elapsed - rest) / self.period).round();

        let earlier = power(self.since_test_began(self.period), periods);
        let before = product(self.in_service(self.first_test), earlier);
        let is_in_test = rest <= self.duration;
        let mut last = if is_in_test { self.in_test(rest) } else { self.since_test_began(rest) };
        if is_in_test && !self.works_in_test {
            last[AVAILABLE] = UNCHANGED[FAILED];
        }
        let now = product(before, last)[AVAILABLE];
        Number { value: (now[FAILED] + now[IN_REPAIR]).min(1.0), complement: now[AVAILABLE] }
    }

    /// A whole test, and the service after it.
    fn since_test_began(&self, time: f64) -> Matrix {
        let found_failed = [0.0, 1.0 - self.coverage, self.coverage];
        let verdict = [UNCHANGED[AVAILABLE], found_failed, UNCHANGED[IN_REPAIR]];
        let during = self.in_test(self.duration);
        let mut test = product(during, verdict);
        // What was under repair when the test began is not tested.
        test[IN_REPAIR] = during[IN_REPAIR];
        product(test, self.in_service(time - self.duration))
    }

    fn in_test(&self, time: f64) -> Matrix {
        let (starts, failures) = (1.0 - self.broken_by_test, self.rate_in_test * time);
        let tested = [
            starts * (-failures).exp(),
            self.broken_by_test + starts * at_least_once(failures),
            0.0,
        ];
        [tested, UNCHANGED[FAILED], self.in_service(time)[IN_REPAIR]]
    }

    fn in_service(&self, time: f64) -> Matrix {
        let failures = self.rate * time;
        let working = [(-failures).exp(), at_least_once(failures), 0.0];
        let Some(repair_rate) = self.repair_rate else {
            return [working, UNCHANGED[FAILED], working];
        };
        let repairs = repair_rate * time;
        // Of two waits in a row, that the first has ended and the second has not, if `first` and
        // `second` are their expected numbers. This form also holds where those are equal.
        let gap = (failures - repairs).abs();
        let spread = if gap > 0.0 { at_least_once(gap) / gap } else { 1.0 };
        let least = failures.min(repairs);
        let only_the_first = |first: f64| first * spread * (-least).exp();
        // The order of the two waits does not matter to their sum, and this one cancels least.
        let failed_again = (at_least_once(least) - only_the_first(least)).max(0.0);
        let restarts = 1.0 - self.bad_restart;
        let repaired = [
            restarts * only_the_first(repairs),
            restarts * failed_again + self.bad_restart * at_least_once(repairs),
            (-repairs).exp(),
        ];
        [working, UNCHANGED[FAILED], repaired]
    }
}

fn product(first: Matrix, then: Matrix) -> Matrix {
    first.map(|row| {
        let row: [f64; 3] = from_fn(|to| (0..3).map(|via| row[via] * then[via][to]).sum());
        // Squaring would double any drift of the sum from 1.
        let sum: f64 = row.iter().sum();
        row.map(|entry| entry / sum)
    })
}

fn power(mut matrix: Matrix, times: f64) -> Matrix {
    let (mut result, mut times) = (UNCHANGED, times.min(f64::MAX));
    while times >= 1.0 {
        if times % 2.0 == 1.0 {
            result = product(result, matrix);
        }
        matrix = product(matrix, matrix);
        times = (times / 2.0).floor();
    }
    result
}
