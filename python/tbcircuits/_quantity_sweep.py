"""Matrix elements, gradients or coherence times on a line or a grid of settings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _values
from ._errors import OptionError
from ._observables import Coherence, Gradient, MatrixElements
from ._result import Points, RealArray, Result, axes_or_new, plain
from ._sweep import Sweep
from ._units import drawn_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABELS = {"matrix_elements": "modulus", "gradient": "derivative (GHz per unit)", "coherence": "time (s)"}


@dataclass(frozen=True, eq=False, repr=False)
class QuantitySweep(Result):
    """A calculation repeated over `axes`; `sweep["n1"]` is `sweep.values["n1"]`.

    kind: "matrix_elements", "gradient" or "coherence".
    levels: the energies at the same points, with `converged` and `failures`.
    """

    kind: str
    levels: Sweep
    # As the results of single points hold them, so rates for coherence.
    _values: dict[str, NDArray[Any]]
    _errors: dict[str, RealArray]

    @property
    def axes(self) -> dict[str, RealArray]:
        """Each varied setting and its values."""
        return self.levels.axes

    @property
    def values(self) -> dict[str, NDArray[Any]]:
        """By operator, setting or channel: one dimension for each axis, then those of a single point.

        A point that failed is NaN. Coherence has times in s, infinite where the rate is zero or lost in its
        error. Each eigenstate has the phase of its bare state, so matrix elements are steady.
        """
        return {name: self[name] for name in self._values}

    @property
    def errors(self) -> dict[str, RealArray]:
        """How far each of `values` may be off; NaN for an infinite time."""
        if self.kind != "coherence":
            return self._errors
        with np.errstate(divide="ignore", invalid="ignore"):
            return {
                name: 1 / np.maximum(rates - self._errors[name], 0) - 1 / rates
                for name, rates in self._values.items()
            }

    @property
    def points(self) -> Sequence[Any]:
        """Each point's own result, or None where it failed. The last axis runs fastest."""
        return Points(self._point, self.levels.converged.size)

    def __getitem__(self, quantity: str) -> NDArray[Any]:
        with np.errstate(divide="ignore"):
            return 1 / self._values[quantity] if self.kind == "coherence" else self._values[quantity]

    def plot(
        self,
        ax: Axes | None = None,
        *,
        quantity: str | None = None,
        levels: int | tuple[int, int] | None = None,
    ) -> Axes:
        """Draws curves on a line, and one colour map on a grid.

        `quantity` is a key of `values`: by default the first, or for coherence all on a line and T1 on a
        grid. `levels` is one level of a gradient or the pair of an element: by default all on a line, and
        level 1 or the pair (0, 1) on a grid.
        """
        if len(self.axes) > 2:
            raise OptionError(f"a plot shows one or two axes, and this sweep has {len(self.axes)}")
        if not self._values:
            raise OptionError("there is nothing to draw; see levels.failures")
        if quantity is not None and quantity not in self._values:
            raise OptionError(f"there is no {quantity!r} here; choose from {', '.join(self._values)}")
        curves, (labels, places) = self._curves(quantity, levels), drawn_axes(self.levels.circuit, self.axes)
        ax, scale = axes_or_new(ax), "log" if self.kind == "coherence" else "linear"
        if len(self.axes) == 1:
            for name, heights in curves.items():
                ax.plot(*places, heights, "--" if name.endswith("_effective") else "-", label=plain(name))
            ax.set(xlabel=labels[0], ylabel=_LABELS[self.kind], yscale=scale)
            ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
        else:
            ((name, heights),) = curves.items()
            norm = scale if np.isfinite(heights).any() else None
            mesh = ax.pcolormesh(*places, heights.T, shading="nearest", norm=norm)
            ax.figure.colorbar(mesh, ax=ax, label=plain(f"{name}: {_LABELS[self.kind]}"))
            ax.set(xlabel=labels[0], ylabel=labels[1])
        return ax

    def _curves(self, quantity: str | None, levels: Any) -> dict[str, RealArray]:
        is_line, top = len(self.axes) == 1, self.levels.energies.shape[-1] - 1
        if self.kind == "coherence":
            if levels is not None:
                raise OptionError("coherence has no levels to choose here; give between= when you compute it")
            if quantity is None and is_line:
                return {name: times for name, times in self.values.items() if np.isfinite(times).any()}
            return {quantity or "t1_effective": self[quantity or "t1_effective"]}
        name = quantity or next(iter(self._values))
        if self.kind == "gradient":
            default = range(top + 1) if is_line else [min(1, top)]
            chosen = default if levels is None else [_values.whole("levels", levels, 0, top)]
            return {f"dE{k}/d{name}": self[name][..., k] for k in chosen}
        pairs = [(i, j) for i in range(top + 1) for j in range(i, top + 1)] if is_line else [(0, min(1, top))]
        if levels is not None:
            pairs = [_values.pair_of_levels("levels", levels)]
            _values.whole("each of levels", max(pairs[0]), 0, top)
        return {f"|⟨{i}|{name}|{j}⟩|": np.abs(self[name][..., i, j]) for i, j in pairs}

    def _point(self, number: int) -> MatrixElements | Gradient | Coherence | None:
        indices = tuple(map(int, np.unravel_index(number, self.levels.converged.shape)))
        if indices in self.levels.failures:
            return None
        # A structural setting, such as the number of junctions, decides which other settings a point has.
        names = [name for name, values in self._values.items() if not np.isnan(values[indices]).all()]
        own: Any = float if self.kind == "coherence" else np.copy
        values, errors = (
            {name: own(of[name][indices]) for name in names} for of in (self._values, self._errors)
        )
        result = {"matrix_elements": MatrixElements, "gradient": Gradient, "coherence": Coherence}[self.kind]
        return result(self.levels.spectrum(*indices), values, errors)  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        return f"QuantitySweep ({self.kind}: {', '.join(self._values)}; {self.levels._summary()})"


def read_quantities(kind: str, levels: Sweep, columns: dict[str, Any]) -> QuantitySweep:
    count = levels.energies.shape[-1]
    shape = (
        levels.converged.shape
        + {"matrix_elements": (count, count), "gradient": (count,), "coherence": ()}[kind]
    )
    number_type = np.complex128 if kind == "matrix_elements" else np.float64
    values = {name: flat.view(number_type).reshape(shape) for name, flat in columns["values"].items()}
    return QuantitySweep(
        kind, levels, values, {name: flat.reshape(shape) for name, flat in columns["errors"].items()}
    )
