//! Indices of variables and nodes.

/// A variable, numbered from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VarId(pub u32);

/// A node of a tree, numbered from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

impl VarId {
    /// The variable's place in a slice.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl NodeId {
    /// The node's place in a slice.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
