import pytest
import qutip
from numpy.testing import assert_allclose


@pytest.mark.parametrize("method", ["tight-binding", "charge"])
def test_answers_agree_with_separate_solves(fluxonium, method):
    system = fluxonium.solved(tol=1e-6, method=method)
    assert_allclose(system.spectrum.energies, fluxonium.solve(tol=1e-6).energies, atol=2e-6)
    assert_allclose(
        abs(system.matrix_elements("n1")["n1"]), abs(fluxonium.matrix_elements("n1")["n1"]), rtol=3e-3
    )
    assert_allclose(system.gradient("EL", threads=1)["EL"], fluxonium.gradient("EL")["EL"], rtol=3e-3)
    times = system.coherence(between=(1, 2)).times
    assert times == pytest.approx(fluxonium.coherence(between=(1, 2)).times, rel=1e-2)
    assert times["t1_effective"] != pytest.approx(system.coherence().times["t1_effective"], rel=0.1)
    along = {1: (-6, 6, 21)}
    assert_allclose(
        abs(system.wavefunctions(along).amplitudes), abs(fluxonium.wavefunctions(along).amplitudes), atol=5e-3
    )


def test_qutip_gets_levels_and_operators_that_belong_together(fluxonium):
    hamiltonian, operators = fluxonium.solved(levels=5, tol=1e-6).to_qutip(["n1", "phi1"])
    velocity = 1j * qutip.commutator(hamiltonian, operators["phi1"])
    assert_allclose(velocity.full(), 8 * fluxonium.settings["EC"] * operators["n1"].full(), atol=5e-3)
