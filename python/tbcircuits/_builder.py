"""Circuits from code."""

from __future__ import annotations

import math
from collections.abc import Iterable

from . import _native, _values
from ._circuit import Circuit


class CircuitBuilder:
    """Collects elements; `finalize` checks them. Each other method returns the builder.

    Nodes are whole numbers, with 0 for ground. Branches are numbered from 0 as they are added. An energy is a
    number in GHz or the name of a parameter. Set fluxes and offset charges on the finished circuit.
    """

    def __init__(self) -> None:
        self._parameters: dict[str, float] = {}
        self._elements: list[tuple[str, int, int, tuple[float | str, ...]]] = []

    def parameter(self, name: str, value: float) -> CircuitBuilder:
        """Defines a parameter that energies may name, in GHz."""
        self._parameters[name] = _values.real(name, value)
        return self

    def capacitor(self, start: int, end: int, charging_energy: float | str) -> CircuitBuilder:
        """A capacitor with E_C = e²/2C."""
        return self._add("C", start, end, [charging_energy])

    def inductor(self, start: int, end: int, inductive_energy: float | str) -> CircuitBuilder:
        """An inductor with E_L = (Φ0/2π)²/L."""
        return self._add("L", start, end, [inductive_energy])

    def junction(
        self,
        start: int,
        end: int,
        josephson_energy: float | str | Iterable[float | str],
        charging_energy: float | str,
    ) -> CircuitBuilder:
        """A junction with its own capacitance. Several Josephson energies give Σ E_Jk (1 − cos kθ)."""
        if isinstance(josephson_energy, str) or not isinstance(josephson_energy, Iterable):
            josephson_energy = [josephson_energy]
        return self._add("JJ", start, end, [*josephson_energy, charging_energy])

    def mutual_inductance(self, first: int, second: int, energy: float | str) -> CircuitBuilder:
        """A mutual inductance M between two inductors, by their branch numbers, given as (Φ0/2π)²/M."""
        return self._add("ML", first, second, [energy])

    def quality_factor(self, branch: int, value: float) -> CircuitBuilder:
        """The quality factor of one branch: of an inductor, or of a capacitor's or junction's capacitance."""
        branch = _values.whole("a branch", branch)
        quality = math.inf if value == math.inf else _values.real("a quality factor", value)
        self._elements.append(("Q", branch, branch, (quality,)))
        return self

    def finalize(self) -> Circuit:
        """Checks the netlist and finds its loops."""
        netlist = (tuple(self._parameters.items()), tuple(self._elements))
        return Circuit._wrap(_native.Circuit.build(netlist), netlist)

    def _add(self, kind: str, start: int, end: int, energies: list[float | str]) -> CircuitBuilder:
        start, end = (_values.whole("a branch" if kind == "ML" else "a node", k) for k in (start, end))
        checked = (
            value if isinstance(value, str) else _values.real("an energy", value) for value in energies
        )
        self._elements.append((kind, start, end, tuple(checked)))
        return self

    def __repr__(self) -> str:
        count = sum(kind != "Q" for kind, *_ in self._elements)
        return f"CircuitBuilder ({count} elements, {len(self._parameters)} parameters)"
