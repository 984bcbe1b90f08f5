//! `ds convert`.

use std::fs;
use std::io::Write;
use std::path::Path;

use ds_network::{Diagnostic, Format, Limits, convert, convert_with_warnings, printable};

use crate::args::{Convert, ModelFormat};
use crate::destination::{Destination, back_up};
use crate::failure::{Outcome, tell, warn};

pub(super) fn run(args: &Convert, out: &mut impl Write) -> Outcome {
    let path = args.target.as_deref().or(args.output.as_deref()).unwrap_or(Path::new("-"));
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
        return Err(Diagnostic::new("the output cannot be compressed")
            .with_help("write a plain file, and gzip that")
            .into());
    }
    let output = Destination::check(path, [args.model.as_path()])?;
    let format = match (args.to, Format::of(path)) {
        (Some(ModelFormat::Toml), _) => Format::Toml,
        (Some(ModelFormat::Json), _) => Format::Json,
        (None, Ok(named)) => named,
        (None, Err(unknown)) if !output.is_stream() => return Err(unknown.into()),
        (None, Err(_)) if Format::of(&args.model)? == Format::Json => Format::Toml,
        (None, Err(_)) => Format::Json,
    };
    let (text, warnings) = convert_with_warnings(&args.model, format, &Limits::default())?;
    warn(&warnings);
    if let Some(old) = output.occupant().filter(|old| is_written_by_hand(old)) {
        let copy = fs::read(old).and_then(|content| back_up(old, &content)).map_err(|error| {
            let cause =
                format!("`{}` exists, and no copy of it can be kept: {error}", path.display());
            Diagnostic::new(cause).with_help("choose another name")
        })?;
        let kept = format!("what `{}` held is kept as `{}`", path.display(), copy.display());
        tell(&format!("warning: {}", printable(&kept)));
    }
    output.write(text.as_bytes(), out)
}

/// Whether a file is a sound model or evidence file that no conversion would give back: it has
/// comments, or a layout of its own.
fn is_written_by_hand(file: &Path) -> bool {
    let (Ok(format), Ok(content)) = (Format::of(file), fs::read(file)) else { return false };
    let Ok(converted) = convert(file, format, &Limits::default()) else { return false };
    // Git may have changed the line endings.
    !converted.lines().eq(String::from_utf8_lossy(&content).lines())
}
