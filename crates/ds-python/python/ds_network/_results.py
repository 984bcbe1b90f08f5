"""The answers to a query."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _native
from ._belief import texts
from ._display import Range, Table, by_column, degree, span
from ._errors import InputError
from ._frame import frame_of
from ._mass import Mass

if TYPE_CHECKING:
    from ._native import _Degrees

_HEADER = ("bel", "pl", "betp")


class Degrees(NamedTuple):
    """How far the evidence supports one state. The ranges are None where it is exact."""

    bel: float
    """How far the evidence proves it."""
    pl: float
    """How far the evidence allows it."""
    betp: float | None
    """The probability to bet on. There is none under `given`, or for a very wide formula."""
    bel_bounds: Range | None = None
    """Under `approximate`, a range that holds the exact value."""
    pl_bounds: Range | None = None
    bel_interval: Range | None = None
    """Of an estimate, a 95% confidence interval."""
    pl_interval: Range | None = None
    betp_interval: Range | None = None

    @property
    def exact(self) -> bool:
        """Whether `bel` and `pl` are known."""
        return all(ends is None or ends[0] == ends[1] for ends in self._ranges())

    def _ranges(self) -> tuple[Range | None, Range | None]:
        return self.bel_bounds or self.bel_interval, self.pl_bounds or self.pl_interval

    def _texts(self) -> list[str]:
        if self.exact:
            return [degree(self.bel), degree(self.pl), degree(self.betp)]
        betp = "-" if self.betp is None else f"~{self.betp:.2g}"
        ranges = [span(ends) for ends in self._ranges() if ends]
        return [*ranges, span(self.betp_interval) if self.betp_interval else betp]

    def _row(self) -> dict[str, object]:
        row: dict[str, object] = dict(zip(_HEADER, self, strict=False))
        for name, ends in zip(_HEADER, (*self._ranges(), self.betp_interval), strict=True):
            if ends:
                row[f"{name}_low"], row[f"{name}_high"] = ends
        return row

    def _fields_as_text(self) -> str:
        named = zip(self._fields, self, strict=True)
        return ", ".join(f"{name}={value!r}" for name, value in named if value is not None)

    def __repr__(self) -> str:
        return f"Degrees({self._fields_as_text()})"


class Answer(Degrees, Table):
    """The `Degrees` of a formula."""

    formula: str

    @classmethod
    def _of(cls, formula: str, degrees: _Degrees) -> Answer:
        answer = tuple.__new__(cls, degrees)
        answer.formula = formula
        return answer

    def _cells(self) -> Iterator[Sequence[object]]:
        yield ("formula", *_HEADER)
        yield (self.formula, *self._texts())

    def _columns(self) -> dict[str, list[object]]:
        return by_column([{"formula": self.formula} | self._row()])

    def __repr__(self) -> str:
        return f"Answer({self.formula!r}, {self._fields_as_text()})"


class _Whole(NamedTuple):
    """All of a marginal, as Python's values."""

    variables: tuple[str, ...]
    states: dict[Any, Degrees]
    mass: Mass | None


class Marginal(Table, Mapping[Any, Degrees]):
    """The `Degrees` of each state of a variable, by the state's name and not by its place.

    The keys are strings, but `marginal[2]` and `marginal[True]` work too. In a joint marginal they
    are tuples, with a state for each variable.
    """

    __slots__ = ("_held",)

    def __init__(self, held: _native.Marginal | _Whole):
        self._held = held

    @property
    def variables(self) -> tuple[str, ...]:
        """Its variables, in the order they were asked for."""
        return self._whole().variables

    def to_mass(self) -> Mass:
        """Its mass function, for the toolbox. Under `approximate` that has the outer sets.

        A mass below 1e-323 is lost, so combine hundreds of opposed sources within the network.
        """
        mass = self._whole().mass
        if mass is None:
            raise InputError("it has no focal sets, as under `given` or after much sampling")
        return mass

    def _whole(self) -> _Whole:
        held = self._held
        if isinstance(held, _Whole):
            return held
        names, states = zip(*held.variables(), strict=True)
        keys = states[0] if len(names) == 1 else list(itertools.product(*states))
        masses = held.mass()
        mass = None if masses is None else Mass._of(frame_of(keys), masses)
        degrees = dict(zip(keys, map(Degrees._make, held.states()), strict=True))
        whole = self._held = _Whole(names, degrees, mass)
        return whole

    def __getitem__(self, state: Any) -> Degrees:
        held, states = self._held, texts(state)
        if not isinstance(held, _Whole) and (degrees := held.get(states)):
            return tuple.__new__(Degrees, degrees)
        known = self._whole().states
        found = known.get(states[0] if len(states) == 1 else tuple(states))
        if found is None:
            some = ", ".join(map(repr, itertools.islice(known, 12)))
            raise KeyError(f"{','.join(self.variables)} has no state {state!r}; some are {some}")
        return found

    def __iter__(self) -> Iterator[Any]:
        return iter(self._whole().states)

    def __len__(self) -> int:
        return len(self._whole().states)

    def _labelled(self) -> Iterator[tuple[str, str, Degrees]]:
        for state, degrees in self._whole().states.items():
            yield ",".join(self.variables), ",".join(texts(state)), degrees

    def _cells(self) -> Iterator[Sequence[object]]:
        yield (",".join(self.variables), *_HEADER)
        for _, state, degrees in self._labelled():
            yield (state, *degrees._texts())

    def _columns(self) -> dict[str, list[object]]:
        return _as_columns(self._labelled())

    def __repr__(self) -> str:
        return str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Marginal, (self._whole(),)


