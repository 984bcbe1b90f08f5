//! The one step that turns bytes as people save them into text.

use std::io::{self, Read};

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const CHUNK: usize = 1 << 16;

/// Reads UTF-8, UTF-16 or Windows-1252 and gives UTF-8 without a byte-order mark.
///
/// UTF-16 is known by its mark or its zero bytes. Otherwise the first character outside ASCII
/// decides: UTF-8 if it is valid as that, and else Windows-1252. Bytes that then do not fit are an
/// [`InvalidData`](io::ErrorKind::InvalidData) error, given after all the text before them.
pub struct Decoder<R> {
    source: R,
    /// `None` while the input has been plain ASCII.
    decoder: Option<encoding_rs::Decoder>,
    started: bool,
    ended: bool,
    raw: Vec<u8>,
    text: io::Cursor<Vec<u8>>,
    failure: Option<String>,
    on_doubt: Option<fn()>,
    pub(crate) has_doubt: bool,
    /// The byte before `raw`.
    last: u8,
}

impl<R: Read> Decoder<R> {
    /// Decodes `source` as it is read.
    pub fn new(source: R) -> Self {
        let text = io::Cursor::default();
        Self {
            source,
            decoder: None,
            started: false,
            ended: false,
            raw: Vec::new(),
            text,
            failure: None,
            on_doubt: None,
            has_doubt: false,
            last: 0,
        }
    }

    /// Calls `warn` once if text that is read as Windows-1252 looks like another encoding.
    #[must_use]
    pub fn on_doubt(self, warn: fn()) -> Self {
        Self { on_doubt: Some(warn), ..self }
    }

