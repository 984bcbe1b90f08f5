"""Lining up the labelled sources of a fusion, so that no mass goes to another set or case."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._errors import InputError
from ._frame import Frame, is_one, spelled, text


def in_order(source: Any, frame: Frame, keys: Sequence[Any]) -> Any:
    """A data frame or a series whose labels name the sets, with those in the order of `keys`."""
    labels = _labels(source)
    if not labels:
        return source
    spellings = _spellings(frame)
    named = [_set_named(label, spellings) for label in labels]
    wanted = [frozenset(frame.members(key)) for key in keys]
    if all(one in (None, expected) for one, expected in zip(named, wanted, strict=False)):
        return source
    places = {members: place for place, members in enumerate(named)}
    is_reordering = len(places) == len(named) and Counter(named) == Counter(wanted)
    # pandas numbers the columns that have no names, so such labels may mean nothing.
    is_numbered = all(type(label) is int for label in labels) and labels == [*range(len(labels))]
    if is_numbered and not is_reordering:
        return source
    if is_numbered or not is_reordering:
        raise InputError(
            f"the columns {labels} are not in the order of the sets {list(keys)}; "
            "put them in that order, or pass to_numpy() to go by their places"
        )
    return np.asarray(source)[..., [places[members] for members in wanted]]


def lined_up(sources: Sequence[Any], frame: Frame, keys: Sequence[Any]) -> list[Any]:
    """Each source `in_order`. Other labels must not be the same ones in different orders."""
    ordered = [in_order(source, frame, keys) for source in sources]
    _check_order("columns", [_labels(source) for source in ordered])
    _check_order("rows", [_row_index(source) for source in sources])
    return ordered


def _check_order(what: str, of_each: list[Any]) -> None:
    distinct: list[Any] = []
    for labels in of_each:
        if len(labels) and not any(_are_equal(labels, other) for other in distinct):
            distinct.append(labels)
    if len(distinct) > 1:
        unordered = {frozenset(Counter(labels).items()) for labels in distinct}
        if len(unordered) < len(distinct):
            raise InputError(
                f"the sources have their {what} in different orders; "
                "sort them alike, or pass to_numpy() to go by their places"
            )


def _are_equal(first: Any, second: Any) -> bool:
    return bool(first.equals(second) if hasattr(first, "equals") else first == second)


def _row_index(source: Any) -> Any:
    return getattr(source, "index", ()) if hasattr(source, "columns") else ()


def _labels(source: Any) -> list[Any]:
    """Those of the last axis."""
    if isinstance(source, np.ndarray | list | tuple):
        return []
    names = (getattr(source, key, None) for key in ("column_names", "columns", "index"))
    return list(next((found for found in names if found is not None and not callable(found)), ()))


def _plain(state: object) -> object:
    """One spelling for `True` and "TRUE", and one for 1, "1" and "1.0"."""
    if isinstance(state, tuple):
        return tuple(map(_plain, state))
    word = text(state)
    return word.lower() if word.lower() in ("true", "false") else word.removesuffix(".0")


def _spellings(frame: Frame) -> dict[object, frozenset[int]]:
    """Each state as it is, as a model prints it, and in its `_plain` spelling."""
    known: dict[object, frozenset[int]] = {"*": frozenset(range(len(frame.states)))}
    for spell in (_plain, text, lambda state: state):
        known |= {spell(state): frozenset([number]) for number, state in enumerate(frame.states)}
    return known


def _set_named(label: Any, spellings: dict[object, frozenset[int]]) -> frozenset[int] | None:
    for whole in (label, spelled(label), _plain(label)):
        if whole in spellings:
            return spellings[whole]
    parts = [part.strip() for part in text(label).split("|")] if is_one(label) else list(label)
    parts = [part if part in spellings else _plain(part) for part in parts]
    if not all(part in spellings for part in parts):
        return None
    return frozenset().union(*[spellings[part] for part in parts])
