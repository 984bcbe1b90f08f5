//! Writing the model schema as TOML or JSON, laid out as a person would.

use std::borrow::Cow;

use crate::diagnostic::Diagnostic;
use crate::format::Format;
use crate::value::Value;

/// A list of tables longer than this gets a line for each.
const LINE: usize = 90;

/// The text of a model or evidence file, as TOML or JSON.
///
/// # Errors
/// If the format is another, or the document holds something that they cannot, such as a date.
pub fn write(document: &Value<'_>, format: Format) -> Result<String, Diagnostic> {
    if !is_plain(document) {
        return Err(Diagnostic::new("this holds something that a model file cannot"));
    }
    match format {
        Format::Toml => Ok(toml(document)),
        Format::Json => Ok(json(document, 0) + "\n"),
        other => {
            let unsupported = Diagnostic::new(format!("a model cannot be written as .{other}"));
            Err(unsupported.with_help("write TOML or JSON"))
        }
    }
}

/// Whether both formats can write all of it.
fn is_plain(value: &Value<'_>) -> bool {
    match value {
        Value::Other(_) | Value::Unparsed(_) => false,
        Value::Float(number) => number.is_finite(),
        Value::List(items) => items.iter().all(is_plain),
        Value::Table(entries) => entries.iter().all(|(_, value)| is_plain(value)),
        Value::Bool(_) | Value::Integer(_) | Value::Text(_) => true,
    }
}

/// JSON's escapes are TOML's too, but TOML also forbids the delete character.
fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\x7f', "\\u007f")
}

fn entry(key: &str, value: &str, format: Format) -> String {
    let is_bare = !key.is_empty()
        && key.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
    match format {
        Format::Json => format!("{}: {value}", string(key)),
        _ => format!("{} = {value}", if is_bare { Cow::from(key) } else { string(key).into() }),
    }
}

fn inline(value: &Value<'_>, format: Format) -> String {
    match value {
        Value::Bool(value) => value.to_string(),
        Value::Integer(value) => value.to_string(),
        Value::Float(value) => format!("{value:?}"),
        Value::Text(text) => string(text),
        Value::List(items) => format!(
            "[{}]",
            items.iter().map(|item| inline(item, format)).collect::<Vec<_>>().join(", ")
        ),
        Value::Table(entries) => {
            let entries: Vec<_> = entries
                .iter()
                .map(|(key, value)| entry(key, &inline(value, format), format))
                .collect();
            format!("{{ {} }}", entries.join(", "))
        }
        Value::Other(description) => string(description),
        Value::Unparsed(_) => inline(&value.to_static(), format),
    }
}

fn json(value: &Value<'_>, depth: usize) -> String {
    let (brackets, lines): (_, Vec<_>) = match value {
        Value::Table(entries)
            if depth < 3 && !entries.iter().any(|(key, _)| key == "from" && depth == 2) =>
        {
            (
                ['{', '}'],
                entries
                    .iter()
                    .map(|(key, value)| entry(key, &json(value, depth + 1), Format::Json))
                    .collect(),
            )
        }
        Value::List(items) if depth < 4 && matches!(items[..], [Value::Table(_), ..]) => {
            (['[', ']'], items.iter().map(|item| json(item, depth + 1)).collect())
        }
        _ => return inline(value, Format::Json),
    };
    let indent = "  ".repeat(depth);
    format!(
        "{}\n{indent}  {}\n{indent}{}",
        brackets[0],
        lines.join(&format!(",\n{indent}  ")),
        brackets[1]
    )
}

fn toml_lines(entries: &[(Cow<'_, str>, Value<'_>)]) -> String {
    let line = |(key, value): &(Cow<'_, str>, Value<'_>)| {
        let text = match (inline(value, Format::Toml), value) {
            (long, Value::List(items))
                if long.len() > LINE && matches!(items[0], Value::Table(_)) =>
            {
                let rows: String = items
                    .iter()
                    .map(|item| format!("  {},\n", inline(item, Format::Toml)))
                    .collect();
                format!("[\n{rows}]")
            }
            (short, _) => short,
        };
        entry(key, &text, Format::Toml) + "\n"
    };
    entries.iter().map(line).collect()
}

fn toml(document: &Value<'_>) -> String {
    let Value::Table(entries) = document else { return String::new() };
    let (mut head, mut sections) = (String::new(), String::new());
    for pair @ (key, value) in entries {
        match value {
            Value::Table(entries) if key == "variables" || key == "observe" => {
                sections += &format!("\n[{key}]\n{}", toml_lines(entries))
            }
            Value::List(items)
                if key == "belief" && items.iter().all(|item| matches!(item, Value::Table(_))) =>
            {
                for item in items {
                    if let Value::Table(entries) = item {
                        sections += &format!("\n[[belief]]\n{}", toml_lines(entries));
                    }
                }
            }
            _ => head += &toml_lines(std::slice::from_ref(pair)),
        }
    }
    (head + &sections).trim_start().to_owned()
}
