//! The pieces of a model file, as text.

pub(crate) fn joined(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

pub(crate) fn focal(
    sets: impl IntoIterator<Item = String>,
    masses: impl IntoIterator<Item = impl std::fmt::Display>,
) -> String {
    let entries = sets
        .into_iter()
        .zip(masses)
        .map(|(set, mass)| format!(r#"{{"set": [{set}], "mass": {mass}}}"#));
    format!(r#""focal": [{}]"#, joined(entries))
}

pub(crate) fn model(
    variables: impl IntoIterator<Item = String>,
    beliefs: impl IntoIterator<Item = String>,
) -> String {
    format!(
        r#"{{"variables": {{{}}}, "belief": [{{{}}}]}}"#,
        joined(variables),
        beliefs.into_iter().collect::<Vec<_>>().join("}, {")
    )
}
