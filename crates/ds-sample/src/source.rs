//! One part of the evidence, as independent choices of focal sets.

use std::collections::BTreeMap;
use std::sync::Arc;

use ds_core::{Conditional, Error, Frame, MassFunction, Members, Scope, VarId, Wide};
use fastrand::Rng;
use localcomp::Budget;
use potentials::{Potential, SumProduct, Table};

use crate::choice::{Choice, Coin};
use crate::lanes::{Lanes, add, add_common, count};
use crate::sharp::{CHECKED_WORDS, Check, SHARP, WIDE_ROW, count_by_lane, shortfall};
use crate::worlds::Worlds;

/// What is held for each configuration, for each focal set, and for each member of one.
const BYTES_PER_CONFIGURATION: usize = 64;
const BYTES_PER_SET: usize = 96;
const BYTES_PER_MEMBER: usize = 24;
/// The least mass of a [`HeavySet`], and the most focal sets in it.
const HEAVY: f64 = 0.05;
const MOST_IN_HEAVY: usize = 16;

/// A belief, a conditional table or a Bayesian table. A mass function is a table of one row.
#[derive(Clone, Debug)]
pub struct Source {
    frame: Frame,
    /// From a configuration of the child to one of the frame, with the parents in their first states.
    child: Arc<[u32]>,
    rows: Arc<[Row]>,
    /// For each configuration of the frame, unless no row holds there.
    places: Arc<[Option<Place>]>,
    set_count: usize,
    log_k: f64,
    /// Whether it shares a variable with a [gate](Self::is_gate).
    pub(crate) is_beside_gate: bool,
}

#[derive(Clone, Debug)]
struct Row {
    /// Where it holds: configurations of the frame with the child in its first.
    when: Vec<u32>,
    choice: Choice,
    /// The number of its first focal set among those of all rows.
    first: usize,
}

#[derive(Clone, Copy, Debug)]
struct Place {
    row: u32,
    /// The child's configuration.
    element: u32,
    coin: Option<Coin>,
}

/// A focal set with enough mass to be [probed](crate::probe) if it does not come up, or a few lighter
/// ones of a row that have it together.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HeavySet {
    pub(crate) row: usize,
    first: usize,
    count: usize,
    pub(crate) mass: f64,
}

pub(crate) type Focal = Vec<(Vec<u32>, Wide)>;

/// Lists sets, if `budget` has room for them beside the bytes that are `held`.
fn listed<'a>(
    sets: impl Iterator<Item = (Members<'a>, Wide)>,
    held: &mut usize,
    budget: &Budget,
) -> Result<Focal, Error> {
    let list = |(members, mass): (Members<'_>, Wide)| {
        *held += BYTES_PER_SET + BYTES_PER_MEMBER * members.len() as usize;
        budget.allow(*held, 1)?;
        Ok((members.iter().collect(), mass))
    };
    sets.map(list).collect()
}

impl Source {
    /// A belief, with its K.
    ///
    /// # Errors
    /// [`Error::Limit`].
    pub fn of_mass(mass: &MassFunction, budget: &Budget) -> Result<Self, Error> {
        let held = &mut (BYTES_PER_CONFIGURATION * mass.frame().size() as usize);
        let sets: Vec<_> = mass.focal_sets().collect();
        let focal = listed(sets.iter().map(|(set, mass)| (set.members(), *mass)), held, budget)?;
        Ok(Self::new(mass.frame(), mass.frame(), [(vec![0], focal)], mass.log_k()))
    }

    /// A table whose rows are independent beliefs.
    ///
    /// # Errors
    /// [`Error::Limit`].
    pub fn of_conditional(table: &Conditional, budget: &Budget) -> Result<Self, Error> {
        let frame = table.frame();
        let held = &mut (BYTES_PER_CONFIGURATION * frame.size() as usize);
        budget.allow(*held, 1)?;
        let firsts: Vec<usize> = table.parents().offsets(|v| frame.stride(v) as usize).collect();
        let mut rows = Vec::new();
        for (when, sets) in table.rows() {
            let when = when.iter().map(|&condition| firsts[condition as usize] as u32).collect();
            rows.push((when, listed(sets, held, budget)?));
        }
        Ok(Self::new(frame, table.child(), rows, 0.0))
    }

