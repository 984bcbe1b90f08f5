//! What the columns of a table of masses mean, and the frame that they make.

use std::collections::{HashMap, HashSet};

use ds_network::ds_core::{self, ConfigSet, Hypotheses};
use ds_network::{Diagnostic, Error, Refusal, Resource, near_miss, normalized};

use super::spelling::{self, Set, has_braces, is_symbol, quoted};
use crate::args::Fuse;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Label,
    Reliability,
    /// The masses of the set with this number.
    Mass(usize),
}

pub(super) struct Column {
    pub(super) name: String,
    pub(super) role: Role,
    /// Whether it has its role only because nothing says otherwise.
    pub(super) is_presumed: bool,
}

pub(super) struct Header {
    pub(super) columns: Vec<Column>,
    /// The place of the column that tells the cases apart.
    pub(super) key: Option<usize>,
    /// Whether sets are told from labels by their braces.
    pub(super) has_braces: bool,
    pub(super) states: Hypotheses,
    /// Each once, however many columns it has.
    pub(super) sets: Vec<ConfigSet>,
}

impl Header {
    pub(super) fn new(
        file: &str,
        names: &[String],
        args: &Fuse,
        memory: usize,
    ) -> Result<Self, Error> {
        let key = args.by.as_ref().map(|by| find(file, names, "--by", by)).transpose()?;
        let labels = args.label.iter().map(|label| find(file, names, "--label", label));
        let labels: HashSet<usize> = labels.chain(key.map(Ok)).collect::<Result<_, _>>()?;
        let listed: Vec<String> =
            args.states.iter().map(|state| normalized(state.trim()).into()).collect();
        let has_braces =
            (0..).zip(names).any(|(place, name)| !labels.contains(&place) && has_braces(name));

        let (mut columns, mut spelled) = (Vec::<Column>::new(), Vec::new());
        for (place, name) in names.iter().enumerate() {
            let at = |mistake: Diagnostic| in_column(file, place, mistake);
            let is_word = |word: &str| word.eq_ignore_ascii_case(name) && !listed.contains(name);
            let (role, is_presumed) = if labels.contains(&place) || is_word("source") {
                (Role::Label, false)
            } else if is_word("reliability") {
                if columns.iter().any(|earlier| earlier.role == Role::Reliability) {
                    return Err(at(
                        Diagnostic::new("this is a second `reliability`").with_help("remove one")
                    )
                    .into());
                }
                (Role::Reliability, false)
            } else if is_symbol(name) || spelling::has_braces(name) {
                (Role::Mass(spelled.len()), false)
            } else if has_braces || name.is_empty() {
                (Role::Label, true)
            } else {
                (Role::Mass(spelled.len()), !name.contains(['|', '∪']) && !listed.contains(name))
            };
            if let Role::Mass(_) = role {
                spelled.push(spelling::set(name).map_err(at)?);
            }
            columns.push(Column { name: name.clone(), role, is_presumed });
        }

        let states = frame(file, &spelled, &listed)?;
        // Each set is held twice while they are numbered.
        let bytes = ConfigSet::full(states.frame()).map_or(0, |whole| whole.bytes());
        if (2 * bytes).saturating_mul(spelled.len()) > memory {
            let cause = format!("the {} sets of {file} would pass the memory limit", spelled.len());
            return Err(Refusal::new(Resource::Memory, cause).into());
        }
        let sets = number_sets(&mut columns, &spelled, &states)
            .map_err(|cause| Diagnostic::new(format!("{file}: {cause}")))?;
        Ok(Self { columns, key, has_braces, states, sets })
    }

    /// The places of the labels.
    pub(super) fn labels(&self) -> impl Iterator<Item = usize> {
        (0..self.columns.len()).filter(|&place| self.columns[place].role == Role::Label)
    }
}

pub(super) fn in_column(file: &str, place: usize, mut mistake: Diagnostic) -> Diagnostic {
    mistake.message = format!("{file}, column {}: {}", place + 1, mistake.message);
    mistake
}

/// The place of the column that `flag` names: exactly, or else in another letter case.
fn find(file: &str, names: &[String], flag: &str, wanted: &str) -> Result<usize, Diagnostic> {
    let wanted = normalized(wanted.trim());
    let places = |fits: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..names.len()).filter(|&place| fits(&names[place])).collect()
    };
    let mut found = places(&|name| name == wanted);
    if found.is_empty() {
        found = places(&|name| name.to_lowercase() == wanted.to_lowercase());
    }
    let (cause, help) = match (&found[..], near_miss(&wanted, names)) {
        (&[place], _) => return Ok(place),
        ([], Some(near)) => ("no column", format!("did you mean {}?", quoted(near))),
        ([], None) => {
            let first: Vec<String> = names.iter().take(10).map(|name| quoted(name)).collect();
            ("no column", format!("its header starts with {}", first.join(", ")))
        }
        _ => ("more than one column", "rename all but one".into()),
    };
    Err(Diagnostic::new(format!("{file} has {cause} {} for {flag}", quoted(&wanted)))
        .with_help(help))
}

/// The states of the header in the order in which they come, and then those that are `listed`.
fn frame(file: &str, spelled: &[Set], listed: &[String]) -> Result<Hypotheses, Diagnostic> {
    if spelled.is_empty() {
        return Err(Diagnostic::new(format!("{file} has no column of masses"))
            .with_help("name each by its set, such as a or a|b"));
    }
    let is_state = |state: &String| spelling::set(state) == Ok(Set::Of(vec![state.clone()]));
    if let Some(wrong) = listed.iter().find(|state| !is_state(state)) {
        return Err(Diagnostic::new(format!("{} in --states is not one state", quoted(wrong)))
            .with_help("list them as in --states a,b,c"));
    }
    let named = spelled.iter().flat_map(|set| match set {
        Set::Whole => &[][..],
        Set::Of(states) => states,
    });
    let mut seen = HashSet::new();
    Hypotheses::new(named.chain(listed).filter(|&state| seen.insert(state))).map_err(|_| {
        Diagnostic::new(format!("the header of {file} names no state")).with_help(
            "if one column has braces, as {} has, every set needs them; or list the states with --states",
        )
    })
}

/// The distinct sets. Each column's number, which was its place in `spelled`, becomes that in these.
fn number_sets(
    columns: &mut [Column],
    spelled: &[Set],
    states: &Hypotheses,
) -> Result<Vec<ConfigSet>, ds_core::Error> {
    let (mut sets, mut numbers) = (Vec::new(), HashMap::new());
    for column in columns {
        let Role::Mass(place) = column.role else { continue };
        let set = match &spelled[place] {
            Set::Whole => ConfigSet::full(states.frame())?,
            Set::Of(names) => states.set(&names[..])?,
        };
        column.role = Role::Mass(*numbers.entry(set).or_insert_with_key(|set| {
            sets.push(set.clone());
            sets.len() - 1
        }));
    }
    Ok(sets)
}
