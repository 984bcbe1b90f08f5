//! Finding a free name `belief-N` without trying all the taken ones again.

use std::collections::BTreeSet;

pub(crate) fn numbered(number: usize) -> String {
    format!("belief-{number}")
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Numbering {
    /// Below this, every number is taken unless it is among `maybe_free`.
    scanned: usize,
    maybe_free: BTreeSet<usize>,
}

impl Numbering {
    /// The first name from number `from` on that is not taken.
    pub(crate) fn first_free(&mut self, from: usize, is_taken: impl Fn(&str) -> bool) -> String {
        loop {
            let number = self.maybe_free.range(from..).next().copied().unwrap_or_else(|| {
                let next = self.scanned.max(from);
                self.maybe_free.extend(self.scanned..=next);
                self.scanned = next + 1;
                next
            });
            let name = numbered(number);
            if !is_taken(&name) {
                return name;
            }
            self.maybe_free.remove(&number);
        }
    }

    pub(crate) fn release(&mut self, name: &str) {
        let number = name.strip_prefix("belief-").and_then(|digits| digits.parse::<usize>().ok());
        self.maybe_free.extend(number.filter(|&number| number < self.scanned));
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn the_name_is_that_of_a_plain_scan_and_takes_a_few_lookups() {
        let (mut numbering, mut rng) = (Numbering::default(), fastrand::Rng::with_seed(1));
        let mut taken: HashSet<String> = (0..600).filter(|n| n % 50 > 0).map(numbered).collect();
        let lookups = Cell::new(0);
        for _ in 0..1000 {
            let from = rng.usize(..700);
            let name = numbering.first_free(from, |name| {
                lookups.set(lookups.get() + 1);
                taken.contains(name)
            });
            assert_eq!(Some(&name), (from..).map(numbered).find(|n| !taken.contains(n)).as_ref());
            taken.insert(name);
            let released = numbered(rng.usize(..2000));
            if taken.remove(&released) {
                numbering.release(&released);
            }
        }
        assert!(lookups.get() < 3000, "{}", lookups.get());
    }
}
