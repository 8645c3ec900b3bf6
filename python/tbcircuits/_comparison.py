"""Tight binding and DMRG beside the charge basis."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._result import Result, axes_or_new, table
from ._spectrum import Spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KEYS = [
    "size",
    "dimension",
    "nonzeros",
    "energies_ghz",
    "residuals_ghz",
    "eta_average",
    "eta_least",
    "eta_greatest",
    "seconds",
    "memory_bytes",
]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """Each kind of basis at growing sizes, against the converged charge basis.

    curves: for each scheme in capitals, "charge box", "charge ellipsoid" and "DMRG", arrays over the sizes:
        `size` (cutoff, ncut, r² or bond dimension), `dimension`, `nonzeros`, `energies` and `residuals` in
        GHz, `eta_average`, `eta_least` and `eta_greatest` of η = residual/reference, `seconds` and
        `memory_bytes`.
    """

    reference: Spectrum
    curves: dict[str, dict[str, NDArray[Any]]]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the mean η against the number of nonzero elements of H."""
        ax = axes_or_new(ax)
        for name, curve in self.curves.items():
            ax.loglog(curve["nonzeros"], np.abs(curve["eta_average"]), "o-", label=name)
        ax.set(xlabel="nonzero elements $n_H$", ylabel=r"mean relative error $\eta$")
        ax.legend()
        return ax

    def __repr__(self) -> str:
        columns = ["size", "dimension", "nonzeros", "eta_average", "seconds"]
        rows = (
            [name, *row]
            for name, curve in self.curves.items()
            for row in zip(*(curve[column] for column in columns), strict=True)
        )
        return f"Comparison (against {self.reference._description})\n{table(['basis', *columns], rows)}"


def read_comparison(reference: Spectrum, runs: list[dict[str, Any]]) -> Comparison:
    curves = {}
    for basis, group in groupby(runs, key=lambda run: run["basis"]):
        trials = list(group)
        curves[basis] = {
            key.removesuffix("_ghz"): np.array([trial[key] for trial in trials]) for key in _KEYS
        }
    return Comparison(reference, curves)
