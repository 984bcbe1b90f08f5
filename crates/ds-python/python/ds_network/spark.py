"""A batch or a fusion over a Spark DataFrame. Each executor needs this package and PyArrow.

A row that fails gets its `error` and null results, and the others go on.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark import TaskContext
from pyspark.sql import DataFrame
from pyspark.sql import types as sql

from . import _fuse
from ._batch import Extras
from ._errors import InputError, warn
from ._frame import State, States, as_tuple
from ._mass import Rule
from ._network import Formulas, Network, Variables
from ._tables import Column, cases_in, giving_way

__all__ = ["batch", "fuse"]

_Work: TypeAlias = Callable[[pa.RecordBatch], Mapping[str, Column]]


def batch(
    network: Network,
    cases: DataFrame,
    query: Variables | None = None,
    *,
    ask: Formulas = (),
    given: Formulas = (),
    add: Extras = (),
) -> DataFrame:
    """As `Network.batch`. Each task builds the tree once, for all its rows.

    Mistakes in the query or the header show at once. A task uses the cores that Spark gives it,
    and the network's `max_memory`, which should be set if executors share a machine.
    """
    header, question = cases.columns, network._question(query, ask, given)
    add = [add] if isinstance(add, str) else list(add)
    trial = network._batch(header, question, add)
    for warning in trial.warnings:
        warn(warning)
    # Spark runs it later, and edits in between must not count.
    shipped = network.copy()

    def start(threads: int) -> _Work:
        shipped.configure(threads=threads)
        prepared = shipped._batch(header, question, add)
        return lambda rows: prepared.run(cases_in(rows)).columns

    return _mapped(cases, trial.holds_text, start)


def fuse(
    cases: DataFrame,
    sources: Sequence[str | Sequence[str]],
    sets: Iterable[States],
    frame: Iterable[State],
    *,
    rule: Rule = "dempster",
    reliability: float | Sequence[float | str] = 1.0,
    normalize: bool = False,
) -> DataFrame:
    """As `ds_network.fuse`, where each row is a case.

    Each of `sources` is a list of columns, one for each of `sets`, or one column of arrays. A null
    mass is 0. `reliability` has a number or a column for each source. The result has the input's
    columns, then bel, pl and betp of each state, `decision`, `conflict` and `error`.
    """
    keys, states = as_tuple(sets, "sets"), as_tuple(frame)
    places = [_places(cases, source, len(keys)) for source in as_tuple(sources, "sources")]
    is_shared = isinstance(reliability, int | float)
    listed: Any = [reliability] * len(places) if is_shared else reliability
    given = as_tuple(listed, "reliability")
    if len(given) != len(places):
        raise InputError(f"`reliability` needs an item for each of the {len(places)} sources")
    trust = [_places(cases, [item], 1) if isinstance(item, str) else item for item in given]

    def fused(masses: Any, reliabilities: Any, threads: int, errors: Any) -> dict[str, Column]:
        result = _fuse.fuse(
            masses,
            keys,
            states,
            rule=rule,
            reliability=reliabilities,
            normalize=normalize,
            threads=threads,
            errors=errors,
        )
        return result._columns()

    def work(rows: pa.RecordBatch, threads: int) -> dict[str, Column]:
        masses, misfits = zip(*(_masses(rows, own, len(keys)) for own in places), strict=True)
        reliabilities = [
            _floats(rows.column(item[0])) if isinstance(item, list) else np.full(len(rows), item)
            for item in trust
        ]
        columns = fused(list(masses), reliabilities, threads, "mark")
        for source, row in np.argwhere(misfits)[::-1]:
            columns["error"][row] = f"source {source}: it must have {len(keys)} masses"
        return columns

    # One case without any mass shows the mistakes in the arguments, and the columns.
    silent = np.zeros((len(places), 1, len(keys)))
    fused(silent, [1.0 if isinstance(item, list) else item for item in trust], 1, "raise")
    holds_text = {name: isinstance(c, list) for name, c in fused(silent, None, 1, "mark").items()}
    return _mapped(cases, holds_text, lambda threads: lambda rows: work(rows, threads))


def _mapped(
    cases: DataFrame, holds_text: Mapping[str, bool], start: Callable[[int], _Work]
) -> DataFrame:
    """Add columns to `cases`. A task that has rows calls `start` once, with its cores."""
    names = [*giving_way(cases.columns, holds_text, any_case=True), *holds_text]
    # Spark reads dots and backticks in a name as a path, so the columns go by number meanwhile.
    numbered = [f"_{place}" for place in range(len(names))]
    own, added = numbered[: len(cases.columns)], numbered[len(cases.columns) :]
    fields = [
        sql.StructField(name, sql.StringType() if is_text else sql.DoubleType())
        for name, is_text in zip(added, holds_text.values(), strict=True)
    ]

    def task(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        work, context = None, TaskContext.get()
        for rows in batches:
            work = work or start(context.cpus() if context else 1)
            yield cases_in(rows).joined(own, dict(zip(added, work(rows).values(), strict=True)))

    renamed = cases.toDF(*own)
    return renamed.mapInArrow(task, sql.StructType([*renamed.schema, *fields])).toDF(*names)


def _places(cases: DataFrame, source: str | Sequence[str], width: int) -> int | list[int]:
    """Where a source's masses are: in one column of arrays, or in several of numbers."""
    columns = [source] if isinstance(source, str) else list(source)
    for name in columns:
        if cases.columns.count(name) != 1:
            raise InputError(f"there must be one column {name!r}; the table has {cases.columns}")
        kind = cases.schema[name].dataType
        if isinstance(source, str):
            if not (
                isinstance(kind, sql.ArrayType) and isinstance(kind.elementType, sql.NumericType)
            ):
                raise InputError(
                    f"the column {name!r} must hold arrays of numbers; or list a column for each set. "
                    "For a vector of Spark ML, use vector_to_array"
                )
        elif not isinstance(kind, sql.NumericType):
            raise InputError(f"the column {name!r} must hold numbers; cast it to double")
    if isinstance(source, str):
        return cases.columns.index(source)
    if len(columns) != width:
        raise InputError(f"the source {columns} must have a column for each of the {width} sets")
    return [cases.columns.index(name) for name in columns]


def _masses(rows: pa.RecordBatch, places: int | list[int], width: int) -> tuple[Any, Any]:
    """A source's masses, and which rows have arrays of another length. Those get NaN."""
    if isinstance(places, list):
        columns = [_floats(rows.column(place), null=0.0) for place in places]
        return np.stack(columns, axis=1), np.zeros(len(rows), dtype=bool)
    arrays = rows.column(places)
    lengths = np.asarray(pc.list_value_length(arrays).fill_null(-1))
    values = _floats(arrays.filter(pa.array(lengths == width)).flatten(), null=0.0)
    masses = np.zeros((len(rows), width), dtype=values.dtype)
    masses[lengths == width] = values.reshape(-1, width)
    misfits = (lengths != width) & (lengths >= 0)
    masses[misfits] = np.nan
    return masses, misfits


def _floats(column: pa.Array, null: float = np.nan) -> Any:
    wide = column if column.type == pa.float32() else column.cast(pa.float64(), safe=False)
    return np.asarray(wide.fill_null(null))