    /// The belief whose focal sets are single configurations, with these unnormalized masses.
    ///
    /// # Errors
    /// [`Error::TotalConflict`] if all are zero, and [`Error::Limit`].
    pub fn of_table(table: &Potential, budget: &Budget) -> Result<Self, Error> {
        let each = BYTES_PER_CONFIGURATION + BYTES_PER_SET + BYTES_PER_MEMBER;
        budget.allow(each * table.frame().size() as usize, 1)?;
        let positive = (0..).zip(table.values()).filter(|(_, weight)| !weight.is_zero());
        let focal = positive.map(|(member, weight)| (vec![member], weight)).collect();
        Self::of_weights(table.frame(), focal, 0.0)
    }

    /// The belief with these positive, unnormalized masses, times the exponential of `log_scale`.
    pub(crate) fn of_weights(
        frame: &Frame,
        mut focal: Focal,
        log_scale: f64,
    ) -> Result<Self, Error> {
        let total: Wide = focal.iter().map(|&(_, weight)| weight).sum();
        if total.is_zero() {
            return Err(Error::TotalConflict);
        }
        focal.iter_mut().for_each(|(_, weight)| *weight = *weight / total);
        Ok(Self::new(frame, frame, [(vec![0], focal)], log_scale + total.ln()))
    }

    fn new(
        frame: &Frame,
        child: &Frame,
        listed: impl IntoIterator<Item = (Vec<u32>, Focal)>,
        log_k: f64,
    ) -> Self {
        let child = child.offsets(|v| frame.stride(v) as usize).map(|offset| offset as u32);
        Self::of_rows(frame, child.collect(), listed, log_k)
    }

    fn of_rows(
        frame: &Frame,
        child: Arc<[u32]>,
        listed: impl IntoIterator<Item = (Vec<u32>, Focal)>,
        log_k: f64,
    ) -> Self {
        let (mut rows, mut places) = (Vec::new(), vec![None; frame.size() as usize]);
        let mut set_count = 0;
        for (row, (when, focal)) in (0..).zip(listed) {
            let (first, choice) = (set_count, Choice::new(child.len(), focal));
            for condition in &when {
                for (element, offset) in (0..).zip(&*child) {
                    let coin = choice.coin(element as usize, first);
                    places[(condition + offset) as usize] = Some(Place { row, element, coin });
                }
            }
            set_count += choice.set_count();
            rows.push(Row { when, choice, first });
        }
        Self {
            frame: frame.clone(),
            child,
            rows: rows.into(),
            places: places.into(),
            set_count,
            log_k,
            is_beside_gate: false,
        }
    }

    /// The same source on other variables, which `number` must keep in order.
    ///
    /// # Errors
    /// If it gives two variables of different sizes one number.
    pub fn renumbered(self, number: impl Fn(VarId) -> VarId) -> Result<Self, Error> {
        let variables = self.frame.variables().map(|(id, states)| (number(id), states));
        Ok(Self { frame: Frame::new(variables)?, ..self })
    }

    /// Its variables.
    pub fn scope(&self) -> &Scope {
        self.frame.scope()
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let members = self.rows.iter().map(|row| row.choice.member_count()).sum();
        Self::bytes_of(self.places.len(), self.set_count, members)
    }

    pub(crate) fn bytes_of(configurations: usize, sets: usize, members: usize) -> usize {
        BYTES_PER_CONFIGURATION * configurations + BYTES_PER_SET * sets + BYTES_PER_MEMBER * members
    }

    /// Each row as a belief on the whole frame: whether a set allows each configuration, and its mass.
    pub(crate) fn ballooned_rows(
        &self,
    ) -> impl Iterator<Item = impl Iterator<Item = (Vec<bool>, Wide)>> {
        self.rows.iter().map(move |row| {
            row.choice.focal().map(move |(members, mass)| {
                let mut allows = vec![true; self.places.len()];
                self.cells(row).for_each(|(at, _)| allows[at] = false);
                self.cells_of(row, members).for_each(|at| allows[at] = true);
                (allows, mass)
            })
        })
    }

