//! Opening a file: its compression and its size.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use crate::decode::Decoder;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Refusal, Resource};
use crate::format::extension;
use crate::limits::{MAX_FILE_BYTES, MAX_TOML_OR_GZIP_BYTES, bytes};
use crate::names::{near_miss, quoted};
use crate::warning::{Warning, WarningKind};

/// The file's text, unpacked and decoded, with `\n` for every line ending.
///
/// # Errors
/// If it cannot be read, or is larger than `memory` bytes or a fixed limit.
pub fn read_text(path: &Path, memory: usize) -> Result<String, Error> {
    Ok(read_text_with_warning(path, memory)?.0)
}

/// As [`read_text`], with a warning if the encoding is in doubt.
///
/// # Errors
/// As `read_text`.
pub fn read_text_with_warning(
    path: &Path,
    memory: usize,
) -> Result<(String, Option<Warning>), Error> {
    let name = path.display().to_string();
    let unreadable = |error: io::Error| unreadable(path, &error);
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    let mut file = BufReader::new(file);
    let packed = file.fill_buf().map_err(unreadable)?.starts_with(&[0x1f, 0x8b]);

    let fixed =
        if packed || extension(path) == "toml" { MAX_TOML_OR_GZIP_BYTES } else { MAX_FILE_BYTES };
    let most = fixed.min(memory as u64);
    let too_large = || {
        let (resource, kind) = if most < fixed {
            (Resource::Memory, "memory limit")
        } else {
            (Resource::Size, "limit for such a file")
        };
        let unpacked = if packed { " once unpacked" } else { "" };
        let message =
            format!("`{name}` is larger{unpacked} than the {kind}, {}", bytes(most as f64));
        Error::from(Refusal::new(resource, message))
    };
    if size > most {
        return Err(too_large());
    }
    let source: Box<dyn Read> =
        if packed { Box::new(MultiGzDecoder::new(file)) } else { Box::new(file) };
    let mut text = Vec::with_capacity(size as usize + 1);
    let mut decoder = Decoder::new(source);
    let outcome = decoder.by_ref().take(most + 1).read_to_end(&mut text);
    let warning = decoder.has_doubt.then(|| {
        let doubt = format!(
            "`{name}` is read as Windows-1252, but looks like another encoding or a mixture"
        );
        let diagnostic = Diagnostic::new(doubt).with_help("save it as UTF-8");
        Warning { kind: WarningKind::Encoding, diagnostic }
    });
    if text.len() as u64 > most {
        return Err(too_large());
    }
    let text = String::from_utf8(text)
        .unwrap_or_else(|cut| String::from_utf8_lossy(cut.as_bytes()).into_owned());
    match outcome {
        Ok(_) if text.contains('\r') => {
            Ok((text.replace("\r\n", "\n").replace('\r', "\n"), warning))
        }
        Ok(_) => Ok((text, warning)),
        Err(error) if error.kind() == ErrorKind::InvalidData => {
            Err(Diagnostic::new(error.to_string()).at(&name, &text, text.len()..text.len()).into())
        }
        Err(error) if packed => {
            let damaged = Diagnostic::new(format!("cannot unpack `{name}`: {error}"));
            Err(damaged.with_help("the file is damaged or cut short; fetch it again").into())
        }
        Err(error) => Err(unreadable(error)),
    }
}

fn unreadable(path: &Path, error: &io::Error) -> Error {
    let diagnostic = Diagnostic::new(format!("cannot read `{}`: {error}", path.display()));
    if error.kind() == ErrorKind::NotFound
        && let Some(near) = similar_file(path)
    {
        return diagnostic.with_help(format!("did you mean {}?", quoted(&near))).into();
    }
    diagnostic.into()
}

/// The name in the same folder that `path` is most likely a slip for.
fn similar_file(path: &Path) -> Option<String> {
    let folder = path.parent()?;
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let entries = folder.read_dir().ok()?.flatten();
    let names = entries.map(|entry| entry.file_name().to_string_lossy().into_owned());
    near_miss(&path.file_name()?.to_string_lossy(), names)
}
