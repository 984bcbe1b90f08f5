"""All the marginals of a polytree of conditional tables, in plain NumPy.

A function on a power set is a vector, in which bit i of the index stands for state i. Messages are
commonalities, so Dempster's rule is a product. A table loops over the focal sets that come in, and
each gives a vector over the power set that goes out.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]


def subset_sums(values: Array, sign: int = 1) -> Array:
    """The zeta transform, from masses to Bel. With a sign of -1, its inverse."""
    values = values.copy()
    for bit in range(len(values).bit_length() - 1):
        halves = values.reshape(-1, 2, 1 << bit)
        halves[:, 1] += sign * halves[:, 0]
    return values


def superset_sums(values: Array, sign: int = 1) -> Array:
    """From masses to commonalities, or back. Reversing a vector complements its sets."""
    return subset_sums(values[::-1], sign)[::-1]


def normalized_masses(commonality: Array) -> Array:
    masses = superset_sums(commonality, -1)
    masses[0] = 0
    masses /= masses.sum()
    return masses


def members(subset: int) -> list[int]:
    return [state for state in range(subset.bit_length()) if subset >> state & 1]


def focal_sets(masses: Array) -> list[tuple[int, float]]:
    return [(int(subset), float(masses[subset])) for subset in np.flatnonzero(masses)]


def focal_products(parents: list[Array]) -> Iterator[tuple[list[list[int]], float]]:
    """Each choice of one focal set for each parent: their states, and the product of masses."""
    focal = [[(members(subset), mass) for subset, mass in focal_sets(each)] for each in parents]
    for choice in itertools.product(*focal):
        yield [states for states, _ in choice], math.prod(mass for _, mass in choice)


def toward_child(bel: Array, parents: list[Array]) -> Array:
    """The disjunctive rule: Bel of a union is the product of Bel over the rows allowed."""
    total = np.zeros(bel.shape[-1])
    for allowed, mass in focal_products(parents):
        rows = bel[np.ix_(*allowed)].reshape(-1, len(total))
        total += mass * rows.prod(axis=0)
    return superset_sums(subset_sums(total, -1))


def toward_parent(bel: Array, axis: int, others: list[Array], child: Array) -> Array:
    """The generalized Bayesian theorem: a state survives unless all its rows miss the child's set.

    States survive independently, so a set's commonality is the product over its states.
    """
    bel = np.moveaxis(bel, axis, 0)
    size, whole = len(bel), len(child) - 1
    contains = (np.arange(1 << size) >> np.arange(size)[:, None] & 1).astype(bool)
    child_sets = focal_sets(child)
    total = np.zeros(1 << size)
    for allowed, mass in focal_products(others):
        rows = bel[np.ix_(range(size), *allowed)].reshape(size, -1, len(child))
        for subset, child_mass in child_sets:
            survives = 1 - rows[:, :, whole ^ subset].prod(axis=1)
            total += mass * child_mass * np.where(contains, survives[:, None], 1).prod(axis=0)
    return total


@dataclass
class Table:
    # The parents, then the child.
    scope: list[str]
    # Bel of each row, with an axis for each parent and one for the child's power set.
    bel: Array

    def message(self, target: str, incoming: list[Array]) -> Array:
        """`incoming` has the masses from the rest of the scope, in its order."""
        if target == self.scope[-1]:
            return toward_child(self.bel, incoming)
        return toward_parent(self.bel, self.scope.index(target), incoming[:-1], incoming[-1])


def read_masses(focal: list[Any], states: list[str]) -> Array:
    masses = np.zeros(1 << len(states))
    for entry in focal:
        masses[sum(1 << states.index(state) for state in entry["set"])] += entry["mass"]
    masses[-1] += 1 - masses.sum()
    return masses


def read_table(belief: Any, frames: dict[str, list[str]]) -> Table:
    parents, (child,) = belief["parents"], belief["on"]
    bel = np.zeros([*(len(frames[parent]) for parent in parents), 1 << len(frames[child])])
    for row in belief["table"]:
        place = tuple(frames[p].index(s) for p, s in zip(parents, row["when"], strict=True))
        bel[place] = subset_sums(read_masses(row["focal"], frames[child]))
    return Table([*parents, child], bel)


class Polytree:
    """A model whose beliefs are whole tables or on one variable, and the messages sent so far."""

    def __init__(self, model: Any) -> None:
        self.frames: dict[str, list[str]] = model["variables"]
        self.priors = {name: np.ones(1 << len(states)) for name, states in self.frames.items()}
        self.tables: list[Table] = []
        self.tables_of: dict[str, list[int]] = {name: [] for name in self.frames}
        self.messages: dict[str, dict[int, Array]] = {name: {} for name in self.frames}
        for belief in model["belief"]:
            if "table" in belief:
                self.tables.append(read_table(belief, self.frames))
            else:
                (name,) = belief["on"]
                self.priors[name] *= superset_sums(read_masses(belief["focal"], self.frames[name]))
        for number, table in enumerate(self.tables):
            for name in table.scope:
                self.tables_of[name].append(number)

    def masses(self, name: str, without: int | None = None) -> Array:
        """All that a variable has heard, except from one table."""
        commonality = self.priors[name].copy()
        for number, message in self.messages[name].items():
            if number != without:
                commonality *= message
        return normalized_masses(commonality)

    def send(self, number: int, target: str) -> None:
        table = self.tables[number]
        incoming = [self.masses(name, without=number) for name in table.scope if name != target]
        self.messages[target][number] = table.message(target, incoming)

    def tables_outward(self) -> list[tuple[int, str]]:
        """Each table with its variable nearest the first one, from that root to the leaves."""
        root = next(iter(self.frames))
        order = [(number, root) for number in self.tables_of[root]]
        for number, inner in order:
            for name in self.tables[number].scope:
                if name != inner:
                    order += [(other, name) for other in self.tables_of[name] if other != number]
            if len(order) > len(self.tables):
                raise ValueError("the tables form a loop")
        if len(order) < len(self.tables):
            raise ValueError("the tables are not connected")
        return order

    def propagate(self) -> None:
        order = self.tables_outward()
        for number, inner in reversed(order):
            self.send(number, inner)
        for number, inner in order:
            for name in self.tables[number].scope:
                if name != inner:
                    self.send(number, name)


def marginals(model: Any) -> dict[str, dict[str, list[float]]]:
    """Bel and Pl of each state of each variable."""
    polytree = Polytree(model)
    polytree.propagate()
    result = {}
    for name, states in polytree.frames.items():
        masses = polytree.masses(name)
        commonality = superset_sums(masses)
        result[name] = {
            state: [float(masses[1 << i]), float(commonality[1 << i])]
            for i, state in enumerate(states)
        }
    return result