    /// For each configuration, the number of its atom if that is small, counting from one, or zero.
    /// An *atom* is the configurations that the same sets of a row hold.
    pub(crate) fn small_atoms(&self) -> Vec<usize> {
        let (mut numbers, mut count) = (vec![0; self.places.len()], 0);
        for row in self.wide_rows() {
            let atoms: Vec<u64> = row.choice.atoms().collect();
            let mut sizes = BTreeMap::<u64, f64>::new();
            atoms.iter().for_each(|&atom| *sizes.entry(atom).or_default() += 1.0);
            let largest = sizes.values().copied().fold(0.0, f64::max);
            sizes.retain(|_, size| SHARP * *size < largest);
            let small: BTreeMap<u64, usize> = sizes.into_keys().zip(count + 1..).collect();
            count += small.len();
            for (at, element) in self.cells(row) {
                numbers[at] = small.get(&atoms[element]).copied().unwrap_or(0);
            }
        }
        numbers
    }

    /// Whether it can have a set that is sharp on its own frame.
    pub(crate) fn has_wide_row(&self) -> bool {
        self.wide_rows().next().is_some()
    }

    pub(crate) fn frame(&self) -> &Frame {
        &self.frame
    }

    pub(crate) fn log_k(&self) -> f64 {
        self.log_k
    }

    pub(crate) fn set_count(&self) -> usize {
        self.set_count
    }

    /// About how many steps its [`shortfall`](Self::shortfall) takes. With none, that is zero.
    pub(crate) fn checking_steps(&self) -> usize {
        let of_row = |row: &Row| {
            let cells = row.when.len() * (row.choice.member_count() + self.child.len());
            20 * cells + 600 * row.choice.set_count()
        };
        CHECKED_WORDS * self.checked_rows().map(of_row).sum::<usize>()
    }

    /// The [`shortfall`] of sharp worlds in all its rows. The worlds have chosen `own`, and
    /// `outside` is what the rest of each allows on the same frame.
    pub(crate) fn shortfall(&self, own: &Worlds, outside: &Worlds, rng: &mut Rng) -> f64 {
        // Neighbouring lanes are related, so the words are far apart.
        let gap = own.allowed.lanes() / 64 / CHECKED_WORDS;
        let words = (rng.usize(..gap)..).step_by(gap).take(CHECKED_WORDS);
        words.map(|word| self.shortfall_in(own, outside, word)).sum::<f64>() / CHECKED_WORDS as f64
    }

    fn shortfall_in(&self, own: &Worlds, outside: &Worlds, word: usize) -> f64 {
        let outside = |at: usize| outside.allowed.row(at)[word];
        let allowed = |at: usize| own.allowed.row(at)[word] & outside(at);
        let now = count_by_lane((0..self.places.len()).map(allowed));
        let of_row = |row: &Row| {
            let in_row = count_by_lane(self.cells(row).map(|(at, _)| allowed(at)));
            let if_chosen = |(members, mass): (&[u32], Wide)| {
                let in_set = count_by_lane(self.cells_of(row, members).map(outside));
                (mass.to_f64(), std::array::from_fn(|lane| now[lane] - in_row[lane] + in_set[lane]))
            };
            let check = if self.is_wide(row) { Check::WIDE } else { Check::BESIDE_GATE };
            shortfall(&now, check, row.choice.focal().map(if_chosen))
        };
        self.checked_rows().map(of_row).sum()
    }

    /// Those of the rows that can part the worlds into camps. A precise row can too, through a gate.
    pub(crate) fn heavy_sets(&self) -> Vec<HeavySet> {
        let mut all = Vec::new();
        for (row, own) in self.rows.iter().enumerate() {
            if !(self.is_checked(own) || self.is_beside_gate && own.choice.set_count() > 1) {
                continue;
            }
            let mut heavy = HeavySet { row, first: 0, count: 0, mass: 0.0 };
            for (_, mass) in own.choice.focal() {
                heavy =
                    HeavySet { count: heavy.count + 1, mass: heavy.mass + mass.to_f64(), ..heavy };
                if heavy.mass >= HEAVY {
                    all.push(heavy);
                    heavy = HeavySet { row, first: heavy.first + heavy.count, count: 0, mass: 0.0 };
                } else if heavy.count == MOST_IN_HEAVY {
                    break;
                }
            }
        }
        all
    }

