"""Matrix elements, gradients and coherence times."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _values
from ._errors import OptionError
from ._labels import Name, name_text
from ._result import ComplexArray, RealArray, Result, axes_or_new, plain, table
from ._spectrum import Spectrum
from ._units import typed_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class MatrixElements(Result):
    """⟨i|O|j⟩ by operator, all from the same eigenvectors; `elements["n1"]` is `elements.values["n1"]`.

    An element that is lost in its error is exactly 0. `errors` says how far each modulus may be off.
    """

    spectrum: Spectrum
    values: dict[str, ComplexArray]
    errors: dict[str, RealArray]

    def __getitem__(self, operator: str) -> ComplexArray:
        return self.values[operator]

    def plot(self, ax: Axes | None = None, *, operator: str | None = None) -> Axes:
        """Draws the moduli of one operator, by default the first."""
        operator = operator or next(iter(self.values))
        if operator not in self.values:
            raise OptionError(f"there is no operator {operator!r} here; choose from {', '.join(self.values)}")
        ax = axes_or_new(ax)
        ax.figure.colorbar(
            ax.imshow(np.abs(self[operator]), vmin=0), ax=ax, label=plain(f"|⟨i|{operator}|j⟩|")
        )
        ax.locator_params(integer=True)
        ax.set(xlabel="level j", ylabel="level i")
        return ax

    def __repr__(self) -> str:
        parts = ["MatrixElements"]
        for name, matrix in self.values.items():
            rows = ([i, *row] for i, row in enumerate(np.abs(matrix)))
            parts.append(table([f"|{name}|", *map(str, range(len(matrix)))], rows))
        return "\n".join(parts)


@dataclass(frozen=True, eq=False, repr=False)
class Gradient(Result):
    """Each level's derivative by setting, in GHz per unit; `gradient["EJ"]` is `gradient.values["EJ"]`."""

    spectrum: Spectrum
    values: dict[str, RealArray]
    errors: dict[str, RealArray]

    def __getitem__(self, setting: str) -> RealArray:
        return self.values[setting]

    def as_typed(self, setting: str) -> RealArray:
        """The derivatives per fF or per nH, if the parameter was typed so; otherwise `values[setting]`."""
        return self.values[setting] * self.spectrum.circuit._native.ghz_per_typed_unit(setting)

    def _shown(self) -> dict[str, RealArray]:
        return {typed_label(self.spectrum.circuit, name): self.as_typed(name) for name in self.values}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws a group of bars for each setting."""
        ax, count, places = axes_or_new(ax), len(self.spectrum.energies), np.arange(len(self.values))
        shown = self._shown()
        for level in range(count):
            heights = [slopes[level] for slopes in shown.values()]
            ax.bar(places + 0.8 * (level + 0.5) / count - 0.4, heights, 0.8 / count, label=f"level {level}")
        ax.set_xticks(places, list(map(plain, shown)))
        ax.set(ylabel="derivative (GHz per unit)")
        ax.legend()
        return ax

    def __repr__(self) -> str:
        header = ["setting", *(f"level {level}" for level in range(len(self.spectrum.energies)))]
        return "Gradient (GHz per unit)\n" + table(
            header, ([name, *row] for name, row in self._shown().items())
        )


@dataclass(frozen=True, eq=False, repr=False)
class Coherence(Result):
    """The decay of two levels by noise channel and in total. `rates` and `rate_errors` are in 1/s.

    between: the numbers of the two levels; None for a point of a sweep.
    """

    spectrum: Spectrum
    rates: dict[str, float]
    rate_errors: dict[str, float]
    between: tuple[int, int] | None = None

    @property
    def times(self) -> dict[str, float]:
        """In s; infinite where the rate is zero or lost in its error."""
        return {name: 1 / rate if rate else math.inf for name, rate in self.rates.items()}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the finite times."""
        ax = axes_or_new(ax)
        times = {name: time for name, time in reversed(self.times.items()) if math.isfinite(time)}
        ax.barh(list(times), list(times.values()), log=True)
        ax.set(xlabel="time (s)")
        return ax

    def __repr__(self) -> str:
        rows = ((name, f"{time:.3g}") for name, time in self.times.items())
        return "Coherence\n" + table(["channel", "time (s)"], rows)


def read_qubit(between: tuple[int, int], part: Name | None) -> tuple[int, int] | str:
    """Two levels, or the name of a part."""
    levels = _values.pair_of_levels("between", between)
    if part is not None and levels != (0, 1):
        raise OptionError("part picks that part's levels 0 and 1; give either part or between")
    return levels if part is None else name_text(part)


def read_elements(spectrum: Spectrum, record: dict[str, Any]) -> MatrixElements:
    return MatrixElements(spectrum, record["values"], record["errors"])


def read_gradient(spectrum: Spectrum, record: dict[str, Any]) -> Gradient:
    values, errors = (
        {name: np.array(slopes) for name, slopes in record[key].items()}
        for key in ("gradients", "gradient_errors")
    )
    return Gradient(spectrum, values, errors)


def read_coherence(spectrum: Spectrum, record: dict[str, Any]) -> Coherence:
    return Coherence(spectrum, record["rates_per_s"], record["rate_errors_per_s"], tuple(record["between"]))
