"""The classes that scqubits has for particular qubits, with their parameters worked out beforehand."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import netlist
import numpy as np
import scqubits as scq
from rows import Coherence, Fit, Levels, Numbers, Row, Settings
from scipy.optimize import least_squares
from search import Peer

# The widths of the fit's robust loss in turn, in GHz. The last is a few times the noise.
FIT_WIDTHS = (0.3, 0.03, 0.005)
# A peak is given to the nearest of the transitions up to this level.
FIT_LEVELS = 4


@dataclass(frozen=True)
class Part:
    """One node with its branches to ground. `make` takes the cutoff and the levels to keep."""

    make: Callable[[int, int], Any]
    smallest: int
    flux: str | None

    def set_flux(self, instance: Any, point: Settings) -> None:
        if self.flux and instance.flux != point[self.flux]:
            instance.flux = point[self.flux]


def parts(row: Row) -> list[Part] | None:
    """None unless every junction and inductor goes to ground."""
    (ground, *nodes), branches = netlist.nodes(row), row.inspection.branches
    if any(ground not in branch["nodes"] for branch in branches if branch["element"] != "capacitor"):
        return None
    charging = netlist.charging_energies(row).diagonal()
    return [part(row, *values) for values in zip(nodes, charging, netlist.charges(row), strict=True)]


def part(row: Row, node: int, charging: float, charge: float) -> Part:
    own = {k: branch for k, branch in enumerate(row.inspection.branches) if node in branch["nodes"]}
    junctions, inductors = (
        [branch["energies_ghz"][0] for branch in own.values() if branch["element"] == element]
        for element in ("junction", "inductor")
    )
    flux = next((loop["flux"] for loop in row.inspection.loops if loop["branches"][0] in own), None)
    bias, total = row.points[0].get(flux or "", 0.0), sum(junctions)
    if not junctions:
        frequency, length = np.sqrt(8 * charging * inductors[0]), (8 * charging / inductors[0]) ** 0.25
        return Part(lambda _, kept: scq.Oscillator(frequency, length, kept), 0, None)
    if inductors:
        return Part(
            lambda cutoff, kept: scq.Fluxonium(total, charging, inductors[0], bias, cutoff, kept), 8, flux
        )
    if len(junctions) == 1:
        return Part(lambda cutoff, kept: scq.Transmon(total, charging, charge, cutoff, kept), 3, None)
    asymmetry = (junctions[0] - junctions[1]) / total
    return Part(
        lambda cutoff, kept: scq.TunableTransmon(total, charging, asymmetry, bias, charge, cutoff, kept),
        3,
        flux,
    )


def single_qubit(row: Row) -> Peer | None:
    if len(netlist.nodes(row)) > 2 or not (found := parts(row)):
        return None
    (own,) = found
    if isinstance(row, Fit):
        return Peer([own.smallest], lambda sizes: fit(row, own.make(sizes[0], FIT_LEVELS)))

    def solve(sizes: list[int]) -> list[Numbers]:
        qubit, answer = own.make(sizes[0], 6), []
        for point in row.points:
            own.set_flux(qubit, point)
            answer.append(qubit.eigenvals(row.n_levels) if isinstance(row, Levels) else times(row, qubit))
        return answer

    return Peer([own.smallest], solve)


def times(row: Coherence, qubit: Any) -> Numbers:
    """All channels share one diagonalization. scqubits gives ns."""
    states = qubit.eigensys(2)
    return 1e-9 * np.array([getattr(qubit, channel)(esys=states) for channel in row.truth[1]])


def fit(row: Fit, qubit: Any) -> Numbers:
    voltages, frequencies = np.loadtxt(row.PEAKS, delimiter=",", skiprows=1, unpack=True)

    def residuals(values: Numbers) -> Numbers:
        qubit.EJ, qubit.EC, qubit.EL = np.abs(values[:3])
        levels = np.empty((len(voltages), FIT_LEVELS))
        for index, flux in enumerate(values[3] * voltages + values[4]):
            qubit.flux = flux
            levels[index] = qubit.eigenvals(FIT_LEVELS)
        misses = frequencies[:, None] - (levels[:, 1:] - levels[:, :1])
        return misses[np.arange(len(misses)), np.abs(misses).argmin(axis=1)]

    values = np.array([qubit.EJ, qubit.EC, qubit.EL, row.FIRST_SLOPE, row.FIRST_OFFSET])
    for width in FIT_WIDTHS:
        values = least_squares(residuals, values, loss="cauchy", f_scale=width, x_scale="jac", ftol=1e-3).x
    return values


def flux_qubit(row: Levels) -> Peer | None:
    if row.circuit != "flux-qubit":
        return None
    josephson, charging = zip(*netlist.energies(row, "junction"), strict=True)
    to_ground = [energy for (energy,) in netlist.energies(row, "capacitor")]
    arguments = [*josephson, *charging, *to_ground, *netlist.charges(row), row.biases["flux1"]]
    return Peer([2], lambda sizes: [scq.FluxQubit(*arguments, sizes[0]).eigenvals(row.n_levels)])


def zero_pi(row: Levels, with_zeta: bool) -> Peer | None:
    """Without the ζ mode its quanta are added by hand. The first cutoffs shape the grid."""
    if not row.circuit.startswith("zero_pi"):
        return None
    junctions = np.array(netlist.energies(row, "junction"))
    inductors, capacitors = (np.ravel(netlist.energies(row, kind)) for kind in ("inductor", "capacitor"))
    # Of E_J, the junctions' capacitance, E_L and the large capacitance.
    pairs = np.array([junctions[:, 0], 1 / junctions[:, 1], inductors, 1 / capacitors])
    means = pairs.mean(axis=1)
    disorder = dict(zip(["dEJ", "dCJ", "dEL", "dC"], (pairs[:, 0] - pairs[:, 1]) / means, strict=True))
    # θ moves nodes 1 and 4 against 2 and 3.
    charge = row.biases.get("charge1", 0.0) + row.biases.get("charge4", 0.0)
    shared = {
        "EJ": means[0],
        "ECJ": 1 / means[1],
        "EL": means[2],
        "EC": 1 / means[3],
        "ng": charge,
        "flux": 0.0,
    }
    zeta = np.sqrt(8 * shared["EL"] * shared["EC"])
    wanted = netlist.own_levels(row.truth, zeta, row.tolerance)

    def solve(sizes: list[int]) -> list[Numbers]:
        reach, density, ncut, *kept = sizes
        # In radians, and in points to 2π.
        basis = {"grid": scq.Grid1d(-reach, reach, round(reach * density / np.pi)), "ncut": ncut}
        if with_zeta:
            qubit = scq.FullZeroPi(**shared, **disorder, **basis, zeropi_cutoff=kept[0], zeta_cutoff=kept[1])
        else:
            qubit = scq.ZeroPi(**shared, **basis, dEJ=disorder["dEJ"], dCJ=disorder["dCJ"])
        answer = []
        for point in row.points:
            qubit.flux = point["flux1"]
            levels = qubit.eigenvals(row.n_levels if with_zeta else wanted)
            answer.append(levels if with_zeta else netlist.with_quanta(levels, zeta, row.n_levels))
        return answer

    return Peer([5, 8, 3, 2, 4] if with_zeta else [5, 8, 3], solve)
