"""A frame's states, and sets of them as people write them."""

import difflib
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from ._errors import InputError, LimitError

State: TypeAlias = Hashable
"""A string, a number or the like. A string is one state, and never its letters."""

States: TypeAlias = Hashable | Iterable[Hashable]
"""One state, or a tuple, list or set of them. "*" is all of them, unless one is called that."""

_LISTED = 12
_MOST_CONFIGURATIONS = 1 << 20
SINGLE_ROUNDING = 1e-6
"""32-bit masses whose sum is this close below 1 leave no ignorance."""


def is_one(states: object) -> bool:
    """Whether this is one state, and not a collection."""
    return isinstance(states, str | bytes | int) or not isinstance(states, Iterable)


def text(state: object) -> str:
    """A state as a model spells it."""
    if isinstance(state, str):
        return state
    if isinstance(state, bool | np.bool_):
        return "true" if state else "false"
    if isinstance(state, float | np.floating) and float(state).is_integer():
        return str(int(state))
    return str(state)


def spelled(state: object) -> object:
    """The same for a state that may be a configuration."""
    return tuple(map(text, state)) if isinstance(state, tuple) else text(state)


def as_tuple(states: Iterable[Any], what: str = "frame") -> tuple[Any, ...]:
    """The states of a frame, with NumPy's numbers and strings as Python's."""
    if type(states) is list or type(states) is tuple:
        return tuple(states)
    if is_one(states):
        raise InputError(f"`{what}` must be a list, and not {states!r}")
    if isinstance(states, set | frozenset):
        raise InputError(f"`{what}` needs an order; pass a list, such as sorted({what})")
    return tuple(states.tolist() if hasattr(states, "tolist") else states)


class Frame:
    """States in order, exactly one of which is true."""

    __slots__ = ("numbers", "states")

    def __init__(self, states: tuple[State, ...]):
        self.states = states
        self.numbers: dict[object, int] = {state: number for number, state in enumerate(states)}
        if not states:
            raise InputError("a frame needs at least one state")
        if len(self.numbers) < len(states):
            twice = next(s for number, s in enumerate(states) if self.numbers[s] != number)
            raise InputError(f"the frame has {twice!r} twice")

    def members(self, states: States) -> list[int]:
        """The numbers of a set. A state that is itself a tuple stands for that state."""
        try:
            return [self.numbers[states]]
        except (KeyError, TypeError):
            pass
        if isinstance(states, str) and states == "*":
            return list(range(len(self.states)))
        if isinstance(states, tuple) and spelled(states) in self.numbers:
            return [self.numbers[spelled(states)]]
        if is_one(states) or not isinstance(states, Iterable):
            return [self.number(states)]
        return [self.number(state) for state in states]

    def number(self, state: object) -> int:
        """The place of one state."""
        try:
            return self.numbers[state]
        except (KeyError, TypeError):
            # A network spells all its states as strings.
            is_typed = isinstance(state, int | np.integer | np.bool_ | tuple)
            if is_typed and spelled(state) in self.numbers:
                return self.numbers[spelled(state)]
            raise self._unknown(state) from None

    def named(self, members: Sequence[int]) -> tuple[State, ...]:
        """The states with these numbers."""
        return tuple([self.states[member] for member in members])

    def product(self, other: "Frame", is_first: bool) -> dict[State, tuple[int, int]]:
        """Each configuration with a state of `other`, and the numbers of its two parts."""
        own, new = range(len(self.states)), range(len(other.states))
        if len(own) * len(new) > _MOST_CONFIGURATIONS:
            raise LimitError(
                f"the frames have {len(own) * len(new):,} configurations together, and a Mass "
                f"can name {_MOST_CONFIGURATIONS:,}; use a Network"
            )
        mine, theirs = self._configurations(), other._configurations()
        if is_first:
            return {theirs[b] + mine[a]: (a, b) for b in new for a in own}
        return {mine[a] + theirs[b]: (a, b) for a in own for b in new}

    def projected(self, places: Sequence[int]) -> list[State]:
        """What each configuration has at these places: a state for one, and else a tuple."""
        configurations = self._configurations()
        width = len(configurations[0])
        is_place = [isinstance(at, int | np.integer) and -width <= at < width for at in places]
        if not places or not all(is_place) or len({at % width for at in places}) < len(places):
            raise InputError(
                f"give the place of each variable to keep once, from 0 to {width - 1}, "
                f"and not {list(places)}"
            )
        kept = [tuple([states[at] for at in places]) for states in configurations]
        return [states[0] for states in kept] if len(places) == 1 else list(kept)

    def _configurations(self) -> list[tuple[State, ...]]:
        """The states as tuples. Unless all are tuples of one length, they are of one variable."""
        tuples = [state for state in self.states if isinstance(state, tuple)]
        if len(tuples) == len(self.states) and len({len(state) for state in tuples}) == 1:
            return tuples
        return [(state,) for state in self.states]

    def __str__(self) -> str:
        more = len(self.states) - _LISTED
        listed = ", ".join(map(repr, self.states[:_LISTED]))
        return f"{listed} and {more} more" if more > 0 else listed

    def _unknown(self, state: object) -> InputError:
        texts = {str(known): known for known in self.states[:1000]}
        near = difflib.get_close_matches(str(state), texts, n=1)
        if isinstance(state, str) and ("|" in state or "," in state):
            hint = "write several states as a tuple"
        elif near:
            hint = f"did you mean {texts[near[0]]!r}?"
        else:
            hint = f"its states are {self}"
        return InputError(f"the frame has no state {state!r}; {hint}")


@lru_cache(maxsize=64, typed=True)
def _shared(*states: State) -> Frame:
    return Frame(states)


def frame_of(states: Iterable[State]) -> Frame:
    """The frame with these states. Equal ones are mostly one object, and so quick to compare."""
    listed = as_tuple(states)
    try:
        return _shared(*listed)
    except TypeError:
        raise InputError("each state of a frame must be a string, a number or a tuple") from None
