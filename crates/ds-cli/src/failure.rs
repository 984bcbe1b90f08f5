//! The one place where a failure becomes a message and an exit status.

use std::io::{self, Write};

use ds_network::{Diagnostic, Error, Resource, Warning};

use crate::{memory, terminal};

pub(crate) enum Failure {
    Network(Error),
    /// Standard output could not be written.
    Output(io::Error),
    /// The user has been told already.
    Status(u8),
}

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Network(error)
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Network(diagnostic.into())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl Failure {
    /// The same, for a command that has no `--estimate` to suggest.
    pub(crate) fn without_estimate(mut self) -> Self {
        if let Self::Network(Error::Limit(refusal)) = &mut self {
            refusal.estimate_may_help = false;
        }
        self
    }

    /// Tells the user, and gives the exit status.
    pub(crate) fn report(self) -> u8 {
        match self {
            Self::Network(error) => {
                tell(&explained(&error));
                status(&error)
            }
            // The reader has all that it wants.
            Self::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => 0,
            Self::Output(error) => {
                tell(&format!("error: cannot write the output: {error}"));
                2
            }
            Self::Status(status) => status,
        }
    }
}

/// Writes a line to standard error. If that is closed too, there is nobody left to tell.
pub(crate) fn tell(text: &str) {
    let _ = match terminal::width_of(io::stderr()) {
        Some(width) => writeln!(io::stderr(), "{}", terminal::fitted(text, width)),
        None => writeln!(io::stderr(), "{text}"),
    };
}

pub(crate) fn warn(warnings: &[Warning]) {
    warnings.iter().for_each(|warning| tell(&format!("warning: {warning}")));
}

pub(crate) fn status(error: &Error) -> u8 {
    match error {
        Error::Conflict(_) => 3,
        Error::Limit(_) => 4,
        _ => 2,
    }
}

/// The error, with what this command offers against it.
pub(crate) fn explained(error: &Error) -> String {
    match error {
        Error::Input(all) => {
            let each: Vec<String> =
                all.iter().map(|diagnostic| format!("error: {diagnostic}")).collect();
            each.join("\n\n")
                + &if all.len() > 1 {
                    format!("\n\nfound {} errors", all.len())
                } else {
                    String::new()
                }
        }
        _ => {
            format!("error: {error}")
                + &help(error).map(|help| format!("\nhelp: {help}")).unwrap_or_default()
        }
    }
}

/// The error on one line, for a cell or a reply.
pub(crate) fn one_line(error: &Error) -> String {
    match error {
        Error::Input(all) => all.iter().map(brief).collect::<Vec<_>>().join("; "),
        Error::Limit(_) => {
            format!("{error}") + &help(error).map(|help| format!("; {help}")).unwrap_or_default()
        }
        _ => error.to_string(),
    }
}

/// A diagnostic on one line.
pub(crate) fn brief(diagnostic: &Diagnostic) -> String {
    let mut brief = diagnostic.clone();
    if let Some(place) = brief.place.take() {
        brief.message += &format!(" ({}, column {})", place.file, place.column);
    }
    brief.to_string()
}

fn help(error: &Error) -> Option<String> {
    let refusal = match error {
        Error::Limit(refusal) => refusal,
        Error::Conflict(conflict) if conflict.condition.is_some() => {
            return Some(
                "nothing can be said given that; weaken the condition, or the evidence against it"
                    .into(),
            );
        }
        Error::Conflict(conflict)
            if let [only] = &conflict.beliefs[..]
                && let Some(variable) = only.strip_prefix("observe:") =>
        {
            return Some(format!(
                "observations of one variable must all hold, and these share no state; for one or the other, write --observe '{}=a|b'",
                ds_network::printable(variable)
            ));
        }
        Error::Conflict(_) => {
            return Some("take one of them back, or give it a reliability below 1; `ds explain` shows what each removal does".into());
        }
        _ => return None,
    };
    let remedy = match refusal.resource {
        Resource::Memory => memory::remedy(),
        Resource::Focal => "raise --max-focal".into(),
        Resource::Work => "raise --max-work".into(),
        _ => return None,
    };
    let bounds = ", or use --approximate N (try 1000, or less than before) for guaranteed bounds";
    let sampling = "use --estimate for an answer by sampling, with 95% intervals; or ";
    let first = if refusal.estimate_may_help { sampling } else { "" };
    Some(format!("{first}{remedy}{}", if refusal.approximation_may_help { bounds } else { "" }))
}
