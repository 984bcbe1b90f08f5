//! Which answers a change moved, and by how much.

use std::io::{self, Write};

use ds_network::Inference;

use crate::output::text::{Columns, bar, change, count, degree, has_moved};
use crate::output::{heading, label, largest};

const MOST: usize = 12;

struct Movement {
    name: String,
    before: [f64; 2],
    after: [f64; 2],
}

/// The two inferences must answer the same query.
pub(super) fn write(out: &mut impl Write, before: &Inference, after: &Inference) -> io::Result<()> {
    let mut moved = Vec::new();
    let mut note = |name: &dyn Fn() -> String, before: [f64; 2], after: [f64; 2]| {
        if has_moved(before[0], after[0]) || has_moved(before[1], after[1]) {
            moved.push(Movement { name: name(), before, after });
        }
    };
    for (old, new) in before.answers.iter().zip(&after.answers) {
        note(&|| new.formula.clone(), [old.bel, old.pl], [new.bel, new.pl]);
    }
    for (old, new) in before.marginals.iter().zip(&after.marginals) {
        for (place, (a, b)) in old.states().zip(new.states()).enumerate() {
            note(
                &|| format!("{}={}", heading(new), label(new, place)),
                [a.bel, a.pl],
                [b.bel, b.pl],
            );
        }
    }

    // A formula that the user asked about is never crowded out.
    let is_asked = |m: &Movement| after.answers.iter().any(|answer| answer.formula == m.name);
    let size = |m: &Movement| {
        (m.after[0] - m.before[0]).abs()
            + (m.after[1] - m.before[1]).abs()
            + if is_asked(m) { 2.0 } else { 0.0 }
    };
    let mut table = Columns::default();
    match moved.len() {
        0 if after.marginals.is_empty() && after.answers.is_empty() => {
            table.line("Done. Use `show` or `ask` to watch some answers.")
        }
        0 => table.line("No watched answer moved."),
        _ => table.row(["Moved", "bel", "", "pl", ""]),
    }
    for Movement { name, before, after: [bel, pl] } in
        largest(moved.iter().map(size), MOST).into_iter().map(|place| &moved[place])
    {
        table.row([
            format!("  {name}"),
            degree(*bel),
            change(before[0], *bel),
            degree(*pl),
            change(before[1], *pl),
            bar(*bel, *pl),
        ]);
    }
    if moved.len() > MOST {
        table.line(format!("  … and {}", count(moved.len() - MOST, "smaller change")));
    }
    if let Some((old, new)) =
        before.conflict.zip(after.conflict).filter(|(old, new)| (old - new).abs() > 1e-13)
    {
        table.line(format!("Conflict: {} ({})", degree(new), change(old, new)));
    }
    if !after.exact {
        table.line("Approximate: these are the middles of the bounds, which `show` gives.");
    }
    table.write(out)
}
