//! Putting definitions after those that they use, without recursion: chains can be very long.

use super::definitions::Definition;
use super::element::Read;
use crate::names::quoted;

/// A longer cycle is shown by its start.
const SHOWN: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    New,
    Open,
    Done,
}

/// The numbers of the definitions, each after all that it `uses`, or the fault of a cycle.
pub(super) fn dependency_order<'a>(
    definitions: &[Definition<'a>],
    uses: &[Vec<usize>],
) -> Read<'a, Vec<usize>> {
    let mut visits = vec![Visit::New; uses.len()];
    let (mut order, mut path) = (Vec::with_capacity(uses.len()), Vec::new());
    for start in 0..uses.len() {
        if visits[start] == Visit::New {
            visits[start] = Visit::Open;
            path.push((start, uses[start].iter()));
        }
        while let Some((current, unseen)) = path.last_mut() {
            let Some(&next) = unseen.next() else {
                visits[*current] = Visit::Done;
                order.push(*current);
                path.pop();
                continue;
            };
            match visits[next] {
                Visit::New => {
                    visits[next] = Visit::Open;
                    path.push((next, uses[next].iter()));
                }
                Visit::Open => {
                    let cycle = path.iter().map(|&(number, _)| number).skip_while(|&n| n != next);
                    let names: Vec<&str> = cycle.map(|number| &*definitions[number].name).collect();
                    let Definition { kind, name, at, .. } = &definitions[next];
                    let cause = format!(
                        "the {} {} depends on itself: {}",
                        kind.noun(),
                        quoted(name),
                        round(&names)
                    );
                    return Err(at.fault(cause, "break the cycle by removing one of these uses"));
                }
                Visit::Done => {}
            }
        }
    }
    Ok(order)
}

fn round(names: &[&str]) -> String {
    let shown = names[..names.len().min(SHOWN)].join(" -> ");
    match names.len().saturating_sub(SHOWN) {
        0 => format!("{shown} -> {}", names[0]),
        more => format!("{shown} -> {more} more -> {}", names[0]),
    }
}
