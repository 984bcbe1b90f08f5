//! An algebra that is not a table: relations, with join and projection.
//!
//! It schedules a chain of 200 jobs in which each starts one or two days after the one before.
#![expect(clippy::print_stdout, reason = "an example shows its results")]

use std::collections::{BTreeMap, BTreeSet};
use std::convert::Infallible;
use std::error::Error;

use localcomp::{Engine, Heuristic, Hypergraph, MarkovTree, Scope, Valuation, VarId, laws};

type Row = BTreeMap<VarId, u32>;

/// The combinations of values that are allowed.
#[derive(Clone, Debug, PartialEq)]
struct Relation {
    scope: Scope,
    rows: BTreeSet<Row>,
}

impl Valuation for Relation {
    type Error = Infallible;

    fn scope(&self) -> &Scope {
        &self.scope
    }

    /// The natural join.
    fn combine(&self, other: &Self) -> Result<Self, Infallible> {
        let pairs = self.rows.iter().flat_map(|a| other.rows.iter().map(move |b| (a, b)));
        let rows = pairs
            .filter(|(a, b)| a.iter().all(|(v, value)| b.get(v).is_none_or(|other| other == value)))
            .map(|(a, b)| a.iter().chain(b).map(|(&v, &value)| (v, value)).collect());
        Ok(Self { scope: self.scope.union(&other.scope), rows: rows.collect() })
    }

    /// The projection.
    fn marginalize(&self, onto: &Scope) -> Result<Self, Infallible> {
        let rows = self.rows.iter().map(|row| onto.iter().map(|&v| (v, row[&v])).collect());
        Ok(Self { scope: onto.clone(), rows: rows.collect() })
    }
}

/// Job `job` starts on one of these days of the week.
fn starts(job: u32, days: impl IntoIterator<Item = u32>) -> Relation {
    let rows = days.into_iter().map(|day| Row::from([(VarId(job), day)]));
    Relation { scope: Scope::of([job]), rows: rows.collect() }
}

/// The next job starts one or two days after `job`.
fn follows(job: u32) -> Relation {
    let row =
        |day: u32, gap: u32| Row::from([(VarId(job), day), (VarId(job + 1), (day + gap) % 7)]);
    let rows = (0..7).flat_map(|day| [row(day, 1), row(day, 2)]);
    Relation { scope: Scope::of([job, job + 1]), rows: rows.collect() }
}

fn days(engine: &mut Engine<Relation>, job: u32) -> Result<Vec<u32>, Box<dyn Error>> {
    let marginal = engine.marginal(&Scope::of([job]))?.ok_or("nothing constrains the job")?;
    Ok(marginal.rows.iter().map(|row| row[&VarId(job)]).collect())
}

fn main() -> Result<(), Box<dyn Error>> {
    const JOBS: u32 = 200;
    laws::check(&[follows(0), follows(1), starts(0, [1, 4]), starts(2, [0, 3])], |a, b| a == b)?;
    println!("Relations keep the axioms on the samples.");

    let mut graph = Hypergraph::new([7; JOBS as usize]);
    for job in 0..JOBS - 1 {
        graph.add_edge(Scope::of([job, job + 1]))?;
    }
    let mut engine = Engine::new(MarkovTree::new(&graph, Heuristic::MinFill).rooted());
    for job in 0..JOBS - 1 {
        engine.add_prior(follows(job))?;
    }
    let fixed = engine.add_prior(starts(100, [0]))?;

    println!("If job 100 starts on day 0, job 102 can start on {:?}.", days(&mut engine, 102)?);
    let first = engine.counts().combinations;
    engine.replace_prior(fixed, starts(100, [3]))?;
    println!("If it starts on day 3, job 102 can start on {:?}.", days(&mut engine, 102)?);
    let again = engine.counts().combinations - first;
    println!(
        "The first answer took {first} joins and the second {again}: {} saved.",
        first - again
    );
    Ok(())
}
