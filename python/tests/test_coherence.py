"""Coherence times against a calculation in NumPy, and the branches' own quality factors."""

import math
import pickle
from functools import reduce

import numpy as np
import pytest
import scqubits
from scipy import constants, linalg, sparse, special
from scipy.sparse.linalg import eigsh

import tbcircuits as tb

QUASIPARTICLES = "t1_quasiparticle_tunneling"


def rate_per_element(frequency):
    """Γ/(E_J |sin(θ/2)|²) with the default noise, for energies in GHz."""
    f, gap = 1e9 * abs(frequency), 0.34e-3 * constants.e / constants.h
    x = constants.h * f / (2 * constants.k * 0.015)
    admittance = np.sqrt(2 / np.pi) * 8 / gap * (2 * gap / f) ** 1.5 * 3e-6 * np.sqrt(x)
    return 2e9 * f * admittance * special.k0(x) * np.cosh(x)


def direct_rate(junctions, inductors, offsets, electrons=24, quanta=50):
    """Counts single electrons on each node, so that all parity sectors are blocks of one matrix.

    A junction is (a, b, harmonics, E_C, flux). `inductors` gives E_L from a node to ground; such a node has
    oscillator states.
    """
    nodes = range(1, len(offsets) + 1)
    capacitance = np.zeros((len(offsets) + 1,) * 2)
    for a, b, _, charging, _ in junctions:
        capacitance[np.ix_([a, b], [a, b])] += np.array([[1, -1], [-1, 1]]) / charging
    charging = np.linalg.inv(capacitance[1:, 1:])
    counts = np.arange(-electrons, electrons + 1)
    sizes = [quanta if node in inductors else len(counts) for node in nodes]

    def on(node, matrix):
        factors = [matrix if other == node else sparse.identity(sizes[other - 1]) for other in nodes]
        return sparse.csr_matrix(reduce(sparse.kron, factors))

    identity = sparse.identity(math.prod(sizes), format="csr")
    charges, half_turns, parities, hamiltonian = [], {0: identity}, {}, 0 * identity
    for node in nodes:
        if node in inductors:
            lower = np.diag(np.sqrt(np.arange(1, quanta)), 1)
            length = (2 * charging[node - 1, node - 1] / inductors[node]) ** 0.25 / 1.5
            phase = length * (lower + lower.T)
            charges.append(on(node, 0.5j * (lower.T - lower) / length))
            half_turns[node] = on(node, linalg.expm(0.5j * phase))
            hamiltonian += on(node, 0.5 * inductors[node] * phase @ phase)
        else:
            charges.append(on(node, np.diag(counts / 2 - offsets[node - 1])))
            half_turns[node] = on(node, np.eye(len(counts), k=-1))
            parities[node] = on(node, np.diag(counts % 2.0)).diagonal()
    for i, j in np.ndindex(charging.shape):
        hamiltonian = hamiltonian + 4 * charging[i, j] * charges[i] @ charges[j]
    halves = [
        np.exp(1j * np.pi * flux) * half_turns[b] @ half_turns[a].conj().T for a, b, _, _, flux in junctions
    ]
    for half, (_, _, harmonics, _, _) in zip(halves, junctions, strict=True):
        for order, energy in enumerate(harmonics, 1):
            turn = half ** (2 * order)
            hamiltonian = hamiltonian + energy * (identity - (turn + turn.conj().T) / 2)

    def lowest(odd_nodes):
        kept = np.ones(identity.shape[0], bool)
        for node, parity in parities.items():
            kept &= parity == (node in odd_nodes)
        block = sparse.csc_matrix(hamiltonian[kept][:, kept])
        energies, vectors = eigsh(block, 3, sigma=-10, v0=np.cos(np.arange(kept.sum())))
        states = np.zeros((len(kept), 3), complex)
        states[kept] = vectors[:, np.argsort(energies)]
        return np.sort(energies), states

    (energies, states), rate = lowest([]), 0
    for half, (a, b, harmonics, _, _) in zip(halves, junctions, strict=True):
        final_energies, finals = lowest([a, b])
        ground = finals[:, final_energies < final_energies[0] + 1e-5]
        image = (half - half.conj().T) @ states[:, 1] / 2j
        squared = linalg.norm(linalg.orth(ground).conj().T @ image) ** 2
        rate += abs(harmonics[0]) * squared * rate_per_element(energies[1] - final_energies[0])
    return rate


