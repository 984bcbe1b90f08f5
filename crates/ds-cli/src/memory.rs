//! Choosing the memory limit, and saying what it would take to raise it.

use std::sync::OnceLock;

use ds_network::{Ceiling, CeilingKind};

/// What set the limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cause {
    /// `--max-memory`, or a default that only it can raise.
    Flag,
    /// The default, which is half of the room under this ceiling.
    HalfOf(Bound),
    /// A ulimit below `--max-memory`.
    Overruled(Bound),
}

/// What the choice needs of a [`Ceiling`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Bound {
    kind: CeilingKind,
    bytes: usize,
    room: usize,
}

/// A refusal does not say where its limit came from, and a process has only one.
static CAUSE: OnceLock<Cause> = OnceLock::new();

/// The limit for this run, given `--max-memory` and the library's default.
pub(crate) fn settle(asked: Option<usize>, default: usize) -> usize {
    let (limit, cause) = choose(asked, default, &bounds());
    CAUSE.get_or_init(|| cause);
    limit
}

/// What to do about a refusal for want of memory.
pub(crate) fn remedy() -> String {
    match (CAUSE.get(), bounds().first()) {
        (Some(&cause), _) => remedy_for(cause),
        // A command that settles no limit has no `--max-memory` to raise.
        (None, Some(&lowest)) => format!("the limit is half of the room in {}", name(lowest)),
        (None, None) => "use a smaller file".into(),
    }
}

fn bounds() -> Vec<Bound> {
    Ceiling::all()
        .iter()
        .map(|&Ceiling { kind, bytes, room, .. }| Bound { kind, bytes, room })
        .collect()
}

/// `bounds` has the least room first.
fn choose(asked: Option<usize>, default: usize, bounds: &[Bound]) -> (usize, Cause) {
    let Some(asked) = asked else {
        return match bounds.first() {
            Some(&lowest) if lowest.kind != CeilingKind::Machine => {
                (default, Cause::HalfOf(lowest))
            }
            _ => (default, Cause::Flag),
        };
    };
    // A machine or a container may swap, so there the user knows best. Nothing passes a ulimit.
    let is_ulimit = |kind| matches!(kind, CeilingKind::AddressSpace | CeilingKind::Data);
    if let Some(&ulimit) = bounds.iter().find(|bound| is_ulimit(bound.kind)) {
        // The rest is for what the limit does not count, such as the allocator's waste.
        let most = ulimit.room / 4 * 3;
        if asked >= most {
            return (most, Cause::Overruled(ulimit));
        }
    }
    (asked, Cause::Flag)
}

fn remedy_for(cause: Cause) -> String {
    match cause {
        Cause::Flag => "raise --max-memory".into(),
        Cause::HalfOf(bound) => format!(
            "the limit is half of the room in {}; raise that, or take more of it with --max-memory",
            name(bound)
        ),
        Cause::Overruled(bound) => {
            format!("{} allows less than --max-memory asks for; raise the ulimit", name(bound))
        }
    }
}

fn name(Bound { kind, bytes, .. }: Bound) -> String {
    match kind {
        CeilingKind::AddressSpace => format!("`ulimit -v {}`", bytes >> 10),
        CeilingKind::Data => format!("`ulimit -d {}`", bytes >> 10),
        CeilingKind::Container => format!("the container's memory limit of {} MiB", bytes >> 20),
        _ => "the machine's memory".into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CONTAINER: Bound = Bound { kind: CeilingKind::Container, bytes: 2 << 20, room: 2 << 20 };
    const ULIMIT: Bound = Bound { kind: CeilingKind::Data, bytes: 5 << 20, room: 4 << 20 };
    const MACHINE: Bound = Bound { kind: CeilingKind::Machine, bytes: 9 << 20, room: 9 << 20 };

    #[test]
    fn the_help_for_a_default_names_the_lowest_ceiling() {
        let help = |bounds| remedy_for(choose(None, 1, bounds).1);
        assert!(help(&[CONTAINER, ULIMIT, MACHINE]).contains("container's memory limit of 2 MiB"));
        assert!(help(&[ULIMIT, MACHINE]).contains("`ulimit -d 5120`"));
        assert_eq!(help(&[MACHINE]), "raise --max-memory");
        assert_eq!(help(&[]), "raise --max-memory");
    }

    #[test]
    fn only_a_ulimit_overrules_the_flag() {
        let all = [CONTAINER, ULIMIT, MACHINE];
        assert_eq!(choose(Some(99 << 20), 1, &all), (3 << 20, Cause::Overruled(ULIMIT)));
        assert_eq!(choose(Some(1 << 20), 1, &all), (1 << 20, Cause::Flag));
        assert_eq!(choose(Some(99 << 20), 1, &[CONTAINER, MACHINE]), (99 << 20, Cause::Flag));
    }
}
