//! The two forms that sets are stored in, and reading either.

use roaring::RoaringBitmap;

/// Sets on frames up to this size are always bit strings.
pub(crate) const ALWAYS_DENSE: u64 = 1 << 16;

pub(crate) fn words_for(configurations: u64) -> usize {
    configurations.div_ceil(64) as usize
}

/// A borrowed set of configurations, such as one focal set of a mass function.
#[derive(Clone, Copy, Debug)]
pub struct Members<'a>(pub(crate) Form<'a>);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Form<'a> {
    Dense(&'a [u64]),
    Sparse(&'a RoaringBitmap),
}

impl<'a> Members<'a> {
    /// The number of configurations.
    #[inline(always)]
    pub fn len(self) -> u64 {
        match self.0 {
            Form::Dense(words) => words.iter().map(|word| u64::from(word.count_ones())).sum(),
            Form::Sparse(bitmap) => bitmap.len(),
        }
    }

    /// Whether there are none.
    pub fn is_empty(self) -> bool {
        self.iter().next().is_none()
    }

    /// Whether the configuration with this number is in the set.
    pub fn contains(self, configuration: u32) -> bool {
        match self.0 {
            Form::Dense(words) => {
                let word = words.get(configuration as usize / 64);
                word.is_some_and(|word| word >> (configuration % 64) & 1 == 1)
            }
            Form::Sparse(bitmap) => bitmap.contains(configuration),
        }
    }

    /// The configurations' numbers in ascending order.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = u32> + use<'a> {
        let (words, mut sparse) = match self.0 {
            Form::Dense(words) => (words, None),
            Form::Sparse(bitmap) => (&[][..], Some(Box::new(bitmap.iter()))),
        };
        let (mut words, mut word, mut base) = (words.iter().zip(0_u32..), 0_u64, 0);
        std::iter::from_fn(move || {
            while word == 0 {
                let Some((&next, place)) = words.next() else { return sparse.as_mut()?.next() };
                (word, base) = (next, place * 64);
            }
            let bit = word.trailing_zeros();
            word &= word - 1;
            Some(base + bit)
        })
    }

    #[inline(always)]
    pub(crate) fn common(self, other: Members<'_>) -> u64 {
        match (self.0, other.0) {
            (Form::Dense(a), Form::Dense(b)) => {
                a.iter().zip(b).map(|(a, b)| u64::from((a & b).count_ones())).sum()
            }
            (Form::Sparse(a), Form::Sparse(b)) => a.intersection_len(b),
            (Form::Sparse(a), _) => a.iter().filter(|&c| other.contains(c)).count() as u64,
            (_, Form::Sparse(b)) => b.iter().filter(|&c| self.contains(c)).count() as u64,
        }
    }

    #[inline]
    pub(crate) fn is_subset(self, other: Members<'_>) -> bool {
        match (self.0, other.0) {
            (Form::Dense(a), Form::Dense(b)) => a.iter().zip(b).all(|(a, b)| a & !b == 0),
            _ => self.common(other) == self.len(),
        }
    }

    /// Writes the set into zeroed words.
    pub(crate) fn write(self, out: &mut [u64]) {
        match self.0 {
            Form::Dense(words) => out.copy_from_slice(words),
            Form::Sparse(bitmap) => {
                bitmap.iter().for_each(|c| out[c as usize / 64] |= 1 << (c % 64))
            }
        }
    }

    pub(crate) fn to_bitmap(self) -> RoaringBitmap {
        match self.0 {
            Form::Dense(_) => sorted_bitmap(self.iter()),
            Form::Sparse(bitmap) => bitmap.clone(),
        }
    }
}

pub(crate) fn sorted_bitmap(ascending: impl IntoIterator<Item = u32>) -> RoaringBitmap {
    let mut bitmap = RoaringBitmap::from_sorted_iter(ascending).expect("the numbers ascend");
    bitmap.optimize();
    bitmap
}

/// The focal sets of one mass function. They share a form, so equal sets always merge.
#[derive(Clone, Debug)]
pub(crate) enum Sets {
    /// One flat buffer, `width` words a set.
    Dense {
        width: usize,
        words: Vec<u64>,
    },
    Sparse(Vec<RoaringBitmap>),
}

impl Sets {
    pub(crate) fn count(&self) -> usize {
        match self {
            Self::Dense { width, words } => words.len() / width,
            Self::Sparse(bitmaps) => bitmaps.len(),
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Members<'_> {
        Members(match self {
            Self::Dense { width, words } => Form::Dense(&words[index * width..][..*width]),
            Self::Sparse(bitmaps) => Form::Sparse(&bitmaps[index]),
        })
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = Members<'_>> {
        (0..self.count()).map(|index| self.get(index))
    }

    /// The sum of the sets' sizes.
    pub(crate) fn members(&self) -> u64 {
        self.iter().map(Members::len).sum()
    }

    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Dense { words, .. } => words.capacity() * 8,
            Self::Sparse(bitmaps) => bitmaps.iter().map(bitmap_bytes).sum(),
        }
    }

    pub(crate) fn to_words(&self, width: usize) -> Vec<u64> {
        let mut words = vec![0; width * self.count()];
        self.iter().zip(words.chunks_exact_mut(width)).for_each(|(set, out)| set.write(out));
        words
    }

    /// Changes form where the other is far better. The gap between the two thresholds keeps a
    /// chain of operations from converting back and forth.
    pub(crate) fn into_best_form(self, frame_size: u64) -> Self {
        if frame_size <= ALWAYS_DENSE && matches!(self, Self::Dense { .. }) {
            return self;
        }
        let (members, room) = (self.members(), frame_size.saturating_mul(self.count() as u64));
        let width = words_for(frame_size);
        match self {
            Self::Dense { .. } if members < room / 512 => {
                Self::Sparse(self.iter().map(Members::to_bitmap).collect())
            }
            // A few runs, such as the whole frame, are small however many members they have.
            Self::Sparse(_) if frame_size <= ALWAYS_DENSE || self.bytes() as u64 > room / 16 => {
                Self::Dense { width, words: self.to_words(width) }
            }
            same => same,
        }
    }
}

pub(crate) fn bitmap_bytes(bitmap: &RoaringBitmap) -> usize {
    // Each container is an allocation of its own, which the serialized size leaves out.
    48 * (1 + bitmap.statistics().n_containers as usize) + bitmap.serialized_size()
}
