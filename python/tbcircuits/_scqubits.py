"""Circuits from scqubits objects, which are only read."""

import re
from importlib import import_module
from typing import Any

import numpy as np

from . import _native
from ._elements import Elements
from ._errors import AccuracyWarning, CircuitError, warn
from ._scqubits_qubits import QUBITS

_VALUE_WITH_UNIT = re.compile(r"[,=]\s*[-+]?[\d.]+(e[-+]?\d+)?\s*[TGMkmunpf]?(Hz|J|eV|F|H|A)\s*[,\]]", re.I)


def convert(source: Any) -> tuple[_native.Circuit, Any, dict[str, float]]:
    """The circuit, its netlist, and the fluxes and offset charges to set on it."""
    if type(source).__module__.startswith("scqubits") and type(source).__name__ in QUBITS:
        elements, settings = QUBITS[type(source).__name__](source, _units_per_ghz())
        return _native.Circuit.build(elements._netlist()), elements._netlist(), settings
    if not any(
        kind.__name__ == "Circuit" and kind.__module__.startswith("scqubits") for kind in type(source).__mro__
    ):
        raise TypeError(
            f"from_scqubits takes a Circuit, {', '.join(QUBITS)} of scqubits, not a {type(source).__name__}"
        )
    symbolic = getattr(source, "symbolic_circuit", None)
    if symbolic is None:
        raise CircuitError("this scqubits circuit is a bare Hamiltonian; make it from a list of branches")
    if symbolic.use_dynamic_flux_grouping:
        raise CircuitError(
            "dynamic flux grouping also threads capacitive loops, which have no flux here; "
            "make the scqubits circuit with use_dynamic_flux_grouping=False"
        )
    netlist = _elements(source)._netlist()
    circuit = _native.Circuit.build(netlist)
    return circuit, netlist, _fluxes(source, circuit) | _offset_charges(source)


def _units_per_ghz() -> float:
    """scqubits holds bare numbers, and takes them to be in the unit last given to `set_units`."""
    return 1e9 / float(import_module("scqubits").to_standard_units(1.0))


def _check_units(source: Any) -> None:
    unit = import_module("scqubits").get_units()
    if unit != "GHz" and _VALUE_WITH_UNIT.search(re.sub("#.*", "", source.symbolic_circuit.input_string)):
        warn(
            AccuracyWarning(
                f"scqubits turns a branch's value with a unit into GHz, then takes that number as {unit}; "
                f"the circuit is carried over as scqubits solves it, so write bare numbers in {unit}"
            )
        )


def _elements(source: Any) -> Elements:
    _check_units(source)
    builder, per_ghz = Elements(), _units_per_ghz()
    for symbol in source.symbolic_params:
        builder.parameter(symbol.name, getattr(source, symbol.name) / per_ghz)

    def energies(element: Any) -> list[float | str]:
        return [getattr(value, "name", None) or value / per_ghz for value in element.parameters.values()]

    for branch in source.branches:
        start, end = branch.node_ids()
        *harmonics, last = energies(branch)
        if branch.type == "C":
            builder.capacitor(start, end, last)
        elif branch.type == "L":
            builder.inductor(start, end, last)
        elif branch.type.rstrip("0123456789") == "JJ":
            builder.junction(start, end, harmonics, last)
        else:
            raise CircuitError(f"a branch of type {branch.type} cannot be carried over; use C, L, JJ or JJn")
    _add_notes(source, builder)
    positions = {branch.index: position for position, branch in enumerate(source.branches)}
    couplers = source.symbolic_circuit.couplers or []
    for coupler in couplers:
        first, second = (positions[branch.index] for branch in coupler.branches)
        builder.mutual_inductance(first, second, *energies(coupler))
    if couplers:
        warn(
            AccuracyWarning(
                "scqubits 4.3.1 omits the term M I1 I2 of a mutual inductance, so levels will differ"
            )
        )
    return builder


def _add_notes(source: Any, builder: Elements) -> None:
    """Quality factors, and the names of parts."""
    for position, branch in enumerate(source.branches):
        name = "Q_ind" if branch.type == "L" else "Q_cap"
        # scqubits takes all the notes of a line as the value of the first.
        notes = ",".join(f"{key}={value}" for key, value in (branch.aux_params or {}).items())
        for key, _, text in (note.partition("=") for note in notes.split(",")):
            if key.strip() == "part":
                builder.part_name(position, text.strip())
            if key.strip() != name:
                continue
            try:
                quality = float(text)
            except ValueError:
                warn(
                    AccuracyWarning(
                        f"{name} of branch {position} is a formula and has no effect; give a number"
                    )
                )
            else:
                builder.quality_factor(position, quality)


def _fluxes(source: Any, circuit: _native.Circuit) -> dict[str, float]:
    """Sums what scqubits puts on each branch around our loops, so any choice of closure branches works."""
    values = {symbol: getattr(source, symbol.name) for symbol in source.external_fluxes}
    shares = [source.symbolic_circuit.branch_flux_allocations[branch.index] for branch in source.branches]
    on_branch = [float(share.subs(values) if hasattr(share, "subs") else share) for share in shares]
    loops = enumerate(circuit.loops(), 1)
    return {f"flux{k}": sum(sign * on_branch[branch] for branch, sign in path) for k, path in loops}


def _offset_charges(source: Any) -> dict[str, float]:
    """With φ = Tθ, scqubits' ng_j or Qf_j is −Σ_i T_ij charge_i; its other variables have no offset."""
    transformation = np.array(source.transformation_matrix, dtype=float)
    offsets = np.zeros(transformation.shape[1])
    for kind, prefix in [("periodic", "ng"), ("free", "Qf")]:
        for variable in source.var_categories[kind]:
            offsets[variable - 1] = getattr(source, f"{prefix}{variable}")
    nodes = sorted({node for branch in source.branches for node in branch.node_ids()} - {0})
    charges = np.linalg.solve(transformation.T, -offsets)
    return {f"charge{node}": float(charge) for node, charge in zip(nodes, charges, strict=True) if charge}
