"""The potential and the wavefunctions on a line or a plane."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from . import _values
from ._errors import OptionError
from ._result import ComplexArray, RealArray, Result, axes_or_new
from ._spectrum import Spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Along: TypeAlias = int | Iterable[int] | Mapping[int, tuple[float, float] | tuple[float, float, int] | None]


@dataclass(frozen=True, eq=False, repr=False)
class Potential(Result):
    """The potential in GHz on a line or a plane through the lowest minimum.

    axes: each coordinate's number and its values in radians, in the order of the dimensions of `values`.
    origin: the lowest minimum, where the other coordinates stay.
    """

    axes: dict[int, RealArray]
    origin: RealArray
    values: RealArray

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws a curve or a colour map."""
        ax = axes_or_new(ax)
        if len(self.axes) == 2:
            return _colour_map(ax, self.axes, self.values, "potential (GHz)")
        ((coordinate, positions),) = self.axes.items()
        ax.plot(positions, self.values, color="black")
        ax.set(xlabel=_label(coordinate), ylabel="energy (GHz)")
        return ax

    def __repr__(self) -> str:
        return f"Potential ({_extent(self.axes)})"


@dataclass(frozen=True, eq=False, repr=False)
class Wavefunctions(Result):
    """Eigenstates on the points of `potential`.

    amplitudes: ψ by level and point, normalized over all coordinates, with its largest value positive.
    errors: for each level, how far a modulus may be off.
    """

    spectrum: Spectrum
    potential: Potential
    amplitudes: ComplexArray
    errors: RealArray

    def plot(self, ax: Axes | None = None, *, level: int | None = None) -> Axes:
        """On a line, Re ψ (Im ψ dashed) at each level's height; on a plane, |ψ|² of `level`, by default 0."""
        energies, axes = self.spectrum.energies, self.potential.axes
        if level is not None:
            level = _values.whole("level", level, 0, len(energies) - 1)
        ax = axes_or_new(ax)
        if len(axes) == 2:
            return _colour_map(
                ax, axes, np.abs(self.amplitudes[level or 0]) ** 2, f"|ψ|² of level {level or 0}"
            )
        self.potential.plot(ax)
        (positions,), bottom = axes.values(), self.potential.values.min()
        height = energies[-1] - bottom
        scale = 0.5 * height / (len(energies) * (np.abs(self.amplitudes).max() or 1.0))
        for k in range(len(energies)) if level is None else [level]:
            wave = scale * self.amplitudes[k]
            (line,) = ax.plot(positions, energies[k] + wave.real, label=f"level {k}")
            if np.abs(wave.imag).max() > 1e-3 * height:
                ax.plot(positions, energies[k] + wave.imag, "--", color=line.get_color())
        ax.set_ylim(bottom - 0.1 * height, energies[-1] + 0.6 * height)
        ax.legend()
        return ax

    def __repr__(self) -> str:
        return f"Wavefunctions ({len(self.amplitudes)} levels; {_extent(self.potential.axes)})"


def read_along(along: Along) -> list[tuple[int, tuple[float, float] | None, int | None]]:
    if not isinstance(along, Mapping):
        coordinates = along if isinstance(along, Iterable) else [along]
        return [(_values.whole("a coordinate", coordinate), None, None) for coordinate in coordinates]
    axes = []
    for coordinate, span in along.items():
        if span is not None and np.shape(span) not in [(2,), (3,)]:
            raise OptionError("along takes (start, end) or (start, end, points) for each coordinate")
        given = list(span) if span is not None else []
        ends = (_values.real("a start", given[0]), _values.real("an end", given[1])) if given else None
        points = _values.whole("the number of points", given[2]) if len(given) == 3 else None
        axes.append((_values.whole("a coordinate", coordinate), ends, points))
    return axes


def read_potential(record: dict[str, Any]) -> Potential:
    axes = {axis["coordinate"]: axis["values"] for axis in record["axes"]}
    return Potential(axes, record["origin"], record["potential_ghz"].reshape([len(x) for x in axes.values()]))


def read_wavefunctions(spectrum: Spectrum, record: dict[str, Any]) -> Wavefunctions:
    potential, errors = read_potential(record), record["amplitude_errors"]
    return Wavefunctions(
        spectrum, potential, record["amplitudes"].reshape(len(errors), *potential.values.shape), errors
    )


def _label(coordinate: int) -> str:
    return f"coordinate {coordinate} (rad)"


def _extent(axes: dict[int, RealArray]) -> str:
    return ", ".join(
        f"coordinate {k} from {x[0]:.3g} to {x[-1]:.3g} in {len(x)} points" for k, x in axes.items()
    )


def _colour_map(ax: Axes, axes: dict[int, RealArray], values: RealArray, label: str) -> Axes:
    (first, x), (second, y) = axes.items()
    ax.figure.colorbar(ax.pcolormesh(x, y, values.T, shading="nearest"), ax=ax, label=label)
    ax.set(xlabel=_label(first), ylabel=_label(second))
    return ax
