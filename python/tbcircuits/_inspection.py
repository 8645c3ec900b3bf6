"""The structure of a circuit."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import _native
from ._result import Result, table
from ._runner import Runner
from ._slices import Along, Potential, read_along, read_potential

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._circuit import Circuit


@dataclass(frozen=True, eq=False, repr=False)
class Inspection(Result):
    """Lists of records, with the keys of `tb inspect --format json`.

    Coordinates are numbered from 1. `minima` and `basis_sizes` are None where the search is too large.
    `dmrg` has `sites` and `conserves_charge`; it is None below six coordinates.
    """

    circuit: Circuit
    branches: list[dict[str, Any]]
    coordinates: list[dict[str, Any]]
    eliminated: list[dict[str, Any]]
    loops: list[dict[str, Any]]
    symmetries: list[dict[str, Any]]
    minima: list[dict[str, Any]] | None
    basis_sizes: list[dict[str, Any]] | None
    dmrg: dict[str, Any] | None = None

    def potential(self, along: Along = ()) -> Potential:
        """The potential along one or two coordinates, given as for `Circuit.wavefunctions`."""
        positions = [minimum["position"] for minimum in self.minima or []]
        return read_potential(_native.potential(self.circuit._native, read_along(along), positions, Runner()))

    def plot(self, ax: Axes | None = None, *, along: Along = ()) -> Axes:
        """Draws the potential, with the minima projected onto it."""
        potential = self.potential(along)
        ax = potential.plot(ax)
        for minimum in self.minima or []:
            x, y, *_ = *(minimum["position"][k - 1] for k in potential.axes), minimum["energy_ghz"]
            ax.plot(x, y, "o", color="red")
        return ax

    def __repr__(self) -> str:
        parts = [f"Inspection of {self.circuit!r}"]
        for name in ["branches", "coordinates", "eliminated", "loops", "symmetries", "minima", "basis_sizes"]:
            if records := getattr(self, name):
                if name == "minima":
                    records = [_brief(minimum) for minimum in records]
                numbered = enumerate(records, 1 if name in ("coordinates", "loops") else 0)
                parts += [name, table(["", *records[0]], ([k, *record.values()] for k, record in numbered))]
        if self.dmrg:
            names = self.circuit.node_names
            sites = " ".join(
                "+".join(_short_name(phase, names) for phase in site) for site in self.dmrg["sites"]
            )
            parts += ["dmrg sites", textwrap.fill(sites, 100, initial_indent="  ", subsequent_indent="  ")]
        return "\n".join(parts)


def _short_name(coordinate: dict[str, int], node_names: Mapping[int, str]) -> str:
    """As the command shows it: N3, N:pad, J0 or L2."""
    ((kind, number),) = coordinate.items()
    if kind == "node" and number in node_names:
        return f"N:{node_names[number]}"
    return {"node": "N", "junction": "J", "inductor": "L"}[kind] + str(number)


def _brief(minimum: dict[str, Any]) -> dict[str, Any]:
    """Of the ratios to all other minima, the least. None stands for infinity."""
    ratios = [ratio for ratio in minimum["localization_ratios"] if ratio is not None]
    shown = {key: minimum[key] for key in ["energy_ghz", "mode_frequencies_ghz"]}
    return shown | {"least_localization": min(ratios, default=None)}
