//! Where a command writes. Every file goes through here, so that none is destroyed by mistake.

mod backup;
mod links;
mod rewrite;

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use ds_network::{Diagnostic, Format};

use crate::failure::Outcome;
use crate::os;
pub(crate) use backup::back_up;
use links::End;

/// An output that has been found writable.
pub(crate) struct Destination {
    /// As the user spelled it.
    name: PathBuf,
    kind: Kind,
}

enum Kind {
    StandardOutput,
    /// One that the shell opened, such as `/dev/stderr` or `/dev/fd/3`.
    Descriptor(File),
    /// A device, a named pipe or another process's descriptor. Opening it may block.
    Stream,
    /// A regular file or a free name, at the end of any links.
    File(PathBuf),
}

impl Destination {
    /// Refuses a path that cannot be written or is one of the `inputs`. Changes nothing.
    pub(crate) fn check<'a>(
        path: &Path,
        inputs: impl IntoIterator<Item = &'a Path>,
    ) -> Result<Self, Diagnostic> {
        let kind = Kind::of(path).map_err(|error| unwritable(path, &error))?;
        if let Kind::File(file) = &kind {
            if inputs.into_iter().any(|input| is_same_file(input, file)) {
                let message = format!("`{}` is an input and would be overwritten", path.display());
                return Err(Diagnostic::new(message).with_help("choose another name"));
            }
            rewrite::check(file).map_err(|error| unwritable(path, &error))?;
        }
        Ok(Self { name: path.to_owned(), kind })
    }

    pub(crate) fn is_stream(&self) -> bool {
        !matches!(self.kind, Kind::File(_))
    }

    /// The file whose content a write would replace, if there is any content.
    pub(crate) fn occupant(&self) -> Option<&Path> {
        match &self.kind {
            Kind::File(file) if fs::metadata(file).is_ok_and(|old| old.len() > 0) => Some(file),
            _ => None,
        }
    }

    /// The same, if it or the link to it is named like a model or data.
    pub(crate) fn occupant_named_like_data(&self) -> Option<&Path> {
        self.occupant().filter(|file| is_named_like_data(file) || is_named_like_data(&self.name))
    }

    /// Adds to a stream, or replaces a file's content. `out` is standard output.
    pub(crate) fn write(self, bytes: &[u8], out: &mut impl Write) -> Outcome {
        let written = match self.kind {
            Kind::StandardOutput => return Ok(out.write_all(bytes)?),
            Kind::Descriptor(mut stream) => stream.write_all(bytes),
            Kind::Stream => {
                let stream = File::options().append(true).open(&self.name);
                stream.and_then(|mut stream| stream.write_all(bytes))
            }
            Kind::File(file) => rewrite::write(&file, bytes),
        };
        match written {
            Ok(()) => Ok(()),
            Err(closed) if closed.kind() == ErrorKind::BrokenPipe => Err(closed.into()),
            Err(error) => Err(unwritable(&self.name, &error).into()),
        }
    }
}

impl Kind {
    fn of(path: &Path) -> io::Result<Self> {
        if path.as_os_str() == "-" {
            return Ok(Self::StandardOutput);
        }
        match links::follow(path)? {
            End::OwnDescriptor(1) => Ok(Self::StandardOutput),
            End::OwnDescriptor(number) => os::duplicate(number).map(Self::Descriptor),
            End::OtherDescriptor => Ok(Self::Stream),
            End::Path(end) => match fs::metadata(&end) {
                Ok(found) if found.is_dir() => Err(ErrorKind::IsADirectory.into()),
                Ok(found) if !found.is_file() => Ok(Self::Stream),
                _ => Ok(Self::File(end)),
            },
        }
    }
}

/// Whether a file has the name of a model, of evidence, of cases or of a copy of one.
fn is_named_like_data(file: &Path) -> bool {
    let extension = file.extension().unwrap_or_default().to_ascii_lowercase();
    Format::of(file).is_ok() || ["csv", "tsv", "evid", "bak"].iter().any(|data| extension == *data)
}

/// Sees through hard links too. The comparison opens both, which would disturb a pipe.
fn is_same_file(a: &Path, b: &Path) -> bool {
    a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false)
}

fn unwritable(path: &Path, error: &io::Error) -> Diagnostic {
    let help = match error.kind() {
        ErrorKind::NotFound => "create its folder first, or choose another name",
        ErrorKind::PermissionDenied => "make it or its folder writable, or choose another name",
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "free some space, or write elsewhere",
        ErrorKind::FileTooLarge => "raise `ulimit -f`, or write elsewhere",
        _ => "choose another name",
    };
    // The name of a temporary file would only confuse.
    let cause = error.to_string();
    let cause = cause.split(" at path ").next().unwrap_or(&cause);
    Diagnostic::new(format!("cannot write `{}`: {cause}", path.display())).with_help(help)
}
