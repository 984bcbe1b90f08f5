//! Combining whole pieces at once, by any rule.

use ds_core::{ConfigSet, Error, Frame, Fusion, MassFunction, Rule};
use localcomp::{Budget, Valuation};

use crate::meter::Meter;
use crate::piece::Piece;
use crate::stop::{Cause, Stop};

/// Why [`fuse`] has no result.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Unfused {
    /// The rule needs mass on the whole frame, and the source at this place has none.
    #[error("source {0} has no mass on the whole frame")]
    Dogmatic(usize),
    /// Total conflict under Dempster's rule, a limit or cancellation.
    #[error(transparent)]
    Stopped(#[from] Stop),
}

/// Combines pieces, each as one source on the frame of its declared variables.
///
/// # Errors
/// See [`Unfused`].
pub fn fuse(rule: Rule, sources: &[(&Piece, Frame)], meter: &mut Meter) -> Result<Fusion, Unfused> {
    let joint = sources.iter().try_fold(Frame::default(), |all, (_, frame)| all.union(frame));
    let joint = joint.expect("each variable has one number of states");
    let scope = joint.scope().clone();
    let mut masses = Vec::with_capacity(sources.len());
    for (piece, frame) in sources {
        masses.push(meter.operate(&scope, |budget| as_source(piece, frame, &joint, budget))?);
    }
    let mut budget = meter.budget();
    let fusion = rule.fuse(&masses, &mut budget);
    meter.record(budget.counts());
    fusion.map_err(|error| match error {
        Error::Dogmatic(place) => Unfused::Dogmatic(place),
        other => other.at(&scope).into(),
    })
}

/// The marginal of `fusion` on `frame`. It says nothing of variables that it lacks, and the empty set
/// keeps its mass.
///
/// # Errors
/// A limit or cancellation.
pub fn fused_marginal(fusion: &Fusion, frame: &Frame, meter: &mut Meter) -> Result<Fusion, Stop> {
    meter.operate(frame.scope(), |budget| {
        let Some(rest) = fusion.normalized() else {
            return Fusion::from_sets(frame, [(ConfigSet::empty(frame)?, 1.0)]);
        };
        let vacuous = MassFunction::vacuous(frame)?;
        Ok(Fusion::unnormalized(rest.combine_marginalize(&vacuous, frame.scope(), budget)?))
    })
}

/// A piece on `frame` as a source on the `joint` frame.
fn as_source(
    piece: &Piece,
    frame: &Frame,
    joint: &Frame,
    budget: &mut Budget,
) -> Result<Fusion, Error> {
    let mass = match whole(piece, frame, budget) {
        Err(Error::TotalConflict) if piece.has_empty_set() => {
            return Fusion::from_sets(joint, [(ConfigSet::empty(joint)?, 1.0)]);
        }
        other => {
            other?.combine_marginalize(&MassFunction::vacuous(joint)?, joint.scope(), budget)?
        }
    };
    Ok(if piece.has_empty_set() { Fusion::unnormalized(mass) } else { mass.into() })
}

/// A piece as one mass function on `frame`. Each hidden variable goes after its last use.
fn whole(piece: &Piece, frame: &Frame, budget: &mut Budget) -> Result<MassFunction, Error> {
    if piece.is_impossible() {
        return Err(Error::TotalConflict);
    }
    let mut whole = MassFunction::vacuous(frame)?;
    for (index, part) in piece.parts.iter().enumerate().rev() {
        let still_to_come = piece.parts[..index].iter();
        let needed = still_to_come.fold(frame.scope().clone(), |all, next| all.union(next.scope()));
        let part = part.to_mass(budget)?;
        let onto = whole.scope().union(part.scope()).intersection(&needed);
        whole = whole.combine_marginalize(&part, &onto, budget)?;
    }
    Ok(whole)
}
