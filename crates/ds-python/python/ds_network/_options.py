"""How a network does its work."""

import operator
from dataclasses import dataclass
from typing import Literal, TypedDict

from ._errors import InputError


@dataclass(frozen=True)
class Options:
    """The settings of a `Network`. By default an answer is exact, or it is refused."""

    estimate: bool | Literal["always"] = False
    """Answer by sampling, with 95% intervals, unless an exact answer is cheap."""
    precision: float = 0.01
    """The half-width that each of those intervals must reach."""
    seed: int = 0
    """The same seed gives the same estimates, on any number of threads."""
    approximate: int | None = None
    """Keep at most so many focal sets in each mass function, and give bounds that always hold."""
    max_memory: int | None = None
    """In bytes. The default is half of what there is."""
    max_focal: int | None = None
    """The most focal sets in one mass function."""
    max_work: float | None = None
    """The most steps of one query. The default is 3e11, a minute or two."""
    threads: int | None = None
    """The default is one for each core."""
    schedule: Literal["xu", "straightforward"] = "xu"
    """The order of messages. Both give the same answers."""

    def __post_init__(self) -> None:
        if self.estimate != "always" and not isinstance(self.estimate, bool):
            raise InputError(f"`estimate` is True, False or 'always', and not {self.estimate!r}")
        if self.estimate and self.approximate is not None:
            raise InputError("`estimate` does not go with `approximate`; keep one of them")
        if not 0 < self.precision <= 0.5:
            raise InputError("`precision` is above 0 and up to 0.5; for 1%, write 0.01")
        if self.max_work is not None and not self.max_work >= 1:
            raise InputError("`max_work` is a number of steps from 1 up")
        _check_count("seed", self.seed, least=0)
        for name in ("approximate", "max_memory", "max_focal", "threads"):
            if getattr(self, name) is not None:
                _check_count(name, getattr(self, name))


class Changes(TypedDict, total=False):
    """The fields of `Options`, as keywords."""

    estimate: bool | Literal["always"]
    precision: float
    seed: int
    approximate: int | None
    max_memory: int | None
    max_focal: int | None
    max_work: float | None
    threads: int | None
    schedule: Literal["xu", "straightforward"]


def checked_threads(threads: int | None) -> int | None:
    """The same, if it is a number of threads."""
    if threads is not None:
        _check_count("threads", threads)
    return threads


def _check_count(name: str, count: int, least: int = 1) -> None:
    try:
        if not isinstance(count, bool) and least <= operator.index(count) < 2**64:
            return
    except TypeError:
        pass
    raise InputError(f"`{name}` is a whole number from {least} up, and not {count!r}")
