//! Criterion benches of the library, on one thread.

use std::time::Duration;

use criterion::{BatchSize, Criterion, criterion_group, criterion_main};
use ds_benches::{grid, pair, standoff, sums, tree};
use ds_network::{Format, Model, Network, Query};

fn parse(json: &str) -> Model {
    Model::parse(json, Format::Json).expect("a workload is a valid model")
}

fn benches(criterion: &mut Criterion) {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread()
        .build_global()
        .expect("no pool runs yet");
    let first = Query::new().ask("X == e0");
    let cases = [
        ("pair-16-1000", pair(16, 1000), &first),
        ("pair-64-300", pair(64, 300), &first),
        ("pair-256-300", pair(256, 300), &first),
        ("grid-5-10", grid(5, 10), &Query::all()),
        ("tree-1000-3", tree(1000, 3), &Query::all()),
        ("sums-100-30", sums(100, 30), &Query::all()),
        ("standoff-2000", standoff(2000), &Query::all()),
    ];
    for (name, json, query) in cases {
        let model = parse(&json);
        criterion.bench_function(name, |bencher| {
            bencher.iter_batched_ref(
                || Network::new(model.clone()),
                |network| network.query(query).expect("it has an answer"),
                BatchSize::PerIteration,
            );
        });
    }

    let json = tree(1000, 3);
    criterion.bench_function("read-tree-1000-3", |bencher| bencher.iter(|| parse(&json)));
    let (mut network, mut states) = (Network::new(parse(&json)), ["s0", "s1"].into_iter().cycle());
    criterion.bench_function("edit-tree-1000-3", |bencher| {
        bencher.iter(|| {
            network
                .observe("X999", states.next())
                .and_then(|()| network.marginal("X500"))
                .expect("it has an answer")
        });
    });
}

criterion_group! {
    name = library;
    config = Criterion::default().sample_size(20).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));
    targets = benches
}
criterion_main!(library);
