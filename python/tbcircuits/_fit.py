"""What a fit has found."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._errors import OptionError
from ._result import RealArray, Result, axes_or_new, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._circuit import Circuit

CURVE_POINTS = 201


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """The result of `Circuit.fit`. Energies are in GHz, and an uncertainty that is not known is infinite.

    circuit: with the fitted values. A calibrated setting has its offset.
    fitted, uncertainties: for each free setting, its value and one standard deviation.
    calibration: for each calibrated setting, its `column`, `slope`, `offset` and their `…_uncertainty`.
    unknowns, correlations: the names of all that was fitted, and the matrix of their correlations.
    indistinguishable: groups of unknowns that can change together with hardly any effect.
    rms, residuals: measured less fitted, or wanted less reached. `rms` leaves out the outliers.
    rows, frequencies, transitions, photons, outliers: for each peak, its line in the file or position in
        the columns, its frequency, its two levels, its photons, and whether it was left out.
    targets: for each target, the value that was reached.
    """

    circuit: Circuit
    fitted: dict[str, float]
    uncertainties: dict[str, float]
    calibration: dict[str, dict[str, Any]]
    unknowns: tuple[str, ...]
    correlations: RealArray
    indistinguishable: list[list[str]]
    rms: float
    residuals: RealArray
    rows: NDArray[np.int64]
    frequencies: RealArray
    transitions: NDArray[np.int64]
    photons: NDArray[np.int64]
    outliers: NDArray[np.bool_]
    targets: dict[str, float]
    converged: bool
    warnings: tuple[str, ...]
    # If one column varies: its heading and values, and its setting with the slope and offset.
    _axis: tuple[str, list[float], str, float, float] | None

    def plot(self, ax: Axes | None = None) -> Axes:
        """The peaks over the fitted transitions."""
        if self.targets:
            raise OptionError("a design has no peaks to draw")
        ax, kept = axes_or_new(ax), ~self.outliers
        lines = np.unique(np.column_stack([self.photons, self.transitions])[kept], axis=0)
        if self._axis is None:
            heading, x = "row", self.rows.astype(float)
            ax.plot(x[kept], (self.frequencies - self.residuals)[kept], "s", label="fitted")
        else:
            heading, values, setting, slope, offset = self._axis
            x, steps = np.array(values), np.linspace(min(values), max(values), CURVE_POINTS)
            levels = self.circuit.sweep({setting: slope * steps + offset}, levels=int(lines[:, 2].max()) + 1)
            for photons, start, end in lines:
                label = f"{start} → {end}" + (f", {photons} photons" if photons > 1 else "")
                ax.plot(steps, (levels.energies[:, end] - levels.energies[:, start]) / photons, label=label)
        ax.plot(x[kept], self.frequencies[kept], "k.", label="peaks")
        if self.outliers.any():
            ax.plot(x[self.outliers], self.frequencies[self.outliers], "^", color="grey", label="outliers")
        ax.set_xlabel(heading, parse_math=False)
        ax.set_ylabel("frequency (GHz)")
        ax.legend()
        return ax

    def __repr__(self) -> str:
        rows = [(name, value, self.uncertainties[name]) for name, value in self.fitted.items()]
        for setting, line in self.calibration.items():
            rows += [
                (f"{setting} {part}", line[part], line[f"{part}_uncertainty"]) for part in ("slope", "offset")
            ]
        source = "targets" if self.targets else f"{np.sum(~self.outliers)} of {len(self.outliers)} peaks"
        verdict = "converged" if self.converged else "NOT converged"
        heading = f"Fit ({source}; rms {self.rms:.3g} GHz; {verdict}; energies in GHz)"
        return f"{heading}\n{table(['setting', 'value', 'uncertainty'], rows)}"


def read_fit(circuit: Circuit, record: dict[str, Any]) -> Fit:
    return Fit(
        circuit,
        record["fitted"],
        record["uncertainties"],
        record["calibration"],
        tuple(record["correlations"]),
        np.array([list(row.values()) for row in record["correlations"].values()]),
        record["indistinguishable"],
        record["rms_ghz"],
        np.array(record["residuals_ghz"], dtype=float),
        np.array(record["rows"], dtype=np.int64),
        np.array(record["frequencies_ghz"], dtype=float),
        np.array(record["transitions"], dtype=np.int64).reshape(-1, 2),
        np.array(record["photons"], dtype=np.int64),
        np.array(record["outliers"], dtype=bool),
        {name: target["reached_ghz"] for name, target in record["targets"].items()},
        record["converged"],
        tuple(record["warnings"]),
        record["axis"],
    )
