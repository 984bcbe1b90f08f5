//! Our own model and evidence files. TOML, JSON and the builder all make one
//! [`Value`](crate::Value). A mistake records its path, and only then is its line looked up.

mod belief;
mod cursor;
mod declarations;
mod document;
mod json;
mod number;
mod slips;
mod toml;
mod top;
mod write;

pub use document::Document;
pub(crate) use top::Known;
pub use write::write;
