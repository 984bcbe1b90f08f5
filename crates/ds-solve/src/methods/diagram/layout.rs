//! Telling the gates of a circuit from its other parts, and which way each gate points.

use ds_core::VarId;
use localcomp::Valuation;
use smallvec::SmallVec;

use crate::factor::Factor;
use crate::meter::Meter;
use crate::methods::function::function;
use crate::problem::Part;

/// The largest frame of a part, and the most states of a variable.
const LARGEST_FRAME: u64 = 1 << 16;
pub(super) const MOST_STATES: u32 = 256;
/// The most focal sets of a part, each of which takes an input.
pub(super) const MOST_FOCAL: usize = 256;
/// So many parts on several variables may be no gates, and one more for so many gates.
const FEW_OTHERS: usize = 8;
const GATES_PER_OTHER: usize = 4;

/// Places among the parts.
pub(super) type Places = SmallVec<[usize; 2]>;

pub(super) struct Layout {
    /// The gates and the conditional tables, each after those of the variables that it uses.
    pub(super) definitions: Vec<Definition>,
    /// The other parts, unless they are on just one variable.
    pub(super) constraints: Vec<usize>,
    /// By variable: the parts on it alone.
    pub(super) beliefs: Vec<Places>,
}

pub(super) struct Definition {
    pub(super) place: usize,
    pub(super) output: VarId,
    /// Of a gate: the state of the output for each configuration of the other variables.
    pub(super) values: Vec<usize>,
}

/// How much is said of a variable alone. A gate that could point either way points to the one of
/// which less is said, so that an event's probability stays with an input.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Said {
    Nothing,
    Certain,
    Uncertain,
}

/// Whether a part is small enough to be wired.
pub(super) fn is_small(factor: &Factor) -> bool {
    let frame = factor.frame();
    frame.size() <= LARGEST_FRAME
        && frame.variables().all(|(_, states)| states <= MOST_STATES)
        && factor.terms() <= MOST_FOCAL
}

/// The one focal set of a certain part, or the ones of a table that has only ones and zeros.
fn certain_members(factor: &Factor) -> Option<SmallVec<[u32; 8]>> {
    match factor {
        Factor::Mass(mass, _) if mass.focal_count() == 1 => {
            mass.focal().next().map(|(set, _)| set.iter().collect())
        }
        Factor::Table(table) if table.values().all(|one| one.is_zero() || one.to_f64() == 1.0) => {
            Some(
                (0..)
                    .zip(table.values())
                    .filter(|(_, one)| !one.is_zero())
                    .map(|(at, _)| at)
                    .collect(),
            )
        }
        _ => None,
    }
}

/// The ways in which the part at `place` defines one of its variables.
fn readings(place: usize, factor: &Factor) -> Vec<Definition> {
    if let Factor::Conditional(table) = factor {
        let is_total = table.rows().all(|(_, mut sets)| sets.all(|(set, _)| !set.is_empty()));
        return match table.child().scope()[..] {
            [output] if is_total => vec![Definition { place, output, values: Vec::new() }],
            _ => Vec::new(),
        };
    }
    let (frame, members) = (factor.frame(), certain_members(factor).unwrap_or_default());
    let reading = |(output, states): (VarId, u32)| {
        if members.len() as u64 * u64::from(states) != frame.size() {
            return None;
        }
        Some(Definition {
            place,
            output,
            values: function(&frame, members.iter().copied(), output)?,
        })
    };
    frame.variables().filter_map(reading).collect()
}

impl Layout {
    /// The layout of [small](is_small) parts on so many variables, if they are mostly gates.
    pub(super) fn of(parts: &[Part], variables: usize, meter: &Meter) -> Option<Self> {
        let mut layout = Self {
            definitions: Vec::new(),
            constraints: Vec::new(),
            beliefs: vec![Places::new(); variables],
        };
        let mut candidates: Vec<Vec<Definition>> = Vec::with_capacity(parts.len());
        for (place, Part { factor, .. }) in parts.iter().enumerate() {
            meter.poll().ok()?;
            candidates.push(Vec::new());
            if let ([variable], false) = (&factor.scope()[..], factor.is_conditional()) {
                layout.beliefs[variable.index()].push(place);
                continue;
            }
            candidates[place] = readings(place, factor);
            if candidates[place].is_empty() {
                layout.constraints.push(place);
            }
        }
        layout.peel(parts, candidates)?;

        let is_table = |place: usize| parts[place].factor.is_conditional();
        let tables = layout.definitions.iter().filter(|one| is_table(one.place)).count();
        let (gates, others) =
            (layout.definitions.len() - tables, layout.constraints.len() + tables);
        let is_mostly_gates = gates > others && others <= FEW_OTHERS + gates / GATES_PER_OTHER;
        let can_be_wired = !layout.constraints.iter().any(|&place| is_table(place));
        if is_mostly_gates && can_be_wired { Some(layout) } else { None }
    }

