import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tbcircuits as tb

GRID = {"EJ": [7, 8], "flux1": [0.1, 0.2, 0.3]}


def test_each_point_is_the_single_calculation(fluxonium):
    single = fluxonium.with_settings(EJ=8, flux1=0.2)
    elements = fluxonium.matrix_elements(["n1", "phi1"], vary=GRID, levels=3)
    assert elements["n1"].shape == (2, 3, 3, 3) and len(elements.points) == 6
    assert elements.points[4].spectrum.circuit == single
    assert_array_equal(elements.points[4]["phi1"], elements["phi1"][1, 1])
    # i[H, φ] = 8 E_C n fixes the order of the indices and of the real and imaginary parts.
    energies = elements.levels.energies
    velocity = 1j * (energies[..., :, None] - energies[..., None, :]) * elements["phi1"]
    assert_allclose(velocity, 8 * fluxonium.settings["EC"] * elements["n1"], atol=2e-2)

    gradient = fluxonium.gradient(vary=GRID)
    assert_allclose(gradient["flux1"][1, 1], single.gradient()["flux1"], rtol=1e-3)

    coherence = fluxonium.coherence({"temperature": "30mK"}, between=(0, 2), vary=GRID)
    expected = single.coherence({"temperature": 0.03}, between=(0, 2)).times
    assert {name: times[1, 1] for name, times in coherence.values.items()} == pytest.approx(
        expected, rel=1e-2
    )
    assert coherence.points[4].times == pytest.approx(expected, rel=1e-2)
    assert (coherence.errors["t1_effective"] < 1e-2 * coherence["t1_effective"]).all()


def test_a_failed_point_is_nan_and_none(fluxonium):
    with pytest.warns(tb.ConvergenceWarning, match="1 of 2 points failed"):
        sweep = fluxonium.gradient("EJ", vary={"EC": [-1, 1]})
    assert_array_equal(np.isnan(sweep["EJ"]).all(axis=1), [True, False])
    assert [point is None for point in sweep.points] == [True, False]


def test_a_journal_resumes_and_refuses_other_inputs(fluxonium, tmp_path):
    journal = tmp_path / "journal"
    whole = fluxonium.sweep(GRID, journal=journal)
    lines = journal.read_text().splitlines(keepends=True)
    journal.write_text("".join(lines[:3]) + lines[3][:20])
    assert_array_equal(fluxonium.sweep(GRID, journal=journal).energies, whole.energies)
    resumed = journal.read_text()
    assert resumed.startswith("".join(lines[:3])) and resumed.count("\n") == 7
    with pytest.raises(OSError, match="journal"):
        fluxonium.sweep(GRID, journal=journal, levels=3)
    assert journal.read_text() == resumed


def test_results_that_cannot_fit_are_refused_before_the_work(fluxonium):
    with pytest.raises(tb.TooLargeError, match="results of 1000000 points"):
        fluxonium.sweep({"flux1": np.linspace(0, 1, 10**6)}, max_memory="50MiB")


def test_a_point_takes_little_more_than_its_numbers():
    sweep = tb.Circuit.builtin("transmon").sweep({"charge1": np.linspace(0.1, 0.4, 5000)})
    assert len(pickle.dumps(sweep)) < 100 * 5000
    assert_array_equal(sweep.spectrum(-1).error_estimates, sweep.error_estimates[-1])
