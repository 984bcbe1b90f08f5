//! NumPy arrays as the masses of many cases, in whatever layout they have.

use std::ops::Range;

use ds_core::Masses;
use numpy::ndarray::{ArrayViewD, ArrayViewMut2, Axis, Ix2, s};

/// A type that an array's numbers may have.
pub(crate) trait Float: numpy::Element + Copy + Sync + Into<f64> {
    /// A row's sum may be this far below 1 by rounding alone.
    const ROUNDING: f64;

    /// The numbers, in place if they need no conversion.
    fn widened<'a>(numbers: &'a [Self], spare: &'a mut [f64]) -> &'a [f64];
}

impl Float for f64 {
    const ROUNDING: f64 = 1e-12;

    #[inline]
    fn widened<'a>(numbers: &'a [f64], _: &'a mut [f64]) -> &'a [f64] {
        numbers
    }
}

impl Float for f32 {
    const ROUNDING: f64 = 1e-6;

    #[inline]
    fn widened<'a>(numbers: &'a [f32], spare: &'a mut [f64]) -> &'a [f64] {
        spare.iter_mut().zip(numbers).for_each(|(wide, &number)| *wide = number.into());
        spare
    }
}

/// Some sources: the first axis is theirs, the last that of the sets, and the cases are in between.
struct Stack<'a, T> {
    /// It has at least one axis of cases, and as few as its strides allow.
    view: ArrayViewD<'a, T>,
    /// Its numbers, if they lie in order.
    in_order: Option<&'a [T]>,
}

impl<'a, T: Float> Stack<'a, T> {
    fn new(mut view: ArrayViewD<'a, T>) -> Self {
        if view.ndim() == 2 {
            view.insert_axis_inplace(Axis(1));
        }
        while view.ndim() > 3 && !view.is_empty() {
            let (outer, inner) = (Axis(view.ndim() - 3), Axis(view.ndim() - 2));
            if !view.merge_axes(outer, inner) {
                break;
            }
            view.index_axis_inplace(outer, 0);
        }
        Self { in_order: view.to_slice(), view }
    }

    /// Copies as many of the `cases` as lie along the last axis of cases, and says how many that is.
    fn copy_run(&self, source: usize, cases: Range<usize>, spare: &mut [f64]) -> usize {
        let mut view = self.view.index_axis(Axis(0), source);
        let length = view.len_of(Axis(view.ndim() - 2));
        let (mut outer, start) = (cases.start / length, cases.start % length);
        for axis in (0..view.ndim() - 2).rev().map(Axis) {
            let size = view.len_of(axis);
            view.index_axis_inplace(axis, outer % size);
            outer /= size;
        }
        let view = view.into_dimensionality::<Ix2>().expect("two axes are left");
        let run = view.slice(s![start..length.min(start + cases.len()), ..]);
        let mut copy = ArrayViewMut2::from_shape(run.dim(), &mut spare[..run.len()]);
        let copy = copy.as_mut().expect("it has that length");
        copy.zip_mut_with(&run, |wide, &number| *wide = number.into());
        run.nrows()
    }
}

pub(crate) struct Arrays<'a, T> {
    /// One with all the sources, or one for each.
    stacks: Vec<Stack<'a, T>>,
    cases: usize,
    width: usize,
    /// One for each source, or one for each row.
    reliabilities: Option<&'a [f64]>,
    sources: usize,
}

impl<'a, T: Float> Arrays<'a, T> {
    /// `None` unless the arguments fit each other.
    pub(crate) fn new(
        views: Vec<ArrayViewD<'a, T>>,
        [sources, cases, width]: [usize; 3],
        reliabilities: Option<&'a [f64]>,
    ) -> Option<Self> {
        let each = if views.len() == 1 { sources } else { 1 };
        let fits = |view: &ArrayViewD<'_, T>| match view.shape() {
            [first, between @ .., last] => {
                [*first, between.iter().product(), *last] == [each, cases, width]
            }
            _ => false,
        };
        let are_enough =
            reliabilities.is_none_or(|all| [sources, sources * cases].contains(&all.len()));
        if !(are_enough && views.len() * each == sources && views.iter().all(fits)) {
            return None;
        }
        let stacks = views.into_iter().map(Stack::new).collect();
        Some(Self { stacks, cases, width, reliabilities, sources })
    }
}

impl<T: Float> Masses for Arrays<'_, T> {
    #[inline]
    fn rows<'a>(&'a self, source: usize, cases: Range<usize>, spare: &'a mut [f64]) -> &'a [f64] {
        let (stack, source) = match &self.stacks[..] {
            [all] => (all, source),
            each => (&each[source], 0),
        };
        if let Some(numbers) = stack.in_order {
            let first = (source * self.cases + cases.start) * self.width;
            return T::widened(&numbers[first..][..spare.len()], spare);
        }
        let mut done = 0;
        while done < cases.len() {
            let rest = cases.start + done..cases.end;
            done += stack.copy_run(source, rest, &mut spare[done * self.width..]);
        }
        spare
    }

    #[inline]
    fn reliabilities(&self, source: usize, cases: Range<usize>, into: &mut [f64]) -> bool {
        match self.reliabilities {
            None => return false,
            Some(all) if all.len() == self.sources => into.fill(all[source]),
            Some(all) => into.copy_from_slice(&all[source * self.cases..][cases]),
        }
        true
    }

    fn rounding(&self) -> f64 {
        T::ROUNDING
    }
}
