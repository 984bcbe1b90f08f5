//! Common-cause groups, which become independent events that their members are the `or` of.

use std::borrow::Cow;

use hashbrown::HashMap;

use super::definitions::{Definition, Kind, Namespace};
use super::element::{Element, Read};
use super::factors::{Model, binomial};
use super::notes::Notes;
use super::terms::counted;
use super::values::Values;
use crate::limits::{MAX_COMMON_CAUSE_BYTES, MAX_COMMON_CAUSES};
use crate::names::quoted;
use crate::warning::WarningKind;

const PARTS: [&str; 4] = ["members", "distribution", "factors", "factor"];

/// What a group makes of an event.
pub(super) enum Role {
    /// It happens if any of these events does.
    Member(Vec<usize>),
    /// It has this probability.
    Cause(f64),
}

struct GroupReader<'r, 'a> {
    events: &'r mut Namespace<'a>,
    values: &'r Values<'r, 'a>,
    notes: &'r mut Notes<'a>,
    /// By the event's number.
    roles: HashMap<usize, Role>,
    /// The events that all groups so far call for, and the bytes of their names.
    causes: f64,
    bytes: f64,
}

/// Adds the members and the causes of each group to `events`, and gives their roles by number.
pub(super) fn expand<'a>(
    groups: &[Definition<'a>],
    events: &mut Namespace<'a>,
    values: &Values<'_, 'a>,
    notes: &mut Notes<'a>,
) -> HashMap<usize, Role> {
    let mut reader =
        GroupReader { events, values, notes, roles: HashMap::new(), causes: 0.0, bytes: 0.0 };
    for group in groups {
        let outcome = reader.group(group);
        reader.notes.keep(outcome);
    }
    reader.roles
}

struct Member<'a> {
    /// As the group writes it.
    name: Cow<'a, str>,
    number: usize,
}

