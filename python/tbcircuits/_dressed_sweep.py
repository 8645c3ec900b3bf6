"""Dressed quantities on a line or a grid of settings."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._dressed import KHZ_PER_GHZ, LINEAR_KHZ, Dressed, read_dressed, signed_colours
from ._dressed_entries import Entries, read_entries
from ._errors import OptionError
from ._result import Points, RealArray, axes_or_new, plain
from ._sweep import axis_ranges, read_verdicts
from ._units import drawn_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._circuit import Circuit

_LISTS = ("parts", "pairs", "states")
# More curves than this get no legend.
_MOST_IN_LEGEND = 20


@dataclass(frozen=True, eq=False, repr=False)
class DressedSweep(Entries[RealArray]):
    """As `Dressed`, with an array for each number: one dimension for each of `axes`, and NaN at a failure.

    converged: whether each point is within the tolerance.
    failures: the reason for each failed point, by its indices.
    """

    circuit: Circuit
    axes: dict[str, RealArray]
    converged: NDArray[np.bool_]
    failures: dict[tuple[int, ...], str]
    # The verdicts and warnings, or the reasons for failure, and each point's place among them.
    _records: list[dict[str, Any] | str]
    _record_of_point: NDArray[np.uint32]

    @property
    def points(self) -> Sequence[Dressed | None]:
        """Each point's own result with its warnings, or None where it failed. The last axis runs fastest."""
        return Points(self._point, self.converged.size)

    def to_dict(self) -> dict[str, Any]:
        """`axes` and `points`, as in the command's JSON. A point that failed has its `error`."""
        axes = [{"name": name, "values": values.tolist()} for name, values in self.axes.items()]
        points = [
            {"converged": False, "error": self._records[place]} if point is None else point.to_dict()
            for point, place in zip(self.points, self._record_of_point, strict=True)
        ]
        return {"axes": axes, "points": points}

    def to_json(self) -> str:
        """`to_dict` as JSON."""
        return json.dumps(self.to_dict(), indent=2)

    def plot(self, ax: Axes | None = None, *, quantity: str | None = None) -> Axes:
        """Draws curves on a line, and the first of them as a colour map on a grid.

        `quantity` is a key of `values`, or a whole kind: "zz", "energy", "frequency" or "anharmonicity". By
        default it is the first of these kinds that the sweep has.
        """
        if len(self.axes) > 2:
            raise OptionError(f"a plot shows one or two axes, and this sweep has {len(self.axes)}")
        kind, curves = self._curves(quantity)
        ax, (labels, places) = axes_or_new(ax), drawn_axes(self.circuit, self.axes)
        label, scale = ("ZZ (kHz)", KHZ_PER_GHZ) if kind == "zz" else (f"{kind} (GHz)", 1.0)
        if len(self.axes) == 1:
            for name, heights in curves.items():
                ax.plot(*places, scale * heights, label=plain(name))
            if kind == "zz":
                ax.set_yscale("symlog", linthresh=LINEAR_KHZ)
                ax.axhline(0, color="0.6", linewidth=0.5)
                ax.autoscale_view()
            ax.set(xlabel=labels[0], ylabel=label)
            if len(curves) <= _MOST_IN_LEGEND:
                ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
        else:
            name, heights = next(iter(curves.items()))
            colours = signed_colours(scale * heights) if kind == "zz" else {}
            mesh = ax.pcolormesh(*places, scale * heights.T, shading="nearest", **colours)
            ax.figure.colorbar(mesh, ax=ax, label=plain(f"{name}: {label}"))
            ax.set(xlabel=labels[0], ylabel=labels[1])
        return ax

    def _curves(self, quantity: str | None) -> tuple[str, dict[str, RealArray]]:
        if not (values := self.values):
            raise OptionError("there is nothing to draw; see failures")
        quantity = quantity or ("zz" if self.pairs else "energy" if self.states else "frequency")
        kind = quantity.partition(":")[0]
        curves = {
            name.partition(":")[2]: heights
            for name, heights in values.items()
            if quantity in (name, name.partition(":")[0])
        }
        if not curves:
            raise OptionError(
                f"there is no {quantity!r} here; choose a key of values, as {next(iter(values))!r}"
            )
        return kind, curves

    def _point(self, number: int) -> Dressed | None:
        record = self._records[self._record_of_point[number]]
        if isinstance(record, str):
            return None
        indices = np.unravel_index(number, self.converged.shape)

        def at_point(entry: object) -> dict[str, Any]:
            return {
                key: float(value[indices]) if isinstance(value, np.ndarray) else value
                for key, value in vars(entry).items()
            }

        lists = {key: [at_point(entry) for entry in getattr(self, key)] for key in _LISTS}
        settings = {name: values[k] for (name, values), k in zip(self.axes.items(), indices, strict=True)}
        return read_dressed(self.circuit.with_settings(settings), {**record, **lists})

    def __repr__(self) -> str:
        sizes = ", ".join(f"{key}: {len(getattr(self, key))}" for key in _LISTS)
        counts = f"{self.converged.sum()} of {self.converged.size} converged, {len(self.failures)} failed"
        return f"DressedSweep ({axis_ranges(self.axes)}; {sizes}; {counts})"


def read_dressed_sweep(circuit: Circuit, axes: dict[str, RealArray], columns: dict[str, Any]) -> DressedSweep:
    converged, failures = read_verdicts(axes, columns)
    outlines = columns["outlines"]
    first: dict[str, Any] = next((outline for outline in outlines if not isinstance(outline, str)), {})
    lists = {key: [dict(entry) for entry in first.get(key, ())] for key in _LISTS}
    for name, flat in columns["values"].items():
        key, _, field = name.partition(".")
        if key not in lists:
            continue
        by_entry = np.moveaxis(flat.reshape(*converged.shape, len(lists[key])), -1, 0)
        for entry, numbers in zip(lists[key], by_entry, strict=True):
            entry[field] = numbers
    for part in lists["parts"]:
        part["levels"] = None
    records = [
        outline if isinstance(outline, str) else {key: outline[key] for key in outline.keys() - _LISTS}
        for outline in outlines
    ]
    return DressedSweep(
        **read_entries(lists),
        circuit=circuit,
        axes=axes,
        converged=converged,
        failures=failures,
        _records=records,
        _record_of_point=columns["outline_of_point"],
    )
