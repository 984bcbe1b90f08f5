//! Statements that can be whole or have another form, kept to be compiled again.

use ds_core::{Frame, VarId};
use ds_formats::Statement;
use ds_solve::Piece;
use localcomp::Budget;

use super::conditional::Tables;
use super::layout::{Fault, Way, copy, lay_out};
use super::statement::whole;

#[derive(Debug)]
pub(crate) struct Choice {
    pub(crate) statement: Statement,
    pub(crate) alternative: Alternative,
}

/// What a statement is when it is not whole.
#[derive(Debug)]
pub(crate) enum Alternative {
    /// With the frames of the parts, whose hidden variables have the numbers that they had at first.
    Split(Way, Vec<Frame>),
    /// A row of a conditional table.
    Row,
}

impl Choice {
    pub(crate) fn whole(&self, budget: &Budget) -> Result<Piece, Fault> {
        Ok(Piece::belief([whole(copy(&self.statement), budget)?]))
    }

    pub(crate) fn not_whole(
        &self,
        fresh: &mut dyn FnMut() -> VarId,
        budget: &Budget,
    ) -> Result<Piece, Fault> {
        let mut tables = Tables::default();
        let statements = match self.alternative {
            Alternative::Split(way, _) => lay_out(&self.statement, way, fresh, budget)?.parts,
            Alternative::Row => Vec::from_iter(tables.take(copy(&self.statement), budget)?),
        };
        let parts = statements.into_iter().map(|part| whole(part, budget));
        Ok(Piece::belief(parts.collect::<Result<Vec<_>, _>>()?).with_tables(tables.finish()))
    }
}
