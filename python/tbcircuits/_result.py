"""What results share: versioned pickles, tables and axes to draw on."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import optional_module

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RealArray: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]

PICKLE_FORMAT = 1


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
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  " + "  ".join(map(str.rjust, line, widths)) for line in lines)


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
