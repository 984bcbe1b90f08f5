//! `--believe FORMULA[@MASS]`.

use ds_batch::cells::number;
use ds_network::{Belief, Diagnostic, Error, Network, printable};

use crate::failure::tell;

/// Adds the belief, named `believe:FORMULA`.
pub(crate) fn believe(network: &mut Network, text: &str) -> Result<(), Error> {
    let model = network.model();
    let (formula, mass) = match text.rsplit_once('@') {
        // A name may hold the sign.
        Some((formula, mass)) if model.check_formula(text).is_err() => {
            (formula.trim(), mass.trim())
        }
        _ => (text.trim(), "1"),
    };
    model.check_formula(formula)?;
    let Some(mass) = number(mass).filter(|mass| (0.0..=1.0).contains(mass)) else {
        let wrong = Diagnostic::new(format!("`{mass}` in --believe is not a mass"));
        return Err(wrong.with_help("after the @, write a number from 0 to 1, such as 0.8").into());
    };
    let mut name = format!("believe:{formula}");
    if model.beliefs().any(|(other, _)| other == name) {
        let twice = format!("`{formula}` is believed already, and both beliefs count");
        tell(&format!("warning: {}", printable(&twice)));
    }
    while model.beliefs().any(|(other, _)| other == name) {
        name.push('\'');
    }
    network.set(Belief::new().formula(formula, mass).named(&name)).map(drop)
}
