import dataclasses
import json
import pickle
import runpy

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tbcircuits as tb


@pytest.fixture
def printed(command_line):
    return lambda words: json.loads(command_line(f"{words} fluxonium --set flux1=0.33 --format json"))


def test_results_are_those_of_the_command_line(fluxonium, printed):
    spectrum, expected = fluxonium.solve(levels=6, tol="1kHz"), printed("solve --levels 6 --tol 1kHz")
    assert_allclose(spectrum.energies, expected["energies_ghz"], atol=1e-10)
    assert_allclose(spectrum.transitions, expected["transitions_ghz"], atol=1e-10)
    assert (spectrum.converged, spectrum.dimension) == (True, expected["dimension"])

    expected = printed("elements --operator n1")
    moduli = np.hypot(expected["real"], expected["imag"])
    assert_allclose(abs(fluxonium.matrix_elements("n1")["n1"]), moduli, atol=1e-9)

    gradient = fluxonium.gradient()
    for name, slopes in printed("gradient")["gradients"].items():
        assert_allclose(gradient[name], slopes, atol=1e-9)

    times = printed("coherence --temperature 30mK")["times_s"]
    expected = {name: time or np.inf for name, time in times.items()}
    assert fluxonium.coherence({"temperature": 0.03}).times == pytest.approx(expected)

    inspection, expected = fluxonium.inspect(), printed("inspect")
    for name in ["branches", "coordinates", "eliminated", "loops", "symmetries", "minima", "basis_sizes"]:
        assert getattr(inspection, name) == expected[name]


def test_an_oscillator_has_its_textbook_states():
    oscillator = tb.CircuitBuilder().capacitor(0, 1, 0.5).inductor(0, 1, 1.0).finalize()
    waves = oscillator.wavefunctions({1: (-6, 6, 61)})
    phase, variance = waves.potential.axes[1], np.sqrt(2 * 0.5 / 1.0)
    assert_allclose(waves.spectrum.transitions, [2, 4, 6], atol=1e-6)
    assert_allclose(waves.potential.values, phase**2 / 2, atol=1e-12)
    ground = np.exp(-(phase**2) / (4 * variance)) / (2 * np.pi * variance) ** 0.25
    assert_allclose(waves.amplitudes[0], ground, atol=1e-6)


def test_a_plane_keeps_the_order_of_its_axes():
    waves = tb.Circuit.builtin("flux-qubit").wavefunctions({2: (-1, 1, 5), 1: (-3, 3, 7)}, levels=2)
    assert waves.amplitudes.shape == (2, 5, 7) and list(waves.potential.axes) == [2, 1]


def test_compared_bases_converge_from_above(fluxonium):
    curve = fluxonium.compare(schemes="ipac", cutoffs=[3, 8], ncuts=[10]).curves["IPAC"]
    assert_array_equal(curve["size"], [3, 8])
    assert curve["residuals"].min() > -1e-8 and curve["eta_average"][1] < curve["eta_average"][0]


def test_a_grid_has_each_point_in_its_place(fluxonium):
    sweep = fluxonium.sweep({"EJ": [7, 8], "Phi1": [0.1, 0.2, 0.3]}, tol=1e-6)
    assert sweep.energies.shape == (2, 3, 4) and list(sweep.axes) == ["EJ", "flux1"] and sweep.converged.all()
    point = sweep.spectrum(-1, 1)
    assert point.circuit == fluxonium.with_settings(EJ=8, flux1=0.2)
    assert_array_equal(point.energies, sweep.energies[1, 1])
    assert_allclose(point.energies, point.circuit.solve(tol=1e-6).energies, atol=1e-6)


def test_a_failed_point_spoils_no_other(fluxonium):
    with pytest.warns(tb.ConvergenceWarning, match="1 of 2 points failed.*EC = -1"):
        sweep = fluxonium.sweep({"EC": [-1, 1]})
    assert np.isnan(sweep.energies[0]).all() and list(sweep.failures) == [(0,)]
    assert_array_equal(sweep.converged, [False, True])


