"""The rows of a table through a network."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np

from . import _native
from ._belief import names
from ._errors import EstimateWarning, InputError, InputWarning
from ._frame import SINGLE_ROUNDING, is_one, text
from ._tables import Cases, Column

Question: TypeAlias = tuple[list[list[str]] | None, list[str], list[str]]
Extras: TypeAlias = Literal["log_k", "decision"] | Iterable[Literal["log_k", "decision"]]

# About so many cells are in the making at a time.
_CELLS_PER_TURN = 1 << 20


@dataclass
class Answers:
    """The columns that a batch adds, and what is worth telling about them."""

    columns: dict[str, Column]
    warnings: list[tuple[str, type[Warning]]] = field(default_factory=list)


class Batch:
    """A network whose tree is built, for the cases of any tables with one header."""

    def __init__(
        self, network: _native.Network, header: Sequence[Any], question: Question, add: Extras
    ):
        extras = names(add)
        if unknown := [extra for extra in extras if extra not in ("log_k", "decision")]:
            raise InputError(f"`add` takes 'log_k' and 'decision', and not {unknown[0]!r}")
        self._header = [text(name) for name in header]
        self._engine = _native.Batch(
            network, self._header, question, "log_k" in extras, "decision" in extras
        )
        self.warnings = self._engine.warnings()
        self._columns = self._engine.names()
        self.holds_text = dict(self._columns)
        """For each column of the results, whether it holds text."""

    def run(self, cases: Cases) -> Answers:
        """The results of all the rows."""
        count, evidence = cases.count(), set(self._engine.evidence())
        text_count = sum(is_text for _, is_text in self._columns)
        numbers = np.full((len(self._columns) - text_count, count), np.nan)
        texts: list[list[str | None]] = [[] for _ in range(text_count)]
        rescaled: list[int] = []
        shortfalls: list[tuple[int, str]] = []
        step = max(_CELLS_PER_TURN // (len(evidence) + len(self._columns) + 8), 64)
        for start in range(0, count, step):
            rows = slice(start, start + step)
            cells = {place: cases.cells(place, rows) for place in evidence}
            for places in self._engine.sources():
                if _are_single([cells[place] for place in places]):
                    cells |= zip(places, _widened([cells[place] for place in places]), strict=True)
            table = [_as_text(cells.get(place, [])) for place in range(len(self._header))]
            more_texts, more_rescaled, shortfall = self._engine.run(table, numbers[:, rows])
            for column, more in zip(texts, more_texts, strict=True):
                column += more
            rescaled += [start + row for row in more_rescaled]
            shortfalls += [shortfall] if shortfall else []

        of_numbers, of_text = iter(numbers), iter(texts)
        answers = Answers(
            {
                name: next(of_text) if is_text else next(of_numbers)
                for name, is_text in self._columns
            }
        )
        of_all = f"of {count} case" + "s" * (count != 1)
        if rescaled:
            message = "masses add up to a little more than 1 and are rescaled"
            first = f"the first is row {rescaled[0]}"
            answers.warnings.append(
                (f"in {len(rescaled)} {of_all}, {message}; {first}", InputWarning)
            )
        if shortfalls:
            short = sum(number for number, _ in shortfalls)
            message = f"{short} {of_all} did not converge; in one, {shortfalls[0][1]}"
            answers.warnings.append((message, EstimateWarning))
        if failed := [row for row, error in enumerate(texts[-1]) if error is not None]:
            first = f"the first is row {failed[0]}: {texts[-1][failed[0]]}"
            answers.warnings.append(
                (f"{len(failed)} {of_all} failed, see `error`; {first}", InputWarning)
            )
        return answers

    def lost_states(self, cases: Cases) -> list[str]:
        """A warning for each column where a reader of CSV may have taken a state for no value."""
        warnings = []
        for place, state in self._engine.states_like_missing():
            cells = _as_text(cases.cells(place, slice(None)))
            if "" in cells and state not in cells:
                warnings.append(
                    f"`{self._header[place]}` has missing values and never its state `{state}`; "
                    "if they are that state, read the file with keep_default_na=False"
                )
        return warnings

    def given_away(self, cases: Cases) -> list[str]:
        """A warning for each queried variable that every case observes."""
        warnings = []
        for place in self._engine.queried():
            cells = set(_as_text(cases.cells(place, slice(None))))
            if warning := self._engine.only_repeated(place, list(cells)):
                warnings.append(warning)
        return warnings


def _are_single(columns: list[Sequence[Any]]) -> bool:
    """Whether all the cells that are not missing are 32-bit floats."""
    filled = (
        cell
        for column in columns
        for cell in column
        if cell is not None and not (type(cell) is float and math.isnan(cell))
    )
    return type(next(filled, None)) is np.float32 and all(type(c) is np.float32 for c in filled)


def _widened(columns: list[Sequence[Any]]) -> list[Sequence[Any]]:
    """The 32-bit masses of a source as they are printed, and without the ignorance of rounding."""
    masses = np.array(columns, np.float32).astype(str).astype(np.float64)
    sums = np.nansum(masses, axis=0)
    np.divide(masses, sums, out=masses, where=(1 - SINGLE_ROUNDING <= sums) & (sums < 1))
    return list(masses.tolist())


def _as_text(cells: Sequence[Any]) -> list[str]:
    return [cell if type(cell) is str else _cell(cell) for cell in cells]


def _cell(cell: Any) -> str:
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else text(cell)
    if cell is None or type(cell).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if is_one(cell) or isinstance(cell, Mapping):
        return text(cell)
    states = [text(state) for state in cell]
    # With spaces it is not the name of one state. A bar in a state would be read as two, so it fails.
    return repr(states) if len(states) > 1 and "|" in "".join(states) else " | ".join(states)
