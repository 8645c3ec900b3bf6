"""Levels on a line or a grid of settings."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _values
from ._errors import Error, OptionError
from ._result import RealArray, Result, axes_or_new
from ._spectrum import Spectrum, make_spectrum
from ._units import drawn_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._circuit import Circuit


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Result):
    """Levels with one dimension for each of `axes`, then one for the level.

    energies, error_estimates: in GHz; NaN where a point failed or has no estimate.
    converged: whether each point is known to be within the tolerance.
    failures: the reason for each failed point, by its indices.
    label_overlaps: the weight of the bare state that each of `labels` names; None without labels.
    """

    circuit: Circuit
    axes: dict[str, RealArray]
    energies: RealArray
    error_estimates: RealArray
    converged: NDArray[np.bool_]
    failures: dict[tuple[int, ...], str]
    # The fields of the spectra, or the reasons for failure. Points that differ only in numbers share one.
    _records: list[dict[str, Any] | str]
    _solver: dict[str, Any]
    # For each point, its place among the records. Without this, each point has its own.
    _record_of_point: NDArray[np.uint32] | None = None
    label_overlaps: RealArray | None = None

    @property
    def transitions(self) -> RealArray:
        """E_k − E_0 from k = 1, in GHz."""
        return self.energies[..., 1:] - self.energies[..., :1]

    @property
    def labels(self) -> NDArray[np.str_] | None:
        """Each level's label, in the shape of `energies`, or "" if not known. None for a single part."""
        if self.label_overlaps is None:
            return None
        count = self.energies.shape[-1]
        own = (() if isinstance(record, str) else record["labels"] for record in self._records)
        known = [[*labels, *[""] * (count - len(labels))] for labels in own]
        return np.array(known)[self._record_of_point].reshape(self.energies.shape)

    def spectrum(self, *indices: int) -> Spectrum:
        """The whole result at one point, given by one index for each axis."""
        if len(indices) != len(self.axes):
            raise IndexError(f"give one index for each of {', '.join(self.axes)}")
        settings = {name: values[k] for (name, values), k in zip(self.axes.items(), indices, strict=True)}
        point = int(np.ravel_multi_index(indices, self.converged.shape, mode="wrap"))
        record = self._records[point if self._record_of_point is None else self._record_of_point[point]]
        if isinstance(record, str):
            raise Error(record)
        # The coherence of a part takes more levels at some points than at others.
        own = (*indices, slice(len(record.get("labels", ())) or None))
        errors = None if record["error_estimates"] is None else self.error_estimates[own].copy()
        fields = {**record, "energies": self.energies[own].copy(), "error_estimates": errors}
        if self.label_overlaps is not None and record["labels"]:
            fields["label_overlaps"] = tuple(self.label_overlaps[own].tolist())
        return make_spectrum(fields, self.circuit.with_settings(settings), self._solver)

    def plot(self, ax: Axes | None = None, *, transitions: bool = False, level: int | None = None) -> Axes:
        """Draws E or E − E0: on a line all levels or `level`, on a grid `level` (by default 1)."""
        if len(self.axes) > 2:
            raise OptionError(f"a plot shows one or two axes, and this sweep has {len(self.axes)}")
        heights = self.energies - self.energies[..., :1] if transitions else self.energies
        count, label = heights.shape[-1], "E − E0 (GHz)" if transitions else "energy (GHz)"
        levels = (
            range(int(transitions), count) if level is None else [_values.whole("level", level, 0, count - 1)]
        )
        labels, places = drawn_axes(self.circuit, self.axes)
        ax = axes_or_new(ax)
        if len(self.axes) == 1:
            for k in levels:
                ax.plot(*places, heights[:, k], label=f"level {k}")
            ax.set(xlabel=labels[0], ylabel=label)
            ax.legend()
        else:
            k = min(1, count - 1) if level is None else level
            mesh = ax.pcolormesh(*places, heights[..., k].T, shading="nearest")
            ax.figure.colorbar(mesh, ax=ax, label=f"level {k}: {label}")
            ax.set(xlabel=labels[0], ylabel=labels[1])
        return ax

    def _summary(self) -> str:
        counts = f"{self.converged.sum()} of {self.converged.size} converged, {len(self.failures)} failed"
        return f"{axis_ranges(self.axes)}; {self.energies.shape[-1]} levels; {counts}"

    def __repr__(self) -> str:
        return f"Sweep ({self._summary()})"


def axis_ranges(axes: dict[str, RealArray]) -> str:
    return ", ".join(f"{name} from {x[0]:.6g} to {x[-1]:.6g} in {len(x)} points" for name, x in axes.items())


def read_verdicts(
    axes: dict[str, RealArray], columns: dict[str, Any]
) -> tuple[NDArray[np.bool_], dict[tuple[int, ...], str]]:
    """Whether each point converged, and the reason for each failure."""
    outlines = columns["outlines"]
    places = columns["outline_of_point"].reshape([len(values) for values in axes.values()])
    has_converged = np.array(
        [not isinstance(outline, str) and bool(outline["converged"]) for outline in outlines]
    )
    has_failed = np.array([isinstance(outline, str) for outline in outlines])[places]
    failures = {
        tuple(indices.tolist()): outlines[place]
        for indices, place in zip(np.argwhere(has_failed), places[has_failed], strict=True)
    }
    return has_converged[places], failures
