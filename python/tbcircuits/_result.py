"""What results share: versioned pickles, tables and axes to draw on."""

from __future__ import annotations

import html
import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import optional_module

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RealArray: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]

PICKLE_FORMAT = 1

# While a result is shown in a notebook, its tables go here as HTML, and leave the mark in the text.
_html_tables: ContextVar[list[str] | None] = ContextVar("html_tables", default=None)
_TABLE_MARK = "\0table\0"


def check_format(state: dict[str, Any]) -> None:
    if state.get("format") != PICKLE_FORMAT:
        raise pickle.UnpicklingError(
            f"this pickle has format {state.get('format')} and this tbcircuits reads format {PICKLE_FORMAT}; "
            "install the version that wrote it"
        )


class Result:
    def __getstate__(self) -> dict[str, Any]:
        return {"format": PICKLE_FORMAT, "fields": vars(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state)
        vars(self).update(state["fields"])

    def _repr_html_(self) -> str:
        """What `repr` shows, with real tables."""
        tables: list[str] = []
        token = _html_tables.set(tables)
        try:
            texts = repr(self).split(_TABLE_MARK)
        finally:
            _html_tables.reset(token)
        paragraphs = (
            "".join(f"<p>{html.escape(line)}</p>" for line in text.splitlines() if line) for text in texts
        )
        return "".join(text + shown for text, shown in zip(paragraphs, [*tables, ""], strict=False))


class Points(Sequence[Any]):
    """Makes each result of a sweep when it is asked for, so that a large sweep holds only arrays."""

    def __init__(self, make: Callable[[int], Any], count: int) -> None:
        self._make, self._numbers = make, range(count)

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return [self._make(number) for number in self._numbers[index]]
        return self._make(self._numbers[index])

    def __iter__(self) -> Iterator[Any]:
        return map(self._make, self._numbers)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, *([_cell(value) for value in row] for row in rows)]
    if (tables := _html_tables.get()) is not None:
        body = "".join(_html_row("td", line) for line in lines[1:])
        tables.append(f"<table><thead>{_html_row('th', header)}</thead><tbody>{body}</tbody></table>")
        return _TABLE_MARK
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  " + "  ".join(map(str.rjust, line, widths)) for line in lines)


def _html_row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _cell(value: object) -> str:
    if isinstance(value, list):
        return " ".join(map(_cell, value))
    return f"{value:.6g}" if isinstance(value, float) else "-" if value is None else str(value)


def plain(text: str) -> str:
    """Keeps Matplotlib from reading a name as a formula."""
    return text.replace("$", r"\$")


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is None:
        ax = optional_module("matplotlib.pyplot", "plotting").subplots(layout="constrained")[1]
    return ax
