"""Circuits from code."""

from . import _native
from ._circuit import Circuit
from ._elements import Elements


class CircuitBuilder(Elements):
    """Collects elements; `finalize` checks them. Each other method returns the builder.

    Nodes are whole numbers or names, with 0 or "gnd" for ground. Branches are numbered from 0 as they are
    added. An energy is a number in GHz, a value with a unit as "80fF", the name of a parameter, or a multiple
    of one as "0.8*EJ". Set fluxes and offset charges on the finished circuit.
    """

    def finalize(self) -> Circuit:
        """Checks the netlist and finds its loops."""
        netlist = self._netlist()
        return Circuit._wrap(_native.Circuit.build(netlist), netlist)

    def __repr__(self) -> str:
        count = sum(kind not in ("Q", "part") for kind, *_ in self._elements)
        return f"CircuitBuilder ({count} elements, {len(self._parameters)} parameters)"
