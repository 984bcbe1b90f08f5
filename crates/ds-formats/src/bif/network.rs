//! The blocks of a BIF file.

use super::names::Readings;
use super::probability;
use super::scanner::{Scanner, Token};
use crate::bayesian::{Name, Network};
use crate::description::Description;
use crate::names::quoted;
use crate::tables::Fault;
use crate::warning::WarningKind;

const KEYWORDS: [&str; 3] = ["network", "variable", "probability"];
const BLOCK: &str = "`network`, `variable` or `probability`";
const TYPE_HELP: &str = "write `type discrete [ 2 ] { a, b };`";

pub(crate) fn model(file: &str, text: &str, memory: usize) -> Result<Description, Fault> {
    let (mut scanner, mut network) = (Scanner::new(text), Network::new(file, text, memory));
    let (mut blocks, mut in_network) = (Vec::new(), false);
    // The start of the text since the last block, which is a mistake if a brace follows it.
    let mut stray: Option<Fault> = None;
    loop {
        // Tools put what they like at the head of the `network` block.
        let is_heading = in_network && network.variables().count() == 0;
        match scanner.next()? {
            Token::Word(keyword) if KEYWORDS.contains(&keyword) && !is_prose(scanner.rest()) => {
                stray = None;
                match keyword {
                    "network" => {
                        network.name = title(&mut scanner)?.map(|(name, _)| name.into_owned());
                        in_network = true;
                    }
                    "variable" => variable(&mut scanner, &mut network)?,
                    // A table may come before its variables, so it is read later.
                    _ => {
                        blocks.push(scanner.clone());
                        while scanner.statement()?.is_some() {}
                    }
                }
            }
            Token::Word("property") => _ = scanner.property()?,
            Token::Sign(';') => {}
            Token::Sign('{') if is_heading => skip_block(&mut scanner, stray.take())?,
            Token::Sign('}') if in_network => (in_network, stray) = (false, None),
            Token::End if in_network => return Err(scanner.unexpected(Token::End, "`}`")),
            Token::End if network.variables().count() > 0 => break,
            // Passing over a misspelled block, or rows outside theirs, would change the answers.
            token @ (Token::Sign('{' | '}') | Token::End) => {
                return Err(stray.unwrap_or_else(|| scanner.unexpected(token, BLOCK)));
            }
            token => {
                if stray.is_none() && !is_heading {
                    let cause = "this text is in no block, and is passed over";
                    let help = "if it is a comment, start it with `//`";
                    network.warn(WarningKind::Ignored, scanner.span.clone(), cause, help);
                }
                stray.get_or_insert_with(|| scanner.unexpected(token, BLOCK));
                scanner.skip_prose();
            }
        }
    }
    blocks.iter_mut().try_for_each(|block| probability::read(block, &mut network))?;
    network.finish("a `probability` block")
}

/// Passes over a block whose `{` has been read. One with `discrete` or `table` in it is a misspelled one.
fn skip_block(scanner: &mut Scanner<'_>, mut misspelling: Option<Fault>) -> Result<(), Fault> {
    let mut depth = 1;
    while depth > 0 {
        match scanner.next()? {
            Token::Sign('{') => depth += 1,
            Token::Sign('}') => depth -= 1,
            Token::Word("discrete" | "table") if let Some(fault) = misspelling.take() => {
                return Err(fault);
            }
            Token::End => return Err(scanner.unexpected(Token::End, "`}`")),
            _ => {}
        }
    }
    Ok(())
}

/// Whether the keyword before `rest` only starts a sentence: no brace comes before the next keyword.
fn is_prose(rest: &str) -> bool {
    let mut lines = rest.split_inclusive(['\n', '{']);
    // A comment may stand between a block's name and its brace, and say anything.
    let ends_search = |line: &str| line.ends_with('{') || line.contains("/*");
    if lines.next().is_none_or(|own| ends_search(own) || own.trim().is_empty()) {
        return false;
    }
    for line in lines {
        let first = line.trim_start().split([' ', '\t', '\n', '(', '"']).next().unwrap_or_default();
        if KEYWORDS.contains(&first) {
            return true;
        }
        if ends_search(line) {
            return false;
        }
    }
    // A block that is cut short has only its name, or an opening parenthesis.
    !rest.trim_start().starts_with(['(', '"']) && rest.split_whitespace().nth(1).is_some()
}

/// The name before a block's opening brace.
fn title<'a>(scanner: &mut Scanner<'a>) -> Result<Option<Name<'a>>, Fault> {
    Ok(Readings::read(scanner, '{')?.expecting(1).pop())
}

fn variable(scanner: &mut Scanner<'_>, network: &mut Network<'_>) -> Result<(), Fault> {
    let Some(name) = title(scanner)? else {
        return Err(scanner.fault("a variable needs a name", ""));
    };
    let (mut declared, mut properties) = (None, Vec::new());
    loop {
        match scanner.next()? {
            Token::Word("property") => properties.push((scanner.property()?, scanner.span.clone())),
            Token::Word("type") if declared.is_none() => declared = Some(states(scanner, &name.0)?),
            Token::Sign(';') => {}
            Token::Sign('}') => break,
            Token::End => return Err(scanner.unexpected(Token::End, "`}`")),
            other => return Err(scanner.unexpected(other, "one `type`, or `property`")),
        }
    }
    let Some(states) = declared else {
        return Err(Fault::new(name.1, "this variable has no `type`", TYPE_HELP));
    };
    network.declare(&name, states)?;
    for (property, at) in properties {
        network.check_property(&name.0, property, at);
    }
    Ok(())
}

fn states<'a>(scanner: &mut Scanner<'a>, variable: &str) -> Result<Vec<Name<'a>>, Fault> {
    if scanner.word("`discrete`")? != "discrete" {
        return Err(scanner.fault("only discrete variables can be read", TYPE_HELP));
    }
    scanner.require('[')?;
    let count = scanner.word("the number of states")?;
    let count_span = scanner.span.clone();
    scanner.require(']')?;
    scanner.require('{')?;
    let states = Readings::read(scanner, '}')?.expecting(count.parse().unwrap_or(0));
    if count.parse() != Ok(states.len()) {
        let message = format!(
            "{} is declared with {} states, but {} are listed",
            quoted(variable),
            quoted(count),
            states.len()
        );
        return Err(Fault::new(count_span, message, "make the two agree"));
    }
    Ok(states)
}
