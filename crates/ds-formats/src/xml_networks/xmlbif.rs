//! XMLBIF 0.3, as JavaBayes, Weka, aGrUM and pgmpy write it.

use super::element::{Element, read_root};
use crate::bayesian::Network;
use crate::description::Description;
use crate::names::quoted;
use crate::tables::Fault;

const CHANCE: [&str; 3] = ["nature", "chance", "discrete"];

pub(crate) fn model(file: &str, text: &str, memory: usize) -> Result<Description, Fault> {
    read_root(file, text, memory, "BIF", |root, mut network| {
        let Some(body) = root.optional("NETWORK")? else {
            return Err(root.fault("this XMLBIF file has no <NETWORK>", "add one"));
        };
        // Its tables run in another order.
        if let Some(old) = body.all("PROBABILITY").next() {
            let cause = "<PROBABILITY> is from XMLBIF before version 0.3, which cannot be read";
            return Err(old.fault(cause, "save the network as XMLBIF 0.3 or as BIF"));
        }
        body.warn_of_others(&["NAME", "PROPERTY", "VARIABLE", "DEFINITION"], &mut network);
        network.name = body.optional("NAME")?.map(Element::text);
        body.all("VARIABLE").try_for_each(|element| variable(element, &mut network))?;
        body.all("DEFINITION").try_for_each(|element| definition(element, &mut network))?;
        network.finish("a <DEFINITION>")
    })
}

fn variable(element: Element<'_>, network: &mut Network<'_>) -> Result<(), Fault> {
    let name = element.one("NAME")?.as_name();
    let attribute = element.attribute("TYPE").map(str::to_owned);
    for kind in attribute.into_iter().chain(element.all("TYPE").map(Element::text)) {
        if !CHANCE.iter().any(|chance| kind.eq_ignore_ascii_case(chance)) {
            let cause =
                format!("the {} variable {} cannot be read", quoted(&kind), quoted(&name.0));
            let help = "only discrete chance variables are, with TYPE=\"nature\"; remove it, or make it one";
            return Err(element.fault(cause, help));
        }
    }
    element.warn_of_others(&["NAME", "TYPE", "OUTCOME", "PROPERTY"], network);
    network.declare(&name, element.all("OUTCOME").map(Element::as_name).collect())?;
    for property in element.all("PROPERTY") {
        network.check_property(&name.0, &property.text(), property.0.range());
    }
    Ok(())
}

fn definition(element: Element<'_>, network: &mut Network<'_>) -> Result<(), Fault> {
    element.warn_of_others(&["FOR", "GIVEN", "TABLE", "PROPERTY"], network);
    let family = [element.one("FOR")?].into_iter().chain(element.all("GIVEN"));
    let names: Vec<_> = family.map(Element::as_name).collect();
    let table = element.one("TABLE")?;
    network.add_listed(&names, table.numbers()?, &table.span())
}
