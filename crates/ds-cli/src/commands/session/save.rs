//! The prompt's `save`, which loses nothing that the session has not seen.

use std::collections::HashMap;
use std::fs;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use ds_network::{Decoder, Diagnostic, printable};
use ds_report::screen::write_paragraph;

use super::paths;
use crate::args::Setup;
use crate::destination::{Destination, back_up};
use crate::failure::Outcome;

/// The keys of an evidence file that hold no evidence.
const REMARKS: [&str; 3] = ["name", "description", "$schema"];

pub(super) struct Saver<'a> {
    model: &'a Path,
    /// An evidence file cannot hold these, so the user must give them again.
    flags: String,
    /// The files loaded or saved, each with a hash of what it held then.
    seen: HashMap<PathBuf, u64>,
}

impl<'a> Saver<'a> {
    pub(super) fn new(setup: &'a Setup) -> Self {
        let mut saver =
            Self { model: &setup.model, flags: setup.model_flags(), seen: HashMap::new() };
        setup.evidence.iter().for_each(|file| saver.loaded(file));
        saver
    }

    /// Notes that a file has been loaded, which may have overridden parts of earlier ones.
    pub(super) fn loaded(&mut self, file: &Path) {
        self.forget();
        self.remember(file);
    }

    /// Notes that the session has all that is in the file now, so that `save` may replace it.
    fn remember(&mut self, file: &Path) {
        // Reading a pipe for a second time would block.
        if file.is_file()
            && let (Ok(real), Ok(content)) = (file.canonicalize(), fs::read(file))
            && !has_remarks(&content)
        {
            self.seen.insert(real, hash(&content));
        }
    }

    /// Notes that the session may no longer have what it has loaded.
    pub(super) fn forget(&mut self) {
        self.seen.clear();
    }

    /// Carries out `save ARGUMENTS`.
    pub(super) fn save(&mut self, arguments: &str, text: &str, out: &mut impl Write) -> Outcome {
        let (name, force) = name_and_force(arguments);
        let path = &paths::typed(name);
        if name.is_empty() {
            return Err(Diagnostic::new("write `save FILE`").into());
        }
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
            return Err(Diagnostic::new("evidence is saved as TOML")
                .with_help("end the file's name in .toml")
                .into());
        }
        let output = Destination::check(path, [self.model])?;
        if !force && output.occupant().is_some() {
            self.protect(path, text, out)?;
        }
        output.write(text.as_bytes(), out)?;
        self.remember(path);
        let flags = printable(&self.flags);
        let saved = format!(
            "Saved. Use it with `{flags}--evidence {}`.",
            printable(&paths::for_shell(path))
        );
        Ok(write_paragraph(out, &saved)?)
    }

    /// Refuses to replace what is not evidence, and keeps a copy of evidence that would be lost.
    fn protect(&self, path: &Path, text: &str, out: &mut impl Write) -> Outcome {
        let name = path.display();
        let refusal = |cause: String| {
            Diagnostic::new(format!("`{name}` exists and {cause}"))
                .with_help(format!("choose another name, or replace it with `save --force {name}`"))
        };
        let old = fs::read(path).map_err(|error| refusal(format!("cannot be read: {error}")))?;
        let seen = path.canonicalize().ok().and_then(|real| self.seen.get(&real));
        if old == text.as_bytes() || seen == Some(&hash(&old)) {
            return Ok(());
        }
        if !is_evidence(&old) {
            return Err(refusal("is not an evidence file".into()).into());
        }
        let copy = back_up(path, &old).map_err(|error| {
            refusal(format!("holds other evidence, of which no copy can be kept: {error}"))
        })?;
        let kept = format!("`{name}` held other evidence, which is kept as `{}`.", copy.display());
        Ok(write_paragraph(out, &printable(&kept))?)
    }
}

/// A name may hold spaces, so the flag counts only at either end.
fn name_and_force(arguments: &str) -> (&str, bool) {
    if arguments == "--force" {
        return ("", true);
    }
    match arguments.strip_prefix("--force ").or(arguments.strip_suffix(" --force")) {
        Some(name) => (name.trim(), true),
        None => (arguments, false),
    }
}

/// Whether there are comments or a title, which a session does not keep. A name that holds the
/// sign of a comment errs on the safe side.
fn has_remarks(content: &[u8]) -> bool {
    let has_title = |table: toml::Table| REMARKS.iter().any(|key| table.contains_key(*key));
    content.contains(&b'#') || parse(content).is_some_and(has_title)
}

fn hash(content: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(content);
    hasher.finish()
}

/// Goes by the keys alone, since the evidence may be about another model.
fn is_evidence(content: &[u8]) -> bool {
    const TELLING: [&str; 4] = ["belief", "remove", "observe", "format"];

    let Some(table) = parse(content) else { return false };
    let keys = || table.keys().map(String::as_str);
    keys().any(|key| TELLING.contains(&key))
        && keys().all(|key| TELLING.contains(&key) || REMARKS.contains(&key))
}

fn parse(content: &[u8]) -> Option<toml::Table> {
    let text = io::read_to_string(Decoder::new(content)).ok()?;
    text.replace("\r\n", "\n").replace('\r', "\n").parse().ok()
}
