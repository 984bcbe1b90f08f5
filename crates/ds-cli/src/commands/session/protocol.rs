//! One JSON request a line in, one JSON reply a line out.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};

use ds_network::{
    Belief, Decoder, Diagnostic, Error, Inference, Network, Query, Warning, near_miss,
};
use ds_report::figures::Accuracy;
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use crate::failure::{Outcome, brief, one_line};
use crate::output::json;
use crate::{setup, shortfall};

const LONGEST_LINE: u64 = 256 << 20;
/// Each operation, with the keys that it takes beside `op` and `id`.
const OPERATIONS: [(&str, &[&str]); 5] = [
    ("observe", &["variable", "states"]),
    ("retract", &["variable"]),
    ("set", &["belief"]),
    ("remove", &["name"]),
    ("query", &["query", "ask", "given"]),
];

#[derive(Deserialize)]
#[serde(untagged)]
enum Names {
    One(String),
    Several(Vec<String>),
}

enum Reply {
    Done,
    Named(String, Vec<Warning>),
    Answered(Inference),
}

pub(super) fn serve(network: &mut Network, out: &mut impl Write) -> Outcome {
    let unreadable =
        |error: io::Error| Diagnostic::new(format!("cannot read standard input: {error}"));
    let mut input: Box<dyn BufRead> = Box::new(io::stdin().lock());
    // Lines of UTF-16 cannot be found byte by byte. Any other line is decoded alone, so that a
    // garbled one spoils no other.
    if matches!(
        input.fill_buf().map_err(unreadable)?,
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [b'{', 0, ..] | [0, b'{', ..]
    ) {
        input = Box::new(BufReader::new(Decoder::new(input)));
    }
    let mut line = Vec::new();
    while input.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line).map_err(unreadable)? > 0 {
        let request = if line.len() as u64 == LONGEST_LINE && !line.ends_with(b"\n") {
            input.skip_until(b'\n').map_err(unreadable)?;
            Err(Diagnostic::new("the line is longer than the limit of 256 MiB"))
        } else {
            parse(&line)
        };
        let id = request.as_ref().ok().and_then(|(request, _)| request.get("id"));
        let reply = request
            .as_ref()
            .map_err(|mistake| mistake.clone().into())
            .and_then(|(request, text)| perform(network, request, text));
        write_reply(out, &reply, id, Accuracy::of(network.options()))?;
        line.clear();
    }
    Ok(())
}

/// The request, and the text that it was parsed from.
fn parse(line: &[u8]) -> Result<(Value, Cow<'_, str>), Diagnostic> {
    let first = match serde_json::from_slice(line) {
        Ok(request) => return Ok((request, String::from_utf8_lossy(line))),
        Err(first) => first,
    };
    if let Ok(decoded) = io::read_to_string(Decoder::new(line))
        && let Ok(request) = serde_json::from_str(&decoded)
    {
        return Ok((request, decoded.into()));
    }
    Err(Diagnostic::new(format!("the line is not valid JSON: {first}"))
        .with_help("send one object a line"))
}

/// The belief of a `set`. Only its own text shows a number that is too small to be read.
fn belief(request: &Value, text: &str) -> Result<Belief, Diagnostic> {
    let belief = required::<Belief>(request, "belief", "a belief")?;
    let keys = serde_json::from_str::<HashMap<String, &RawValue>>(text).unwrap_or_default();
    let as_written = keys.get("belief").and_then(|raw| raw.get().parse::<Belief>().ok());
    Ok(as_written.filter(|written| !written.warnings().is_empty()).unwrap_or(belief))
}