@dataclass(frozen=True, repr=False)
class _Asked(Table):
    """Marginals and answers, by what was asked."""

    marginals: list[Marginal]
    answers: list[Answer]

    def __getitem__(self, asked: str | tuple[str, ...]) -> Any:
        variables = (asked,) if isinstance(asked, str) else asked
        marginals = (each for each in self.marginals if each.variables == variables)
        answers = (answer for answer in self.answers if answer.formula == asked)
        for found in itertools.chain(marginals, answers):
            return found
        raise KeyError(f"{asked!r} was not in the query")

    def _labelled(self) -> Iterator[tuple[str, str | None, Degrees]]:
        for marginal in self.marginals:
            yield from marginal._labelled()
        for answer in self.answers:
            yield answer.formula, None, answer

    def _cells(self) -> Iterator[Sequence[object]]:
        yield ("variable", "state", *_HEADER)
        for name, state, degrees in self._labelled():
            yield (name, state or "", *degrees._texts())

    def _columns(self) -> dict[str, list[object]]:
        return _as_columns(self._labelled())

    def __repr__(self) -> str:
        return str(self)


@dataclass(frozen=True, repr=False)
class Combination(_Asked):
    """The result of `Network.query_combined`. Index it as an `Inference`."""

    rule: str
    empty_mass: float
    """What the rule has left on the empty set."""

    def _notes(self) -> list[str]:
        return [f"By the {self.rule} rule, with {degree(self.empty_mass)} on the empty set."]


@dataclass(frozen=True, repr=False)
class Inference(_Asked):
    """The result of `Network.query`. Index it with a variable, a tuple of them, or a formula."""

    log_k: float
    """The natural logarithm of the mass that survives. For a Bayesian network, ln P(evidence)."""
    conflict: float | None
    """1 - K, or None where K is no probability."""
    exact: bool
    """False for bounds and for estimates."""
    given: str | None = None
    converged: bool | None = None
    """Of an estimate, whether it has reached its precision."""
    log_k_interval: Range | None = None
    worlds: int | None = None
    stats: dict[str, float] = field(default_factory=dict, compare=False)
    """The size of the tree, and the work that was done."""

    @classmethod
    def _of(
        cls, formulas: list[str], parts: tuple[list[_native.Marginal], list[_Degrees], str]
    ) -> Inference:
        marginals, answers, text = parts
        fields = json.loads(text)
        fields["marginals"] = list(map(Marginal, marginals))
        fields["answers"] = list(map(Answer._of, formulas, answers))
        if "log_k_interval" in fields:
            ends = fields["log_k_interval"]
            fields["log_k_interval"] = tuple(-math.inf if end is None else end for end in ends)
        return cls(**fields)

    def _notes(self) -> list[str]:
        notes = [f"Given {self.given}."] if self.given else []
        about = "" if self.exact else "about "
        if self.conflict is None:
            notes.append(f"ln K: {about}{self.log_k:.6g}")
        else:
            notes.append(f"Conflict: {about}{degree(self.conflict)}")
        if self.converged is not None:
            notes.append("Estimated: each range is a 95% confidence interval.")
        elif not self.exact:
            notes.append("Approximate: each range holds the exact value.")
        return notes


def _as_columns(labelled: Iterator[tuple[str, str | None, Degrees]]) -> dict[str, list[object]]:
    rows = [{"variable": name, "state": state} | each._row() for name, state, each in labelled]
    return by_column(rows)
