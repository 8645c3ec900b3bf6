"""The peers that take any netlist: the Circuit of scqubits, and SQcircuit."""

from typing import Any

import netlist
import numpy as np
import scqubits as scq
import SQcircuit as sq
from rows import Levels, Numbers
from search import Peer

# With more, even three states of each coordinate are too many.
MOST_COORDINATES = 10


def scqubits_circuit(row: Levels, is_hierarchical: bool) -> Peer | None:
    """The cutoffs are those of each coordinate, and in a hierarchy also the levels kept of each."""
    if not (3 if is_hierarchical else 1) <= len(row.inspection.coordinates) <= MOST_COORDINATES:
        return None

    def build() -> Any:
        return scq.Circuit(row.text, from_file=False, ext_basis="harmonic")

    first = build()
    names, constant = first.cutoff_names, netlist.josephson_constant(row)
    on_nodes = [row.biases.get(f"charge{node}", 0.0) for node in netlist.nodes(row) if node]
    on_variables = -first.transformation_matrix.T @ on_nodes
    offsets = {
        ng.name: float(on_variables[int(ng.name.removeprefix("ng")) - 1]) for ng in first.offset_charges
    }

    def solve(sizes: list[int]) -> list[Numbers]:
        circuit, answer = build(), []
        cutoffs, kept = sizes[: len(names)], sizes[len(names) :]
        for name, value in [*zip(names, cutoffs, strict=True), *offsets.items()]:
            setattr(circuit, name, value)
        if is_hierarchical:
            states = [2 * n + 1 if "_n_" in name else n for name, n in zip(names, cutoffs, strict=True)]
            circuit.configure(
                system_hierarchy=[[int(name.rpartition("_")[2])] for name in names],
                subsystem_trunc_dims=[
                    min(wanted, most - 2) for wanted, most in zip(kept, states, strict=True)
                ],
            )
        for point in row.points:
            for symbol, flux in zip(circuit.external_fluxes, netlist.fluxes(row, point), strict=True):
                setattr(circuit, symbol.name, flux)
            answer.append(circuit.eigenvals(row.n_levels) + constant)
        return answer

    smallest = [(1 if "_n_" in name else 2) * (4 if len(names) == 1 else 2) for name in names]
    return Peer([n + 3 for n in smallest] + [3] * len(names) if is_hierarchical else smallest, solve)


def sqcircuit(row: Levels) -> Peer | None:
    if len(row.inspection.coordinates) > MOST_COORDINATES:
        return None
    ground, loops = netlist.nodes(row)[0], row.inspection.loops

    def build() -> tuple[Any, list[Any]]:
        own_loops = [sq.Loop() for _ in loops]
        elements: dict[tuple[int, ...], list[Any]] = {}
        for index, branch in enumerate(row.inspection.branches):
            around = [own for own, loop in zip(own_loops, loops, strict=True) if index in loop["branches"]]
            first, last = branch["energies_ghz"][0], branch["energies_ghz"][-1]
            if branch["element"] == "junction":
                element = sq.Junction(first, "GHz", cap=sq.Capacitor(last, "GHz"), loops=around)
            elif branch["element"] == "inductor":
                element = sq.Inductor(first, "GHz", loops=around)
            else:
                element = sq.Capacitor(first, "GHz")
            elements.setdefault(tuple(sorted(node - ground for node in branch["nodes"])), []).append(element)
        return sq.Circuit(elements), own_loops

    # It drops a mode that no junction touches. Its quanta are added by hand.
    first = build()[0]
    dropped = free_frequency(row) if first.n < len(row.inspection.coordinates) else None
    wanted = netlist.own_levels(row.truth, dropped, row.tolerance) if dropped else row.n_levels
    on_modes, constant = first.S.T @ netlist.charges(row), netlist.josephson_constant(row)
    offsets = {mode + 1: float(on_modes[mode]) for mode in range(first.n) if first.omega[mode] == 0}

    def solve(sizes: list[int]) -> list[Numbers]:
        (circuit, own_loops), answer = build(), []
        for mode, offset in offsets.items():
            circuit.set_charge_offset(mode, offset)
        circuit.set_trunc_nums(sizes)
        for point in row.points:
            for loop, flux in zip(own_loops, netlist.fluxes(row, point), strict=True):
                loop.set_flux(flux)
            levels = circuit.diag(wanted)[0] + constant
            answer.append(netlist.with_quanta(levels, dropped, row.n_levels) if dropped else levels)
        return answer

    return Peer([8] if first.n == 1 else [3 if first.n < 5 else 2] * first.n, solve)


def free_frequency(row: Levels) -> float | None:
    """That of the mode that is the same in every well, as no junction touches it."""
    wells = np.array([minimum["mode_frequencies_ghz"] for minimum in row.inspection.minima or []])
    return next((mode for mode in wells[0] if np.isclose(wells, mode, rtol=1e-9).any(axis=1).all()), None)
