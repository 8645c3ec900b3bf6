import pickle

import numpy as np
import pytest
import qutip
from numpy.testing import assert_allclose, assert_array_equal

import tbcircuits as tb

# The qubit a is below b at the first value, and above it at the second.
ACROSS = {"EJ": [14.2, 15.8]}
PAIR = tb.Circuit.parse(
    "- [JJ, 0, 1, EJ=14.2, 0.24, part=a]\n- [JJ, 0, 2, 15, 0.24, part=b]\n- [C, 1, 2, 60]"
)


def test_labels_name_the_levels_that_dressed_finds():
    spectrum = PAIR.solve(levels=6, tol="1kHz")
    assert spectrum.labels[:3] == ("ground", "a=1", "b=1") and min(spectrum.label_overlaps) > 0.5
    both = spectrum.level({2: 1, "A": 1})
    assert spectrum.transitions[both - 1] == pytest.approx(
        PAIR.dressed(states="a=1,b=1").states[0].energy_ghz, abs=3e-6
    )
    assert "a=1,b=1" in repr(spectrum) and pickle.loads(pickle.dumps(spectrum)).labels == spectrum.labels
    for label, message in [
        ("a=5", "more levels"),
        ("c=1", "no part"),
        ("a=1,1=1", "twice"),
        ("a", "no state"),
    ]:
        with pytest.raises(tb.OptionError, match=message):
            spectrum.level(label)


def test_the_product_basis_agrees_with_the_charge_basis():
    product, charge = (
        PAIR.sweep(ACROSS, levels=6, tol="1kHz", method=name) for name in ("product", "charge")
    )
    assert product.spectrum(0).method == "product" and product.converged.all()
    assert_allclose(product.energies, charge.energies, rtol=0, atol=1e-6)
    assert_array_equal(product.labels, charge.labels)


def test_a_sweep_keeps_the_labels_of_each_point(fluxonium):
    sweep = PAIR.sweep(ACROSS, levels=3)
    assert_array_equal(sweep.labels, [["ground", "a=1", "b=1"], ["ground", "b=1", "a=1"]])
    alone = PAIR.solve(levels=3, set={"EJ": 15.8})
    assert_allclose(sweep.spectrum(1).label_overlaps, alone.label_overlaps, atol=1e-3)
    assert fluxonium.sweep({"EJ": [4]}).labels is None


def test_the_coherence_of_a_part_follows_its_level():
    sweep = PAIR.coherence(part="a", vary=ACROSS)
    for point, energy, level in zip(sweep.points, ACROSS["EJ"], [1, 2], strict=True):
        circuit = PAIR.with_settings(EJ=energy)
        expected = circuit.coherence(between=(0, level)).times["t1_capacitive"]
        for result in (point, circuit.coherence(part="a"), circuit.solved().coherence(part=1)):
            assert result.times["t1_capacitive"] == pytest.approx(expected, rel=5e-3)
            assert result.spectrum.level("a=1") == level and np.isfinite(result.spectrum.energies).all()
        assert circuit.coherence(part="a").between == (0, level)
    with pytest.raises(tb.OptionError, match="either part or between"):
        PAIR.coherence(part="a", between=(0, 2))
    with pytest.raises(tb.OptionError, match="temperature"):
        PAIR.coherence({"temperature": "warm"}, vary=ACROSS)


def test_dressed_gradients_are_differences_of_those_of_the_levels():
    gradient, spectrum = PAIR.dressed_gradient("EJ", tol="10Hz"), PAIR.gradient("EJ", levels=6, tol="1Hz")
    ground, a, b, both = (
        spectrum["EJ"][spectrum.spectrum.level(x)] for x in ("ground", "a=1", "b=1", "a=1,b=1")
    )
    assert gradient.dressed.converged and "zz:a,b" in repr(gradient)
    assert gradient["EJ"]["frequency:a"] == pytest.approx(a - ground, rel=1e-3)
    assert gradient.derivative("zz:a,b", "EJ") == pytest.approx(both - a - b + ground, rel=2e-3)
    with pytest.raises(tb.OptionError, match="choose from EJ"):
        gradient.derivative("zz:a,b", "flux1")


def test_a_sweep_of_dressed_gradients_equals_its_points():
    sweep = pickle.loads(pickle.dumps(PAIR.dressed_gradient("EJ", vary=ACROSS)))
    alone = PAIR.dressed_gradient("EJ", set={"EJ": 15.8})
    assert {name: slopes[1] for name, slopes in sweep["EJ"].items()} == pytest.approx(alone["EJ"])
    assert sweep.errors["EJ"]["zz:a,b"][1] == pytest.approx(alone.errors["EJ"]["zz:a,b"])
    assert sweep.dressed.zz("a", "b")[1] == pytest.approx(alone.dressed.zz("a", "b"))


@pytest.mark.parametrize("method", ["charge", "tight-binding", "product"])
def test_labelled_states_keep_their_place_and_phase_across_a_crossing(method):
    for energy in ACROSS["EJ"]:
        system = PAIR.solved(levels=6, set={"EJ": energy}, method=method)
        model = system.to_qutip(["n1", "n2"], states=["ground", "b=1", {"a": 1}, "b=1,a=1"])
        assert list(model.states) == ["ground", "b=1", "a=1", "a=1,b=1"]
        for operator, upper, lower in [("n1", 2, 0), ("n2", 1, 0), ("n1", 3, 1), ("n2", 3, 2)]:
            assert model.operators[operator][upper, lower] == pytest.approx(1.15j, abs=0.08)
    with pytest.raises(tb.OptionError, match="twice"):
        system.to_qutip(states=["a=1", "1=1"])


def test_the_derivative_of_the_hamiltonian_gives_the_slopes(fluxonium):
    model = pickle.loads(pickle.dumps(fluxonium.solve(levels=3).to_qutip("dH/dflux1")))
    hamiltonian, operators = model
    assert hamiltonian is model.hamiltonian and list(model.states) == ["ground", "1=1", "1=2"]
    above, below = (fluxonium.solve(levels=3, tol=1e-9, set={"flux1": 0.33 + step}) for step in (1e-4, -1e-4))
    slopes = [qutip.expect(operators["dH/dflux1"], state) for state in model.states.values()]
    assert_allclose(slopes, (above.energies - below.energies) / 2e-4, rtol=2e-3)
