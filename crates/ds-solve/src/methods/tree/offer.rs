//! How much a new plan should hold.

use ds_core::Scope;

use super::outline::{Outline, Priors};
use super::race;
use super::treatment::Selection;
use crate::factor::LIGHT_NODE;
use crate::foresight::Foresight;
use crate::meter::Meter;
use crate::method::{Offer, Plan, Request};
use crate::stop::Stop;

/// Tables are light if they leave room for this many bytes an entry.
const LIGHT_ENTRY: f64 = 32.0;
/// Earlier joint queries keep their nodes if that makes the tree at most this much costlier.
const ROOM_FOR_JOINTS: f64 = 1.5;

pub(in crate::methods) fn plan(
    request: &Request<'_>,
    meter: &mut Meter,
) -> Result<Offer<Box<dyn Plan>>, Stop> {
    let mut joints: Vec<Scope> =
        request.targets.iter().filter(|target| target.len() > 1).cloned().collect();
    joints.sort_unstable();
    joints.dedup();

    let needed = Selection::needed(&Request { foresight: None, ..*request }, meter)?;
    let outlined = match request.foresight {
        None => outline(request, needed, &joints, meter)?,
        Some(foresight) => outline_ahead(request, foresight, &needed, &joints, meter)?,
    };
    Ok(match outlined {
        Offer::Taken((priors, outline)) => {
            priors.treatment.note_shortcuts(meter);
            Offer::Taken(Box::new(race::choose(request, &priors, &outline, meter)?))
        }
        Offer::NotMine => Offer::NotMine,
        Offer::Apart => Offer::Apart,
    })
}

/// Each joint query closes a loop in the network, so they may be cheaper apart than together.
fn outline(
    request: &Request<'_>,
    selection: Selection,
    joints: &[Scope],
    meter: &Meter,
) -> Result<Offer<(Priors, Outline)>, Stop> {
    let priors = Priors::new(request.problem, selection, meter)?;
    let together = Outline::new(&priors, joints, meter);
    if joints.len() > 1 {
        let alone = Outline::new(&priors, &joints[..1], meter)?;
        let pays = |together: &Outline| together.costs_at_most(joints.len() as f64, &alone);
        if !together.as_ref().is_ok_and(pays) {
            return Ok(Offer::Apart);
        }
    }
    Ok(Offer::Taken((priors, together?)))
}

/// An outline with more than is `needed`: everything if that is light, or else what is foreseen.
fn outline_ahead(
    request: &Request<'_>,
    foresight: &Foresight,
    needed: &Selection,
    joints: &[Scope],
    meter: &mut Meter,
) -> Result<Offer<(Priors, Outline)>, Stop> {
    let earlier = foresight.joints().iter().filter(|joint| joints.binary_search(joint).is_err());
    let all_joints: Vec<Scope> = joints.iter().chain(earlier).cloned().collect();
    let has_more_joints = all_joints.len() > joints.len();
    if needed.is_everything && !has_more_joints {
        return Ok(Offer::NotMine);
    }

    let mut outlined = Offer::NotMine;
    if foresight.may_keep_all() {
        let everything = Selection::everything(request, meter);
        match outline(request, everything, joints, meter) {
            Ok(Offer::Taken((priors, outline))) if is_light(&priors, &outline, meter) => {
                outlined = Offer::Taken((priors, outline));
            }
            Ok(_) | Err(Stop::Refused(_)) => {}
            Err(other) => return Err(other),
        }
    }
    if let Offer::NotMine = outlined {
        let foreseen = Selection::needed(request, meter)?;
        if foreseen.is_no_more_than(needed) && !has_more_joints {
            return Ok(Offer::NotMine);
        }
        outlined = outline(request, foreseen, joints, meter)?;
    }

    if has_more_joints
        && let Offer::Taken((priors, outline)) = &mut outlined
        && let Ok(wider) = Outline::new(priors, &all_joints, meter)
        && wider.costs_at_most(ROOM_FOR_JOINTS, outline)
    {
        *outline = wider;
    }
    Ok(outlined)
}

fn is_light(priors: &Priors, outline: &Outline, meter: &Meter) -> bool {
    if priors.are_tables() {
        LIGHT_ENTRY * outline.elimination.cost() <= meter.left().memory as f64
    } else {
        outline.largest_node() <= LIGHT_NODE
    }
}
