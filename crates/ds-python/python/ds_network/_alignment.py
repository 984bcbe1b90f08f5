"""Lining up the labelled sources of a fusion, so that no mass goes to another set or case."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._errors import InputError
from ._frame import Frame, text


def in_order(source: Any, frame: Frame, keys: Sequence[Any]) -> Any:
    """A data frame or a series whose labels name the sets, with those in the order of `keys`."""
    labels = _labels(source)
    if not labels:
        return source
    named = [_set_named(label, frame) for label in labels]
    wanted = [frozenset(frame.members(key)) for key in keys]
    places = [named.index(members) if members in named else None for members in wanted]
    if named == wanted or all(place in (None, own) for own, place in enumerate(places)):
        return source
    if Counter(named) != Counter(wanted) or len(set(named)) < len(named):
        raise InputError(
            f"the columns {labels} are not in the order of the sets {list(keys)}; "
            "name one after each set, or pass to_numpy() to go by their places"
        )
    return np.asarray(source)[..., [named.index(members) for members in wanted]]


def lined_up(sources: Sequence[Any], frame: Frame, keys: Sequence[Any]) -> list[Any]:
    """Each source `in_order`. Other labels must not be the same ones in different orders."""
    ordered = [in_order(source, frame, keys) for source in sources]
    _check_order("columns", [_labels(source) for source in ordered])
    _check_order("rows", [_row_index(source) for source in sources])
    return ordered


def _check_order(what: str, of_each: list[Any]) -> None:
    labelled = [labels for labels in of_each if len(labels)]
    for labels in labelled[1:]:
        if not _are_equal(labelled[0], labels) and Counter(labelled[0]) == Counter(labels):
            raise InputError(
                f"the sources have their {what} in different orders; "
                "sort them alike, or pass to_numpy() to go by their places"
            )


def _are_equal(first: Any, second: Any) -> bool:
    return bool(first.equals(second) if hasattr(first, "equals") else first == second)


def _row_index(source: Any) -> Any:
    return getattr(source, "index", ()) if hasattr(source, "columns") else ()


def _labels(source: Any) -> list[Any]:
    """Those of the last axis, unless pandas has only numbered it."""
    if isinstance(source, np.ndarray | list | tuple):
        return []
    names = (getattr(source, key, None) for key in ("column_names", "columns", "index"))
    labels = next((found for found in names if found is not None and not callable(found)), ())
    is_numbered = (getattr(labels, "start", None), getattr(labels, "step", None)) == (0, 1)
    return [] if is_numbered else list(labels)


def _set_named(label: Any, frame: Frame) -> frozenset[int] | None:
    try:
        return frozenset(frame.members(label))
    except InputError:
        spellings = {
            spell(state): number
            for number, state in enumerate(frame.states)
            for spell in (str, text)
        }
        whole = text(label)
        parts = [whole] if whole in spellings else [part.strip() for part in whole.split("|")]
        if all(part in spellings for part in parts):
            return frozenset(spellings[part] for part in parts)
        return None
