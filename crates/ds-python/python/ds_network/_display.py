"""Results as tables: in text, in a notebook and in a data frame."""

import html
import importlib
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

from ._errors import InputError

Library: TypeAlias = Literal["pandas", "polars", "arrow"]
Range: TypeAlias = tuple[float, float]

MOST_ROWS = 60


def make_table(columns: Mapping[str, Any], library: Library) -> Any:
    """A data frame of this library, which is imported only now."""
    if library == "pandas":
        return importlib.import_module("pandas").DataFrame(columns)
    if library == "polars":
        return importlib.import_module("polars").DataFrame(columns, strict=False, nan_to_null=True)
    if library == "arrow":
        arrow = importlib.import_module("pyarrow")
        return arrow.table({name: arrow.array(c, from_pandas=True) for name, c in columns.items()})
    raise InputError(f"there is no library {library!r}; write pandas, polars or arrow")


def by_column(rows: Sequence[Mapping[str, object]]) -> dict[str, list[object]]:
    """The same cells by column, with None where a row has none."""
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}


def degree(value: float | None) -> str:
    """A number from 0 to 1 that keeps what matters at both ends."""
    if value is None or math.isnan(value):
        return "-"
    if 1 - 1e-4 < value < 1 - 1e-13:
        return f"{value:.13f}".rstrip("0")
    return f"{value:.4g}"


def span(ends: Range) -> str:
    """A range, rounded outward so that it still holds."""
    low, high = ends
    return f"{degree(low * (1 - 5e-4))} to {degree(min(high * (1 + 5e-4), 1))}"


def braced(states: Iterable[object]) -> str:
    """A set, as it is written in mathematics."""
    return "{" + ", ".join(map(str, states)) + "}"


class Table:
    """A result that shows itself as rows of text."""

    __slots__ = ()

    def _cells(self) -> Iterable[Sequence[object]]:
        """The header, then the rows."""
        raise NotImplementedError

    def _notes(self) -> list[str]:
        return []

    def _columns(self) -> Mapping[str, Any]:
        raise NotImplementedError

    def to_frame(self, library: Library = "pandas") -> Any:
        """The same as a pandas or Polars data frame, or as an Arrow table."""
        return make_table(self._columns(), library)

    def _shown(self) -> tuple[list[list[str]], list[str]]:
        rows: list[list[str]] = []
        for row in self._cells():
            if len(rows) > MOST_ROWS:
                return rows, ["… to_frame() has all the rows.", *self._notes()]
            rows.append([_printable(cell) for cell in row])
        return rows, self._notes()

    def __str__(self) -> str:
        rows, notes = self._shown()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join(lines + [_printable(note) for note in notes])

    def _repr_html_(self) -> str:
        (header, *rows), notes = self._shown()

        def line(tag: str, cells: list[str]) -> str:
            each = (f'<{tag} style="text-align:left">{html.escape(c)}</{tag}>' for c in cells)
            return f"<tr>{''.join(each)}</tr>"

        body = "".join(line("td", row) for row in rows)
        paragraphs = "".join(f"<p>{html.escape(note)}</p>" for note in notes)
        # Without the classes, a notebook reads dollar signs in names as mathematics.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
            f"{paragraphs}</div>"
        )


def _printable(cell: object) -> str:
    text = degree(cell) if cell is None or isinstance(cell, float) else str(cell)
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