@pytest.mark.filterwarnings("ignore:t1_quasiparticle_tunneling is only rough")
@pytest.mark.parametrize("name", ["fluxonium", "flux-qubit"])
def test_results_pickle_print_and_plot(name):
    circuit = tb.Circuit.builtin(name, flux1=0.45)
    results = [
        circuit.solve(),
        circuit.inspect(),
        circuit.inspect().potential(),
        circuit.compare(cutoffs=[3, 4], ncuts=[5, 6]),
        circuit.sweep({"flux1": [0.4, 0.5]}),
        circuit.sweep({"flux1": [0.4, 0.5], "EJ": [1, 2, 3]}),
        circuit.matrix_elements("n1"),
        circuit.gradient(),
        circuit.coherence(),
        circuit.wavefunctions(),
        circuit.matrix_elements("n1", vary={"flux1": [0.4, 0.45]}),
        circuit.gradient(vary={"flux1": [0.4, 0.45], "EJ": [8, 9]}),
        circuit.coherence(vary={"flux1": [0.4, 0.45]}),
    ]
    for result in results:
        restored = pickle.loads(pickle.dumps(result))
        assert repr(restored) == repr(result) and repr(result).startswith(type(result).__name__)
        figure, ax = plt.subplots()
        assert restored.plot(ax) is ax and ax.has_data()
        plt.close(figure)


def test_stored_pickles_of_format_1_open_whole(root):
    stored = pickle.loads((root / "fixtures" / "stored" / "results-1.pickle").read_bytes())
    builtin, built, loaded, spectrum, *results = stored
    assert builtin == tb.Circuit.builtin("fluxonium", flux1=0.45) == spectrum.circuit
    assert built == tb.CircuitBuilder().parameter("EJ", 9).junction(0, 1, "EJ", 0.3).finalize()
    assert loaded == tb.Circuit.load(root / "fixtures" / "circuits" / "rhombus.yaml", flux1=0.5)
    assert_allclose(spectrum.energies, builtin.solve().energies, atol=1e-3)
    sweep = next(result for result in results if isinstance(result, tb.Sweep))
    for result in [spectrum, sweep.spectrum(1), *results]:
        assert repr(result).startswith(type(result).__name__)
        assert all(hasattr(result, field.name) for field in dataclasses.fields(result))


@pytest.mark.filterwarnings("ignore:the label")
def test_stored_pickles_of_chips_and_fits_open_whole(root):
    folder = root / "fixtures" / "stored"
    chip, *results, matrix = pickle.loads((folder / "chips-and-fits-1.pickle").read_bytes())
    assert chip == tb.Circuit.load(folder / "named-nodes.yaml")
    assert results[1].zz("a", "pad_b") == pytest.approx(chip.dressed().zz("a", "pad_b"), abs=1e-6)
    assert_allclose(matrix.maxwell, [[90, -30], [-30, 90]])
    for result in results:
        assert repr(result).startswith(type(result).__name__)
        assert all(hasattr(result, field.name) for field in dataclasses.fields(result))


def test_the_example_recovers_its_parameters(root):
    example = runpy.run_path(root / "python" / "examples" / "fit_fluxonium.py")
    values, uncertainties = example["main"]()
    assert (abs(values - list(example["TRUTH"].values())) < 4 * uncertainties).all()
    assert uncertainties.max() < 0.01


def test_sectors_label_the_levels_and_do_not_change_them():
    mirror = tb.Circuit.builtin("current-mirror")
    labelled, plain = mirror.solve(cutoff=2), mirror.solve(cutoff=2, symmetry=False)
    assert labelled.symmetries == (("(1 2 3 4 5 6)", 6), ("parity", 2))
    assert labelled.sectors[:3] == ((0, 0), (1, 1), (5, 1))
    assert plain.symmetries == ()
    assert_allclose(labelled.energies, plain.energies, atol=1e-9)
