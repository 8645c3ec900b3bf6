"""The HilbertSpace of scqubits, for circuits in which each node is a qubit or a resonator."""

import itertools
from functools import reduce
from typing import Any

import netlist
import numpy as np
import scqubits as scq
from rows import Levels, Numbers, Shifts
from scipy.sparse.linalg import eigsh
from scqubits_classes import parts
from search import Peer

# Beyond the highest wanted bare state, so many more levels are found.
SPARE_LEVELS = 2
# Of the sparse solver. Levels are good to about its square.
RESIDUAL = 1e-7


def sparse_states(hamiltonian: Any, evals_count: int) -> tuple[Numbers, Numbers]:
    """The sparse solvers that come with scqubits 4.3.1 fail on the matrices of QuTiP 5."""
    matrix = hamiltonian.to("CSR").data_as("csr_matrix")
    if abs(matrix.data.imag).max() < 1e-12:
        matrix = matrix.real
    energies, vectors = eigsh(matrix, evals_count, which="SA", tol=RESIDUAL)
    order = energies.argsort()
    return energies[order], vectors[:, order]


def sparse_levels(hamiltonian: Any, evals_count: int) -> Numbers:
    return sparse_states(hamiltonian, evals_count)[0]


def hilbert_space(row: Levels | Shifts, is_sparse: bool) -> Peer | None:
    """The first cutoff is added to the least of each qubit. The others are the levels kept of each part."""
    if len(netlist.nodes(row)) < 3 or not (own := parts(row)):
        return None
    charging = netlist.charging_energies(row)
    methods = {"evals_method": sparse_levels, "esys_method": sparse_states} if is_sparse else {}

    def occupations(*excited: str) -> list[int]:
        return [int(str(node) in excited) for node in netlist.nodes(row)[1:]]

    def levels_to_find(point: dict[str, float]) -> int:
        """The bare states up to the highest with one quantum in each part of a pair."""
        instances = [part.make(8 * part.smallest, 3) for part in own]
        for part, instance in zip(own, instances, strict=True):
            part.set_flux(instance, point)
        bare = reduce(np.add.outer, (instance.eigenvals(3) for instance in instances))
        return int((bare <= max(bare[tuple(occupations(*pair))] for pair in row.pairs)).sum()) + SPARE_LEVELS

    counts = [row.n_levels if isinstance(row, Levels) else levels_to_find(point) for point in row.points]

    def shifts(space: scq.HilbertSpace, count: int) -> Numbers:
        energies, vectors = space.eigensys(min(count, space.dimension - 2))
        columns = np.asarray(vectors) if is_sparse else np.hstack([vector.full() for vector in vectors])
        weights = np.abs(columns).reshape(*space.subsystem_dims, -1)

        def level(*excited: str) -> float:
            return energies[weights[tuple(occupations(*excited))].argmax()]

        return np.array([level(a, b) - level(a) - level(b) + level() for a, b in row.pairs])

    def solve(sizes: list[int]) -> list[Numbers]:
        extra, *kept = sizes
        instances = [part.make(max(part.smallest + extra, k), k) for part, k in zip(own, kept, strict=True)]
        space, answer = scq.HilbertSpace(instances, **methods), []
        for i, j in itertools.combinations(range(len(own)), 2):
            space.add_interaction(
                g=8 * charging[i, j], op1=instances[i].n_operator, op2=instances[j].n_operator
            )
        for point, count in zip(row.points, counts, strict=True):
            for part, instance in zip(own, instances, strict=True):
                part.set_flux(instance, point)
            answer.append(space.eigenvals(count) if isinstance(row, Levels) else shifts(space, count))
        return answer

    return Peer([4] + [3 if len(own) == 2 else 2] * len(own), solve)
