"""Fusing many cases at once, from an array."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._alignment import in_order, lined_up
from ._display import MOST_ROWS, Table, braced
from ._errors import ConflictError, InputError, warn
from ._frame import SINGLE_ROUNDING, Frame, State, States, as_tuple, frame_of
from ._mass import Mass, Rule
from ._options import checked_threads

Floats: TypeAlias = NDArray[np.float64]

_DOUBLE, _SINGLE = np.dtype(np.float64), np.dtype(np.float32)
# The bindings take no more axes.
_MOST_AXES = 32


class _Recipe(NamedTuple):
    """All that a plan depends on."""

    rule: str
    frame: Frame
    members: tuple[tuple[int, ...], ...]
    sources: int
    normalize: bool
    errors: str


def fuse(
    masses: ArrayLike | Sequence[ArrayLike],
    sets: Iterable[States],
    frame: Iterable[State],
    *,
    rule: Rule = "dempster",
    reliability: ArrayLike | None = None,
    normalize: bool = False,
    threads: int | None = None,
    errors: Literal["raise", "mark"] = "raise",
) -> Fused:
    """Combine the sources of each case.

    `masses` has the shape (sources, ..., len(sets)), or is a list with an array for each source.
    Arrays of 64-bit or 32-bit floats are read in place, in any layout. Each of `sets` is a state or
    a tuple of states. What a row leaves below 1 is ignorance, and a sum of up to 1.01 is rescaled
    with a warning. `normalize` divides each row by its sum, for counts and scores. In 32 bits, less
    than 1e-6 is rounding and not ignorance. Columns of a data frame are matched to `sets` by name.

    The conjunctive rule does not normalize, so after hundreds of opposed sources its masses are
    too small for a float. Dempster's rule gives the same `betp` and `decision` without that limit.

    `reliability` discounts each source, or with the shape (sources, ...) each row. All cores are
    used unless `threads` says otherwise, and the result has the same bits either way.

    A case in total conflict gets NaN masses, and the others go on. A row with NaN, a negative mass
    or too large a sum raises an `InputError` that names it. With `errors="mark"`, its case gets
    NaN too, and is listed in the result's `errors`.

    >>> radar, lidar = [[0.5, 0.0], [1.0, 0.0]], [[0.5, 0.0], [0.0, 1.0]]
    >>> fused = fuse([radar, lidar], ["free", "occupied"], frame=["free", "occupied"])
    >>> fused.bel("free").tolist(), fused.conflict.tolist()
    ([0.75, nan], [0.0, 1.0])
    """
    keys, own = as_tuple(sets, "sets"), frame_of(frame)
    arrays, sources = _arrays(masses, own, keys)
    shape = arrays[0].shape
    if shape[-1] != len(keys):
        raise InputError(
            f"`masses` has {shape[-1]} numbers along its last axis, and there are {len(keys)} sets; "
            "its shape must be (sources, ..., len(sets))"
        )
    try:
        recipe, fuser, width = _planned(rule, own, keys, sources, bool(normalize), errors)
    except TypeError:
        # A list cannot be looked up.
        listed = tuple([own.named(own.members(key)) for key in keys])
        recipe, fuser, width = _planned(rule, own, listed, sources, bool(normalize), errors)

    cases = shape[1:-1]
    trust = None if reliability is None else _reliabilities(reliability, sources, cases)
    result, conflict = np.empty((*cases, width)), np.empty(cases)
    rescaled, mistakes = fuser.fuse(arrays, trust, result, conflict, checked_threads(threads))
    if rescaled:
        count, first = rescaled
        rows = "1 row" if count == 1 else f"{count} rows"
        warn(f"rescaled {rows} whose masses add up to a little more than 1; the first is {first}")
    return Fused(result, conflict, recipe, keys, mistakes)


class Fused(Table):
    """The result of `fuse`. Indexing it with one case gives that case's `Mass`."""

    __slots__ = ("_keys", "_mistakes", "_recipe", "conflict", "masses")

    masses: Floats
    """The shape is (..., len(sets)). A case in total conflict has NaN."""
    conflict: Floats
    """For each case, what the conjunctive rule gives the empty set."""

    def __init__(
        self,
        masses: Floats,
        conflict: Floats,
        recipe: _Recipe,
        keys: tuple[Any, ...],
        mistakes: list[tuple[int, str]],
    ):
        self.masses = masses
        self.conflict = conflict
        self._recipe = recipe
        self._keys = keys
        self._mistakes = mistakes

    @property
    def frame(self) -> tuple[State, ...]:
        """The states, in order."""
        return self._recipe.frame.states

    @property
    def sets(self) -> list[Any]:
        """Those of the input as they were given, then as tuples any others that can have mass."""
        added = _fuser(self._recipe).sets()[len(self._keys) :]
        return [*self._keys, *map(self._recipe.frame.named, added)]

    @property
    def total_conflict(self) -> NDArray[np.bool_]:
        """The cases whose sources leave nothing possible. `conflict` can round to 1 without that."""
        return np.asarray(np.isnan(self.masses[..., 0]) & ~np.isnan(self.conflict))

    @property
    def errors(self) -> dict[tuple[int, ...], str]:
        """Under `errors="mark"`, the index of each case that is wrong, with the cause."""
        shape = self.conflict.shape
        return {tuple(map(int, np.unravel_index(case, shape))): why for case, why in self._mistakes}

    def bel(self, states: States | None = None) -> Floats:
        """Each case's belief in a set. Without one, a last axis has that of each state."""
        return self._degrees("bel", states)

    def pl(self, states: States | None = None) -> Floats:
        """The same for the plausibility."""
        return self._degrees("pl", states)

    def betp(self, states: States | None = None) -> Floats:
        """The same for the pignistic probability."""
        return self._degrees("betp", states)

    def decision(self) -> NDArray[np.object_]:
        """Each case's state with the highest `betp`: a tuple for a tie, and None for no result."""
        are_best = self._degrees("decision", None).reshape(-1, len(self.frame)) > 0
        states = np.fromiter(self.frame, dtype=object, count=len(self.frame))
        decisions: NDArray[np.object_] = states[are_best.argmax(axis=1)]
        for case in np.flatnonzero(are_best.sum(axis=1) != 1):
            decisions[case] = tuple(states[are_best[case]]) or None
        return decisions.reshape(self.conflict.shape)

    def __len__(self) -> int:
        return len(self.conflict)

    def __bool__(self) -> bool:
        return self.conflict.size > 0

    def __iter__(self) -> Iterator[Mass]:
        if self.conflict.ndim != 1:
            raise TypeError("only one axis of cases can be iterated; use numpy.ndindex")
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, case: int | tuple[int, ...]) -> Mass:
        row = self.masses[case]
        if row.ndim != 1 or np.ndim(self.conflict[case]) != 0:
            raise IndexError(f"give an integer for each of the {self.conflict.ndim} axes of cases")
        if np.isnan(self.conflict[case]):
            raise InputError(f"case {case} is wrong; `errors` says why")
        if np.isnan(row[0]):
            raise ConflictError(f"the sources of case {case} are in total conflict")
        focal = list(zip(_fuser(self._recipe).sets(), row.tolist(), strict=True))
        return Mass._of(self._recipe.frame, _native.Mass(len(self.frame), focal, True))

    def _degrees(self, degree: str, states: States | None) -> Floats:
        event = None if states is None else self._recipe.frame.members(states)
        masses = np.require(self.masses, np.float64, ["C", "A"])
        degrees = np.empty(masses.shape[:-1] + ((len(self.frame),) if event is None else ()))
        _fuser(self._recipe).degrees(masses, degree, event, degrees)
        return degrees

    def _columns(self) -> dict[str, Any]:
        degrees = {"bel": self.bel(), "pl": self.pl(), "betp": self.betp()}
        axes = np.indices(self.conflict.shape) if self.conflict.ndim > 1 else ()
        columns: dict[str, Any] = {f"axis_{n}": index.ravel() for n, index in enumerate(axes)}
        columns |= {
            f"{name}({state})": values[..., number].ravel()
            for number, state in enumerate(self.frame)
            for name, values in degrees.items()
        }
        columns["decision"] = [self._as_text(decision) for decision in self.decision().ravel()]
        columns["conflict"] = self.conflict.ravel()
        if self._recipe.errors == "mark":
            columns["error"] = [
                "total conflict" if is_so else None for is_so in self.total_conflict.flat
            ]
            for case, why in self._mistakes:
                columns["error"][case] = why
        return columns

    def _as_text(self, decision: Any) -> str | None:
        if decision is None:
            return None
        return "|".join(map(str, self._recipe.frame.named(self._recipe.frame.members(decision))))

    def _cells(self) -> Iterator[Sequence[object]]:
        sets = _fuser(self._recipe).sets()[:12]
        yield ("case", *(braced(self._recipe.frame.named(members)) for members in sets), "conflict")
        for flat in range(min(self.conflict.size, MOST_ROWS + 1)):
            case = np.unravel_index(flat, self.conflict.shape)
            masses = self.masses[case][: len(sets)].tolist()
            yield (", ".join(map(str, case)), *masses, float(self.conflict[case]))

    def _notes(self) -> list[str]:
        more = self.masses.shape[-1] - 12
        return [f"`masses` has {more} more sets."] if more > 0 else []

    def __repr__(self) -> str:
        shape, rule = self.conflict.shape, self._recipe.rule
        return f"<Fused by the {rule} rule: cases {shape}, {self.masses.shape[-1]} sets>"


