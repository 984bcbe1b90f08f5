//! Telling XML formats apart by their root element, since they share extensions.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use crate::decode::Decoder;
use crate::error::Error;
use crate::format::Format;

/// The root element is looked for in so many bytes of a file.
const HEAD: u64 = 1 << 20;

impl Format {
    /// As [`of`](Self::of), but the root element tells what an `.xml` file holds.
    ///
    /// # Errors
    /// As `of`. A file that cannot be read goes by its name.
    pub fn of_file(path: &Path) -> Result<Self, Error> {
        let named = Self::of(path)?;
        // What is read from a pipe would be gone.
        if named != Self::OpenPsa || !path.is_file() {
            return Ok(named);
        }
        Ok(head(path).map_or(named, |text| named.for_text(&text)))
    }

    /// The format of a `text` that is said to be in this one. They differ if it is XML whose root
    /// element is that of a Bayesian network.
    #[must_use]
    pub fn for_text(self, text: &str) -> Self {
        if !matches!(self, Self::Bif | Self::XmlBif | Self::Xdsl | Self::OpenPsa) {
            return self;
        }
        match root_tag(text) {
            Some(tag) if tag.eq_ignore_ascii_case("BIF") => Self::XmlBif,
            Some(tag) if tag.eq_ignore_ascii_case("smile") => Self::Xdsl,
            _ => self,
        }
    }
}

fn head(path: &Path) -> Option<String> {
    let mut file = BufReader::new(File::open(path).ok()?);
    let is_packed = file.fill_buf().ok()?.starts_with(&[0x1f, 0x8b]);
    let source: Box<dyn Read> =
        if is_packed { Box::new(MultiGzDecoder::new(file)) } else { Box::new(file) };
    let mut head = Vec::new();
    // Damage is reported when the file is read. What comes before it still tells the format.
    _ = Decoder::new(source).take(HEAD).read_to_end(&mut head);
    Some(String::from_utf8_lossy(&head).into_owned())
}

/// The name of the first element, if only declarations and comments stand before it.
fn root_tag(text: &str) -> Option<&str> {
    let mut rest = text.trim_start_matches('\u{feff}');
    loop {
        // `]>` ends a document type that has declarations inside it.
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == ']' || c == '>');
        rest = rest.strip_prefix('<')?;
        rest = if rest.starts_with("!--") {
            rest.split_once("-->")?.1
        } else if rest.starts_with('?') {
            rest.split_once("?>")?.1
        } else if rest.starts_with('!') {
            after_declaration(rest)?
        } else {
            let tag = rest.split(|c: char| c.is_whitespace() || c == '>' || c == '/').next()?;
            return tag.rsplit(':').next();
        };
    }
}

/// What follows the first `>` or `[` outside quotes.
fn after_declaration(mut rest: &str) -> Option<&str> {
    loop {
        let (sign, after) = rest[rest.find(['>', '[', '"', '\''])?..].split_at(1);
        if sign == ">" || sign == "[" {
            return Some(after);
        }
        rest = after.split_once(sign)?.1;
    }
}
