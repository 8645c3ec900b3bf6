"""What the peers need to know of a row's circuit. Working it out is not timed."""

import numpy as np
from rows import Numbers, Row, Settings


def energies(row: Row, *elements: str) -> list[list[float]]:
    """Those of each branch of these kinds, in GHz. A junction has E_J first and its charging energy last."""
    return [branch["energies_ghz"] for branch in row.inspection.branches if branch["element"] in elements]


def nodes(row: Row) -> list[int]:
    return sorted({node for branch in row.inspection.branches for node in branch["nodes"]})


def charges(row: Row) -> Numbers:
    """The offset charge of each node but the first, which is the ground or may serve as it."""
    return np.array([row.biases.get(f"charge{node}", 0.0) for node in nodes(row)[1:]])


def fluxes(row: Row, point: Settings) -> list[float]:
    return [point[loop["flux"]] for loop in row.inspection.loops]


def charging_energies(row: Row) -> Numbers:
    """The matrix E_C between the nodes but the first."""
    numbers = nodes(row)
    unit = np.eye(len(numbers))[:, 1:]
    capacitance = np.zeros((len(numbers) - 1,) * 2)
    for branch in row.inspection.branches:
        if branch["element"] != "inductor":
            incidence = np.subtract(*(unit[numbers.index(node)] for node in branch["nodes"]))
            capacitance += np.outer(incidence, incidence) / branch["energies_ghz"][-1]
    return np.linalg.inv(capacitance)


def josephson_constant(row: Row) -> float:
    """What the peers leave out of E_J (1 − cos θ)."""
    return sum(junction[0] for junction in energies(row, "junction"))


def with_quanta(levels: Numbers, frequency: float, count: int) -> Numbers:
    """The lowest levels with a free oscillator added."""
    return np.sort(np.add.outer(levels, frequency * np.arange(count)), axis=None)[:count]


def own_levels(truth: list[tuple[int, Numbers]], frequency: float, tolerance: float) -> int:
    """How many of the wanted levels have no quantum of a free oscillator. A peer need find only those."""
    return max(
        sum(not np.isclose(levels, level - frequency, atol=2 * tolerance).any() for level in levels)
        for _, levels in truth
    )