    /// Whether every draw of focal sets fixes each variable that a part has.
    pub(super) fn is_precise(&self, parts: &[Part]) -> bool {
        let has_bayesian =
            |places: &Places| places.iter().any(|&at| is_bayesian(&parts[at].factor));
        let mut is_fixed: Vec<bool> = self.beliefs.iter().map(has_bayesian).collect();
        for Definition { place, output, .. } in &self.definitions {
            is_fixed[output.index()] = match &*parts[*place].factor {
                Factor::Conditional(table) => table.is_precise(),
                _ => true,
            };
        }
        parts.iter().flat_map(|part| part.factor.scope()).all(|variable| is_fixed[variable.index()])
    }

    /// Takes definitions off from their outputs, which shows that there is no cycle. Where none can
    /// go, one becomes a constraint; `None` if that happens more than a few times.
    fn peel(&mut self, parts: &[Part], mut candidates: Vec<Vec<Definition>>) -> Option<()> {
        let scope = |place: usize| parts[place].factor.scope();
        // By variable: the candidates that have it, and how many of them are left.
        let mut users = vec![Places::new(); self.beliefs.len()];
        for place in (0..parts.len()).filter(|&place| !candidates[place].is_empty()) {
            scope(place).iter().for_each(|variable| users[variable.index()].push(place));
        }
        let mut uses: Vec<usize> = users.iter().map(Places::len).collect();
        let said: Vec<Said> = self.beliefs.iter().map(|places| said_in(places, parts)).collect();
        let mut pending: [Vec<usize>; 3] = Default::default();
        (0..uses.len()).for_each(|variable| pending[said[variable] as usize].push(variable));

        let mut demotions = 0;
        loop {
            let place = if let Some(variable) = pending.iter_mut().find_map(Vec::pop) {
                if uses[variable] != 1 {
                    continue;
                }
                let place = *users[variable].iter().find(|&&one| !candidates[one].is_empty())?;
                let own = &mut candidates[place];
                let Some(at) = own.iter().position(|one| one.output.index() == variable) else {
                    continue;
                };
                self.definitions.push(own.swap_remove(at));
                place
            } else if let Some(place) = best_to_demote(parts, &candidates, &uses) {
                demotions += 1;
                if demotions > FEW_OTHERS {
                    return None;
                }
                self.constraints.push(place);
                place
            } else {
                self.definitions.reverse();
                return Some(());
            };
            candidates[place].clear();
            for variable in scope(place).iter().map(|variable| variable.index()) {
                uses[variable] -= 1;
                pending[said[variable] as usize].push(variable);
            }
        }
    }
}

fn said_in(places: &[usize], parts: &[Part]) -> Said {
    let said = |&place: &usize| match &*parts[place].factor {
        Factor::Mass(mass, _) if mass.is_vacuous() => Said::Nothing,
        Factor::Mass(mass, _) if mass.focal_count() == 1 => Said::Certain,
        _ => Said::Uncertain,
    };
    places.iter().map(said).max().unwrap_or(Said::Nothing)
}

/// A candidate that is left: if there is one, a second gate for a variable that is used no further.
fn best_to_demote(parts: &[Part], candidates: &[Vec<Definition>], uses: &[usize]) -> Option<usize> {
    let mut definers = vec![0; uses.len()];
    candidates.iter().flatten().for_each(|one| definers[one.output.index()] += 1);
    let fitness = |one: &&Definition| {
        let output = one.output.index();
        (!parts[one.place].factor.is_conditional(), definers[output] == uses[output])
    };
    candidates.iter().flatten().max_by_key(fitness).map(|one| one.place)
}

/// Whether each focal set of a belief on one variable has one state.
pub(super) fn is_bayesian(factor: &Factor) -> bool {
    match factor {
        Factor::Mass(mass, _) => mass.is_bayesian(),
        other => other.is_table(),
    }
}
