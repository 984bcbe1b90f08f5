//! Attributes that nothing reads. A misspelled one would otherwise change a number in silence.

use super::element::Element;
use super::notes::Notes;
use super::operations;
use crate::names::{near_miss, quoted};
use crate::warning::WarningKind;

/// The attributes of a tag that can bear on a probability.
fn known(tag: &str) -> Option<&'static [&'static str]> {
    Some(match tag {
        "define-fault-tree" | "define-component" | "define-gate" | "define-basic-event"
        | "define-house-event" => &["name", "role"],
        "define-parameter" => &["name", "role", "unit"],
        "define-CCF-group" => &["name", "role", "model"],
        "gate" | "basic-event" | "house-event" => &["name"],
        "event" => &["name", "type"],
        "parameter" => &["name", "unit"],
        "system-mission-time" => &["unit"],
        "atleast" => &["min"],
        "cardinality" => &["min", "max"],
        "factor" => &["level"],
        "float" | "int" | "bool" | "constant" => &["value"],
        "nand" | "nor" | "xor" | "iff" | "imply" => &[],
        _ if operations::ALL.iter().any(|operation| operation.tag == tag) => &[],
        _ => return None,
    })
}

/// Warns of each in the file whose root this is.
pub(super) fn warn_of_unknown<'a>(root: Element<'a>, notes: &mut Notes<'a>) {
    for at in root.in_same_file() {
        for key in at.keys() {
            let Some(known) = known(at.tag()).filter(|known| !known.contains(&key)) else {
                continue;
            };
            notes.warn(WarningKind::Ignored, || {
                let help = match near_miss(key, known) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None => "remove it, or move it into <attributes>".into(),
                };
                at.fault(format!("{} means nothing on <{}>", quoted(key), at.tag()), help)
            });
        }
    }
}