@lru_cache(maxsize=16)
def _fuser(recipe: _Recipe) -> _native.Fuser:
    rule, frame, members, sources, normalize, errors = recipe
    if errors not in ("raise", "mark"):
        raise InputError(f"`errors` is 'raise' or 'mark', and not {errors!r}")
    return _native.Fuser(rule, len(frame.states), members, sources, normalize, errors == "mark")


@lru_cache(maxsize=16)
def _planned(
    rule: str, frame: Frame, keys: tuple[Any, ...], sources: int, normalize: bool, errors: str
) -> tuple[_Recipe, _native.Fuser, int]:
    members = tuple([tuple(frame.members(key)) for key in keys])
    recipe = _Recipe(rule, frame, members, sources, normalize, errors)
    fuser = _fuser(recipe)
    return recipe, fuser, len(fuser.sets())


def _arrays(masses: Any, frame: Frame, keys: tuple[Any, ...]) -> tuple[list[NDArray[Any]], int]:
    """One array with all the sources, or one for each, and the number of sources."""
    if type(masses) is np.ndarray:
        arrays = [_floats(masses)]
    elif isinstance(masses, list | tuple) and any(hasattr(each, "shape") for each in masses):
        if any(type(source) is not np.ndarray for source in masses):
            masses = lined_up(masses, frame, keys)
        arrays = [_floats(source)[None] for source in masses]
        if len({array.shape for array in arrays}) > 1:
            shapes = ", ".join(dict.fromkeys(str(array.shape[1:]) for array in arrays))
            raise InputError(f"the sources must have one shape, and they have {shapes}")
        if len({array.dtype for array in arrays}) > 1:
            arrays = [_as_double(array) for array in arrays]
    else:
        arrays = [_floats(in_order(masses, frame, keys))]
    if not 2 <= arrays[0].ndim <= _MOST_AXES:
        shape = arrays[0].shape
        raise InputError(f"`masses` has the shape {shape}; it must be (sources, ..., len(sets))")
    return arrays, len(arrays) * len(arrays[0])


