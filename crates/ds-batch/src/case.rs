//! A row of a table.

/// A row of text, wherever it is kept.
pub trait Case: Sync {
    /// The cell in a column, with any spaces around it. It is empty if the row has none.
    fn cell(&self, place: usize) -> &str;
}

impl<T: AsRef<str> + Sync, const N: usize> Case for [T; N] {
    fn cell(&self, place: usize) -> &str {
        self.get(place).map_or("", AsRef::as_ref)
    }
}
