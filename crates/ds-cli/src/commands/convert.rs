//! `ds convert`.

use std::fs;
use std::io::Write;
use std::path::Path;

use ds_network::{Diagnostic, Format, Limits, convert, convert_with_warnings, printable};

use crate::args::{Convert, ModelFormat};
use crate::destination::{Destination, back_up, is_named_like_data};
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
    if let Some(old) = output.occupant().filter(|old| may_hold_work(old)) {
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

/// A file with any other name was picked as the output with `--to`, and so on purpose.
fn may_hold_work(file: &Path) -> bool {
    is_named_like_data(file) && !is_conversion(file)
}

/// Converting an earlier output to its own format changes nothing. A comment, a mistake or a layout
/// of the user's own would not survive that.
fn is_conversion(file: &Path) -> bool {
    let (Ok(format), Ok(content)) = (Format::of(file), fs::read(file)) else { return false };
    // Git may have changed the line endings.
    let is_same = |text: String| text.lines().eq(String::from_utf8_lossy(&content).lines());
    convert(file, format, &Limits::default()).is_ok_and(is_same)
}
