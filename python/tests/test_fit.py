import pickle

import numpy as np
import pytest

import tbcircuits as tb

TRUTH = {"EJ": 4.1, "EC": 0.95, "EL": 0.72}


@pytest.fixture(scope="module")
def found():
    voltages = np.linspace(-2, 3, 40)
    sweep = tb.Circuit.builtin("fluxonium", **TRUTH).sweep({"flux1": 0.21 * voltages + 0.07}, tol="1kHz")
    peaks = np.random.default_rng(1).normal(sweep.transitions[:, :2], 0.002)
    data = {"voltage": np.repeat(voltages, 2), "frequency (MHz)": 1e3 * peaks.ravel(), "sigma": 2}
    guess = tb.Circuit.builtin("fluxonium", EJ=4.8, EC=0.8, EL=0.6)
    return guess.fit(data, "EJ,EC,EL", calibrate="flux1=0.2*voltage+0.05")


def test_a_fit_finds_the_truth(found):
    assert found.converged
    for name, truth in TRUTH.items():
        assert abs(found.circuit.settings[name] - truth) < 4 * found.uncertainties[name] < 0.01
    assert found.calibration["flux1"]["slope"] == pytest.approx(0.21, abs=1e-3)
    assert found.transitions[:2].tolist() == [[0, 1], [0, 2]]
    assert np.allclose(np.diag(found.correlations), 1)


def test_a_fit_is_pickled_and_drawn(found):
    copy = pickle.loads(pickle.dumps(found))
    assert copy.circuit == found.circuit and repr(copy) == repr(found)
    assert [line.get_label() for line in copy.plot().lines] == ["0 → 1", "0 → 2", "peaks"]


def test_a_design_meets_its_target_or_warns():
    transmon = tb.Circuit.builtin("transmon")
    designed = transmon.fit(free="EJ", targets={"frequency:1": "5GHz"}).circuit
    assert designed.solve(tol=1e-7).transitions[0] == pytest.approx(5, abs=1e-6)
    with pytest.warns(tb.ConvergenceWarning, match="misses its target"):
        assert not transmon.fit(free="charge1", targets={"frequency:1": 2}, starts=2).converged


def test_faults_raise(tmp_path):
    transmon = tb.Circuit.builtin("transmon")
    with pytest.raises(FileNotFoundError):
        transmon.fit(tmp_path / "none.csv", "EJ")
    with pytest.raises(tb.OptionError, match="frequency"):
        transmon.fit({"f": [5.0]}, "EJ")
    with pytest.raises(tb.CircuitError, match="did you mean"):
        transmon.fit({"frequency": [5.0]}, "EJJ")
