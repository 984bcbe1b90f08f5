//! What a network may use.

use crate::machine::Ceiling;

/// What loading and each query may use. Past a limit, the work is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes of beliefs, messages and working space. The default is half of the room under the
    /// [lowest ceiling](Ceiling::lowest), or 4 GiB where none is known.
    pub memory: usize,
    /// Focal sets in any one valuation. The default is no limit.
    pub focal: usize,
    /// Steps in one query, each about one machine operation. The default is 3 × 10¹¹, which is a
    /// minute or two. Trying what earlier queries left behind may take half as many again.
    pub work: u64,
}

impl Default for Limits {
    fn default() -> Self {
        let memory = Ceiling::lowest().map_or(u32::MAX as usize, |ceiling| ceiling.room / 2);
        Self { memory, focal: usize::MAX, work: 300_000_000_000 }
    }
}
