//! Mass functions over hypotheses that have names.

use std::fmt;
use std::sync::Arc;

use hashbrown::HashMap;
use hypertree::Frame;
use localcomp::Budget;

use crate::{ConfigSet, Error, Fusion, Members, Rule, Support, likeliest};

/// A message lists so many hypotheses.
const LISTED: usize = 12;

/// A frame of named hypotheses, exactly one of which is true. Clones are cheap.
#[derive(Clone, Debug)]
pub struct Hypotheses(Arc<Names>);

#[derive(Debug)]
struct Names {
    frame: Frame,
    all: Vec<String>,
    numbers: HashMap<String, u32>,
}

/// A set of [`Hypotheses`] as it is written: a list of names, or one text such as `"cat|dog"`.
///
/// A text that is a whole name is that hypothesis. Otherwise `"*"` is all of them, and `""` none.
pub trait Subset {
    /// The set that it stands for.
    ///
    /// # Errors
    /// [`Error::UnknownHypothesis`].
    fn of(self, hypotheses: &Hypotheses) -> Result<ConfigSet, Error>;
}

impl Subset for &str {
    fn of(self, hypotheses: &Hypotheses) -> Result<ConfigSet, Error> {
        match self {
            _ if hypotheses.position(self).is_some() => [self].of(hypotheses),
            "*" => ConfigSet::full(hypotheses.frame()),
            "" => ConfigSet::empty(hypotheses.frame()),
            _ => hypotheses.set_of(self.split('|').map(str::trim)),
        }
    }
}

impl<S: AsRef<str>> Subset for &[S] {
    fn of(self, hypotheses: &Hypotheses) -> Result<ConfigSet, Error> {
        hypotheses.set_of(self.iter().map(AsRef::as_ref))
    }
}

impl<S: AsRef<str>, const N: usize> Subset for [S; N] {
    fn of(self, hypotheses: &Hypotheses) -> Result<ConfigSet, Error> {
        self.as_slice().of(hypotheses)
    }
}

impl<S: AsRef<str>> Subset for Vec<S> {
    fn of(self, hypotheses: &Hypotheses) -> Result<ConfigSet, Error> {
        self.as_slice().of(hypotheses)
    }
}

impl Hypotheses {
    /// The hypotheses with these names, numbered in this order.
    ///
    /// # Errors
    /// If there is none, or a name comes twice.
    pub fn new(names: impl IntoIterator<Item = impl Into<String>>) -> Result<Self, Error> {
        let all: Vec<String> = names.into_iter().map(Into::into).collect();
        let frame = Frame::single(u32::try_from(all.len()).map_err(|_| Error::FrameTooLarge)?)?;
        let mut numbers = HashMap::new();
        for (name, number) in all.iter().zip(0..) {
            if numbers.insert(name.clone(), number).is_some() {
                return Err(Error::RepeatedHypothesis(name.clone()));
            }
        }
        Ok(Self(Arc::new(Names { frame, all, numbers })))
    }

    /// Their names, in order.
    pub fn names(&self) -> &[String] {
        &self.0.all
    }

    /// The number of the one with this name.
    pub fn position(&self, name: &str) -> Option<u32> {
        self.0.numbers.get(name).copied()
    }

    /// The frame whose configurations they are.
    pub fn frame(&self) -> &Frame {
        &self.0.frame
    }

    /// A set of them, by numbers.
    ///
    /// # Errors
    /// [`Error::UnknownHypothesis`].
    pub fn set(&self, subset: impl Subset) -> Result<ConfigSet, Error> {
        subset.of(self)
    }

    /// Several sets, such as the columns of a table.
    ///
    /// # Errors
    /// [`Error::UnknownHypothesis`].
    pub fn sets(
        &self,
        all: impl IntoIterator<Item = impl Subset>,
    ) -> Result<Vec<ConfigSet>, Error> {
        all.into_iter().map(|subset| subset.of(self)).collect()
    }

    /// The names in a set of this frame.
    pub fn names_in<'a>(&'a self, set: Members<'a>) -> impl Iterator<Item = &'a str> {
        set.iter().filter_map(|member| self.0.all.get(member as usize)).map(String::as_str)
    }

    /// The mass function with these focal sets. What is left below 1 is ignorance.
    ///
    /// # Errors
    /// An unknown name; otherwise as [`Fusion::from_sets`].
    pub fn mass(
        &self,
        focal: impl IntoIterator<Item = (impl Subset, f64)>,
    ) -> Result<NamedMass, Error> {
        let focal = focal.into_iter().map(|(subset, mass)| Ok((subset.of(self)?, mass)));
        self.name(Fusion::from_sets(self.frame(), focal.collect::<Result<Vec<_>, Error>>()?)?)
    }

