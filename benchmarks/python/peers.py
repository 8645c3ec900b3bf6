"""Each way to get five transitions from scqubits or SQcircuit, from the netlist on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scqubits as scq
import SQcircuit as sq
from numpy.typing import NDArray
from scipy.sparse import csc_matrix
from scqubits.utils import spectrum_utils

import tbcircuits as tb

LEVELS = 6

Levels = NDArray[np.float64]

# scqubits 4.3.1 refuses the sparse arrays that recent versions of QuTiP hand it.
_to_sparse = spectrum_utils.Qobj_to_scipy_csc_matrix
spectrum_utils.Qobj_to_scipy_csc_matrix = lambda operator: csc_matrix(_to_sparse(operator))


@dataclass(frozen=True)
class Case:
    """A circuit without offset charges, and its loops' fluxes at each point."""

    name: str
    text: str
    inspection: tb.Inspection
    points: list[list[float]]

    def settings(self) -> dict[str, float]:
        """The fluxes at the first point."""
        return {f"flux{k}": flux for k, flux in enumerate(self.points[0], 1)}

    def energies(self, *elements: str) -> list[list[float]]:
        return [
            branch["energies_ghz"] for branch in self.inspection.branches if branch["element"] in elements
        ]


@dataclass(frozen=True)
class Peer:
    """`solve` takes cutoffs, none below those of `smallest`, and gives a row of levels for each point."""

    smallest: list[int]
    solve: Callable[[list[int]], list[Levels]]


def in_series(energies: list[float]) -> float:
    """Also the charging energy of capacitors in parallel."""
    return 1 / sum(1 / energy for energy in energies)


def scqubits_class(case: Case) -> Peer | None:
    kinds = [coordinate["kind"] for coordinate in case.inspection.coordinates]
    junctions, inductors = case.energies("junction"), [energy for (energy,) in case.energies("inductor")]
    if case.name == "transmon_resonator":
        return transmon_and_resonator(case)
    if len(kinds) > 1 or any(len(junction) > 2 for junction in junctions) or "JJ2" in case.text:
        return None
    charging = in_series([energies[-1] for energies in case.energies("junction", "capacitor")])

    def levels(cutoff: int, fluxes: list[float]) -> Levels:
        if not junctions:
            qubit = scq.Oscillator(E_osc=np.sqrt(8 * charging * inductors[0]), truncated_dim=cutoff + 3)
        elif inductors:
            qubit = scq.Fluxonium(junctions[0][0], charging, in_series(inductors), fluxes[0], cutoff + 3)
        else:
            phases = np.exp(2j * np.pi * np.array([0, *fluxes]))
            qubit = scq.Transmon(abs(phases @ [junction[0] for junction in junctions]), charging, 0.0, cutoff)
        return qubit.eigenvals(evals_count=LEVELS)

    return Peer([3], lambda sizes: [levels(sizes[0], fluxes) for fluxes in case.points])


def transmon_and_resonator(case: Case) -> Peer:
    capacitance = np.zeros((2, 2))
    for branch in case.inspection.branches:
        if branch["element"] != "inductor":
            incidence = np.subtract(*np.eye(3)[branch["nodes"], 1:])
            capacitance += np.outer(incidence, incidence) / branch["energies_ghz"][-1]
    charging, josephson, inductive = (
        np.linalg.inv(capacitance),
        case.energies("junction")[0][0],
        case.energies("inductor")[0][0],
    )

    def solve(sizes: list[int]) -> list[Levels]:
        qubit = scq.Transmon(
            josephson, charging[0, 0], 0.0, sizes[0], truncated_dim=min(sizes[1], 2 * sizes[0])
        )
        frequency, length = np.sqrt(8 * charging[1, 1] * inductive), (8 * charging[1, 1] / inductive) ** 0.25
        resonator = scq.Oscillator(E_osc=frequency, l_osc=length, truncated_dim=sizes[2])
        space = scq.HilbertSpace([qubit, resonator])
        space.add_interaction(g=8 * charging[0, 1], op1=qubit.n_operator, op2=resonator.n_operator)
        return [space.eigenvals(evals_count=LEVELS)]

    return Peer([3, 3, 3], solve)


