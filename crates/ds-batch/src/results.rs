//! The columns that a batch adds to a table.

use ds_network::ds_core::likeliest;
use ds_network::{Degrees, Diagnostic, Inference, Marginal, Variable};
use ds_report::estimated::Estimated;
use ds_report::figures::{self, Accuracy, Figures};
use ds_report::labels::label;

/// More columns than any spreadsheet or data frame wants.
const MOST_COLUMNS: usize = 10_000_000;

/// The columns that are there only on request.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extras {
    /// The logarithm of K.
    pub log_k: bool,
    /// The state with the highest BetP, for each marginal.
    pub decision: bool,
}

/// How an estimate is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Digits {
    /// To the digits that its interval deserves.
    Deserved,
    /// As it was computed.
    All,
}

/// One result of one case.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// A degree, a conflict or a logarithm.
    Number(f64),
    /// A decision.
    Text(String),
    /// There is no such value.
    Null,
}

/// The columns of the results, up to `conflict`.
#[derive(Debug)]
pub struct Results {
    /// `VAR=STATE` for each state, and then each formula.
    pub events: Vec<String>,
    /// What each marginal is called, if it has a decision.
    decided: Vec<String>,
    has_log_k: bool,
    accuracy: Accuracy,
}

impl Results {
    /// For a query of these `marginals` and `formulas`.
    ///
    /// # Errors
    /// If there would be millions of columns.
    pub fn new(
        marginals: &[Vec<&Variable>],
        formulas: &[String],
        accuracy: Accuracy,
        extras: Extras,
    ) -> Result<Self, Diagnostic> {
        let size = |variables: &Vec<&Variable>| {
            variables.iter().map(|variable| variable.states().len() as f64).product::<f64>()
        };
        if 3.0 * marginals.iter().map(size).sum::<f64>() > MOST_COLUMNS as f64 {
            let message =
                format!("the output would have more than the limit of {MOST_COLUMNS} columns");
            return Err(
                Diagnostic::new(message).with_help("query fewer variables, or ask a formula")
            );
        }
        let states = marginals.iter().flat_map(|variables| events(variables));
        let heading = |variables: &Vec<&Variable>| {
            variables.iter().map(|variable| variable.name()).collect::<Vec<_>>().join(",")
        };
        Ok(Self {
            events: states.chain(formulas.iter().cloned()).collect(),
            decided: marginals.iter().filter(|_| extras.decision).map(heading).collect(),
            has_log_k: extras.log_k,
            accuracy,
        })
    }

    /// The name of each column.
    pub fn names(&self) -> Vec<String> {
        let numbers = self.accuracy.column_names();
        let degrees = self
            .events
            .iter()
            .flat_map(|event| numbers.iter().map(move |number| format!("{number}({event})")));
        let log_k = ["log_k", "log_k_low", "log_k_high"].map(String::from);
        degrees
            .chain(log_k.into_iter().take(self.log_k_columns()))
            .chain(self.decided.iter().map(|heading| format!("decision({heading})")))
            .chain(["conflict".into()])
            .collect()
    }

    /// The places of the columns that hold text.
    pub fn text_columns(&self) -> std::ops::Range<usize> {
        let first = self.events.len() * self.accuracy.column_names().len() + self.log_k_columns();
        first..first + self.decided.len()
    }

    /// A cell for each column.
    pub fn cells(&self, inference: &Inference, digits: Digits) -> impl Iterator<Item = Cell> {
        let number = |value: Option<f64>| value.map_or(Cell::Null, Cell::Number);
        let degrees = figures::all(inference).flat_map(move |figures| match digits {
            Digits::Deserved => figures.columns(self.accuracy),
            Digits::All => figures.unrounded_columns(self.accuracy),
        });
        let interval = inference.sampling.map(|sampling| sampling.log_k_interval);
        let [low, high] = interval.unwrap_or([inference.log_k; 2]);
        let log_k = [inference.log_k, low, high].map(|end| Some(end).filter(|end| end.is_finite()));
        let decisions = inference.marginals.iter().take(self.decided.len()).map(decision);
        let conflict = match digits {
            Digits::Deserved => Estimated::conflict(inference).and_then(Estimated::point),
            Digits::All => inference.conflict,
        };
        degrees
            .chain(log_k.into_iter().take(self.log_k_columns()))
            .map(number)
            .chain(decisions)
            .chain([number(conflict)])
    }

    fn log_k_columns(&self) -> usize {
        match (self.has_log_k, self.accuracy) {
            (false, _) => 0,
            (true, Accuracy::Estimates) => 3,
            (true, _) => 1,
        }
    }
}

/// The states with the highest BetP. Where that is not known exactly, all that may have it.
fn decision(marginal: &Marginal) -> Cell {
    let states: Vec<Degrees> = marginal.states().collect();
    if states.iter().any(|state| state.betp.is_nan()) {
        return Cell::Null;
    }
    let ranges: Vec<[f64; 2]> = states.iter().map(|&state| betp_range(state.into())).collect();
    let surely_reached = ranges.iter().map(|[low, _]| *low).fold(0.0, f64::max);
    let may_reach = ranges.iter().map(|[_, high]| high.min(surely_reached));
    let best: Vec<usize> = match surely_reached {
        0.0 => (0..ranges.len()).filter(|&place| ranges[place][1] > 0.0).collect(),
        _ => likeliest(may_reach).collect(),
    };
    Cell::Text(best.iter().map(|&place| label(marginal, place)).collect::<Vec<_>>().join("|"))
}

fn betp_range(figures: Figures) -> [f64; 2] {
    match (figures.loose_bounds(), figures.betp()) {
        (None, Some(betp)) => betp.range,
        _ => figures.extent(),
    }
}

/// `VAR=STATE` for each state, or `A=a,B=b` for each configuration of a joint marginal.
fn events(variables: &[&Variable]) -> Vec<String> {
    variables.iter().fold(vec![String::new()], |heads, variable| {
        let extended = |head: &String| {
            let comma = if head.is_empty() { "" } else { "," };
            variable
                .states()
                .map(|state| format!("{head}{comma}{}={state}", variable.name()))
                .collect::<Vec<_>>()
        };
        heads.iter().flat_map(extended).collect()
    })
}
