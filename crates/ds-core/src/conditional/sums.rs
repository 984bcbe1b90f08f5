//! Adding up the weights of equal sets, over and over in the same working space.

use hypertree::Frame;
use localcomp::Exceeded;

use super::account::Account;
use super::random_set::{Chance, Outcomes, RandomSet};
use crate::kernel::{Cpu, Hashed, Tally, working_bytes};
use crate::members::words_for;
use crate::polled::BLOCK;

/// A frame up to this size gets a slot for every subset at once.
const ALWAYS_DIRECT: u64 = 8;
/// One up to this size gets them once it has seen about as many sets.
const DIRECT: u64 = 24;
/// The slots of a frame up to this size stay in the processor's cache.
const CACHED: u64 = 16;
/// The steps of any operation, and those of finding a set by its hash.
const OVERHEAD: u64 = 20;
const HASHING: u64 = 24;

pub(super) struct Sums<W> {
    configurations: u64,
    width: usize,
    /// Sets so far, over all uses.
    seen: u64,
    /// A weight for each subset; or none, while sets are hashed.
    slots: Vec<W>,
    /// The slots in use, if `is_listed`.
    used: Vec<u64>,
    is_listed: bool,
    hashed: Hashed<W>,
    set: Vec<u64>,
}

impl<W: Chance> Sums<W> {
    pub(super) fn new(frame: &Frame) -> Self {
        let (configurations, width) = (frame.size(), words_for(frame.size()));
        let slots = if configurations <= ALWAYS_DIRECT { 1 << configurations } else { 0 };
        Self {
            configurations,
            width,
            seen: 0,
            slots: vec![W::ZERO; slots],
            used: Vec::new(),
            is_listed: true,
            hashed: Hashed::default(),
            set: vec![0; width],
        }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>() + size_of::<W>() * self.slots.len() + 8 * self.width
    }

    /// Asks whether so many different sets could be added, before any work goes into them.
    #[inline]
    pub(super) fn foresee(&self, sets: u64, account: &Account<'_>) -> Result<(), Exceeded> {
        if sets < BLOCK as u64 {
            return Ok(());
        }
        let steps = sets.saturating_mul(2).min(u64::MAX / 1024);
        if steps > account.budget().left().work {
            return Err(Exceeded::Work(steps));
        }
        // One of them may be the empty set.
        account.budget().allow(0, sets as usize - 1)?;
        account.allow((sets as usize).saturating_mul(8 * self.width + size_of::<W>()))
    }

    /// Pays for so many sets that are about to be added.
    #[inline]
    pub(super) fn expect(&mut self, sets: u64, account: &mut Account<'_>) -> Result<(), Exceeded> {
        if !self.slots.is_empty() {
            let each = if self.configurations <= CACHED { 2 } else { 8 };
            return account.pay(sets.saturating_mul(each).saturating_add(OVERHEAD), sets);
        }
        self.seen = self.seen.saturating_add(sets);
        if self.configurations <= DIRECT && self.seen >= (1 << self.configurations) / 8 {
            self.take_slots(account)?;
            return self.expect(sets, account);
        }
        account.pay(
            sets.saturating_mul(HASHING + 4 * self.width as u64).saturating_add(10 * OVERHEAD),
            sets,
        )
    }

    #[cold]
    fn take_slots(&mut self, account: &mut Account<'_>) -> Result<(), Exceeded> {
        account.pay(4 << self.configurations, 0)?;
        account.hold((size_of::<W>() + 8) << self.configurations)?;
        let mut so_far = RandomSet { width: 1, words: Vec::new(), weights: Vec::new() };
        self.take(&mut so_far, account)?;
        self.slots = vec![W::ZERO; 1 << self.configurations];
        so_far.all().iter().for_each(|(set, weight)| self.add(set, weight));
        Ok(())
    }

    /// Adds a set that has been [expected](Self::expect).
    #[inline(always)]
    pub(super) fn add(&mut self, set: &[u64], weight: W) {
        match self.slots.get_mut(set[0] as usize) {
            Some(slot) => {
                if self.is_listed && *slot == W::ZERO {
                    self.used.push(set[0]);
                }
                *slot = *slot + weight;
            }
            None => self.hashed.add(set, weight),
        }
    }

    /// Asks whether there is memory for the sets so far, and makes room for so many more.
    #[inline]
    fn make_room(&mut self, sets: usize, account: &Account<'_>) -> Result<(), Exceeded> {
        self.hashed.make_room(sets, account.budget())?;
        account.allow(self.hashed.count() * working_bytes::<W>(self.width))
    }

