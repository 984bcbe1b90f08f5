//! `ds convert`.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use ds_network::{Diagnostic, Format, Limits, convert_with_warnings, printable};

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
    let output = Destination::check(
        path,
        args.fault_tree.include.iter().chain([&args.model]).map(PathBuf::as_path),
    )?;
    let format = match (args.to, Format::of(path)) {
        (Some(ModelFormat::Toml), _) => Format::Toml,
        (Some(ModelFormat::Json), _) => Format::Json,
        (None, Ok(named)) => named,
        (None, Err(unknown)) if !output.is_stream() => return Err(unknown.into()),
        (None, Err(_)) if Format::of(&args.model)? == Format::Toml => Format::Json,
        (None, Err(_)) => Format::Toml,
    };
    let limits = Limits::default();
    let (text, warnings) = if args.doubt.is_none() && args.fault_tree.given_flag().is_none() {
        convert_with_warnings(&args.model, format, &limits)?
    } else {
        let mut model = args.fault_tree.load(&args.model, &limits)?;
        if let Some(doubt) = args.doubt {
            model = model.with_doubt(doubt, &limits)?;
        }
        (model.to_text(format)?, model.warnings().to_vec())
    };
    warn(&warnings);
    // Nothing in a file shows whether it was edited by hand. But one with another kind of name was
    // picked as the output with `--to`, and so on purpose.
    let is_same = |old: &Path| fs::read(old).is_ok_and(|content| content == text.as_bytes());
    if let Some(old) = output.occupant_named_like_data().filter(|old| !is_same(old)) {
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