def circuit_of(junctions, inductors, offsets):
    builder = tb.CircuitBuilder()
    for node, energy in inductors.items():
        builder.inductor(0, node, energy)
    for a, b, harmonics, charging, _ in junctions:
        builder.junction(a, b, harmonics, charging)
    circuit = builder.finalize()
    fluxes = [0] * len(inductors) + [junction[-1] for junction in junctions]
    loops = enumerate(circuit._native.loops(), 1)
    settings = {f"flux{k}": sum(sign * fluxes[branch] for branch, sign in path) for k, path in loops}
    return circuit.with_settings(settings | {f"charge{k}": value for k, value in enumerate(offsets, 1)})


CIRCUITS = {
    "charge qubit": ([(0, 1, [3], 1, 0)], {}, [0.2]),
    "degenerate sector": ([(0, 1, [6], 1.5, 0), (1, 2, [6], 1.5, 0.5)], {2: 2}, [0, 0]),
    "squid": ([(0, 1, [6], 1, 0), (1, 0, [4], 2, 0.4)], {}, [-0.35]),
    "second harmonic": ([(0, 1, [1, 8], 0.7, 0)], {}, [0.1]),
    "flux qubit": ([(0, 1, [20], 1.5, 0), (0, 2, [22], 1.4, 0), (1, 2, [17], 2, 0.48)], {}, [0.15, 0.4]),
    "fluxonium": ([(0, 1, [4], 1, 0.4)], {1: 0.9}, [0]),
    "mixed": ([(0, 1, [7], 1.5, 0), (1, 2, [6], 1.2, 0.45)], {2: 3}, [0.3, 0]),
    "mixed, one bridged": (
        [(0, 1, [5], 1, 0), (2, 1, [2], 2, 0.2), (0, 2, [4], 1.5, 0.4)],
        {2: 1.5},
        [0.1, 0],
    ),
}


@pytest.mark.filterwarnings("ignore::tbcircuits.AccuracyWarning")
@pytest.mark.parametrize("name", CIRCUITS)
def test_quasiparticle_rates_match_a_basis_of_single_electrons(name):
    expected, circuit = direct_rate(*CIRCUITS[name]), circuit_of(*CIRCUITS[name])
    for options in [{"method": "charge"}, {"method": "tight-binding"}, {"scheme": "p"}, {"ncut": 18}]:
        assert circuit.coherence(**options).rates[QUASIPARTICLES] == pytest.approx(expected, rel=1e-3), (
            options
        )


def test_quality_factors_come_from_scqubits_and_give_its_rates():
    text = "branches:\n- [JJ, 0, 1, 4, 2, Q_cap=2e5]\n- [L, 0, 1, 1, Q_ind=3e7]\n- [C, 0, 1, 2, Q_cap=7e5]\n"
    source = scqubits.Circuit(text, from_file=False, ext_basis="harmonic", generate_noise_methods=True)
    source.cutoff_ext_1 = 60
    circuit = tb.Circuit.from_scqubits(source)
    assert circuit == tb.Circuit.parse(text) == pickle.loads(pickle.dumps(circuit))
    times = circuit.coherence().times
    assert times["t1_capacitive"] == pytest.approx(1e-9 * source.t1_capacitive(), rel=1e-3)
    assert times["t1_inductive"] == pytest.approx(1e-9 * source.t1_inductive(), rel=1e-3)


def test_a_quality_factor_that_is_a_formula_is_not_dropped_silently():
    source = scqubits.Circuit("branches:\n- [JJ, 0, 1, 12, 0.3, Q_cap=1e6*T]\n", from_file=False)
    with pytest.warns(tb.AccuracyWarning, match="Q_cap of branch 0 is a formula"):
        assert "Q_cap" not in tb.Circuit.from_scqubits(source).to_text()


def test_loops_that_share_a_branch_are_named():
    circuit = tb.Circuit.parse("- [L, 0, 1, 1]\n- [JJ, 0, 1, 2, 2]\n- [JJ, 0, 1, 2, 2]", flux1=0.3)
    with pytest.warns(tb.AccuracyWarning, match=r"flux1 \(branches 1, 0\) and flux2 \(branches 2, 0\)"):
        circuit.coherence()


def test_noise_outside_the_range_of_its_formula_is_refused():
    with pytest.raises(tb.OptionError, match="twice the gap"):
        tb.Circuit.builtin("transmon").coherence({"gap": 2})
