//! A small part of the calibration that `cargo xtask bench` runs in full.

use ds_benches::{Score, trial};

#[test]
fn intervals_hold_on_models_of_every_shape() {
    let (mut degrees, mut middling, mut log_k) = Default::default();
    for number in 0..60 {
        let trial = trial(number, 0.03).unwrap();
        assert!(trial.estimated.sampling.is_some_and(|sampling| sampling.converged), "{number}");
        Score::add(&mut degrees, trial.degrees);
        Score::add(&mut middling, trial.middling);
        Score::add(&mut log_k, trial.log_k);
    }
    assert!(degrees.coverage() >= 0.93 && degrees.worst_miss <= 1.0, "{degrees:?}");
    // Intervals that were needlessly wide would all hold.
    assert!((0.93..0.99).contains(&middling.coverage()), "{middling:?}");
    assert!(log_k.coverage() >= 0.85 && log_k.worst_miss <= 1.0, "{log_k:?}");
}
