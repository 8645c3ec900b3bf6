import pickle

import numpy as np
import pytest

import tbcircuits as tb

TEXT = "- [JJ, 0, 1, EJ=8.9, EC=2.5]\n- [L, 0, 1, EL=0.5]"


def test_every_source_gives_the_same_fluxonium(fluxonium, tmp_path):
    (tmp_path / "circuit.yaml").write_text(fluxonium.to_text())
    built = tb.CircuitBuilder().parameter("EJ", 8.9).junction(0, 1, "EJ", 2.5).inductor(0, 1, 0.5).finalize()
    loaded = tb.Circuit.load(tmp_path / "circuit.yaml")
    for circuit in [loaded, tb.Circuit.parse(TEXT, Phi1=0.33), built.with_settings(flux1=0.33)]:
        np.testing.assert_allclose(circuit.solve().energies, fluxonium.solve().energies, atol=1e-9)


def test_settings_take_units_and_leave_the_original(fluxonium):
    assert fluxonium.with_settings(EC="1fF").settings["EC"] == pytest.approx(19.3702293247)
    assert fluxonium.solve(set={"flux1": 0.5}).circuit.settings["flux1"] == 0.5
    assert fluxonium.settings == {"EJ": 8.9, "EC": 2.5, "EL": 0.5, "flux1": 0.33, "charge1": 0}


def test_builtins_come_back_as_builtins():
    mirror = tb.Circuit.builtin("current-mirror", charge9=0.1, nb=5, EJ=1 / 3)
    qubit = tb.Circuit.builtin("flux-qubit", alpha=0.7)
    for circuit, change in [(mirror, {"nb": 6}), (qubit, {"alpha": 0.9})]:
        restored = pickle.loads(pickle.dumps(circuit))
        assert restored == circuit and hash(restored) == hash(circuit)
        assert restored.with_settings(change) == circuit.with_settings(change) != circuit


def test_files_and_built_circuits_pickle_exactly(root):
    builder = tb.CircuitBuilder().parameter("unused", 2).junction(0, 7, [10, -0.1], 0.3)
    files = [tb.Circuit.load(path) for path in (root / "fixtures" / "circuits").glob("*.yaml")]
    assert files
    for circuit in [builder.finalize().with_settings(charge7=0.1), *files]:
        assert pickle.loads(pickle.dumps(circuit)) == circuit


def test_a_pickle_of_another_format_is_refused(fluxonium):
    for value in [fluxonium, fluxonium.solve()]:
        with pytest.raises(pickle.UnpicklingError, match="format 99"):
            value.__setstate__(value.__getstate__() | {"format": 99})


@pytest.mark.parametrize(
    ("attempt", "error", "message"),
    [
        (lambda _: tb.Circuit.builtin("transmom"), tb.CircuitError, 'did you mean "transmon"'),
        (lambda _: tb.Circuit.parse("- [JJ, 0, 1]"), tb.CircuitError, "line 1"),
        (lambda _: tb.Circuit.load("missing.yaml"), FileNotFoundError, "missing.yaml"),
        (lambda _: tb.CircuitBuilder().finalize(), tb.CircuitError, "no branches"),
        (lambda _: tb.CircuitBuilder().capacitor(-1, 1, 1), tb.OptionError, "at least 0"),
        (lambda c: c.with_settings(EJ=np.nan), tb.CircuitError, "finite"),
        (lambda c: c.solve(set={"flux2": 0}), tb.CircuitError, "flux1"),
        (lambda c: c.solve(levels=-1), tb.OptionError, "at least 1"),
        (lambda c: c.solve(levels=2.5), tb.OptionError, "whole number"),
        (lambda c: c.solve(tol=0), tb.OptionError, "positive"),
        (lambda c: c.solve(tol="fine"), tb.OptionError, "fine"),
        (lambda c: c.solve(method="exact"), tb.OptionError, "choose from"),
        (lambda c: c.solve(scheme="x"), tb.OptionError, "choose from"),
        (lambda c: c.solve(cutoff=3, ncut=3), tb.OptionError, "one of them"),
        (lambda c: c.solve(threads=0), tb.OptionError, "threads"),
        (lambda c: c.solve(max_memory="8"), tb.OptionError, "8GiB"),
        (lambda c: c.solve(max_time=-1), tb.OptionError, "10min"),
        (lambda c: c.solve(max_time=1e300), tb.OptionError, "max_time"),
        (lambda c: c.solve(flux1=0.5), TypeError, "set="),
        (lambda c: c.compare(cutoff=3), TypeError, "no effect"),
        (lambda c: c.matrix_elements([]), tb.OptionError, "at least one"),
        (lambda c: c.matrix_elements("q1"), tb.CircuitError, "nK"),
        (lambda c: c.coherence({"heat": 1}), tb.OptionError, "temperature"),
        (lambda c: c.coherence(between=2), tb.OptionError, "two levels"),
        (lambda c: c.gradient(journal="file"), tb.OptionError, "vary"),
        (lambda c: c.matrix_elements("q1", vary={"EJ": [1]}), tb.CircuitError, "nK"),
        (lambda c: c.solve(symmetry=2), tb.OptionError, "True or False"),
        (lambda c: c.solved().gradient(levels=2), TypeError, "solve again"),
        (lambda c: c.wavefunctions(5), tb.OptionError, "coordinate"),
        (lambda c: c.sweep({"flux1": []}), tb.OptionError, "at least one"),
        (lambda c: c.sweep({"flux1": 0.5}), tb.OptionError, "list"),
        (lambda c: c.sweep({"flux1": [0]}, executor=4), tb.OptionError, "Executor"),
        (
            lambda _: tb.Circuit.builtin("current-mirror").solve(ncut=9, max_memory="1MiB"),
            tb.TooLargeError,
            "MiB",
        ),
    ],
)
def test_bad_input_is_explained(fluxonium, attempt, error, message):
    with pytest.raises(error, match=message):
        attempt(fluxonium)