    /// The share of the worlds `own` in which it has chosen a set.
    pub(crate) fn share_choosing(&self, heavy: HeavySet, own: &Worlds) -> f64 {
        let Row { when, choice, .. } = &self.rows[heavy.row];
        let lanes_with = |(members, _): (&[u32], Wide)| {
            let mut members = members.iter().peekable();
            let mut agreeing = vec![u64::MAX; own.allowed.lanes() / 64];
            for (element, offset) in (0..).zip(&*self.child) {
                let flip = if members.next_if_eq(&&element).is_some() { 0 } else { u64::MAX };
                let allowed = own.allowed.row((when[0] + offset) as usize);
                agreeing.iter_mut().zip(allowed).for_each(|(lanes, bits)| *lanes &= bits ^ flip);
            }
            count(&agreeing)
        };
        let lanes: u32 = choice.focal().skip(heavy.first).take(heavy.count).map(lanes_with).sum();
        f64::from(lanes) / own.allowed.lanes() as f64
    }

    /// The same source once it has chosen a set, whose mass is then part of its K.
    pub(crate) fn choosing(&self, heavy: HeavySet) -> Self {
        let listed = self.rows.iter().enumerate().map(|(row, Row { when, choice, .. })| {
            let all = HeavySet { row, first: 0, count: choice.set_count(), mass: 1.0 };
            let kept = if row == heavy.row { heavy } else { all };
            let sets = choice.focal().skip(kept.first).take(kept.count);
            let focal = sets.map(|(members, mass)| (members.to_vec(), mass / Wide::new(kept.mass)));
            (when.clone(), focal.collect())
        });
        Self::of_rows(&self.frame, self.child.clone(), listed, self.log_k + heavy.mass.ln())
    }

    /// Whether it is the same in every world.
    pub(crate) fn is_certain(&self) -> bool {
        self.set_count == self.rows.len()
    }

    /// Whether it ties variables together for certain, as the parts of a split formula do.
    pub(crate) fn is_gate(&self) -> bool {
        self.is_certain() && self.scope().len() > 1
    }

    /// About how many steps drawing it for 64 lanes takes.
    pub(crate) fn steps(&self) -> usize {
        4 * self.places.len() + self.rows.iter().map(|row| row.choice.steps()).sum::<usize>()
    }

    /// The plausibility of each configuration, times K.
    pub fn contour(&self) -> Potential {
        let k = Wide::exp(self.log_k);
        let values = self.plausibilities().map(|pl| pl * k).collect();
        let table = Table::<SumProduct>::new(self.frame.clone(), values);
        table.expect("there is a finite value for each configuration").into()
    }

    /// In every lane, all that some world allows.
    pub(crate) fn core(&self, lanes: usize) -> Worlds {
        let mut core = Worlds::vacuous(self.frame.clone(), lanes);
        let impossible = self.plausibilities().enumerate().filter(|(_, pl)| pl.is_zero());
        impossible.for_each(|(configuration, _)| core.allowed.row_mut(configuration).fill(0));
        core
    }

    /// Draws every row by its masses.
    pub(crate) fn draw(&self, lanes: usize, rng: &mut Rng) -> Worlds {
        self.draw_rest(Lanes::zeros(self.set_count, lanes), rng)
    }

    /// Draws for each lane a world that allows its configuration, which must be plausible.
    pub(crate) fn draw_allowing(&self, configurations: &[u32], rng: &mut Rng) -> Worlds {
        let mut chosen = Lanes::zeros(self.set_count, configurations.len());
        for (lane, &configuration) in configurations.iter().enumerate() {
            let set = match &self.places[configuration as usize] {
                Some(Place { coin: Some(coin), .. }) => coin.flip(rng),
                Some(Place { row, element, .. }) => {
                    let Row { first, choice, .. } = &self.rows[*row as usize];
                    first + choice.draw_holding(*element as usize, rng)
                }
                None => continue,
            };
            chosen.set(set, lane);
        }
        self.draw_rest(chosen, rng)
    }

