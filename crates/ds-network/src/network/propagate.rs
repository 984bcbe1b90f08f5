//! Keeping a plan for as long as it serves, and making another when it does not.

use ds_core::Scope;

use super::Network;
use crate::Schedule;
use crate::factor::Factor;
use crate::plan::{self, Coherent, Outline, Stop};

/// Earlier joint queries that keep their nodes in a new tree, if that costs little.
const RETAINED_JOINTS: usize = 8;

type Results = Vec<localcomp::Marginal<Factor>>;

impl Network {
    /// The marginals on `scopes`, from what is there if it serves, or else from something new.
    pub(super) fn propagate(
        &mut self,
        scopes: &[Scope],
        limits: localcomp::Limits,
    ) -> Result<Results, Stop> {
        if self.model.evidence.impossible > 0 {
            return Err(Stop::Conflict);
        }
        if let Some(plan) = &mut self.plan
            && let Some(targets) = scopes
                .iter()
                .map(|scope| Some((plan.node_for(scope)?, scope.clone())))
                .collect::<Option<Vec<_>>>()
        {
            return plan.marginals(&targets, limits, &mut self.counts);
        }
        if let Some(results) = self.propagate_coherent(scopes, limits) {
            return Ok(results);
        }
        let is_joint = |scope: &&Scope| {
            scope.len() > 1 || scope.iter().any(|v| v.index() >= self.wanted.len())
        };
        let mut joints: Vec<Scope> = scopes.iter().filter(is_joint).cloned().collect();
        joints.sort_unstable();
        joints.dedup();
        let Some(outline) = self.outline_for(joints)? else {
            let one =
                |scope| Ok(self.propagate(std::slice::from_ref(scope), limits)?.swap_remove(0));
            return scopes.iter().map(one).collect();
        };
        let plan = self.plan.insert(plan::choose(
            &outline,
            scopes,
            &self.options,
            limits,
            &mut self.counts,
        )?);
        drop(outline);
        let target = |scope: &Scope| {
            (plan.node_for(scope).expect("the plan was made for it"), scope.clone())
        };
        let targets: Vec<_> = scopes.iter().map(target).collect();
        plan.marginals(&targets, limits, &mut self.counts)
    }

    fn propagate_coherent(
        &mut self,
        scopes: &[Scope],
        limits: localcomp::Limits,
    ) -> Option<Results> {
        if self.options.schedule != Schedule::Xu {
            return None;
        }
        let known = self.coherent.take().filter(|coherent| coherent.can_read(scopes));
        let mut coherent = known.or_else(|| Coherent::new(&self.request(), scopes, limits))?;
        let results = coherent.marginals(&self.model.evidence, scopes, limits, &mut self.counts)?;
        (self.coherent, self.plan) = (Some(coherent), None);
        Some(results)
    }

    /// Drops the plan, and outlines one with nodes for `joints`. Each joint query closes a loop in
    /// the network, so this gives `None` if they are cheaper one at a time than together.
    fn outline_for(&mut self, joints: Vec<Scope>) -> Result<Option<Outline>, Stop> {
        let earlier =
            self.plan.take().into_iter().flat_map(|plan| plan.joints).map(|(scope, _)| scope);
        let still_useful = |scope: &Scope| {
            !joints.contains(scope) && scope.iter().all(|v| v.index() < self.wanted.len())
        };
        let extended: Vec<Scope> = joints
            .iter()
            .cloned()
            .chain(earlier.filter(still_useful).take(RETAINED_JOINTS))
            .collect();
        let request = self.request();
        let within = |outline: &Outline, factor: f64, other: &Outline| {
            outline.elimination.cost() <= factor * other.elimination.cost() + 256.0
        };

        let together = Outline::new(&request, &joints);
        if joints.len() > 1 {
            let alone = Outline::new(&request, &joints[..1])?;
            if !together
                .as_ref()
                .is_ok_and(|together| within(together, joints.len() as f64, &alone))
            {
                return Ok(None);
            }
        }
        let together = together?;
        let wider = (extended.len() > joints.len())
            .then(|| Outline::new(&request, &extended).ok())
            .flatten();
        Ok(Some(wider.filter(|wider| within(wider, 1.5, &together)).unwrap_or(together)))
    }
}
