//! The test kit against one small algebra, with a choice of faults.

use localcomp::laws::{self, Law};
use localcomp::{Budget, Scope, Valuation};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    None,
    ForgetsTheRightOperand,
    EverythingFails,
    CombiningFails,
    MarginalizingFails,
    RemovingAVariableFails,
    FailsWithinABudget,
    DiffersWithinABudget,
    EverythingIsNeutral,
    OneSampleIsNeutral,
    OneCombinationIsNeutral,
    EveryScalarIsNeutral,
}

/// The greatest of some levels. Zero is neutral, and `a ⊕ a = a`.
#[derive(Clone, Debug, PartialEq)]
struct Highest {
    scope: Scope,
    level: u32,
    fault: Fault,
}

impl Valuation for Highest {
    type Error = ();

    fn scope(&self) -> &Scope {
        &self.scope
    }

    fn combine(&self, other: &Self) -> Result<Self, ()> {
        let level = match self.fault {
            Fault::EverythingFails | Fault::CombiningFails => return Err(()),
            Fault::ForgetsTheRightOperand => self.level,
            _ => self.level.max(other.level),
        };
        Ok(Self { scope: self.scope.union(&other.scope), level, fault: self.fault })
    }

    fn marginalize(&self, onto: &Scope) -> Result<Self, ()> {
        match self.fault {
            Fault::EverythingFails | Fault::MarginalizingFails => Err(()),
            Fault::RemovingAVariableFails if *onto != self.scope => Err(()),
            _ => Ok(Self { scope: onto.clone(), ..self.clone() }),
        }
    }

    fn marginalize_within(&self, onto: &Scope, _: &mut Budget) -> Result<Self, ()> {
        match self.fault {
            Fault::FailsWithinABudget => Err(()),
            Fault::DiffersWithinABudget => Ok(Self { level: 9, ..self.marginalize(onto)? }),
            _ => self.marginalize(onto),
        }
    }

    fn is_neutral(&self) -> bool {
        match self.fault {
            Fault::EverythingIsNeutral => true,
            Fault::OneSampleIsNeutral => self.level == 1,
            Fault::OneCombinationIsNeutral => self.scope.len() == 3,
            Fault::EveryScalarIsNeutral => self.scope.is_empty(),
            _ => self.level == 0,
        }
    }
}

fn verdict(fault: Fault, levels: [u32; 3]) -> Option<Law> {
    let sample = |(v, level)| Highest { scope: Scope::of([v, v + 1]), level, fault };
    let samples: Vec<_> = (0..).zip(levels).map(sample).collect();
    laws::check(&samples, |a, b| a == b).err().map(|counterexample| counterexample.law)
}

#[test]
fn a_sound_algebra_passes() {
    assert_eq!(verdict(Fault::None, [0, 1, 2]), None);
}

#[test]
fn each_fault_breaks_its_own_law() {
    for (fault, law) in [
        (Fault::ForgetsTheRightOperand, Law::Commutativity),
        (Fault::EverythingFails, Law::Definedness),
        (Fault::CombiningFails, Law::Definedness),
        (Fault::MarginalizingFails, Law::Definedness),
        (Fault::RemovingAVariableFails, Law::Definedness),
        (Fault::FailsWithinABudget, Law::Budgeting),
        (Fault::DiffersWithinABudget, Law::Budgeting),
        (Fault::EverythingIsNeutral, Law::Neutrality),
        (Fault::OneSampleIsNeutral, Law::Neutrality),
        (Fault::OneCombinationIsNeutral, Law::Neutrality),
        (Fault::EveryScalarIsNeutral, Law::Neutrality),
    ] {
        assert_eq!(verdict(fault, [0, 1, 2]), Some(law), "{fault:?}");
    }
}

#[test]
fn calling_everything_neutral_is_caught_even_if_no_sample_adds_to_another() {
    assert_eq!(verdict(Fault::EverythingIsNeutral, [1, 1, 1]), Some(Law::Neutrality));
}

#[test]
fn a_law_displays_as_a_word() {
    assert_eq!(format!("{:>8}", Law::Fusion), "  fusion");
}
