//! `ds convert`.

use std::io::{self, Write};
use std::path::Path;

use ds_network::{Diagnostic, Format, Limits};

use crate::args::{Convert, ModelFormat};
use crate::destination::Destination;
use crate::failure::Outcome;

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
    if !args.force {
        output.replace_only("the unedited output of a conversion", is_conversion)?;
    }
    let text = ds_network::convert(&args.model, format, &Limits::default())?;
    output.write(text.as_bytes(), out)
}

/// Converting an earlier output to its own format changes nothing. A comment or a layout of the
/// user's own would not survive that.
fn is_conversion(file: &Path) -> io::Result<bool> {
    let content = std::fs::read(file)?;
    let (format, suffix) =
        if content.starts_with(b"{") { (Format::Json, ".json") } else { (Format::Toml, ".toml") };
    let converted = if Format::of(file) == Ok(format) {
        ds_network::convert(file, format, &Limits::default())
    } else {
        // `--to` allows any name, but the reader goes by the extension.
        let mut copy = tempfile::NamedTempFile::with_suffix(suffix)?;
        copy.write_all(&content)?;
        ds_network::convert(copy.path(), format, &Limits::default())
    };
    // Git may have changed the line endings.
    Ok(converted.is_ok_and(|text| text.lines().eq(String::from_utf8_lossy(&content).lines())))
}
