//! Names of files at the prompt, where no shell has read them first.

use std::path::{Path, PathBuf};

use rustyline::completion::unescape;

/// The file that `text` names: in quotes, with the escapes that Tab writes, or after `~/`.
pub(super) fn typed(text: &str) -> PathBuf {
    // Tab leaves a quote open.
    let quoted = |quote: char| text.strip_prefix(quote).map(|rest| rest.trim_end_matches(quote));
    let name = match quoted('"').or(quoted('\'')) {
        Some(inside) => inside.into(),
        None => unescape(text, cfg!(unix).then_some('\\')),
    };
    match name.strip_prefix("~/").zip(std::env::home_dir()) {
        Some((rest, home)) => home.join(rest),
        None => name.as_ref().into(),
    }
}

/// As one word of a command line.
pub(super) fn for_shell(path: &Path) -> String {
    let name = path.to_string_lossy();
    if name.chars().all(|c| c.is_alphanumeric() || "/\\:._-".contains(c)) {
        return name.into_owned();
    }
    format!("\"{}\"", name.replace('"', "\\\"").replace('$', "\\$").replace('`', "\\`"))
}
