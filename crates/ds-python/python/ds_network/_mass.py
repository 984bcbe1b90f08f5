"""One mass function over named states, with the toolbox."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._display import Table, braced
from ._errors import InputError, warn
from ._frame import SINGLE_ROUNDING, Frame, State, States, frame_of, spelled

Rule: TypeAlias = Literal[
    "dempster",
    "conjunctive",
    "disjunctive",
    "yager",
    "dubois-prade",
    "pcr6",
    "cautious",
    "average",
    "murphy",
    "deng",
]
"""A rule of combination. The conjunctive and the cautious rule leave conflict on the empty set."""

SetFunction: TypeAlias = Literal["mass", "bel", "pl", "commonality"]
Utility: TypeAlias = Mapping[Any, float] | Sequence[float] | NDArray[Any]
Act = TypeVar("Act")


class Mass(Table):
    """A mass function: how one source spreads its trust over sets of states.

    Each key of `focal` is a state, or a tuple of states. What is left below 1 is ignorance, and a
    sum of up to 1.01 is rescaled with a warning. `normalize` divides by the sum, for counts.

    >>> m = Mass({"cat": 0.6, ("cat", "dog"): 0.3}, frame=["cat", "dog", "fox"])
    >>> m.bel("cat"), round(m.pl("dog"), 4)
    (0.6, 0.4)
    """

    __slots__ = ("_frame", "_masses")
    _frame: Frame
    _masses: _native.Mass

    def __init__(
        self, focal: Mapping[Any, float], frame: Iterable[State], *, normalize: bool = False
    ):
        self._frame = frame_of(frame)
        listed = _listed(self._frame, focal)
        total = sum([float(mass) for _, mass in listed])
        is_rounded = not normalize and 1 + 1.000001e-6 < total <= 1.01 + 1e-11
        is_all = 1 - SINGLE_ROUNDING <= total < 1 and all(type(m) is np.float32 for _, m in listed)
        rescales = normalize or is_rounded or is_all
        self._masses = _native.Mass(len(self._frame.states), listed, rescales)
        if is_rounded:
            warn(f"the masses add up to {total:.9g}, and were rescaled to 1")

    @classmethod
    def _of(cls, frame: Frame, masses: _native.Mass) -> Mass:
        mass = object.__new__(cls)
        mass._frame = frame
        mass._masses = masses
        return mass

    @classmethod
    def from_likelihoods(cls, likelihoods: Mapping[Any, float]) -> Mass:
        """Smets' generalized Bayesian theorem, from an observation's plausibility in each state."""
        frame = frame_of(list(likelihoods))
        return cls._of(frame, _native.generalized_bayes(list(likelihoods.values())))

    @classmethod
    def from_canonical_weights(cls, weights: Mapping[Any, float], frame: Iterable[State]) -> Mass:
        """The inverse of `canonical_weights`."""
        own = frame_of(frame)
        return cls._of(own, _native.from_canonical_weights(len(own.states), _listed(own, weights)))

    @classmethod
    def from_set_function(
        cls, function: SetFunction, values: Iterable[float], frame: Iterable[State]
    ) -> Mass:
        """The inverse of `set_function`."""
        own = frame_of(frame)
        return cls._of(own, _native.from_set_function(len(own.states), function, list(values)))

    @property
    def frame(self) -> tuple[State, ...]:
        """Its states, in order."""
        return self._frame.states

    @property
    def focal(self) -> dict[tuple[State, ...], float]:
        """The sets that have mass, each with its states in the frame's order."""
        return {self._frame.named(members): mass for members, mass in self._masses.focal()}

    def combine(self, *others: Mass, rule: Rule = "dempster") -> Mass:
        """Combine it with all the `others` at once. Total conflict raises `ConflictError`."""
        frame = self._frame
        try:
            sources = [m._masses if m._frame is frame else self._aligned(m) for m in others]
        except AttributeError:
            raise TypeError("each source is a Mass; for a list, write combine(*list)") from None
        return Mass._of(frame, self._masses.combine(sources, rule))

    def conflict(self, *others: Mass) -> float:
        """What the conjunctive rule gives the empty set. With no others, its own mass there."""
        return self.combine(*others, rule="conjunctive")._masses.empty_mass()

    def normalized(self) -> Mass:
        """The same without the empty set's mass, rescaled."""
        return Mass._of(self._frame, self._masses.normalized())

    def condition(self, states: States) -> Mass:
        """Dempster's conditioning on the truth lying in a set."""
        certain = _native.Mass(len(self.frame), [(self._frame.members(states), 1.0)], False)
        return self.combine(Mass._of(self._frame, certain))

    def discount(self, reliability: float) -> Mass:
        """Shafer's discounting: the source is right with this probability, or else says nothing."""
        return Mass._of(self._frame, self._masses.discount(reliability))

    def discount_contextually(self, reliabilities: Mapping[Any, float]) -> Mass:
        """Mercier's discounting. Each key is a set, with the reliability if the truth is in it."""
        contexts = _listed(self._frame, reliabilities)
        return Mass._of(self._frame, _native.discount_contextually(self._masses, contexts))

    def bel(self, states: States) -> float:
        """How far the evidence proves that the truth is in a set."""
        return self._masses.support(self._frame.members(states))[0]

    def pl(self, states: States) -> float:
        """How far the evidence allows it."""
        return self._masses.support(self._frame.members(states))[1]

    def betp(self, states: States) -> float:
        """The pignistic probability of a set, which is the one to bet on."""
        return self._masses.support(self._frame.members(states))[2]

    def commonality(self, states: States) -> float:
        """The mass of the sets that hold all of these states."""
        return self._masses.commonality(self._frame.members(states))

    def mass(self, states: States) -> float:
        """The mass of exactly this set."""
        return self.focal.get(self._frame.named(sorted(set(self._frame.members(states)))), 0.0)

    def pignistic(self) -> dict[State, float]:
        """Each state's `betp`."""
        return self._by_state([betp for _, _, betp in self._masses.singletons()])

    def contour(self) -> dict[State, float]:
        """Each state's `pl`."""
        return self._by_state([pl for _, pl, _ in self._masses.singletons()])

    def plausibility_transform(self) -> dict[State, float]:
        """The contour, rescaled to sum to 1."""
        return self._by_state(_native.plausibility_transform(self._masses))

    def set_function(self, function: SetFunction) -> list[float]:
        """Its value on every subset. Bit i of a value's index says whether state i is in."""
        return _native.set_function(self._masses, function)

    def canonical_weights(self) -> dict[tuple[State, ...], float]:
        """Smets' weights that are not 1. The whole frame must have mass."""
        weights = _native.canonical_weights(self._masses)
        return {self._frame.named(members): weight for members, weight in weights}

    def nonspecificity(self) -> float:
        """How vague it is, in bits."""
        return _native.nonspecificity(self._masses)

    def distance(self, other: Mass) -> float:
        """Jousselme's distance, from 0 to 1."""
        return _native.distance(self._masses, self._aligned(other))

    def decision(self) -> tuple[State, ...]:
        """The states with the highest `betp`: one, unless there is a tie."""
        return self._frame.named(self._masses.decision())

    def expectation(self, utility: Utility) -> tuple[float, float]:
        """The lower and the upper expectation of a utility, by state or in the frame's order."""
        return _native.expectation(self._masses, self._values(utility))

    def undominated(self, acts: Mapping[Act, Utility]) -> list[Act]:
        """The acts whose upper expectation is not below another's lower one."""
        return self._decide(acts, None)

    def maximin(self, acts: Mapping[Act, Utility]) -> list[Act]:
        """The acts with the highest lower expectation: one, unless there is a tie."""
        return self._decide(acts, 1.0)

    def hurwicz(self, acts: Mapping[Act, Utility], pessimism: float = 0.5) -> list[Act]:
        """The same for `pessimism` times the lower expectation and the rest times the upper."""
        return self._decide(acts, float(pessimism))

    def refine(self, parts: Mapping[Any, Iterable[State]]) -> Mass:
        """The same on a finer frame, in which each state has become a list of `parts`."""
        owners = [(part, self._frame.number(state)) for state in parts for part in parts[state]]
        if any(isinstance(each, str) for each in parts.values()):
            raise InputError("give the parts of each state as a list, even if there is one")
        if missing := set(range(len(self.frame))) - {owner for _, owner in owners}:
            raise InputError(f"the state {self.frame[min(missing)]!r} needs at least one part")
        fine = frame_of([part for part, _ in owners])
        return Mass._of(fine, _native.refine(self._masses, [owner for _, owner in owners]))

    def coarsen(self, groups: Mapping[Any, States]) -> Mass:
        """The same on a coarser frame, whose states each stand for a group of the present ones."""
        owners = sorted(
            (member, owner)
            for owner, group in enumerate(groups.values())
            for member in self._frame.members(group)
        )
        if [member for member, _ in owners] != list(range(len(self.frame))):
            raise InputError(f"each of the states {self._frame} must be in exactly one group")
        masses = _native.coarsen(self._masses, len(groups), [owner for _, owner in owners])
        return Mass._of(frame_of(list(groups)), masses)

    def extend(self, frame: Iterable[State], *, first: bool = False) -> Mass:
        """The vacuous extension to one more variable, whose states are `frame`.

        Each new state is a tuple, with that variable's state last, or `first`.

        >>> Mass({"wet": 0.5}, ["wet", "dry"]).extend(["hot", "cold"]).pl(("dry", "hot"))
        0.5
        """
        pairs = self._frame.product(frame_of(frame), first)
        masses = _native.refine(self._masses, [own for own, _ in pairs.values()])
        return Mass._of(frame_of(list(pairs)), masses)

    def balloon(self, frame: Iterable[State], given: States, *, first: bool = False) -> Mass:
        """Smets' ballooning: as `extend`, but it holds only if the new variable is in `given`.

        >>> sign = Mass({"fever": 0.8}, ["fever", "fine"]).balloon(["flu", "cold"], given="flu")
        >>> round(sign.pl(("fine", "flu")), 4), sign.pl(("fine", "cold"))
        (0.2, 1.0)
        """
        other = frame_of(frame)
        holds = set(other.members(given))
        if not holds:
            raise InputError("`given` needs at least one state")
        extended = self.extend(other.states, first=first)
        pairs = self._frame.product(other, first).values()
        otherwise = [number for number, (_, new) in enumerate(pairs) if new not in holds]
        if not otherwise:
            return extended
        # The disjunctive rule adds those configurations to every focal set.
        silent = _native.Mass(len(pairs), [(otherwise, 1.0)], False)
        return extended.combine(Mass._of(extended._frame, silent), rule="disjunctive")

    def marginalize(self, *places: int) -> Mass:
        """The marginal on some variables, where each state is a tuple with a place for each.

        >>> Mass({("wet", "hot"): 0.5}, [("wet", "hot"), ("dry", "hot")]).marginalize(0).bel("wet")
        0.5
        """
        groups: dict[State, list[State]] = {}
        for state, kept in zip(self.frame, self._frame.projected(places), strict=True):
            groups.setdefault(kept, []).append(state)
        return self.coarsen(groups)

    def _aligned(self, other: Mass) -> _native.Mass:
        """The masses of `other`, with its states in this one's order."""
        if other._frame.states == self.frame:
            return other._masses
        if other._frame.numbers.keys() == self._frame.numbers.keys():
            return other._masses.renumbered(self._frame.members(list(other.frame)))
        number = {spelled(state): place for place, state in enumerate(self.frame)}
        theirs = [spelled(state) for state in other.frame]
        if not len(number) == len(self.frame) == len(theirs) or set(theirs) != set(number):
            raise InputError(
                f"one source is about {self._frame}, and another about {other._frame}; "
                "give both the same frame"
            )
        return other._masses.renumbered([number[state] for state in theirs])

    def _by_state(self, values: Iterable[float]) -> dict[State, float]:
        return dict(zip(self.frame, values, strict=True))

    def _values(self, utility: Utility) -> list[float]:
        if not hasattr(utility, "items"):
            return list(utility)
        values = {self._frame.number(state): value for state, value in utility.items()}
        if len(values) < len(self.frame):
            raise InputError(f"a utility needs a value for each of {self._frame}")
        return [values[number] for number in range(len(values))]

    def _decide(self, acts: Mapping[Act, Utility], pessimism: float | None) -> list[Act]:
        if not isinstance(acts, Mapping):
            raise TypeError("the acts are a dict, with a utility for the name of each")
        utilities, names = [self._values(utility) for utility in acts.values()], list(acts)
        return [names[best] for best in _native.decide(self._masses, utilities, pessimism)]

    def _heaviest_first(self) -> list[tuple[tuple[State, ...], float]]:
        return sorted(self.focal.items(), key=lambda item: -item[1])

    def _cells(self) -> Iterator[Sequence[object]]:
        yield ("set", "mass")
        for states, mass in self._heaviest_first():
            yield (braced(states), mass)

    def _columns(self) -> dict[str, list[Any]]:
        focal = self._heaviest_first()
        return {"set": [braced(states) for states, _ in focal], "mass": [m for _, m in focal]}

    def __repr__(self) -> str:
        return f"Mass({self.focal!r}, frame={list(self.frame)!r})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mass):
            return NotImplemented
        return self.frame == other.frame and self._masses == other._masses

    def __hash__(self) -> int:
        return hash((self.frame, frozenset(self.focal)))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.frame, self._masses.to_json())


def _unpickled(frame: tuple[State, ...], stored: str) -> Mass:
    return Mass._of(frame_of(frame), _native.Mass.from_json(len(frame), stored))


def _listed(frame: Frame, values: Mapping[Any, float]) -> list[tuple[list[int], Any]]:
    if not hasattr(values, "items"):
        raise TypeError("give a dict, with a number for each state or tuple of states")
    listed = [(frame.members(states), value) for states, value in values.items()]
    for (_, value), states in zip(listed, values.keys(), strict=True):
        if not hasattr(value, "__float__") or not 0 <= value < math.inf:
            raise InputError(f"{states!r} has {value!r}; a number must be finite and not negative")
    return listed
