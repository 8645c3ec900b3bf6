"""The parameters and elements of a netlist, before they are checked."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import _values

if TYPE_CHECKING:
    from typing_extensions import Self


class Elements:
    """What `CircuitBuilder` collects. Each method returns the collection."""

    def __init__(self) -> None:
        self._parameters: dict[str, float | str] = {}
        self._elements: list[tuple[str, int | str, int | str, tuple[float | str, ...]]] = []

    def parameter(self, name: str, value: float | str) -> Self:
        """Defines a parameter that energies may name: in GHz, or with a unit, as "6fF"."""
        self._parameters[name] = value if isinstance(value, str) else _values.real(name, value)
        return self

    def capacitor(self, start: int | str, end: int | str, charging_energy: float | str) -> Self:
        """A capacitor with E_C = e²/2C."""
        return self._add("C", start, end, [charging_energy])

    def inductor(self, start: int | str, end: int | str, inductive_energy: float | str) -> Self:
        """An inductor with E_L = (Φ0/2π)²/L."""
        return self._add("L", start, end, [inductive_energy])

    def junction(
        self,
        start: int | str,
        end: int | str,
        josephson_energy: float | str | Iterable[float | str],
        charging_energy: float | str = "0 fF",
    ) -> Self:
        """A junction, by default without capacitance. Several Josephson energies give Σ E_Jk (1 − cos kθ)."""
        if isinstance(josephson_energy, str) or not isinstance(josephson_energy, Iterable):
            josephson_energy = [josephson_energy]
        return self._add("JJ", start, end, [*josephson_energy, charging_energy])

    def mutual_inductance(self, first: int, second: int, energy: float | str) -> Self:
        """A mutual inductance M between two inductors, by their branch numbers, given as (Φ0/2π)²/M."""
        return self._add("ML", first, second, [energy])

    def quality_factor(self, branch: int, value: float) -> Self:
        """The quality factor of one branch: of an inductor, or of a capacitor's or junction's capacitance."""
        branch = _values.whole("a branch", branch)
        quality = math.inf if value == math.inf else _values.real("a quality factor", value)
        self._elements.append(("Q", branch, branch, (quality,)))
        return self

    def part_name(self, branch: int, name: str) -> Self:
        """Names the part that a branch belongs to: the nodes that junctions and inductors join to it."""
        branch = _values.whole("a branch", branch)
        self._elements.append(("part", branch, branch, (_values.text("a part's name", name),)))
        return self

    def _netlist(self) -> Any:
        return tuple(self._parameters.items()), tuple(self._elements)

    def _add(self, kind: str, start: int | str, end: int | str, energies: list[float | str]) -> Self:
        if kind == "ML":
            start, end = (_values.whole("a branch", k) for k in (start, end))
        else:
            start, end = (k if isinstance(k, str) else _values.whole("a node", k) for k in (start, end))
        checked = (
            value if isinstance(value, str) else _values.real("an energy", value) for value in energies
        )
        self._elements.append((kind, start, end, tuple(checked)))
        return self
