//! The serde form of results, which has the fields of the command's JSON.

use ds_core::Bounds;
use serde::ser::{SerializeMap, Serializer};

/// `bel_bounds` and `pl_bounds`, for a flattened field.
pub(crate) fn bounds<S: Serializer>(
    bounds: &Option<Bounds>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let mut fields = serializer.serialize_map(None)?;
    if let Some(bounds) = bounds {
        fields.serialize_entry("bel_bounds", &bounds.bel)?;
        fields.serialize_entry("pl_bounds", &bounds.pl)?;
    }
    fields.end()
}

/// Pairs of names as an object.
pub(crate) fn object<S: Serializer>(
    pairs: &[(String, String)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(key, value)| (key, value)))
}
