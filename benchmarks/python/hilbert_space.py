"""The ZZ of two qubits to 1 kHz by scqubits' HilbertSpace, with the least cutoffs that suffice.

The argument is JSON: the `branches` of a circuit with one node to a part, its `fluxes`, the nodes of the two
`qubits`, and the true `zz_ghz` at each flux. So is the output.
"""

import itertools
import json
import resource
import sys
import time
from typing import Any

import numpy as np
import scqubits as scq
from numpy.typing import NDArray

TOLERANCE = 1e-6
# Enough for the deepest transmon here, with E_J/E_C near 900.
CHARGE_CUTOFF = 20
# The state with one quantum in each qubit is among these.
EIGENSTATES = 12
MOST_LEVELS = 6
REPEATS = 3


def charging_energies(branches: list[dict[str, Any]]) -> NDArray[np.float64]:
    size = max(max(branch["nodes"]) for branch in branches)
    capacitance = np.zeros((size, size))
    for branch in branches:
        if branch["element"] != "inductor":
            incidence = np.subtract(*np.eye(size + 1)[branch["nodes"], 1:])
            capacitance += np.outer(incidence, incidence) / branch["energies_ghz"][-1]
    return np.linalg.inv(capacitance)


def make_part(branches: list[dict[str, Any]], node: int, charging: float, levels: int) -> Any:
    own = [branch for branch in branches if node in branch["nodes"] and branch["element"] != "capacitor"]
    first, *others = (branch["energies_ghz"][0] for branch in own)
    if own[0]["element"] == "inductor":
        return scq.Oscillator(np.sqrt(8 * charging * first), (8 * charging / first) ** 0.25, levels)
    if not others:
        return scq.Transmon(first, charging, 0.0, CHARGE_CUTOFF, levels)
    total = first + others[0]
    return scq.TunableTransmon(total, charging, (first - others[0]) / total, 0.0, 0.0, CHARGE_CUTOFF, levels)


def zz_at_fluxes(problem: dict[str, Any], levels: list[int]) -> NDArray[np.float64]:
    charging = charging_energies(problem["branches"])
    parts = [make_part(problem["branches"], k + 1, charging[k, k], count) for k, count in enumerate(levels)]
    space = scq.HilbertSpace(parts)
    for i, j in itertools.combinations(range(len(parts)), 2):
        space.add_interaction(g=8 * charging[i, j], op1=parts[i].n_operator, op2=parts[j].n_operator)
    first, second = (int(np.prod(levels[int(node) :])) for node in problem["qubits"])
    values = []
    for flux in problem["fluxes"]:
        for part in parts:
            if isinstance(part, scq.TunableTransmon):
                part.flux = flux
        energies, vectors = space.eigensys(evals_count=EIGENSTATES)
        weights = np.abs(np.hstack([vector.full() for vector in vectors]))
        values.append(energies[weights[[first + second, first, second, 0]].argmax(axis=1)] @ [1, -1, -1, 1])
    return np.array(values)


def main() -> None:
    problem = json.loads(sys.argv[1])
    n_parts = len(charging_energies(problem["branches"]))

    def error(levels: list[int]) -> float:
        return float(np.abs(zz_at_fluxes(problem, levels) - problem["zz_ghz"]).max())

    # The least number that does for all parts, and then fewer for each part that can do with fewer.
    uniform = ([count] * n_parts for count in range(3, MOST_LEVELS + 1))
    levels = next((levels for levels in uniform if error(levels) <= TOLERANCE), None)
    if levels is None:
        sys.exit(f"scqubits does not reach the tolerance with {MOST_LEVELS} levels in each part")
    for k in reversed(range(n_parts)):
        while levels[k] > 2 and error(fewer := [*levels[:k], levels[k] - 1, *levels[k + 1 :]]) <= TOLERANCE:
            levels = fewer

    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        largest_error = error(levels)
        times.append(time.perf_counter() - start)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    report = {"seconds": min(times), "memory_bytes": memory, "largest_error_ghz": largest_error}
    print(json.dumps({**report, "levels": levels}))


if __name__ == "__main__":
    main()
