//! A belief's masses: `focal` with its sets, `probability`, `distribution` or `where`.

use ds_core::{ConfigSet, MAX_PRINTED_SUM, MAX_ROUNDED_SUM, VarId};
use hashbrown::HashSet;

use super::vocabulary::{Columns, Vocabulary, WHOLE_FRAME};
use crate::description::{Event, Rejection, probability_range};
use crate::diagnostic::Diagnostic;
use crate::formula::Expr;
use crate::names::{list, quoted};
use crate::schema::cursor::{Cursor, Part, all};
use crate::schema::number::{fraction_of_one, number};
use crate::value::Value;
use crate::warning::WarningKind;

const EMPTY: &str = "this focal set is empty, but it has mass";

/// The key that gives a statement's masses, with its value.
#[derive(Clone, Copy)]
pub(super) enum Masses<'a> {
    Focal(Cursor<'a>),
    Probability(Cursor<'a>),
    Distribution(Cursor<'a>),
    /// A formula that is certain.
    Where(Cursor<'a>),
}

impl<'a> Masses<'a> {
    /// The one of these keys that is there, if any. The outer `None` is a noted mistake.
    pub(super) fn among(keys: [Option<Cursor<'a>>; 4]) -> Option<Option<Self>> {
        let names = ["focal", "probability", "distribution", "where"];
        let kinds = [Self::Focal, Self::Probability, Self::Distribution, Self::Where];
        let mut given = (0..4).filter_map(|place| Some((names[place], kinds[place](keys[place]?))));
        match (given.next(), given.next()) {
            (Some((first, _)), Some((second, masses))) => {
                masses.at().fail(format!("give `{first}` or `{second}`, not both"), "")
            }
            (only, _) => Some(only.map(|(_, masses)| masses)),
        }
    }

    fn at(self) -> Cursor<'a> {
        let (Self::Focal(at) | Self::Probability(at) | Self::Distribution(at) | Self::Where(at)) =
            self;
        at
    }
}

/// What all the rows of a belief share. A `None` was wrong, and is noted already.
pub(super) struct Shared<'a> {
    pub(super) on: Option<&'a Columns>,
    pub(super) event: Option<Option<&'a Expr>>,
    pub(super) reliability: Option<f64>,
    pub(super) normalizes: bool,
    pub(super) is_table: bool,
}

/// Notes a rejection of the statement `at`.
pub(super) fn reject<T>(
    at: Cursor<'_>,
    masses: Option<Masses<'_>>,
    rejection: Rejection,
) -> Option<T> {
    let own = masses.map_or(at, Masses::at);
    match (rejection, masses) {
        (Rejection::EmptyFocalSet(place), Some(Masses::Focal(focal))) => {
            let entry = focal.items("", "")?.nth(place)?;
            entry.fail(EMPTY, "no configuration fits it; correct it or remove it")
        }
        (Rejection::EmptyFocalSet(_), Some(Masses::Where(_))) => {
            own.fail("this formula is never true", "correct it or remove it")
        }
        (Rejection::EmptyFocalSet(_), _) => own
            .fail("the event is always true or never true, so it cannot have this probability", ""),
        (Rejection::Mistake(message), _) => own.fail(message, ""),
        (Rejection::Refusal(resource, message), _) => at.refuse(resource, message),
        (Rejection::Cancelled, _) => at.cancel(),
    }
}

/// Focal sets with masses that add up to at most 1, or a little more in the last digits.
type Events = Vec<(Event, f64)>;

/// The `events` of the list `at`, whose masses add up to `sum`, within 1.
fn rescaled(
    at: Cursor<'_>,
    events: Option<Events>,
    sum: f64,
    shared: &Shared<'_>,
) -> Option<Events> {
    if sum == 0.0 || (sum <= MAX_PRINTED_SUM && !shared.normalizes) {
        return events;
    }
    let shown: f64 = format!("{sum:.9e}").parse().unwrap_or(sum);
    if sum.is_infinite() {
        return at.fail("the sum of these masses is too large for 64 bits", "scale them down");
    }
    if !shared.normalizes {
        if sum > MAX_ROUNDED_SUM {
            return at.fail(
                format!("the masses add up to {shown}, which is more than 1"),
                "lower them; what is left below 1 is ignorance. For counts, add normalize = true",
            );
        }
        let rounded =
            Diagnostic::new(format!("the masses add up to {shown}, and are rescaled to 1"));
        let help = "give more digits, or fractions such as \"1/3\"";
        at.warn(WarningKind::Rescaled, Part::Value, rounded.with_help(help));
    }
    Some(events?.into_iter().map(|(event, mass)| (event, mass / sum)).collect())
}

impl Vocabulary<'_> {
    /// The sets may take `room` bytes.
    pub(super) fn events(
        &self,
        masses: Masses<'_>,
        shared: &Shared<'_>,
        room: usize,
    ) -> Option<Events> {
        match masses {
            Masses::Probability(at) if shared.normalizes => {
                at.fail("`normalize` goes with `focal` or `distribution`", "leave it out")
            }
            Masses::Probability(at) => self.probability(at, shared),
            _ if matches!(shared.event, Some(Some(_))) => {
                masses.at().fail("`event` goes with `probability`", "in `focal`, write `where`")
            }
            Masses::Focal(at) => self.focal(at, shared, room),
            Masses::Distribution(at) => self.distribution(at, shared, room),
            Masses::Where(at) => Some(vec![(Event::Formula(self.formula(at)?), 1.0)]),
        }
    }

    fn focal(&self, at: Cursor<'_>, shared: &Shared<'_>, room: usize) -> Option<Events> {
        let (mut sum, mut bytes) = (0.0, 0);
        let events = all(
            at.items("a list of focal sets", "write [{ set = [..], mass = 0.5 }, ..]")?,
            |entry| {
                let ([set, formula, mass], clean) =
                    entry.fields("a focal set", ["set", "where", "mass"])?;
                let event = match (set, formula) {
                    (Some(set), None) => shared.on.and_then(|on| self.set(set, on)).map(Event::Set),
                    (None, Some(formula)) => self.formula(formula).map(Event::Formula),
                    _ if !clean => None,
                    _ => entry.fail(
                        "a focal set needs either `set` or `where`",
                        "give exactly one of them",
                    ),
                };
                let mass = match mass {
                    Some(mass) => number(mass, "a mass"),
                    None if clean => {
                        entry.fail("a focal set needs a `mass`", "add one, as in mass = 0.5")
                    }
                    None => None,
                }?;
                sum += mass;
                if let Some(Event::Set(set)) = &event {
                    if mass > 0.0 && set.members().is_empty() {
                        if shared.is_table {
                            return entry.fail(EMPTY, "list its states, or remove it");
                        }
                        let empty = Diagnostic::new(
                            "this focal set is empty, so its mass counts as conflict",
                        );
                        let help = "for ignorance, list all the states; `ds combine` can keep it on the empty set";
                        entry.warn(WarningKind::EmptySet, Part::Value, empty.with_help(help));
                    }
                    bytes += set.bytes();
                    if bytes > room {
                        return reject(entry, None, Rejection::no_room());
                    }
                }
                Some((event?, mass))
            },
        );
        rescaled(at, events, sum, shared)
    }

    fn distribution(&self, at: Cursor<'_>, shared: &Shared<'_>, room: usize) -> Option<Events> {
        let on = shared.on?;
        let [(id, _)] = on.order[..] else {
            return at.fail("`distribution` needs one variable in `on`", "write on = [\"Name\"]");
        };
        let variable = &self.variables[id];
        let masses: Vec<(u32, f64)> = match at.value {
            Value::List(items) if items.len() == variable.size() as usize => {
                (0..).zip(all(at.items("", "")?, |item| number(item, "a mass"))?).collect()
            }
            Value::List(items) => {
                let (name, states) = (quoted(variable.name()), variable.size());
                return at.fail(
                    format!("this list has {} masses, and {name} has {states} states", items.len()),
                    format!(
                        "give one each for {}, or a table by state",
                        list(variable.states(), 10)
                    ),
                );
            }
            _ => {
                let mut seen = HashSet::new();
                let read = |(name, mass): (&str, Cursor<'_>)| match variable.state(name) {
                    Ok(state) if seen.insert(state) => Some((state, number(mass, "a mass")?)),
                    Ok(_) => mass.fail(format!("{} is listed twice", quoted(name)), "remove one"),
                    Err(unknown) => mass.note(Part::Key, unknown, None),
                };
                let entries = at.entries("a list or a table of masses", "write [0.2, 0.8]")?;
                // All are read before any failure counts, so that every mistake is noted.
                entries.map(read).collect::<Vec<_>>().into_iter().collect::<Option<_>>()?
            }
        };
        let (mut events, mut bytes) = (Vec::new(), 0);
        for &(state, mass) in masses.iter().filter(|(_, mass)| *mass > 0.0) {
            let set = ConfigSet::new(&on.frame, [state]).expect("it is a state of that frame");
            bytes += set.bytes();
            if bytes > room {
                return reject(at, None, Rejection::no_room());
            }
            events.push((Event::Set(set), mass));
        }
        rescaled(at, Some(events), masses.iter().map(|(_, mass)| mass).sum(), shared)
    }

    fn set(&self, at: Cursor<'_>, on: &Columns) -> Option<ConfigSet> {
        if on.order.is_empty() {
            return at
                .fail("`set` needs `on`", "list the belief's variables, as in on = [\"Name\"]");
        }
        let Ok(mut set) = ConfigSet::empty(&on.frame) else {
            return reject(at, None, Rejection::frame_too_large());
        };
        let means_all = |text: &str| {
            let is_state = self.variables[on.order[0].0].find(text).is_some();
            !is_state && ["*", "θ", "ω", "theta", "omega", "all"].contains(&&*text.to_lowercase())
        };
        if matches!(at.value, Value::Text(text) if means_all(text)) {
            return at.fail("a set is a list of states", WHOLE_FRAME);
        }
        all(at.items("a list of states", "write [\"a\"], even for one")?, |member| {
            let mut configuration = 0;
            self.tuple(member, on, |_, state, stride| configuration += u64::from(state) * stride)?;
            set.insert(configuration as u32).ok()
        })?;
        Some(set)
    }

    fn probability(&self, at: Cursor<'_>, shared: &Shared<'_>) -> Option<Events> {
        let [low, high] = match at.value {
            Value::List(ends) if ends.len() == 2 => {
                all(at.items("", "")?, |end| fraction_of_one(end, "a probability"))?
                    .try_into()
                    .ok()?
            }
            Value::List(ends) if ends.len() < 2 => {
                return at.fail("an interval has two ends", "write [low, high]");
            }
            Value::List(_) | Value::Table(_) => {
                return at.fail(
                    "`probability` is one number, or [low, high]",
                    "for a probability of each state, write `distribution` in its place",
                );
            }
            _ => [fraction_of_one(at, "a probability")?; 2],
        };
        if low > high {
            return at.fail(
                "the lower probability is above the upper one",
                "write [low, high]; for a probability of each state, write `distribution`",
            );
        }
        let boolean = |&(id, _): &(VarId, u64)| {
            Some(Expr::among(id, 2, vec![self.variables[id].true_state()?]))
        };
        let event = match (shared.event?, &shared.on?.order[..]) {
            (Some(event), _) => event.clone(),
            (None, [only]) if let Some(event) = boolean(only) => event,
            _ => {
                return at.fail(
                    "`probability` needs an event",
                    "put one \"bool\" variable in `on`, or add event = \"formula\"; for a probability of each state, write `distribution`",
                );
            }
        };
        Some(probability_range(event, [low, high]))
    }
}
