"""Beliefs and variables as Python writes them, and as a model file has them."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

import numpy as np

from ._errors import InputError, warn
from ._frame import SINGLE_ROUNDING, is_one, text
from ._mass import Mass

Variable: TypeAlias = type[bool] | str | range | Sequence[object]
"""`bool`, a range of integers, or a list of states."""


@dataclass(frozen=True)
class Belief:
    """One independent piece of evidence in a network. What its masses leave below 1 is ignorance.

    Mistakes show when it is added. A dict with the keys of a model file's belief works as well.

    >>> inspection = Belief("Pump", {"ok": 0.5, ("worn", "failed"): 0.3}, reliability=0.9)
    >>> rule = Belief(where={"Flow == low -> Pump != ok": 0.9}, name="rule")
    >>> leak = Belief("Leak", probability=(0.01, 0.03))
    """

    on: str | Sequence[str] | None = None
    """The variable that it is about, or a list of them."""
    focal: Mapping[Any, float] | Mass | None = None
    """Masses of sets. With a list in `on`, each set is a tuple of configurations, each a tuple.

    A `Mass` rules out any state that its frame lacks."""
    _: KW_ONLY
    where: str | Mapping[str, float] | None = None
    """Masses of formulas, or one formula that is certain."""
    probability: float | tuple[float, float] | None = None
    """That of its one boolean variable, or of `event`: a number, or a low and a high one."""
    distribution: Sequence[float] | Mapping[Any, float] | None = None
    """The masses of single states: in the variable's order, or by state."""
    normalize: bool | None = None
    """Divide the masses by their sum, for counts."""
    event: str | None = None
    """The formula that `probability` is about."""
    given: str | None = None
    """It holds only where this formula does."""
    parents: str | Sequence[str] | None = None
    """The variables that pick a row of `table`."""
    table: Mapping[Any, Belief | Mapping[Any, float] | Mass] | None = None
    """For a state of each parent, or "*" for each: masses as in `focal`, or a belief with only its masses."""
    reliability: float | None = None
    """The probability that the source is right."""
    name: str | None = None
    """By this it can be replaced or removed."""
    description: str | None = None
    """Text for people, shown in a report."""

    def _entries(self, width: int) -> dict[str, Any]:
        """As in a model file. A set is about `width` variables, unless `on` says otherwise."""
        plain = ("probability", "event", "given", "reliability", "normalize", "name", "description")
        entries = {key: getattr(self, key) for key in plain if getattr(self, key) is not None}
        if self.on is not None:
            entries["on"] = names(self.on)
            width = len(entries["on"])
        if self.parents is not None:
            entries["parents"] = names(self.parents)
        formulas = {self.where: 1} if isinstance(self.where, str) else self.where or {}
        masses = self.focal.focal if isinstance(self.focal, Mass) else self.focal
        if masses is not None and not hasattr(masses, "items"):
            raise TypeError("`focal` is a Mass, or a dict with a mass for each set")
        if isinstance(self.focal, Mass) and 0.0 in self.focal.focal.values():
            warn("this Mass has masses below 1e-323, which a belief reads as 0; add its sources")
        listed = () if masses is None else masses.items()
        focal = [{"set": _set(key, width), "mass": mass} for key, mass in listed]
        focal += [{"where": formula, "mass": mass} for formula, mass in formulas.items()]
        for entry, mass in zip(focal, _unrounded(entry["mass"] for entry in focal), strict=True):
            entry["mass"] = mass
        if isinstance(self.distribution, Mapping):
            shares = _unrounded(self.distribution.values())
            entries["distribution"] = dict(zip(map(text, self.distribution), shares, strict=True))
        elif self.distribution is not None:
            if hasattr(self.distribution, "items"):
                raise TypeError(
                    "a `distribution` is a list or a dict; for a Series, call to_dict()"
                )
            entries["distribution"] = _unrounded(self.distribution)
        if focal or all(key is None for key in (self.probability, self.distribution, self.table)):
            entries["focal"] = focal
        if self.table is not None:
            entries["table"] = [
                {"when": texts(when)}
                | (row if isinstance(row, Belief) else Belief(focal=row))._entries(width)
                for when, row in self.table.items()
            ]
        return entries


def _unrounded(masses: Iterable[Any]) -> list[Any]:
    """The same, without the ignorance that rounding to 32 bits leaves."""
    listed = list(masses)
    if not all(type(mass) is np.float32 for mass in listed):
        return listed
    total = sum(map(float, listed))
    return [float(mass) / total for mass in listed] if 1 - SINGLE_ROUNDING <= total < 1 else listed


def texts(states: Any) -> list[str]:
    """One state or several, as a model spells them."""
    if isinstance(states, Mapping | Mass):
        raise InputError("states have no numbers beside them; for masses, set a Belief")
    return [text(states)] if is_one(states) else [text(state) for state in states]


def names(given: str | Iterable[str]) -> list[str]:
    """One name or formula, or several."""
    return [given] if isinstance(given, str) else list(given)


def _set(key: Any, width: int) -> list[Any]:
    if width <= 1:
        return texts(key)
    is_configuration = is_one(key) or all(map(is_one, key))
    return [texts(key)] if is_configuration else [texts(states) for states in key]


def entries_of(belief: Belief | Mapping[str, Any]) -> Mapping[str, Any]:
    """A belief as a model file has it."""
    if isinstance(belief, Belief):
        return belief._entries(1)
    if isinstance(belief, Mapping):
        return dict(belief)
    raise TypeError(f"a belief is a Belief or a dict, and not {type(belief).__name__}")


def declared(name: str, variable: Variable) -> object:
    """None for a boolean, the ends of a range, or the states."""
    if variable is bool or (isinstance(variable, str) and variable == "bool"):
        return None
    if isinstance(variable, range) and variable.step == 1:
        if not -(2**63) <= variable.start < variable.stop < 2**63:
            raise InputError(f"`{name}` needs at least one state, and each must fit in 64 bits")
        return {"from": variable.start, "to": variable.stop - 1}
    if is_one(variable) or isinstance(variable, set | frozenset | Mapping):
        raise InputError(f"`{name}` must be bool, a range or a list of states, not {variable!r}")
    return texts(variable)


def as_json(value: object) -> str:
    """JSON, with NumPy's values and fractions as numbers."""

    def plain(other: Any) -> object:
        return other.tolist() if hasattr(other, "tolist") else float(other)

    try:
        return json.dumps(value, allow_nan=False, default=plain)
    except (ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"a belief holds only names and finite numbers: {error}") from None
