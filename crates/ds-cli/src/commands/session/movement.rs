//! Which answers a change moved, and by how much.

use std::io::{self, Write};

use ds_network::Inference;
use ds_report::digits::Digits;
use ds_report::estimated::Estimated;
use ds_report::figures::Figures;
use ds_report::k::{self, MeaningOfK};
use ds_report::labels::{heading, label, largest};
use ds_report::text::{Columns, bar, change, count, has_moved};

pub(super) const NOTHING_WATCHED: &str = "Done. Use `show` or `ask` to watch some answers.";
const MOST: usize = 12;

struct Movement {
    name: String,
    before: [Estimated; 2],
    after: [Estimated; 2],
}

/// Whether a change is more than rounding, and more than sampling would make of no change.
fn is_real(before: Estimated, after: Estimated) -> bool {
    has_moved(before.value, after.value) && before.differs_from(after)
}

/// With its sign, or empty unless it is real.
fn difference(before: Estimated, after: Estimated) -> String {
    if before.is_known() && after.is_known() {
        return change(before.value, after.value);
    }
    if !is_real(before, after) {
        return String::new();
    }
    let Digits(decimals) = Digits::deserved_by([0.0, before.width().hypot(after.width())]);
    format!("{:+.decimals$}", after.value - before.value)
}

/// The two inferences must answer the same query.
pub(super) fn write(
    out: &mut impl Write,
    before: &Inference,
    after: &Inference,
    meaning: MeaningOfK,
) -> io::Result<()> {
    let is_sampled = before.sampling.is_some() || after.sampling.is_some();
    let mut moved = Vec::new();
    let mut note = |name: &dyn Fn() -> String, before: Figures, after: Figures| {
        let (before, after) = (before.bel_and_pl(), after.bel_and_pl());
        if is_real(before[0], after[0]) || is_real(before[1], after[1]) {
            moved.push(Movement { name: name(), before, after });
        }
    };
    for (old, new) in before.answers.iter().zip(&after.answers) {
        note(&|| new.formula.clone(), old.into(), new.into());
    }
    for (old, new) in before.marginals.iter().zip(&after.marginals) {
        for (place, (a, b)) in old.states().zip(new.states()).enumerate() {
            note(&|| format!("{}={}", heading(new), label(new, place)), a.into(), b.into());
        }
    }

    // A formula that the user asked about is never crowded out.
    let is_asked = |m: &Movement| after.answers.iter().any(|answer| answer.formula == m.name);
    let size = |m: &Movement| {
        (m.after[0].value - m.before[0].value).abs()
            + (m.after[1].value - m.before[1].value).abs()
            + if is_asked(m) { 2.0 } else { 0.0 }
    };
    let mut table = Columns::default();
    match moved.len() {
        0 if after.marginals.is_empty() && after.answers.is_empty() => table.line(NOTHING_WATCHED),
        0 if is_sampled => table.line("No watched answer moved by more than sampling can tell."),
        0 => table.line("No watched answer moved."),
        _ => table.row(["Moved", "bel", "", "pl", ""]),
    }
    for Movement { name, before, after: [bel, pl] } in
        largest(moved.iter().map(size), MOST).into_iter().map(|place| &moved[place])
    {
        table.row([
            format!("  {name}"),
            bel.brief(),
            difference(before[0], *bel),
            pl.brief(),
            difference(before[1], *pl),
            bar(bel.range[0], pl.range[1]),
        ]);
    }
    if moved.len() > MOST {
        table.line(format!("  … and {}", count(moved.len() - MOST, "smaller change")));
    }
    let conflicts = Estimated::conflict(before).zip(Estimated::conflict(after));
    if let Some((old, new)) = conflicts
        .filter(|(old, new)| (old.value - new.value).abs() > 1e-13 && old.differs_from(*new))
    {
        let [was, is] = [before, after].map(k::plausibility);
        table.line(match meaning {
            MeaningOfK::Agreement => {
                format!("Conflict: {} ({})", new.brief(), difference(old, new))
            }
            MeaningOfK::Probability => format!("Probability of the evidence: {is} (was {was})"),
            MeaningOfK::Plausibility => format!("Plausibility of the evidence: {is} (was {was})"),
        });
    }
    if k::is_bounded(after) {
        table.line("Approximate: these are the middles of the bounds, which `show` gives.");
    } else if is_sampled && !moved.is_empty() {
        table.line("Estimated: changes within the sampling error are left out; `show` gives the intervals.");
    }
    table.write(out)
}