    #[inline]
    pub(super) fn add_scaled(
        &mut self,
        sets: Outcomes<'_, W>,
        scale: W,
        account: &mut Account<'_>,
    ) -> Result<(), Exceeded> {
        self.expect(sets.count() as u64, account)?;
        for (index, (set, weight)) in sets.iter().enumerate() {
            if index % BLOCK == 0 && self.slots.is_empty() {
                self.make_room(BLOCK.min(sets.count()), account)?;
            }
            self.add(set, weight.times(scale));
        }
        Ok(())
    }

    /// Adds `join` of every set of `a` with every set of `b`, word by word.
    #[inline]
    pub(super) fn add_pairs(
        &mut self,
        a: Outcomes<'_, W>,
        b: Outcomes<'_, W>,
        join: impl Fn(u64, u64) -> u64,
        account: &mut Account<'_>,
    ) -> Result<(), Exceeded> {
        let pairs = a.count() as u64 * b.count() as u64;
        self.expect(pairs, account)?;
        // Neighbours in the short list seldom fall into one slot, and so need not wait for it.
        let (long, short) = if a.count() < b.count() { (b, a) } else { (a, b) };
        if self.slots.is_empty() {
            return self.hash_pairs(long, short, join, account);
        }
        // Looking through all the slots afterwards is then cheaper than keeping the list.
        self.is_listed &= pairs < 2 * self.slots.len() as u64;
        for (&x, &p) in long.words.iter().zip(long.weights) {
            if pairs > BLOCK as u64 {
                account.budget().poll()?;
            }
            let others = short.words.iter().zip(short.weights);
            if self.is_listed {
                others.for_each(|(&y, &q)| self.add(&[join(x, y)], p.times(q)));
            } else {
                let slots = &mut self.slots[..];
                for (&y, &q) in others {
                    let slot = &mut slots[join(x, y) as usize];
                    *slot = *slot + p.times(q);
                }
            }
        }
        Ok(())
    }

    fn hash_pairs(
        &mut self,
        long: Outcomes<'_, W>,
        short: Outcomes<'_, W>,
        join: impl Fn(u64, u64) -> u64,
        account: &Account<'_>,
    ) -> Result<(), Exceeded> {
        for (x, p) in long.iter() {
            self.make_room(short.count(), account)?;
            for (y, q) in short.iter() {
                for (word, (&x, &y)) in self.set.iter_mut().zip(x.iter().zip(y)) {
                    *word = join(x, y);
                }
                self.hashed.add(&self.set, p.times(q));
            }
        }
        Ok(())
    }

    /// Whether [`add_outer_product`](Self::add_outer_product) can be used.
    pub(super) fn may_have_slots(&self) -> bool {
        self.configurations <= DIRECT
    }

    /// Adds a weight to every subset: that in `high` of its later members, times that in `low` of
    /// its earlier ones.
    pub(super) fn add_outer_product(
        &mut self,
        high: &[W],
        low: &[W],
        account: &mut Account<'_>,
    ) -> Result<(), Exceeded> {
        let sets = 1_u64 << self.configurations;
        account.pay(OVERHEAD + sets, sets)?;
        if self.slots.is_empty() {
            self.take_slots(account)?;
        }
        self.is_listed = false;
        Cpu::detect().run(
            #[inline(always)]
            || {
                for (slots, &p) in self.slots.chunks_exact_mut(low.len()).zip(high) {
                    slots.iter_mut().zip(low).for_each(|(slot, &q)| *slot = *slot + p.times(q));
                }
            },
        );
        Ok(())
    }

    /// Moves the sums into `out`, in the place of what that held, and starts again from nothing.
    #[inline]
    pub(super) fn take(
        &mut self,
        out: &mut RandomSet<W>,
        account: &mut Account<'_>,
    ) -> Result<(), Exceeded> {
        let before = out.bytes();
        out.clear();
        if self.slots.is_empty() {
            let list = std::mem::take(&mut self.hashed).finish();
            out.append(Outcomes { width: self.width, words: &list.words, weights: &list.weights });
            if list.lost != W::ZERO {
                out.push_empty(list.lost);
            }
        } else if self.is_listed {
            let take = |&set: &u64| std::mem::replace(&mut self.slots[set as usize], W::ZERO);
            out.weights.extend(self.used.iter().map(take));
            out.words.extend_from_slice(&self.used);
        } else {
            for (set, slot) in (0..).zip(&mut self.slots) {
                out.push_word(set, std::mem::replace(slot, W::ZERO));
            }
        }
        self.used.clear();
        self.is_listed = true;
        account.hold(out.bytes() - before)
    }
}
