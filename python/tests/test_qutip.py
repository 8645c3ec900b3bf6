import numpy as np
import pytest
import qutip
from numpy.testing import assert_allclose

import tbcircuits as tb


@pytest.mark.parametrize("method", ["tight-binding", "charge"])
def test_operators_share_their_phases(fluxonium, method):
    spectrum = fluxonium.solve(levels=5, tol=1e-6, method=method)
    hamiltonian, operators = spectrum.to_qutip(["n1", "phi1"])
    assert_allclose(hamiltonian.eigenenergies(), spectrum.energies)
    # i[H, φ] = 8 E_C n holds element by element, and only with common phases.
    velocity = 1j * qutip.commutator(hamiltonian, operators["phi1"])
    assert_allclose(velocity.full(), 8 * fluxonium.settings["EC"] * operators["n1"].full(), atol=5e-3)


def test_a_resonant_pulse_inverts_a_transmon():
    spectrum = tb.Circuit.builtin("transmon").solve(levels=3)
    hamiltonian, operators = spectrum.to_qutip("n1")
    duration, frequency = 40.0, 2 * np.pi * spectrum.transitions[0]
    drive = operators["n1"] * (np.pi / duration / abs(operators["n1"][0, 1]))
    result = qutip.sesolve(
        [2 * np.pi * hamiltonian, [drive, lambda t: np.cos(frequency * t)]],
        qutip.basis(3, 0),
        np.linspace(0, duration, 101),
    )
    assert abs(result.states[-1].full()[1, 0]) ** 2 > 0.99