    /// Reads once, and again only while there are too few bytes to judge: a pipe must not stall.
    fn fetch(&mut self, wanted: impl Fn(&[u8]) -> bool) -> io::Result<()> {
        let mut chunk = [0; CHUNK];
        while !self.ended && !wanted(&self.raw) {
            match self.source.read(&mut chunk) {
                Ok(length) => {
                    self.ended = length == 0;
                    self.raw.extend_from_slice(&chunk[..length]);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn start(&mut self) -> io::Result<()> {
        self.fetch(|raw| raw.len() >= 4)?;
        self.started = true;
        let zeros = |parity| {
            self.raw.iter().take(200).skip(parity).step_by(2).filter(|&&byte| byte == 0).count()
        };
        let half = self.raw.len().min(200) / 2;
        let (encoding, mark) = match self.raw[..] {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                self.failure = Some("the text is UTF-32; save it as UTF-8".into());
                return Ok(());
            }
            [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                self.failure =
                    Some("this is a workbook or an archive, not text; export it as text".into());
                return Ok(());
            }
            _ => match Encoding::for_bom(&self.raw) {
                Some(marked) => marked,
                None if zeros(1) > half / 4 && zeros(1) > 4 * zeros(0) => (UTF_16LE, 0),
                None if zeros(0) > half / 4 && zeros(0) > 4 * zeros(1) => (UTF_16BE, 0),
                None => return Ok(()),
            },
        };
        self.raw.drain(..mark);
        // Some tools add a second mark to a file that has one.
        self.decoder = Some(encoding.new_decoder_with_bom_removal());
        Ok(())
    }

    fn refill(&mut self) -> io::Result<()> {
        self.fetch(|raw| !raw.is_empty())?;
        let mut text = std::mem::take(&mut self.text).into_inner();
        text.clear();
        if self.decoder.is_none() {
            let ascii = Encoding::ascii_valid_up_to(&self.raw);
            if ascii > 0 || self.raw.is_empty() {
                text.extend(self.raw.drain(..ascii));
                self.last = text.last().copied().unwrap_or(self.last);
                self.text = io::Cursor::new(text);
                return Ok(());
            }
            self.fetch(|raw| raw.len() >= 4 || raw.contains(&b'\n'))?;
        }
        let encoding = if Encoding::utf8_valid_up_to(&self.raw[..self.raw.len().min(4)]) > 0 {
            UTF_8
        } else {
            WINDOWS_1252
        };
        let decoder =
            self.decoder.get_or_insert_with(|| encoding.new_decoder_without_bom_handling());
        if decoder.encoding() == WINDOWS_1252
            && looks_foreign(&[&[self.last], &self.raw[..]].concat())
        {
            self.has_doubt = true;
            self.on_doubt.take().inspect(|warn| warn());
        }
        text.resize(3 * self.raw.len() + 16, 0);
        let (result, _, written) =
            decoder.decode_to_utf8_without_replacement(&self.raw, &mut text, self.ended);
        if result != DecoderResult::InputEmpty {
            let name = decoder.encoding().name();
            self.failure = Some(format!(
                "the text starts as {name}, but this part is not; save all of it as UTF-8"
            ));
        }
        if self.ended {
            self.decoder = None;
        }
        self.last = self.raw.last().copied().unwrap_or(self.last);
        self.raw.clear();
        text.truncate(written);
        self.text = io::Cursor::new(text);
        Ok(())
    }
}

/// Whether Windows-1252 makes of `raw` what Western text hardly ever has.
fn looks_foreign(raw: &[u8]) -> bool {
    let is_dense = |run: &[u8]| run.len() >= 3 || Encoding::utf8_valid_up_to(run) > 0;
    raw.split(u8::is_ascii).any(is_dense) || raw.windows(4).any(is_foreign_word)
}

fn is_foreign_word(bytes: &[u8]) -> bool {
    match *bytes {
        // A unit, as in `kg/m³s`.
        [b'm', 0xb3, _, next] if !next.is_ascii_lowercase() => false,
        // Signs such as `³` and `‚` within a word, where other code pages have letters.
        [b'a'..=b'z', 0x81..=0x84 | 0x86..=0x90 | 0x9d | 0x9f, b'a'..=b'z', _] => true,
        [b'a'..=b'z', 0xa1..=0xa5 | 0xb3 | 0xb6 | 0xb9 | 0xbe | 0xbf, b'a'..=b'z', _] => true,
        // `ì` and `ù` only end words, and no accent follows `ø`. In Czech they are `ě`, `ů` and `ř`.
        [b'a'..=b'z', 0xec | 0xf9, b'a'..=b'z', _] | [_, 0xf8, 0xe1 | 0xe9 | 0xed, _] => true,
        // A word of two special letters, as Russian has for yes. Icelandic has some with `þ`.
        [before, first @ 0xc0..=0xff, 0xc0..=0xff, after] => {
            !matches!(first, 0xde | 0xfe)
                && !before.is_ascii_alphabetic()
                && !after.is_ascii_alphabetic()
        }
        _ => false,
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if !self.started {
            self.start()?;
        }
        loop {
            let length = self.text.read(out)?;
            if length > 0 || out.is_empty() {
                return Ok(length);
            }
            if let Some(failure) = &self.failure {
                return Err(io::Error::new(io::ErrorKind::InvalidData, failure.clone()));
            }
            if self.ended && self.raw.is_empty() && self.decoder.is_none() {
                return Ok(0);
            }
            self.refill()?;
        }
    }
}

impl<R> std::fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Decoder").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct ByteByByte<'a>(&'a [u8]);

    impl Read for ByteByByte<'_> {
        fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
            self.0.read(&mut out[..1])
        }
    }

    #[test]
    fn every_encoding_gives_the_same_text_however_it_arrives() {
        let text = "name = \"Café €5\"\nlast = é";
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
            text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
        };
        let marked = format!("\u{feff}{text}");
        let files = [
            text.into(),
            marked.clone().into(),
            WINDOWS_1252.encode(text).0.into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
        ];
        for bytes in files {
            assert_eq!(io::read_to_string(Decoder::new(&bytes[..])).unwrap(), text);
            assert_eq!(io::read_to_string(Decoder::new(ByteByByte(&bytes))).unwrap(), text);
        }
        assert!(io::read_to_string(Decoder::new(&b"caf\xc3\xa9 and caf\xe9 "[..])).is_err());
    }
}
