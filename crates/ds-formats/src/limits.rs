//! The fixed limits on input.

pub(crate) const MAX_FILE_BYTES: u64 = 2 << 30;
/// TOML's parser takes many times a file's size, and a gzip file can hide a thousandfold.
pub(crate) const MAX_TOML_OR_GZIP_BYTES: u64 = 512 << 20;
/// States of a variable, and configurations in a joint marginal.
pub const MAX_STATES: u32 = 1 << 24;
/// The rows that the stars of one table stand for.
pub(crate) const MAX_STARRED_ROWS: usize = 1 << 20;
pub(crate) const MAX_FORMULA_DEPTH: usize = 256;
/// Three levels of a formula can go to one element, and a converted tree must still be read.
pub(crate) const MAX_ELEMENT_DEPTH: usize = 80;
/// Each definition has a copy of the path of its container.
pub(crate) const MAX_PATH_BYTES: usize = 1000;
/// A parsed XML file takes up to about so many times the bytes of its text.
pub(crate) const PARSED_XML_SIZE: usize = 8;
pub(crate) const MAX_ENTITIES: usize = 1000;
pub(crate) const MAX_ENTITY_BYTES: usize = 16 << 20;
pub(crate) const MAX_INCLUDES: usize = 10_000;
pub(crate) const MAX_INCLUDE_DEPTH: usize = 32;
/// The events that all the common-cause groups of a model become, and the bytes of their names.
pub(crate) const MAX_COMMON_CAUSES: usize = 1 << 16;
pub(crate) const MAX_COMMON_CAUSE_BYTES: usize = 32 << 20;
pub(crate) const MAX_WARNINGS_OF_A_KIND: usize = 10;
/// Reading stops after this many mistakes.
pub const MAX_DIAGNOSTICS: usize = 500;

/// A number of bytes for people.
pub fn bytes(count: f64) -> String {
    let units = ["bytes", "KiB", "MiB", "GiB", "TiB", "PiB"];
    let power = ((count.max(1.0).log2() / 10.0) as usize).min(units.len() - 1);
    let value = count / 1024_f64.powi(power as i32);
    let decimals = if power > 0 && value.fract() != 0.0 { 1 } else { 0 };
    format!("{value:.decimals$} {}", units[power])
}
