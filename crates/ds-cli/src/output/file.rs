//! Writing a file whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use ds_network::Diagnostic;

/// Writes `text` to `path`, unless that is one of the `inputs`.
pub(crate) fn write<'a>(
    path: &Path,
    text: &str,
    inputs: impl IntoIterator<Item = &'a Path>,
) -> Result<(), Diagnostic> {
    // Through a link, it is the file that is replaced.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        return Err(Diagnostic::new(format!(
            "`{}` is an input and would be overwritten",
            path.display()
        ))
        .with_help("choose another name"));
    }
    replace(&target, text).map_err(|error| {
        let cause = error.to_string();
        Diagnostic::new(format!(
            "cannot write `{}`: {}",
            path.display(),
            cause.split(" at path ").next().unwrap_or(&cause)
        ))
    })
}

fn replace(target: &Path, text: &str) -> io::Result<()> {
    let existing = fs::metadata(target).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fs::write(target, text);
    }
    let folder =
        target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Made like any new file, so that it gets the usual permissions.
    let mut draft = tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
    draft.write_all(text.as_bytes())?;
    existing.map_or(Ok(()), |existing| draft.as_file().set_permissions(existing.permissions()))?;
    draft.as_file().sync_all()?;
    draft.persist(target).map(drop).map_err(|failed| failed.error)
}