    /// Draws each row afresh in turn, and keeps the draw in the worlds that still allow something.
    /// `outside` is what the rest of each world allows on the same frame.
    pub(crate) fn redraw(&self, old: &Worlds, outside: &Worlds, rng: &mut Rng) -> Worlds {
        let (lanes, outside) = (old.allowed.lanes(), &outside.allowed);
        // Row r has the lanes that are kept alive by row r or a later one, or where no row holds.
        let mut alive_from = Lanes::zeros(self.rows.len() + 1, lanes);
        let mut alive = vec![0; lanes / 64];
        let unruled = self.places.iter().enumerate().filter(|(_, place)| place.is_none());
        unruled.for_each(|(configuration, _)| add(&mut alive, outside.row(configuration)));
        for (index, row) in self.rows.iter().enumerate().rev() {
            add(alive_from.row_mut(index + 1), &alive);
            for (at, _) in self.cells(row) {
                add_common(&mut alive, old.allowed.row(at), outside.row(at));
            }
        }

        let mut new = self.draw(lanes, rng);
        let (mut alive_before, mut accepted) = (vec![0; lanes / 64], alive);
        for (index, row) in self.rows.iter().enumerate() {
            accepted.copy_from_slice(alive_from.row(index + 1));
            add(&mut accepted, &alive_before);
            for (at, _) in self.cells(row) {
                add_common(&mut accepted, new.allowed.row(at), outside.row(at));
            }
            for (at, _) in self.cells(row) {
                let words = new.allowed.row_mut(at).iter_mut().zip(old.allowed.row(at));
                for ((new, old), accepted) in words.zip(&accepted) {
                    *new = *new & accepted | old & !accepted;
                }
                add_common(&mut alive_before, new.allowed.row(at), outside.row(at));
            }
        }
        new
    }

    fn draw_rest(&self, mut chosen: Lanes, rng: &mut Rng) -> Worlds {
        let mut worlds = Worlds::vacuous(self.frame.clone(), chosen.lanes());
        let mut of_child = Lanes::zeros(self.child.len(), chosen.lanes());
        for row in self.rows.iter() {
            row.choice.draw(&mut chosen, row.first, rng);
            row.choice.spell_out(&chosen, row.first, &mut of_child);
            for (at, element) in self.cells(row) {
                worlds.allowed.row_mut(at).copy_from_slice(of_child.row(element));
            }
        }
        worlds
    }

    fn is_wide(&self, row: &Row) -> bool {
        row.when.len() * self.child.len() >= WIDE_ROW
    }

    /// The rows that can have a set that is sharp on their own frame.
    fn wide_rows(&self) -> impl Iterator<Item = &Row> {
        self.checked_rows().filter(|row| self.is_wide(row))
    }

    /// The rows that can have a sharp set.
    fn checked_rows(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| self.is_checked(row))
    }

    fn is_checked(&self, row: &Row) -> bool {
        let may_hide = self.is_beside_gate || self.is_wide(row);
        let is_vague = || row.choice.focal().any(|(set, _)| row.when.len() * set.len() > 1);
        may_hide && row.choice.set_count() > 1 && is_vague()
    }

    /// Each configuration of the frame in which a row holds, with that of the child.
    fn cells<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = (usize, usize)> + 'a {
        row.when.iter().flat_map(|&condition| {
            let offsets = self.child.iter().enumerate();
            offsets.map(move |(element, offset)| ((condition + offset) as usize, element))
        })
    }

    /// Those of them in which the child's configuration is one of `members`.
    fn cells_of(&self, row: &Row, members: &[u32]) -> impl Iterator<Item = usize> {
        let offsets = members.iter().map(|&member| self.child[member as usize]);
        offsets.flat_map(|offset| row.when.iter().map(move |at| (at + offset) as usize))
    }

    pub(crate) fn plausibilities(&self) -> impl Iterator<Item = Wide> {
        self.places.iter().map(|place| match *place {
            Some(Place { row, element, .. }) => {
                self.rows[row as usize].choice.contour[element as usize]
            }
            None => Wide::ONE,
        })
    }
}
