//! `ds convert`.

use std::io::Write;

use ds_network::{Diagnostic, Format, Limits};

use crate::args::{Convert, ModelFormat};
use crate::failure::Outcome;
use crate::output::file;

pub(super) fn run(args: &Convert, out: &mut impl Write) -> Outcome {
    let target =
        args.target.as_ref().or(args.output.as_ref()).filter(|path| path.as_os_str() != "-");
    if target
        .and_then(|path| path.extension())
        .is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
    {
        return Err(Diagnostic::new("the output cannot be compressed")
            .with_help("write a plain file, and gzip that")
            .into());
    }
    let format = match (args.to, target) {
        (Some(ModelFormat::Toml), _) => Format::Toml,
        (Some(ModelFormat::Json), _) => Format::Json,
        (None, Some(path)) => Format::of(path)?,
        (None, None) if Format::of(&args.model)? == Format::Json => Format::Toml,
        (None, None) => Format::Json,
    };
    let text = ds_network::convert(&args.model, format, &Limits::default())?;
    match target {
        Some(path) => Ok(file::write(path, &text, [args.model.as_path()])?),
        None => Ok(out.write_all(text.as_bytes())?),
    }
}
