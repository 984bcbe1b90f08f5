//! A table of a Bayesian network, row by row and with doubt.

use std::ops::Range;
use std::sync::Arc;

use ds_core::{Frame, VarId};
use ds_formats::{Family, Table, Value, Variables};

use crate::belief::{Entries, texts};

/// Rows that give the child's states their probabilities times 1 − `doubt`, and all of them `doubt`.
pub(crate) struct Rows {
    pub(crate) name: Arc<str>,
    pub(crate) frame: Frame,
    pub(crate) parents: Frame,
    pub(crate) child: Frame,
    family: Family,
    probabilities: Vec<f64>,
    doubt: f64,
}

impl Rows {
    /// The rows of a table, if it has a child.
    pub(crate) fn of(table: Table, doubt: f64) -> Option<Self> {
        let Table { name, frame, values, family, .. } = table;
        let family = family?;
        let parents = frame.filter(|variable| variable != family.child);
        let child = frame.filter(|variable| variable == family.child);
        Some(Self { name, frame, parents, child, family, probabilities: values, doubt })
    }

    /// The focal sets of each row, in the order of the frame of the parents.
    pub(crate) fn iter(&self) -> impl Iterator<Item = Vec<(Range<u32>, f64)>> {
        let firsts = self.parents.offsets(|parent| self.frame.stride(parent) as usize);
        firsts.map(|first| self.focal(first))
    }

    /// No fewer than the focal sets of all the rows.
    pub(crate) fn focal_count(&self) -> usize {
        let positive = self.probabilities.iter().filter(|&&probability| probability > 0.0);
        positive.count() + self.parents.size() as usize
    }

    /// The focal sets of the row that has its first probability at `first`. The doubt is listed,
    /// because a tiny one would be lost as the remainder of the others.
    fn focal(&self, first: usize) -> Vec<(Range<u32>, f64)> {
        let states = 0..self.child.size() as u32;
        let stride = self.frame.stride(self.family.child) as usize;
        let single = |state: u32| {
            let probability = self.probabilities[first + state as usize * stride];
            (state..state + 1, probability * (1.0 - self.doubt))
        };
        let all = states.clone().map(single).chain([(states, self.doubt)]);
        all.filter(|&(_, mass)| mass > 0.0).collect()
    }

    /// The belief of a model file that says the same, with the parents in the network's own order.
    pub(crate) fn to_value(&self, variables: &Variables) -> Value<'static> {
        let Family { child, parents, .. } = &self.family;
        let names = |ids: &[VarId]| texts(ids.iter().map(|&id| variables[id].name()));
        let mut belief: Entries =
            vec![("name".into(), Value::text(&self.name)), ("on".into(), names(&[*child]))];
        if parents.is_empty() {
            belief.push(("focal".into(), self.focal_value(0, variables)));
        } else {
            let rows = (0..self.parents.size() as usize).map(|row| self.row_value(row, variables));
            belief.push(("parents".into(), names(parents)));
            belief.push(("table".into(), Value::List(rows.collect())));
        }
        Value::Table(belief)
    }

    /// Rows are numbered with the last parent fastest.
    fn row_value(&self, row: usize, variables: &Variables) -> Value<'static> {
        let (mut when, mut first) = (Vec::new(), 0);
        for &parent in &self.family.parents {
            let stride = variables.stride(&self.family.parents, parent);
            let state = row / stride % variables.size(parent) as usize;
            when.push(variables.state_name(parent, state as u32));
            first += state * self.frame.stride(parent) as usize;
        }
        let focal = self.focal_value(first, variables);
        Value::Table(vec![("when".into(), texts(when)), ("focal".into(), focal)])
    }

    fn focal_value(&self, first: usize, variables: &Variables) -> Value<'static> {
        let entry = |(states, mass): (Range<u32>, f64)| {
            let set = texts(states.map(|state| variables.state_name(self.family.child, state)));
            Value::Table(vec![("set".into(), set), ("mass".into(), Value::Float(mass))])
        };
        Value::List(self.focal(first).into_iter().map(entry).collect())
    }
}