def scqubits_circuit(case: Case, hierarchical: bool = False) -> Peer | None:
    def build() -> Any:
        return scq.Circuit(case.text, from_file=False, ext_basis="harmonic")

    names = build().cutoff_names
    if hierarchical and len(names) < 3:
        return None

    def solve(sizes: list[int]) -> list[Levels]:
        circuit, rows = build(), []
        cutoffs, kept = sizes[: len(names)], sizes[len(names) :]
        for name, cutoff in zip(names, cutoffs, strict=True):
            setattr(circuit, name, cutoff)
        if hierarchical:
            states = [2 * n + 1 if "_n_" in name else n for name, n in zip(names, cutoffs, strict=True)]
            circuit.configure(
                system_hierarchy=[[int(name.rpartition("_")[2])] for name in names],
                subsystem_trunc_dims=[
                    min(wanted, most - 2) for wanted, most in zip(kept, states, strict=True)
                ],
            )
        for fluxes in case.points:
            for symbol, flux in zip(circuit.external_fluxes, fluxes, strict=True):
                setattr(circuit, symbol.name, flux)
            rows.append(circuit.eigenvals(evals_count=LEVELS))
        return rows

    smallest = [
        (4 if "_n_" in name else 8) if len(names) == 1 else (2 if "_n_" in name else 4) for name in names
    ]
    return Peer([n + 3 for n in smallest] + [3] * len(names) if hierarchical else smallest, solve)


def sqcircuit(case: Case) -> Peer | None:
    """It has neither harmonics nor mutual inductances."""
    if "JJ2" in case.text or "[ML" in case.text:
        return None
    # With no charge on it, a floating circuit may be grounded anywhere.
    ground = min(min(branch["nodes"]) for branch in case.inspection.branches)

    def build() -> tuple[Any, list[Any]]:
        loops = [sq.Loop() for _ in case.inspection.loops]
        elements: dict[tuple[int, ...], list[Any]] = {}
        for index, branch in enumerate(case.inspection.branches):
            own = [
                loop
                for loop, path in zip(loops, case.inspection.loops, strict=True)
                if index in path["branches"]
            ]
            first, last = branch["energies_ghz"][0], branch["energies_ghz"][-1]
            if branch["element"] == "junction":
                element = sq.Junction(first, "GHz", cap=sq.Capacitor(last, "GHz"), loops=own)
            elif branch["element"] == "inductor":
                element = sq.Inductor(first, "GHz", loops=own)
            else:
                element = sq.Capacitor(first, "GHz")
            elements.setdefault(tuple(sorted(node - ground for node in branch["nodes"])), []).append(element)
        return sq.Circuit(elements), loops

    def solve(sizes: list[int]) -> list[Levels]:
        (circuit, loops), rows = build(), []
        circuit.set_trunc_nums(sizes)
        for fluxes in case.points:
            for loop, flux in zip(loops, fluxes, strict=True):
                loop.set_flux(flux)
            rows.append(with_quanta(circuit.diag(int(wanted))[0], dropped))
        return rows

    # It drops the modes that no junction touches. Their quanta are added by hand, and the levels that they
    # push out need not be found.
    kept = build()[0]
    dropped = free_frequencies(case) if kept.n < len(case.inspection.coordinates) else []
    wanted = LEVELS
    if dropped:
        levels = tb.Circuit.parse(case.text).solve(levels=LEVELS, set=case.settings()).transitions
        wanted -= sum(np.isclose([0, *levels], level - dropped[0], atol=2e-3).any() for level in levels)
    return Peer([8] if kept.n == 1 else [3] * kept.n, solve)


def free_frequencies(case: Case) -> list[float]:
    """The frequencies of the modes that stay the same in every well, as no junction touches them."""
    wells = np.array([minimum["mode_frequencies_ghz"] for minimum in case.inspection.minima or []])
    return [frequency for frequency in wells[0] if np.isclose(wells, frequency, rtol=1e-9).any(axis=1).all()]


def with_quanta(levels: Levels, frequencies: list[float]) -> Levels:
    for frequency in frequencies:
        levels = np.sort(np.add.outer(levels, frequency * np.arange(LEVELS)), axis=None)[:LEVELS]
    return levels


PEERS: dict[str, Callable[[Case], Peer | None]] = {
    "scqubits class": scqubits_class,
    "scqubits Circuit": scqubits_circuit,
    "scqubits hierarchical": lambda case: scqubits_circuit(case, hierarchical=True),
    "SQcircuit": sqcircuit,
}
