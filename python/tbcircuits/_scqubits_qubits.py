"""The qubit classes of scqubits as netlists. Each has the part's phase on node 1."""

from collections.abc import Callable
from typing import Any, TypeAlias

from ._elements import Elements

# The elements, and the fluxes and offset charges to set on them.
Converted: TypeAlias = tuple[Elements, dict[str, float]]


def _transmon(source: Any, per_ghz: float) -> Converted:
    elements = _parameters(per_ghz, EJ=source.EJ, EC=source.EC)
    return elements.junction(0, 1, "EJ", "EC"), {"charge1": source.ng}


def _tunable_transmon(source: Any, per_ghz: float) -> Converted:
    """A SQUID with E_J1,2 = E_Jmax (1 ± d)/2. Each junction has half of the capacitance."""
    first, second = (source.EJmax * (1 + sign * source.d) / 2 for sign in (1, -1))
    elements = _parameters(per_ghz, EJ1=first, EJ2=second, ECJ=2 * source.EC)
    elements.junction(0, 1, "EJ1", "ECJ").junction(0, 1, "EJ2", "ECJ")
    return elements, {"flux1": source.flux, "charge1": source.ng}


def _fluxonium(source: Any, per_ghz: float) -> Converted:
    elements = _parameters(per_ghz, EJ=source.EJ, EC=source.EC, EL=source.EL)
    return elements.junction(0, 1, "EJ", "EC").inductor(0, 1, "EL"), {"flux1": source.flux}


def _oscillator(source: Any, per_ghz: float) -> Converted:
    """E_osc = √(8 E_C E_L) and l_osc = (8 E_C/E_L)^¼, which is taken as 1 unless given."""
    squared_length = 1.0 if source.l_osc is None else source.l_osc**2
    elements = _parameters(per_ghz, EC=source.E_osc * squared_length / 8, EL=source.E_osc / squared_length)
    return elements.capacitor(0, 1, "EC").inductor(0, 1, "EL"), {}


def _parameters(per_ghz: float, **energies: float) -> Elements:
    elements = Elements()
    for name, energy in energies.items():
        elements.parameter(name, energy / per_ghz)
    return elements


# By the name of the class. A subclass, such as KerrOscillator, may have another Hamiltonian.
QUBITS: dict[str, Callable[[Any, float], Converted]] = {
    "Transmon": _transmon,
    "TunableTransmon": _tunable_transmon,
    "Fluxonium": _fluxonium,
    "Oscillator": _oscillator,
}