impl<'a> GroupReader<'_, 'a> {
    fn group(&mut self, group: &Definition<'a>) -> Read<'a, ()> {
        if let Some(other) = group.body.iter().find(|part| !PARTS.contains(&part.tag())) {
            return Err(other.unexpected("a part of a common-cause group", &PARTS));
        }
        let listed = part(group, &["members"])?;
        let members = listed.children()?.into_iter().map(|at| self.member(at, group));
        let members: Vec<Member<'a>> = members.collect::<Read<_>>()?;
        if members.len() < 2 {
            return Err(listed.fault(
                "a common-cause group needs two or more members",
                "list each as <basic-event name=\"..\"/>",
            ));
        }
        let model = Model::of(group.at)?;
        let total = self.fraction("the probability", part(group, &["distribution"])?, group)?;
        let factors = self.factors(group, model, members.len())?;
        let shares = model.shares(members.len(), &factors);
        self.count(group, &members, &shares)?;

        let own_name = group.at.name()?;
        for (size, share) in shares {
            let mut places: Vec<usize> = (0..size).collect();
            loop {
                let failing: Vec<&Member<'a>> =
                    places.iter().map(|&place| &members[place]).collect();
                self.cause(group, &own_name, &failing, share * total)?;
                if !advance(&mut places, members.len()) {
                    break;
                }
            }
        }
        Ok(())
    }

    /// The group defines a member, unless that is a basic event already.
    fn member(&mut self, at: Element<'a>, group: &Definition<'a>) -> Read<'a, Member<'a>> {
        if !matches!(at.tag(), "basic-event" | "event") {
            return Err(at.unexpected("a member", &["basic-event"]));
        }
        at.check_empty()?;
        let (name, names, container) = (at.name()?, &self.events.names, &group.container);
        let found = if name.contains('.') {
            names.find(container, &name)
        } else {
            names.clash(container, &name)
        };
        let number = found.unwrap_or_else(|| {
            self.events
                .push(&name, Definition::bare(Kind::BasicEvent, &name, at, container.clone()))
        });
        let event = &self.events.all[number];
        if event.kind != Kind::BasicEvent {
            let cause = format!("{} is a {}", quoted(&name), event.kind.noun());
            return Err(at.fault(cause, "only basic events can be members"));
        }
        if self.roles.try_insert(number, Role::Member(Vec::new())).is_err() {
            let cause = format!("{} is in a common-cause group already", quoted(&name));
            return Err(at.fault(cause, "list it once, in one group"));
        }
        if let Some(own) = event.body.first() {
            self.notes.warn(WarningKind::Redefined, || {
                let cause = format!(
                    "this is not used, as {} is in the group {}",
                    quoted(&name),
                    quoted(&group.name)
                );
                own.fault(
                    cause,
                    "the group's <distribution> gives its probability; remove this one",
                )
            });
        }
        Ok(Member { name, number })
    }

    /// The value of the one expression in `at`.
    fn fraction(&mut self, what: &str, at: Element<'a>, group: &Definition<'a>) -> Read<'a, f64> {
        let expression = counted(at, &[1])?[0];
        Ok(self.values.fraction(what, expression, &group.container, self.notes)?.value)
    }

    /// One or more, from the model's first level up.
    fn factors(
        &mut self,
        group: &Definition<'a>,
        model: Model,
        members: usize,
    ) -> Read<'a, Vec<f64>> {
        let list = part(group, &["factors", "factor"])?;
        let elements = if list.tag() == "factor" { vec![list] } else { list.children()? };
        let first = model.first_level(members);
        let (mut by_level, mut next) = (Vec::new(), first);
        for at in elements {
            if at.tag() != "factor" {
                return Err(at.unexpected("a factor", &["factor"]));
            }
            let level = if at.attribute("level").is_some() { at.count("level")? } else { next };
            if !(first..=members).contains(&level) {
                let help = match model {
                    Model::Beta => {
                        format!("the beta-factor model has one factor, of level {members}")
                    }
                    _ => format!(
                        "with {members} members, this model's levels are {first} to {members}"
                    ),
                };
                return Err(at.fault(format!("there is no level {level}"), help));
            }
            by_level.push((level, at, self.fraction("the factor", at, group)?));
            next = level + 1;
        }
        by_level.sort_by_key(|&(level, ..)| level);
        if let Some((due, (level, at, _))) =
            (first..).zip(&by_level).find(|(due, (level, ..))| level != due)
        {
            let cause = format!("expected the factor of level {due}, and this is of level {level}");
            return Err(at.fault(cause, "give each level once, and skip none; a factor may be 0"));
        }
        let factors: Vec<f64> = by_level.into_iter().map(|(.., factor)| factor).collect();
        if factors.is_empty() || model == Model::Alpha && factors.iter().all(|&alpha| alpha == 0.0)
        {
            return Err(
                list.fault("the group has no factor above 0", "add a <factor> for each level")
            );
        }
        if let Some(sum) = model.odd_sum(&factors) {
            let cause = format!("these factors add up to {sum:.4}, and not to 1");
            self.notes
                .warn(WarningKind::Doubtful, || list.fault(cause, "they are used as they stand"));
        }
        Ok(factors)
    }

    /// Holds the causes to their limits before any is made: each member can double them.
    fn count(
        &mut self,
        group: &Definition<'a>,
        members: &[Member<'a>],
        shares: &[(usize, f64)],
    ) -> Read<'a, ()> {
        let longest = members.iter().map(|member| member.name.len() + 1).max().unwrap_or(0);
        let (mut causes, mut bytes) = (self.causes, self.bytes);
        for &(size, _) in shares {
            let events = binomial(members.len(), size);
            causes += events;
            bytes += events * (group.name.len() + size * longest) as f64;
            if causes > MAX_COMMON_CAUSES as f64 || bytes > MAX_COMMON_CAUSE_BYTES as f64 {
                let cause = format!(
                    "the common-cause events up to this group are past the limit of {MAX_COMMON_CAUSES}, or their names too long"
                );
                return Err(group
                    .at
                    .fault(cause, "leave out the highest levels, or use the beta-factor model"));
            }
        }
        (self.causes, self.bytes) = (causes, bytes);
        Ok(())
    }

    fn cause(
        &mut self,
        group: &Definition<'a>,
        own_name: &str,
        failing: &[&Member<'a>],
        probability: f64,
    ) -> Read<'a, ()> {
        let names: Vec<&str> = failing.iter().map(|member| &*member.name).collect();
        let name = format!("{own_name}[{}]", names.join(","));
        if self.events.names.clash(&group.container, &name).is_some() {
            let cause = format!("this group needs the name {}, which an event has", quoted(&name));
            return Err(group.at.fault(cause, "rename one of the two"));
        }
        let mut event =
            Definition::bare(Kind::BasicEvent, &name, group.at, group.container.clone());
        event.label.clone_from(&group.label);
        let number = self.events.push(&name, event);
        self.roles.insert(number, Role::Cause(probability));
        for member in failing {
            if let Some(Role::Member(causes)) = self.roles.get_mut(&member.number) {
                causes.push(number);
            }
        }
        Ok(())
    }
}

/// The one part of a group that has one of these tags.
fn part<'a>(group: &Definition<'a>, tags: &[&str]) -> Read<'a, Element<'a>> {
    let mut found = group.body.iter().filter(|part| tags.contains(&part.tag()));
    match (found.next(), found.next()) {
        (Some(&only), None) => Ok(only),
        (_, Some(second)) => Err(second
            .fault("the group has this part already", format!("put them in one <{}>", tags[0]))),
        (None, None) => Err(group.at.fault(
            format!("the group has no <{}>", tags[0]),
            "it needs <members>, <distribution> and <factors>",
        )),
    }
}

/// Steps ascending `places` below `count` to the next such choice, if there is one.
fn advance(places: &mut [usize], count: usize) -> bool {
    let size = places.len();
    let Some(moved) = (0..size).rfind(|&rank| places[rank] + size - rank < count) else {
        return false;
    };
    let start = places[moved] + 1;
    places[moved..].iter_mut().zip(start..).for_each(|(place, next)| *place = next);
    true
}
