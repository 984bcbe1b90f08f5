"""The tables of pandas, Polars and Arrow, alike. None of them is imported before a user has."""

from __future__ import annotations

import importlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Column: TypeAlias = NDArray[np.float64] | list[str | None]
"""Numbers with NaN where there is none, or text."""


class Cases:
    """A dict of columns. Each library's table is a subclass."""

    def __init__(self, table: Any):
        self.table = table

    def names(self) -> list[Any]:
        """Those of the columns."""
        return list(self.table)

    def index_names(self) -> list[Any]:
        """Those of what pandas keeps beside the columns."""
        return list(getattr(getattr(self.table, "index", None), "names", []))

    def count(self) -> int:
        """The number of rows."""
        lengths = {len(column) for column in self.table.values()}
        if len(lengths) > 1 or any(isinstance(column, str) for column in self.table.values()):
            raise TypeError("each column must be a list, and all must have one length")
        return max(lengths, default=0)

    def cells(self, place: int, rows: slice) -> Sequence[Any]:
        """Part of a column. A missing value is None or NaN."""
        return list(list(self.table.values())[place][rows])

    def joined(self, names: Sequence[Any], added: Mapping[str, Column]) -> Any:
        """A new table: this one under other `names`, and further columns."""
        return dict(zip(names, self.table.values(), strict=True)) | dict(added)


class _Pandas(Cases):
    def names(self) -> list[Any]:
        return list(self.table.columns)

    def count(self) -> int:
        return len(self.table)

    def cells(self, place: int, rows: slice) -> Sequence[Any]:
        column = self.table.iloc[rows, place]
        if getattr(column.dtype, "numpy_dtype", column.dtype) == np.float32:
            return list(column.to_numpy(np.float32, na_value=np.nan))
        pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
        return [None if is_missing else cell for cell, is_missing in pairs]

    def joined(self, names: Sequence[Any], added: Mapping[str, Column]) -> Any:
        pandas = importlib.import_module("pandas")
        columns = {
            name: np.array(column, dtype=object) if isinstance(column, list) else column
            for name, column in added.items()
        }
        # An index may repeat its labels, so the rows are joined by place.
        own = self.table.set_axis(names, axis=1).reset_index(drop=True)
        both = pandas.concat([own, pandas.DataFrame(columns, copy=False)], axis=1)
        return both.set_axis(self.table.index)


class _Polars(_Pandas):
    def cells(self, place: int, rows: slice) -> Sequence[Any]:
        column = self.table.to_series(place)[rows]
        return list(column.to_numpy() if str(column.dtype) == "Float32" else column.to_list())

    def joined(self, names: Sequence[Any], added: Mapping[str, Column]) -> Any:
        polars = importlib.import_module("polars")
        columns = [
            polars.Series(name, column, dtype=polars.String)
            if isinstance(column, list)
            else polars.Series(name, column, nan_to_null=True)
            for name, column in added.items()
        ]
        return self.table.rename(dict(zip(self.names(), names, strict=True))).hstack(columns)


class _Arrow(Cases):
    def names(self) -> list[Any]:
        return list(self.table.schema.names)

    def count(self) -> int:
        return int(self.table.num_rows)

    def cells(self, place: int, rows: slice) -> Sequence[Any]:
        column = self.table.column(place)[rows]
        return list(np.asarray(column) if str(column.type) == "float" else column.to_pylist())

    def joined(self, names: Sequence[Any], added: Mapping[str, Column]) -> Any:
        arrow = importlib.import_module("pyarrow")
        columns = [
            arrow.array(
                column, arrow.string() if isinstance(column, list) else None, from_pandas=True
            )
            for column in added.values()
        ]
        # With the metadata, pandas gets its index back.
        metadata = self.table.schema.metadata if list(names) == self.names() else None
        return type(self.table).from_arrays(
            [*self.table.columns, *columns], names=[*names, *added], metadata=metadata
        )


_KINDS: dict[tuple[str, str], type[Cases]] = {
    ("pandas", "DataFrame"): _Pandas,
    ("polars", "DataFrame"): _Polars,
    ("pyarrow", "Table"): _Arrow,
    ("pyarrow", "RecordBatch"): _Arrow,
}


def cases_in(table: object) -> Cases:
    """The cases of any such table."""
    for base in type(table).__mro__:
        if kind := _KINDS.get((base.__module__.partition(".")[0], base.__name__)):
            return kind(table)
    if isinstance(table, Mapping):
        return Cases(table)
    library, name = type(table).__module__.partition(".")[0], type(table).__name__
    hint = "; use ds_network.spark.batch" if library == "pyspark" else ""
    hint = "; call collect() first" if name == "LazyFrame" else hint
    raise TypeError(
        f"the cases must be a pandas, Polars or Arrow table or a dict of columns, not {name}{hint}"
    )


def giving_way(names: Sequence[Any], added: Iterable[str], *, any_case: bool = False) -> list[Any]:
    """The `names` of an input, where one that a result has too becomes `name_2`."""

    def key(name: object) -> str:
        return str(name).casefold() if any_case else str(name)

    results = set(map(key, added))
    taken = results | set(map(key, names))
    renamed = []
    for name in names:
        if key(name) in results:
            name = next(n for i in range(2, len(taken) + 2) if key(n := f"{name}_{i}") not in taken)
            taken.add(key(name))
        renamed.append(name)
    return renamed
