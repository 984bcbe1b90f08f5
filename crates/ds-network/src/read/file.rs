//! Opening a file: its format, its compression and its size.

use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use super::Decoder;
use crate::limits::{MAX_FILE_BYTES, MAX_TOML_OR_GZIP_BYTES, bytes};
use crate::names::{near_miss, quoted};
use crate::{Diagnostic, Error, Limits, Resource};

/// A format of model files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The model schema, for people.
    Toml,
    /// The model schema, for programs.
    Json,
    /// A Bayesian network in the Bayesian Interchange Format.
    Bif,
    /// A network in the format of the UAI inference competitions.
    Uai,
}

/// The extension in lower case, looking through `.gz`.
pub(crate) fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let name = name.strip_suffix(".gz").unwrap_or(&name);
    name.rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
}

impl Format {
    /// The format that a file's extension names, in either case and with or without `.gz`.
    ///
    /// # Errors
    /// If it names none.
    pub fn of(path: &Path) -> Result<Self, Error> {
        match &*extension(path) {
            "toml" => Ok(Self::Toml),
            "json" => Ok(Self::Json),
            "bif" => Ok(Self::Bif),
            "uai" => Ok(Self::Uai),
            _ => {
                let unknown =
                    Diagnostic::new(format!("cannot tell the format of `{}`", path.display()));
                Err(unknown
                    .with_help(
                        "its name must end in .toml, .json, .bif or .uai, with or without .gz",
                    )
                    .into())
            }
        }
    }
}

/// The file's text, unpacked and decoded, with `\n` for every line ending.
pub(crate) fn read_text(path: &Path, limits: &Limits) -> Result<String, Error> {
    let name = path.display().to_string();
    let unreadable = |error: std::io::Error| {
        let siblings = path
            .parent()
            .map(|folder| if folder.as_os_str().is_empty() { Path::new(".") } else { folder });
        let siblings =
            siblings.and_then(|folder| folder.read_dir().ok()).into_iter().flatten().flatten();
        let wanted = path.file_name().unwrap_or_default().to_string_lossy();
        let near = near_miss(
            &wanted,
            siblings.map(|entry| entry.file_name().to_string_lossy().into_owned()),
        );
        let help = near
            .filter(|_| error.kind() == ErrorKind::NotFound)
            .map(|near| format!("did you mean {}?", quoted(&near)));
        Error::from(
            Diagnostic::new(format!("cannot read `{name}`: {error}"))
                .with_help(help.unwrap_or_default()),
        )
    };
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    let mut file = BufReader::new(file);
    let packed = file.fill_buf().map_err(unreadable)?.starts_with(&[0x1f, 0x8b]);

    let fixed =
        if packed || extension(path) == "toml" { MAX_TOML_OR_GZIP_BYTES } else { MAX_FILE_BYTES };
    let most = fixed.min(limits.memory as u64);
    let too_large = || {
        let (resource, kind) = if most < fixed {
            (Resource::Memory, "memory limit")
        } else {
            (Resource::Size, "limit for such a file")
        };
        let unpacked = if packed { " once unpacked" } else { "" };
        Error::limit(
            resource,
            format!("`{name}` is larger{unpacked} than the {kind}, {}", bytes(most as f64)),
        )
    };
    if size > most {
        return Err(too_large());
    }
    let source: Box<dyn Read> =
        if packed { Box::new(MultiGzDecoder::new(file)) } else { Box::new(file) };
    let mut text = Vec::with_capacity(size as usize + 1);
    let outcome = Decoder::new(source).take(most + 1).read_to_end(&mut text);
    if text.len() as u64 > most {
        return Err(too_large());
    }
    let text = String::from_utf8(text)
        .unwrap_or_else(|cut| String::from_utf8_lossy(cut.as_bytes()).into_owned());
    match outcome {
        Ok(_) if text.contains('\r') => Ok(text.replace("\r\n", "\n").replace('\r', "\n")),
        Ok(_) => Ok(text),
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