def _as_double(array: NDArray[Any]) -> Floats:
    """In 64 bits, where a row that 32 have rounded down would otherwise gain some ignorance."""
    wide = array.astype(np.float64, copy=False)
    if array.dtype == _SINGLE:
        sums = wide.sum(axis=-1, keepdims=True)
        np.divide(wide, sums, out=wide, where=(1 - SINGLE_ROUNDING <= sums) & (sums < 1))
    return wide


def _floats(numbers: Any) -> NDArray[Any]:
    if type(numbers) is not np.ndarray:
        if isinstance(numbers, np.ma.MaskedArray) and np.ma.is_masked(numbers):
            raise InputError(
                "some masses are masked; fill them, with 0 for a source that is absent"
            )
        try:
            numbers = np.asarray(numbers)
        except ValueError as error:
            raise InputError(f"the masses do not form an array: {error}") from None
    array: NDArray[Any] = numbers
    if (array.dtype is _DOUBLE or array.dtype is _SINGLE) and array.flags.aligned:
        return array
    if array.dtype.kind not in "fiubO":
        raise InputError(f"masses must be real numbers, and these are of type {array.dtype}")
    try:
        return array.astype(_SINGLE if array.dtype.str[1:] == "f4" else _DOUBLE)
    except (TypeError, ValueError, OverflowError) as error:
        hint = "; for a list of Mass, write first.combine(*others)"
        raise InputError(f"masses must be an array of real numbers: {error}{hint}") from None


def _reliabilities(reliability: ArrayLike, sources: int, cases: tuple[int, ...]) -> Floats:
    given = np.asarray(reliability, dtype=np.float64)
    if given.shape not in [(), (sources,), (sources, *cases)]:
        raise InputError(
            f"`reliability` has the shape {given.shape}; "
            f"give one number for each source, or the shape {(sources, *cases)}"
        )
    if given.shape != (sources, *cases) and not ((given >= 0) & (given <= 1)).all():
        raise InputError(f"each `reliability` must be from 0 to 1, and they are {given.tolist()}")
    shape = given.shape or (sources,)
    return np.require(np.broadcast_to(given, shape), np.float64, ["C", "A"])
