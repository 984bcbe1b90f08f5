//! Long operations stop soon after they are cancelled, counted in operations of the semiring.

use std::cell::{Cell, RefCell};

use localcomp::{Cancel, Heuristic, Hypergraph, MarkovTree};
use potentials::{
    Budget, Engine, Error, Exceeded, Frame, Potential, Scope, Selective, Semiring, Table,
    Valuation, VarId, best_configuration,
};

/// A few milliseconds of work at the very most.
const SOON: u64 = 1 << 18;

thread_local! {
    static DONE: Cell<u64> = const { Cell::new(0) };
    static CANCEL_AT: Cell<u64> = const { Cell::new(0) };
    static SWITCH: RefCell<Cancel> = RefCell::default();
}

/// Max-min on bytes, which counts its operations and cancels during one of them.
#[derive(Clone, Debug)]
struct Counting;

fn count() {
    DONE.set(DONE.get() + 1);
    if DONE.get() == CANCEL_AT.get() {
        SWITCH.with_borrow(Cancel::cancel);
    }
}

impl Semiring for Counting {
    type Value = u8;
    const ZERO: u8 = 0;
    const ONE: u8 = u8::MAX;

    fn add(a: u8, b: u8) -> u8 {
        count();
        a.max(b)
    }

    fn mul(a: u8, b: u8) -> u8 {
        count();
        a.min(b)
    }
}

impl Selective for Counting {}

/// Cancels `work` at each of several points. It must say so, and must have stopped soon.
fn stops_soon(work: impl Fn(Cancel) -> Option<Exceeded> + Sync) {
    let run = |cancel_at| {
        DONE.set(0);
        CANCEL_AT.set(cancel_at);
        SWITCH.set(Cancel::default());
        (work(SWITCH.with_borrow(Cancel::clone)), DONE.get())
    };
    // One thread, so that the counts are all of the work.
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        let (refusal, whole) = run(0);
        assert!(refusal.is_none() && whole > 4 * SOON);
        for cancel_at in (0..7).map(|eighths| 1 + whole / 8 * eighths) {
            let (refusal, done) = run(cancel_at);
            assert_eq!(refusal, Some(Exceeded::Cancelled));
            assert!(done - cancel_at < SOON, "{done} operations after a cancel at {cancel_at}");
        }
    });
}

fn frame(sizes: &[u32]) -> Frame {
    Frame::new((0..).map(VarId).zip(sizes.iter().copied())).unwrap()
}

fn ones(frame: Frame) -> Table<Counting> {
    let values = vec![1; frame.size() as usize];
    Table::new(frame, values).unwrap()
}

fn refusal<T>(outcome: Result<T, Error>) -> Option<Exceeded> {
    match outcome {
        Ok(_) => None,
        Err(Error::Limit(cause)) => Some(cause),
        Err(other) => panic!("{other}"),
    }
}

#[test]
fn a_product_stops_soon_whatever_its_shape() {
    for all in [frame(&[2; 21]), frame(&[1 << 20, 2])] {
        let (a, b) = (ones(all.filter(|v| v.0 != 1)), ones(all.filter(|v| v.0 != 0)));
        for onto in [all.scope().clone(), Scope::of([0]), Scope::default()] {
            stops_soon(|cancel| {
                let mut budget = Budget::default().with_cancel(Some(cancel));
                refusal(a.combine_marginalize(&b, &onto, &mut budget))
            });
        }
    }
}

#[test]
fn a_marginalization_stops_soon() {
    let table = ones(frame(&[2; 20]));
    stops_soon(|cancel| {
        let mut budget = Budget::default().with_cancel(Some(cancel));
        refusal(table.marginalize_within(&Scope::of([3]), &mut budget))
    });
}

#[test]
fn the_propagation_and_the_traceback_stop_soon_and_leave_the_engine_usable() {
    let table = ones(frame(&[2; 20]));
    let mut graph = Hypergraph::new([2; 20]);
    graph.add_edge(table.scope().clone()).unwrap();
    let mut unused = Engine::new(MarkovTree::new(&graph, Heuristic::MinFill).rooted());
    unused.add_prior(table).unwrap();
    stops_soon(|cancel| {
        let mut engine = unused.clone();
        engine.set_cancel(Some(cancel.clone()));
        let refusal = match best_configuration::<Counting>(&mut engine) {
            Ok(_) => return None,
            Err(localcomp::Error::Limit { cause, .. }) => Some(cause),
            Err(localcomp::Error::Valuation { cause, .. }) => refusal::<()>(Err(cause)),
            Err(other) => panic!("{other}"),
        };
        let done = DONE.get();
        cancel.reset();
        assert_eq!(best_configuration(&mut engine).unwrap().1, 1);
        DONE.set(done);
        refusal
    });
}

#[test]
fn plain_and_wide_potentials_heed_the_switch() {
    let cancel = Cancel::default();
    cancel.cancel();
    let mut budget = Budget::default().with_cancel(Some(cancel));
    for values in [vec![1.0, 2.0], vec![1e-300, 1e300]] {
        let table = Potential::new(frame(&[2]), values).unwrap();
        let marginal = table.marginalize_within(&Scope::default(), &mut budget);
        assert_eq!(refusal(marginal), Some(Exceeded::Cancelled));
        let product = table.combine_marginalize(&table, table.scope(), &mut budget);
        assert_eq!(refusal(product), Some(Exceeded::Cancelled));
    }
}
