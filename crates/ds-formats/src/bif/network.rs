//! The blocks of a BIF file, and the checks on the network as a whole.

use std::ops::Range;
use std::sync::Arc;

use ds_core::VarId;

use super::probability;
use super::scanner::{Scanner, Token};
use crate::description::Description;
use crate::names::{list, quoted};
use crate::tables::Fault;
use crate::variables::{States, Variables};

/// A variable's parents, and where its table is.
type Family = (Vec<VarId>, Range<usize>);

pub(crate) fn model(text: &str, mut memory: usize) -> Result<Description, Fault> {
    let (mut scanner, mut name) = (Scanner::new(text), None);
    let (mut variables, mut declarations, mut blocks) =
        (Variables::default(), Vec::new(), Vec::new());
    loop {
        match scanner.next()? {
            Token::Word("network") => {
                name = scanner.names('{', Some(1))?.pop().map(|(name, _)| name.into_owned());
                while scanner.statement()?.is_some() {}
            }
            Token::Word("variable") => declarations.push(variable(&mut scanner, &mut variables)?),
            // A table may come before its variables, so it is read later.
            Token::Word("probability") => {
                blocks.push(scanner.clone());
                while scanner.statement()?.is_some() {}
            }
            Token::Sign(';') => {}
            Token::End if variables.count() > 0 => break,
            other => {
                return Err(scanner.unexpected(other, "`network`, `variable` or `probability`"));
            }
        }
    }

    let mut tables = Vec::new();
    let mut families: Vec<Option<Family>> = vec![None; variables.count()];
    for mut block in blocks {
        let span = block.span.clone();
        let (child, parents, table) = probability::read(&mut block, &variables, &mut memory)?;
        if families[child.index()].replace((parents, span.clone())).is_some() {
            return Err(Fault::new(
                span,
                format!("{} has a table already", quoted(variables[child].name())),
                "remove one",
            ));
        }
        tables.push(table);
    }
    let present = |(id, family): (VarId, Option<Family>)| {
        let name = quoted(variables[id].name());
        let help = "add a `probability` block for it; the file may be cut short";
        family.ok_or_else(|| {
            Fault::new(declarations[id.index()].clone(), format!("{name} has no table"), help)
        })
    };
    check_acyclic(
        &variables,
        &variables.ids().zip(families).map(present).collect::<Result<Vec<_>, _>>()?,
    )?;
    Ok(Description { name, variables, tables, ..Description::default() })
}

/// Reads a declaration, and gives the place of its name.
fn variable(scanner: &mut Scanner<'_>, variables: &mut Variables) -> Result<Range<usize>, Fault> {
    let Some((name, span)) = scanner.names('{', Some(1))?.pop() else {
        return Err(scanner.fault("a variable needs a name", ""));
    };
    let mut declared = None;
    while let Some(token) = scanner.statement()? {
        if token != Token::Word("type") || declared.is_some() {
            return Err(scanner.unexpected(token, "one `type`, or `property`"));
        }
        if scanner.word("`discrete`")? != "discrete" {
            return Err(scanner.fault(
                "only discrete variables can be read",
                "write `type discrete [ 2 ] { a, b };`",
            ));
        }
        scanner.require('[')?;
        let count = scanner.word("the number of states")?;
        let count_span = scanner.span.clone();
        scanner.require(']')?;
        scanner.require('{')?;
        let (names, spans): (Vec<_>, Vec<_>) =
            scanner.names('}', count.parse().ok())?.into_iter().unzip();
        if count.parse() != Ok(names.len()) {
            let message = format!(
                "{} is declared with {} states, but {} are listed",
                quoted(&name),
                quoted(count),
                names.len()
            );
            return Err(Fault::new(count_span, message, "make the two agree"));
        }
        let states = States::listed(&names);
        declared = Some(states.map_err(|(mistake, place)| {
            mistake.over(place.map_or(count_span, |place| spans[place].clone()))
        })?);
    }
    let states = declared.ok_or_else(|| {
        Fault::new(
            span.clone(),
            "this variable has no `type`",
            "write `type discrete [ 2 ] { a, b };`",
        )
    })?;
    variables.add(&name, Arc::new(states)).map_err(|mistake| mistake.over(span.clone()))?;
    Ok(span)
}

fn check_acyclic(variables: &Variables, families: &[Family]) -> Result<(), Fault> {
    let mut cleared = vec![false; families.len()];
    let mut on_path = vec![false; families.len()];
    for start in variables.ids() {
        let mut path = vec![(start, families[start.index()].0.iter())];
        while let Some((here, parents)) = path.last_mut() {
            on_path[here.index()] = true;
            match parents.find(|parent| !cleared[parent.index()]) {
                Some(&parent) if on_path[parent.index()] => {
                    let cycle: Vec<_> = path
                        .iter()
                        .skip_while(|(id, _)| *id != parent)
                        .map(|(id, _)| variables[*id].name())
                        .collect();
                    let message =
                        format!("the network has a cycle through {}", list(cycle.iter(), 10));
                    return Err(Fault::new(
                        families[parent.index()].1.clone(),
                        message,
                        "no variable may be its own ancestor",
                    ));
                }
                Some(&parent) => path.push((parent, families[parent.index()].0.iter())),
                None => {
                    cleared[here.index()] = true;
                    path.pop();
                }
            }
        }
    }
    Ok(())
}