    /// Gives these names to a [`MassFunction`](crate::MassFunction) or a [`Fusion`].
    ///
    /// # Errors
    /// [`Error::FrameMismatch`].
    pub fn name(&self, masses: impl Into<Fusion>) -> Result<NamedMass, Error> {
        let masses = masses.into();
        if masses.frame() != self.frame() {
            return Err(Error::FrameMismatch);
        }
        Ok(NamedMass { hypotheses: self.clone(), masses })
    }

    fn set_of<'a>(&self, names: impl Iterator<Item = &'a str>) -> Result<ConfigSet, Error> {
        let mut set = ConfigSet::empty(self.frame())?;
        for name in names {
            let unknown = || Error::UnknownHypothesis(name.to_owned(), self.to_string());
            set.insert(self.position(name).ok_or_else(unknown)?)?;
        }
        Ok(set)
    }
}

/// The same names in the same order.
impl PartialEq for Hypotheses {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0.all == other.0.all
    }
}

impl Eq for Hypotheses {}

/// The first dozen names.
impl fmt::Display for Hypotheses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (listed, more) = self.0.all.split_at(self.0.all.len().min(LISTED));
        f.write_str(&listed.join(", "))?;
        if more.is_empty() { Ok(()) } else { write!(f, " and {} more", more.len()) }
    }
}

/// A mass function over [`Hypotheses`]. After a rule that does not normalize, the empty set may have
/// mass too. The rest of the toolbox is on [`masses().normalized()`](Fusion::normalized).
#[derive(Clone, Debug, PartialEq)]
pub struct NamedMass {
    hypotheses: Hypotheses,
    masses: Fusion,
}

impl NamedMass {
    /// What it is about.
    pub fn hypotheses(&self) -> &Hypotheses {
        &self.hypotheses
    }

    /// The same by numbers.
    pub fn masses(&self) -> &Fusion {
        &self.masses
    }

    /// Dempster's rule.
    ///
    /// # Errors
    /// [`Error::TotalConflict`], and [`Error::OtherHypotheses`].
    pub fn combine(&self, other: &Self) -> Result<Self, Error> {
        self.combine_by(Rule::Dempster, [other], &mut Budget::default())
    }

    /// Combines it with all the `others` at once, by any rule.
    ///
    /// # Errors
    /// [`Error::OtherHypotheses`]; otherwise as [`Rule::combine`].
    pub fn combine_by<'a>(
        &'a self,
        rule: Rule,
        others: impl IntoIterator<Item = &'a Self>,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let mut sources = smallvec::SmallVec::<[&Fusion; 4]>::from_slice(&[&self.masses]);
        for other in others {
            if other.hypotheses != self.hypotheses {
                let [own, other] = [self, other].map(|mass| mass.hypotheses.to_string());
                return Err(Error::OtherHypotheses(own, other));
            }
            sources.push(&other.masses);
        }
        Ok(Self { hypotheses: self.hypotheses.clone(), masses: rule.fuse(&sources, budget)? })
    }

    /// Shafer's discounting, as [`Fusion::discount`].
    ///
    /// # Errors
    /// [`Error::NotAFraction`].
    pub fn discount(&self, reliability: f64) -> Result<Self, Error> {
        self.hypotheses.name(self.masses.discount(reliability)?)
    }

    /// The belief in a set.
    ///
    /// # Errors
    /// [`Error::UnknownHypothesis`].
    pub fn bel(&self, set: impl Subset) -> Result<f64, Error> {
        Ok(self.support(set)?.bel)
    }

    /// The plausibility of a set.
    ///
    /// # Errors
    /// [`Error::UnknownHypothesis`].
    pub fn pl(&self, set: impl Subset) -> Result<f64, Error> {
        Ok(self.support(set)?.pl)
    }

    /// Bel, Pl and BetP of a set, as [`Fusion::support`].
    ///
    /// # Errors
    /// [`Error::UnknownHypothesis`].
    pub fn support(&self, set: impl Subset) -> Result<Support, Error> {
        self.masses.support(&set.of(&self.hypotheses)?)
    }

    /// The focal sets with their masses, the empty one last if it has any.
    pub fn focal(&self) -> impl Iterator<Item = (Vec<&str>, f64)> {
        let all = self.masses.focal_wide();
        all.map(|(set, mass)| (self.hypotheses.names_in(set).collect(), mass.to_f64()))
    }

    /// The hypotheses with the highest pignistic probability: one, unless there is a tie.
    pub fn decision(&self) -> Vec<&str> {
        let singletons = self.masses.singletons();
        let best = likeliest(singletons.iter().map(|support| support.betp));
        best.map(|place| &*self.hypotheses.names()[place]).collect()
    }
}

/// Each focal set with its mass: `{cat}: 0.6, {cat, dog}: 0.4`. A precision applies to the masses.
impl fmt::Display for NamedMass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (place, (names, mass)) in self.focal().enumerate() {
            write!(f, "{}{{{}}}: ", if place == 0 { "" } else { ", " }, names.join(", "))?;
            mass.fmt(f)?;
        }
        Ok(())
    }
}
