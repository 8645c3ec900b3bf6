"""Levels on a line or a grid of settings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _values
from ._errors import AccuracyWarning, ConvergenceWarning, Error, OptionError, warn
from ._executors import Executor, distribute
from ._options import Request
from ._result import RealArray, Result, axes_or_new
from ._runner import Runner
from ._spectrum import Spectrum, doubts, read_spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._circuit import Circuit


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Result):
    """Levels with one dimension for each of `axes`, then one for the level.

    energies, error_estimates: in GHz; NaN where a point failed or has no estimate.
    converged: whether each point is known to be within the tolerance.
    failures: the reason for each failed point, by its indices.
    """

    circuit: Circuit
    axes: dict[str, RealArray]
    energies: RealArray
    error_estimates: RealArray
    converged: NDArray[np.bool_]
    failures: dict[tuple[int, ...], str]
    # For each point, the fields of its spectrum or the reason for its failure.
    _records: list[dict[str, Any] | str]
    _solver: dict[str, Any]

    @property
    def transitions(self) -> RealArray:
        """E_k − E_0 from k = 1, in GHz."""
        return self.energies[..., 1:] - self.energies[..., :1]

    def spectrum(self, *indices: int) -> Spectrum:
        """The whole result at one point, given by one index for each axis."""
        if len(indices) != len(self.axes):
            raise IndexError(f"give one index for each of {', '.join(self.axes)}")
        settings = {name: values[k] for (name, values), k in zip(self.axes.items(), indices, strict=True)}
        record = self._records[int(np.ravel_multi_index(indices, self.converged.shape, mode="wrap"))]
        if isinstance(record, str):
            raise Error(record)
        return read_spectrum(deepcopy(record), self.circuit.with_settings(settings), self._solver)

    def plot(self, ax: Axes | None = None, *, transitions: bool = False, level: int | None = None) -> Axes:
        """Draws E or E − E0: on a line all levels or `level`, on a grid `level` (by default 1)."""
        if len(self.axes) > 2:
            raise OptionError(f"a plot shows one or two axes, and this sweep has {len(self.axes)}")
        heights = self.energies - self.energies[..., :1] if transitions else self.energies
        count, label = heights.shape[-1], "E − E0 (GHz)" if transitions else "energy (GHz)"
        levels = (
            range(int(transitions), count) if level is None else [_values.whole("level", level, 0, count - 1)]
        )
        units = {name: self.circuit._native.unit_of(name) for name in self.axes}
        labels = [f"{name} ({unit})" if unit else name for name, unit in units.items()]
        ax = axes_or_new(ax)
        if len(self.axes) == 1:
            for k in levels:
                ax.plot(*self.axes.values(), heights[:, k], label=f"level {k}")
            ax.set(xlabel=labels[0], ylabel=label)
            ax.legend()
        else:
            k = min(1, count - 1) if level is None else level
            mesh = ax.pcolormesh(*self.axes.values(), heights[..., k].T, shading="nearest")
            ax.figure.colorbar(mesh, ax=ax, label=f"level {k}: {label}")
            ax.set(xlabel=labels[0], ylabel=labels[1])
        return ax

    def __repr__(self) -> str:
        axes = ", ".join(
            f"{name} from {x[0]:.6g} to {x[-1]:.6g} in {len(x)} points" for name, x in self.axes.items()
        )
        counts = f"{self.converged.sum()} of {self.converged.size} converged, {len(self.failures)} failed"
        return f"Sweep ({axes}; {self.energies.shape[-1]} levels; {counts})"


def run_sweep(
    circuit: Circuit, vary: Mapping[str, ArrayLike], request: Request, executor: Executor | None
) -> Sweep:
    if not isinstance(vary, Mapping):
        raise OptionError('give the settings to vary with their values, as {"flux1": [0, 0.25, 0.5]}')
    axes = [(name, _axis(name, values)) for name, values in vary.items()]
    names, runs = _native.sweep_plan(circuit._native, axes)
    # Whole runs, since each point starts from the one before it in its run.
    work = partial(_solve_runs, circuit, axes, request.solver)
    with request.runner as runner:
        records = work(runs, runner) if executor is None else distribute(executor, work, runs, runner)

    grid = tuple(len(values) for _, values in axes)
    energies, errors = np.full((2, *grid, _native.check_options(request.solver)), np.nan)
    converged, failures = np.zeros(grid, dtype=bool), {}
    troubles: dict[tuple[type[AccuracyWarning], str], list[tuple[tuple[int, ...], str]]] = {}
    for point, record in zip(np.ndindex(grid), records, strict=True):
        if isinstance(record, str):
            failures[point] = record
            troubles.setdefault((ConvergenceWarning, "failed and are NaN"), []).append((point, record))
            continue
        energies[point], converged[point] = record["energies"], bool(record["converged"])
        if record["error_estimates"] is not None:
            errors[point] = record["error_estimates"]
        if found := doubts(record, request.solver):
            verdict = "did not converge" if isinstance(found[0], ConvergenceWarning) else "are in doubt"
            troubles.setdefault((type(found[0]), verdict), []).append((point, "\n".join(map(str, found))))
    for (category, verdict), points in troubles.items():
        point, reason = points[0]
        place = ", ".join(f"{name} = {values[k]:g}" for (name, values), k in zip(axes, point, strict=True))
        warn(category(f"{len(points)} of {converged.size} points {verdict}; the first, at {place}: {reason}"))
    named = {name: np.array(values) for name, (_, values) in zip(names, axes, strict=True)}
    return Sweep(circuit, named, energies, errors, converged, failures, records, request.solver)


def _axis(name: str, values: ArrayLike) -> list[float]:
    if np.ndim(values) != 1 or np.asarray(values).dtype.kind not in "iuf":
        raise OptionError(f"{name} needs a flat list of real numbers")
    return [float(value) for value in np.asarray(values)]


def _solve_runs(
    circuit: Circuit,
    axes: list[tuple[str, list[float]]],
    solver: dict[str, Any],
    runs: Sequence[tuple[int, int]],
    runner: Runner,
) -> list[dict[str, Any] | str]:
    return _native.sweep(circuit._native, axes, runs, solver, runner)
