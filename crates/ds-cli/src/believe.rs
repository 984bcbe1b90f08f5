//! `--believe FORMULA[@MASS]`.

use ds_batch::cells::number;
use ds_network::{Belief, Diagnostic, Error, Model, Network, printable};

use crate::failure::tell;

/// The formula and its mass, as they are written.
pub(crate) fn split<'a>(model: &Model, text: &'a str) -> (&'a str, &'a str) {
    // A name may hold the sign.
    let is_mass =
        |mass: &str| !mass.contains(['\'', '"', '`']) && model.check_formula(text).is_err();
    match text.rsplit_once('@') {
        Some((formula, mass)) if is_mass(mass) => (formula.trim(), mass.trim()),
        _ => (text.trim(), "1"),
    }
}

/// Adds the belief, named `believe:FORMULA`.
pub(crate) fn believe(network: &mut Network, text: &str) -> Result<(), Error> {
    let model = network.model();
    let (formula, mass) = split(model, text);
    model.check_formula(formula)?;
    let Some(mass) = number(mass).filter(|mass| (0.0..=1.0).contains(mass)) else {
        let wrong = Diagnostic::new(format!("`{text}` in --believe does not end in a mass"));
        return Err(wrong.with_help("after the @, write a number from 0 to 1, such as 0.8").into());
    };
    let first_name = format!("believe:{formula}");
    let mut name = first_name.clone();
    while model.beliefs().any(|(other, _)| other == name) {
        name.push('\'');
    }
    if name != first_name {
        let twice = format!("`{formula}` is believed already, and both beliefs count");
        tell(&format!("warning: {}", printable(&twice)));
    }
    match network.set(Belief::new().formula(formula, mass).named(&name)) {
        Ok(_) => Ok(()),
        // The formula and the mass are sound, so its set is empty.
        Err(Error::Input(_)) => {
            let never = Diagnostic::new(format!("`{formula}` in --believe is never true"));
            Err(never.with_help("correct it or leave it out").into())
        }
        Err(other) => Err(other),
    }
}
