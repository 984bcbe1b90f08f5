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
/// Likewise, observed variables stay in mass functions.
const ROOM_FOR_OBSERVATIONS: f64 = 4.0;

pub(in crate::methods) fn plan(
    request: &Request<'_>,
    meter: &mut Meter,
) -> Result<Offer<Box<dyn Plan>>, Stop> {
    let plain = Request { foresight: None, ..*request };
    let needed = Selection::needed(&plain, meter)?;
    if is_cheaper_apart(&plain, &needed, meter)? {
        return Ok(Offer::Apart);
    }
    let (priors, outline) = match request.foresight {
        None => outline(request, needed, meter)?,
        Some(foresight) => match outline_ahead(request, foresight, &needed, meter)? {
            Some(outlined) => outlined,
            None => return Ok(Offer::NotMine),
        },
    };
    priors.treatment.note_shortcuts(meter);
    Ok(Offer::Taken(Box::new(race::choose(request, &priors, &outline, meter)?)))
}

/// The distinct targets that pass `test`, in order.
fn targets_where(request: &Request<'_>, test: impl Fn(&Scope) -> bool) -> Vec<Scope> {
    let mut targets: Vec<Scope> =
        request.targets.iter().filter(|&one| test(one)).cloned().collect();
    targets.sort_unstable();
    targets.dedup();
    targets
}

fn outline(
    request: &Request<'_>,
    selection: Selection,
    meter: &Meter,
) -> Result<(Priors, Outline), Stop> {
    let priors = Priors::new(request.problem, selection, meter)?;
    let outline = Outline::new(&priors, &targets_where(request, |one| one.len() > 1), meter)?;
    Ok((priors, outline))
}

/// Whether n targets that close loops cost more together than n times the first by itself.
fn is_cheaper_apart(
    request: &Request<'_>,
    needed: &Selection,
    meter: &mut Meter,
) -> Result<bool, Stop> {
    let loops = targets_where(request, |one| request.closes_loop(one));
    if loops.len() < 2 {
        return Ok(false);
    }
    let with_first = targets_where(request, |one| *one == loops[0] || !request.closes_loop(one));
    let first = Request { targets: &with_first, ..*request };
    let alone = Selection::needed(&first, meter).and_then(|alone| outline(&first, alone, meter));
    let together = outline(request, needed.clone(), meter);
    meter.poll()?;
    Ok(match (together, alone) {
        (Ok((_, together)), Ok((_, alone))) => !together.costs_at_most(loops.len() as f64, &alone),
        _ => true,
    })
}

/// An outline with more than is `needed`: everything if that is light, or else what is foreseen.
fn outline_ahead(
    request: &Request<'_>,
    foresight: &Foresight,
    needed: &Selection,
    meter: &mut Meter,
) -> Result<Option<(Priors, Outline)>, Stop> {
    let mut earlier_joints = foresight.joints().to_vec();
    earlier_joints.retain(|joint| !request.targets.contains(joint));
    if needed.is_everything && earlier_joints.is_empty() {
        return Ok(None);
    }

    let mut light = None;
    if foresight.may_keep_all() {
        let everything = Selection::everything(request, meter);
        light = outline(request, everything, meter).ok();
        light = light.filter(|(priors, outline)| is_light(priors, outline, meter));
        meter.poll()?;
    }
    let (priors, mut chosen) = match light {
        Some(light) => light,
        None => {
            let mut foreseen = Selection::needed(request, meter)?;
            if foresight.may_keep_all() {
                foreseen = uncut_unless_costly(request, foreseen, meter)?;
            }
            if foreseen.is_no_more_than(needed) && earlier_joints.is_empty() {
                return Ok(None);
            }
            outline(request, foreseen, meter)?
        }
    };

    if !earlier_joints.is_empty()
        && let Ok(wider) =
            Outline::new(&priors, &[&chosen.joints[..], &earlier_joints].concat(), meter)
        && wider.costs_at_most(ROOM_FOR_JOINTS, &chosen)
    {
        chosen = wider;
    }
    Ok(Some((priors, chosen)))
}

/// A plan whose mass functions are whole can follow a change to any observation.
fn uncut_unless_costly(
    request: &Request<'_>,
    cut: Selection,
    meter: &Meter,
) -> Result<Selection, Stop> {
    if !cut.treatment.cuts_masses {
        return Ok(cut);
    }
    let whole = cut.clone().with_masses_whole();
    let outlines = (outline(request, whole.clone(), meter), outline(request, cut.clone(), meter));
    meter.poll()?;
    Ok(match outlines {
        (Ok((_, uncut)), Ok((_, least))) if uncut.costs_at_most(ROOM_FOR_OBSERVATIONS, &least) => {
            whole
        }
        _ => cut,
    })
}

fn is_light(priors: &Priors, outline: &Outline, meter: &Meter) -> bool {
    if priors.are_tables() {
        LIGHT_ENTRY * outline.elimination.cost() <= meter.left().memory as f64
    } else {
        outline.largest_node() <= LIGHT_NODE
    }
}
