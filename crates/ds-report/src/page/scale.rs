//! The scale of a bar. On a linear one, a rare event has no length at all.

use crate::figures::Figures;

/// Below this, a linear bar is a pixel or two long.
const RARE: f64 = 0.01;
/// Failures are seldom likely, so a fault tree turns to logarithms sooner.
const RARE_FAILURE: f64 = 0.05;
/// One extreme number must not squeeze every other bar on the page.
const MOST_SHARED_DECADES: u32 = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scale {
    Linear,
    /// From ten to the minus so many, up to 1.
    Log(u32),
}

impl Scale {
    /// Where a degree lies, in percent.
    pub(super) fn percent(self, degree: f64) -> f64 {
        match self {
            Self::Linear => 100.0 * degree,
            Self::Log(decades) => 100.0 * (1.0 + degree.log10() / f64::from(decades)).max(0.0),
        }
    }
}

/// The choice of scales on one page. Logarithmic bars share theirs, so that they can be compared.
#[derive(Clone, Copy)]
pub(super) struct Scales {
    decades: u32,
    is_all_log: bool,
}

impl Scales {
    /// The events of a fault tree are compared with each other, so one rare event decides for all.
    pub(super) fn of(tables: &[Vec<Figures>], is_fault_tree: bool) -> Self {
        let starts_rare = |[low, high]: [f64; 2]| low > 0.0 && low < RARE && high < 0.5;
        let needs_log = |rows: &Vec<Figures>| {
            is_rare(rows, RARE_FAILURE) || rows.iter().any(|row| starts_rare(row.extent()))
        };
        let is_all_log = is_fault_tree && tables.iter().any(needs_log);
        let logs = tables.iter().filter(|rows| is_all_log || is_rare(rows, RARE));
        let decades = logs.map(|rows| decades(rows)).max().unwrap_or(0);
        Self { decades: decades.min(MOST_SHARED_DECADES), is_all_log }
    }

    pub(super) fn has_log(self) -> bool {
        self.decades > 0
    }

    /// Whether logarithmic bars may stand beside linear ones, whose lengths they must not be compared with.
    pub(super) fn are_mixed(self) -> bool {
        self.has_log() && !self.is_all_log
    }

    pub(super) fn for_table(self, rows: &[Figures]) -> Scale {
        if self.is_all_log || is_rare(rows, RARE) {
            Scale::Log(self.decades.max(decades(rows)))
        } else {
            Scale::Linear
        }
    }
}

/// Whether it shows a rare event, beside at most one row that is not.
fn is_rare(rows: &[Figures], rare: f64) -> bool {
    let highs = || rows.iter().map(|row| row.extent()[1]);
    highs().any(|high| high > 0.0 && high < rare)
        && highs().filter(|&high| high >= rare).count() < 2
}

/// Enough that the least degree still has a third of a decade to show.
fn decades(rows: &[Figures]) -> u32 {
    let degrees = rows.iter().flat_map(|row| row.extent()).filter(|&degree| degree > 0.0);
    (0.33 - degrees.fold(1.0, f64::min).log10()).ceil() as u32
}
