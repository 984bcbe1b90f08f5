//! The formats of model files, and telling them by a file's name.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::names::{choices, quoted};

/// A format of model files. It displays as its extension, and parses from that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
    /// A fault tree in the Open-PSA Model Exchange Format, which also parses from `xml`.
    OpenPsa,
    /// A Bayesian network in XMLBIF 0.3, which also parses from `bifxml`.
    XmlBif,
    /// A Bayesian network in Hugin's NET language.
    Hugin,
    /// A Bayesian network in GeNIe's XDSL.
    Xdsl,
}

/// The extension in lower case, looking through `.gz`.
pub(crate) fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let name = name.strip_suffix(".gz").unwrap_or(&name);
    name.rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
}

impl Format {
    const ALL: [Self; 8] = [
        Self::Toml,
        Self::Json,
        Self::Bif,
        Self::Uai,
        Self::OpenPsa,
        Self::XmlBif,
        Self::Hugin,
        Self::Xdsl,
    ];

    fn extension(self) -> &'static str {
        match self {
            Self::Toml => "toml",
            Self::Json => "json",
            Self::Bif => "bif",
            Self::Uai => "uai",
            Self::OpenPsa => "opsa",
            Self::XmlBif => "xmlbif",
            Self::Hugin => "net",
            Self::Xdsl => "xdsl",
        }
    }

    /// The format that a file's extension names, in either case and with or without `.gz`.
    ///
    /// # Errors
    /// If it names none.
    pub fn of(path: &Path) -> Result<Self, Error> {
        extension(path).parse().map_err(|_| {
            Diagnostic::new(format!("cannot tell the format of `{}`", path.display()))
                .with_help("its name must end in .toml, .json, .bif, .xmlbif, .bifxml, .net, .xdsl, .uai, .xml or .opsa, with or without .gz")
                .into()
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.extension())
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        if name.eq_ignore_ascii_case("xml") {
            return Ok(Self::OpenPsa);
        }
        if name.eq_ignore_ascii_case("bifxml") {
            return Ok(Self::XmlBif);
        }
        let found =
            Self::ALL.into_iter().find(|format| name.eq_ignore_ascii_case(format.extension()));
        found.ok_or_else(|| {
            let help = choices(name, "formats", Self::ALL.map(Self::extension).into_iter());
            Diagnostic::new(format!("there is no format {}", quoted(name))).with_help(help).into()
        })
    }
}
