//! A fault tree as a model file that a person can edit.

use std::borrow::Cow;

use crate::fault_tree::{Event, FaultTree, Formula, Meaning};
use crate::formula::spelled;
use crate::value::Value;
use crate::variables::Variables;

type Entries = Vec<(Cow<'static, str>, Value<'static>)>;

impl FaultTree {
    /// The `variables` and the `belief` entries of a model file that says the same.
    pub fn entries(&self, variables: &Variables) -> Entries {
        let names = || variables.all().iter().map(|variable| variable.name());
        let declared = names().map(|name| (name.to_owned().into(), Value::text("bool")));
        let writer = Writer { variables };
        let beliefs = names().zip(&self.events).map(|(name, event)| writer.belief(name, event));
        vec![
            ("variables".into(), Value::Table(declared.collect())),
            ("belief".into(), Value::List(beliefs.collect())),
        ]
    }
}

struct Writer<'a> {
    variables: &'a Variables,
}

impl Writer<'_> {
    fn belief(&self, name: &str, Event { label, meaning }: &Event) -> Value<'static> {
        let mut entries: Entries = vec![("name".into(), Value::text(name))];
        entries.extend(label.as_ref().map(|label| ("description".into(), Value::text(label))));
        if !matches!(meaning, Meaning::Gate(_)) {
            entries.push(("on".into(), Value::List(vec![Value::text(name)])));
        }
        entries.push(match meaning {
            Meaning::Gate(formula) => {
                let body = match formula {
                    Formula::Chain("<->", _) => self.operand(formula),
                    _ => self.formula(formula),
                };
                let rule = Value::text(format!("{} <-> {body}", spelled(name)));
                let certain = vec![("where".into(), rule), ("mass".into(), Value::Integer(1))];
                ("focal".into(), Value::List(vec![Value::Table(certain)]))
            }
            Meaning::Probability([low, high]) if low == high => {
                ("probability".into(), Value::Float(*low))
            }
            Meaning::Probability(ends) => {
                ("probability".into(), Value::List(ends.map(Value::Float).into()))
            }
            Meaning::AllBut(rest) => {
                let focal = [("true", 1.0 - rest), ("false", *rest)].map(|(state, mass)| {
                    let set = Value::List(vec![Value::text(state)]);
                    Value::Table(vec![("set".into(), set), ("mass".into(), Value::Float(mass))])
                });
                ("focal".into(), Value::List(focal.into()))
            }
            Meaning::Unknown => ("focal".into(), Value::List(Vec::new())),
        });
        Value::Table(entries)
    }

    fn formula(&self, formula: &Formula) -> String {
        let joined = |operands: &[Formula], between: &str| {
            operands.iter().map(|operand| self.operand(operand)).collect::<Vec<_>>().join(between)
        };
        match formula {
            Formula::Constant(truth) => self.constant(*truth),
            Formula::Event(number) => spelled(self.variables.all()[*number].name()).into_owned(),
            Formula::Not(inner) => format!("not {}", self.operand(inner)),
            Formula::Chain(operator, operands) => joined(operands, &format!(" {operator} ")),
            Formula::AtLeast(least, operands) => {
                format!("atleast({}, {})", self.number(*least), joined(operands, ", "))
            }
            Formula::Between(least, most, operands) => {
                // `not` binds looser than `+`.
                let term = |operand: &Formula| match operand {
                    Formula::Not(_) => format!("({})", self.formula(operand)),
                    _ => self.operand(operand),
                };
                let terms: Vec<_> = operands.iter().map(term).collect();
                let counts: Vec<_> = (*least..=*most).map(|count| count.to_string()).collect();
                format!("{} in {{{}}}", terms.join(" + "), counts.join(", "))
            }
        }
    }

    fn operand(&self, formula: &Formula) -> String {
        match formula {
            Formula::Chain(..) | Formula::Between(..) => format!("({})", self.formula(formula)),
            _ => self.formula(formula),
        }
    }

    /// A word is a variable if one has that name, and an event may be called `2`.
    fn number(&self, number: usize) -> String {
        let mut digits = number.to_string();
        while self.variables.find(&digits).is_some() {
            digits.insert(0, '0');
        }
        digits
    }

    /// An event may be called `true`, too.
    fn constant(&self, truth: bool) -> String {
        match self.variables.find(&truth.to_string()) {
            None => truth.to_string(),
            Some(_) => format!("({} == {})", self.number(truth.into()), self.number(1)),
        }
    }
}