fn perform(network: &mut Network, request: &Value, text: &str) -> Result<Reply, Error> {
    match operation(request)? {
        "observe" => {
            let states: Vec<Value> = required(request, "states", "a list of states")?;
            let spelled =
                |state: &Value| state.as_str().map_or_else(|| state.to_string(), str::to_owned);
            network.observe(
                &required::<String>(request, "variable", "a name")?,
                states.iter().map(spelled),
            )?;
        }
        "retract" => _ = network.retract(&required::<String>(request, "variable", "a name")?)?,
        "set" => {
            let name = network.set(belief(request, text)?)?;
            return Ok(Reply::Named(name, network.take_warnings()));
        }
        "remove" => network.remove(&required::<String>(request, "name", "a name")?)?,
        _ => {
            let marginals: Option<Vec<Names>> =
                optional(request, "query", "a list of lists of variables")?;
            let formulas: Option<Vec<String>> = optional(request, "ask", "a list of formulas")?;
            let start = if marginals.is_none() && formulas.is_none() {
                setup::default_query(network.model())
            } else {
                Query::new()
            };
            let query = marginals.into_iter().flatten().fold(start, |query, names| match names {
                Names::One(name) => query.marginal([name]),
                Names::Several(names) => query.marginal(names),
            });
            let query = formulas.iter().flatten().fold(query, |query, formula| query.ask(formula));
            let conditions = match optional(request, "given", "a formula, or a list of them")? {
                Some(Names::One(formula)) => vec![formula],
                Some(Names::Several(formulas)) => formulas,
                None => Vec::new(),
            };
            let query = conditions.iter().fold(query, |query, formula| query.given(formula));
            setup::warn_of_formulas(network.model(), formulas.as_deref().unwrap_or_default());
            setup::warn_of_formulas(network.model(), &conditions);
            let inference = network.query(&query)?;
            shortfall::warn(&inference, network.options());
            return Ok(Reply::Answered(inference));
        }
    }
    Ok(Reply::Done)
}

/// The request's operation, once all its keys are known to belong to that.
fn operation(request: &Value) -> Result<&'static str, Diagnostic> {
    let unknown = |what: &str, name: &str, known: &[&str]| {
        let near = near_miss(name, known)
            .map(|near| format!("did you mean `{near}`? "))
            .unwrap_or_default();
        Diagnostic::new(format!("unknown {what} `{name}`"))
            .with_help(format!("{near}Use {}", known.join(", ")))
    };
    let name: String = required(request, "op", "the name of an operation")?;
    let Some(&(name, keys)) = OPERATIONS.iter().find(|(known, _)| *known == name) else {
        return Err(unknown("operation", &name, &OPERATIONS.map(|(known, _)| known)));
    };
    let mut given = request.as_object().into_iter().flat_map(|object| object.keys());
    match given.find(|key| !["op", "id"].iter().chain(keys).any(|known| known == key)) {
        Some(key) => Err(unknown("key", key, keys)),
        None => Ok(name),
    }
}

fn optional<'a, T: Deserialize<'a>>(
    request: &'a Value,
    key: &str,
    what: &str,
) -> Result<Option<T>, Diagnostic> {
    let value = request.get(key).filter(|value| !value.is_null());
    value.map(T::deserialize).transpose().map_err(|error| {
        let cause = Some(error.to_string()).filter(|cause| !cause.contains("untagged"));
        Diagnostic::new(format!("`{key}` must be {what}")).with_help(cause.unwrap_or_default())
    })
}

fn required<'a, T: Deserialize<'a>>(
    request: &'a Value,
    key: &str,
    what: &str,
) -> Result<T, Diagnostic> {
    optional(request, key, what)?
        .ok_or_else(|| Diagnostic::new(format!("the request needs `{key}`, {what}")))
}

fn write_reply(
    out: &mut impl Write,
    reply: &Result<Reply, Error>,
    id: Option<&Value>,
    accuracy: Accuracy,
) -> io::Result<()> {
    write!(out, "{{\"ok\":{}", reply.is_ok())?;
    id.map_or(Ok(()), |id| write!(out, ",\"id\":{id}"))?;
    match reply {
        Ok(Reply::Done) => {}
        Ok(Reply::Named(name, warnings)) => {
            write!(out, ",\"name\":{}", Value::from(&**name))?;
            if !warnings.is_empty() {
                let texts = warnings.iter().map(|warning| brief(&warning.diagnostic));
                write!(out, ",\"warnings\":{}", texts.collect::<Value>())?;
            }
        }
        Ok(Reply::Answered(inference)) => {
            out.write_all(b",")?;
            json::inference(out, inference, accuracy)?;
        }
        Err(error) => {
            let kind = match error {
                Error::Conflict(_) => "conflict",
                Error::Limit(_) => "limit",
                _ => "input",
            };
            write!(
                out,
                r#","error":{{"kind":"{kind}","message":{}}}"#,
                Value::from(one_line(error))
            )?;
        }
    }
    out.write_all(b"}\n")?;
    out.flush()
}
