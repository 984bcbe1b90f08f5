"""What a network says about its answers and about itself."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ._display import Range, Table, by_column, degree, span


@dataclass(frozen=True)
class Outcome:
    """The belief in a formula under some evidence. Under total conflict, `bel` and `pl` are None."""

    bel: float | None
    pl: float | None
    conflict: float | None
    exact: bool = True
    bel_bounds: Range | None = None
    """Under `approximate`, a range that holds the exact value."""
    pl_bounds: Range | None = None

    @classmethod
    def _of(cls, fields: dict[str, Any]) -> Outcome:
        bounds = {key: tuple(fields[key]) for key in ("bel_bounds", "pl_bounds") if key in fields}
        return cls(
            fields["bel"], fields["pl"], fields["conflict"], fields.get("exact", True), **bounds
        )

    def _texts(self) -> list[str]:
        if self.bel_bounds and self.pl_bounds and not self.exact:
            return [span(self.bel_bounds), span(self.pl_bounds), f"~{degree(self.conflict)}"]
        return [degree(self.bel), degree(self.pl), degree(self.conflict)]

    def _row(self, prefix: str = "") -> dict[str, object]:
        row: dict[str, object] = {"bel": self.bel, "pl": self.pl, "conflict": self.conflict}
        for name, ends in (("bel", self.bel_bounds), ("pl", self.pl_bounds)):
            if ends:
                row[f"{name}_low"], row[f"{name}_high"] = ends
        return {prefix + name: value for name, value in row.items()}


@dataclass(frozen=True)
class Input:
    """The answer if more were known of the one variable that a belief is about."""

    narrowed: Outcome
    """With the belief replaced by its pignistic probability."""
    if_true: Outcome | None
    """For a boolean variable: with the belief replaced by that state."""
    if_false: Outcome | None


@dataclass(frozen=True, repr=False)
class Explanation(Table):
    """An answer, and what it would be without each piece of evidence."""

    formula: str
    outcome: Outcome
    """With all the evidence."""
    without: dict[str, Outcome]
    """By belief, or `observe:VAR` for an observation. The largest change comes first."""
    inputs: dict[str, Input]
    """The beliefs on one variable. Those that cause the most of the answer's width come first."""

    @classmethod
    def _of(cls, text: str) -> Explanation:
        def optional(fields: dict[str, Any] | None) -> Outcome | None:
            return None if fields is None else Outcome._of(fields)

        fields = json.loads(text)
        without = {piece["name"]: Outcome._of(piece) for piece in fields["without"]}
        inputs = {
            one["name"]: Input(
                Outcome._of(one["narrowed"]), optional(one["if_true"]), optional(one["if_false"])
            )
            for one in fields.get("inputs", [])
        }
        return cls(fields["formula"], Outcome._of(fields), without, inputs)

    def _cells(self) -> Iterator[Sequence[object]]:
        yield (self.formula, "bel", "pl", "conflict")
        yield ("with all the evidence", *self.outcome._texts())
        for name, outcome in self.without.items():
            yield (f"without {name}", *outcome._texts())

    def _columns(self) -> dict[str, list[object]]:
        rows: list[dict[str, object]] = [{"without": None} | self.outcome._row()]
        for name, outcome in self.without.items():
            rows.append({"without": name} | outcome._row())
            for key, other in vars(self.inputs[name]).items() if name in self.inputs else ():
                rows[-1] |= other._row(f"{key}_") if other else {}
        return by_column(rows)

    def __repr__(self) -> str:
        return str(self)


@dataclass(frozen=True, repr=False)
class Sweep(Table):
    """The answer to a formula at several degrees of trust in one belief."""

    formula: str
    belief: str
    points: dict[float, Outcome]
    """By the factor that the belief's reliability is multiplied by."""

    @classmethod
    def _of(cls, text: str) -> Sweep:
        fields = json.loads(text)
        points = {point["factor"]: Outcome._of(point) for point in fields["points"]}
        return cls(fields["formula"], fields["belief"], points)

    def _cells(self) -> Iterator[Sequence[object]]:
        yield (f"trust in {self.belief}", "bel", "pl", "conflict")
        for factor, outcome in self.points.items():
            yield (factor, *outcome._texts())

    def _columns(self) -> dict[str, list[object]]:
        return by_column([{"factor": at} | point._row() for at, point in self.points.items()])

    def __repr__(self) -> str:
        return str(self)


@dataclass(frozen=True)
class Best(Table):
    """A configuration of all the variables that has the highest plausibility."""

    configuration: dict[str, str]
    log_pl: float
    """The natural logarithm of its plausibility, before normalization."""
    tied: list[str] | None
    """The variables with another state in a configuration as plausible, if the limits let it tell."""

    def _cells(self) -> Iterator[Sequence[object]]:
        yield ("variable", "state")
        tied = set(self.tied or ())
        for variable, state in self.configuration.items():
            yield (variable, f"{state} (tied)" if variable in tied else state)

    def _columns(self) -> dict[str, list[str]]:
        return {"variable": list(self.configuration), "state": list(self.configuration.values())}


@dataclass(frozen=True)
class TreeNode:
    """A node of the Markov tree."""

    variables: list[str]
    hidden: int
    """How many hidden variables of split formulas it has as well."""
    configurations: float
    beliefs: list[str]
    parent: int | None
    """The index of its parent."""
    depth: int


@dataclass(frozen=True)
class Structure(Table):
    """The Markov tree, and what all the marginals would cost on it."""

    nodes: list[TreeNode]
    bayesian: bool
    """Whether it runs on probability tables."""
    combinations: int
    bytes: float
    """For mass functions, this is for each focal set that every message turns out to have."""
    steps: float | None
    """About the most work that it can take, if the tree alone tells."""

    @classmethod
    def _of(cls, text: str) -> Structure:
        fields = json.loads(text)
        return cls(**fields | {"nodes": [TreeNode(**node) for node in fields["nodes"]]})

    def _cells(self) -> Iterator[Sequence[object]]:
        columns = self._columns()
        yield list(columns)
        yield from zip(*columns.values(), strict=True)

    def _columns(self) -> dict[str, list[Any]]:
        return {
            "node": list(range(len(self.nodes))),
            "parent": [node.parent for node in self.nodes],
            "variables": [", ".join(node.variables) for node in self.nodes],
            "beliefs": [", ".join(node.beliefs) for node in self.nodes],
        }
