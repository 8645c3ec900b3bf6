import pickle

import pytest
import scqubits
from numpy.testing import assert_allclose

import tbcircuits as tb

FLUXONIUM = ["JJ, 0, 1, EJ=4, 1", "L, 0, 1, EL=1"]
THREE_JUNCTIONS = ["JJ, 0, 1, EJ=3, 1", "JJ, 1, 2, 4, 1.2", "JJ, 2, 0, 2, 0.9", "JJ, 1, 0, 1, 2"]


def peer(branches, **options):
    text = "branches:\n" + "".join(f"- [{branch}]\n" for branch in branches)
    return scqubits.Circuit(text, from_file=False, ext_basis="harmonic", **options)


def check(source, settings):
    for name in source.cutoff_names:
        setattr(source, name, 9 if name.startswith("cutoff_n") else 50)
    for name, value in settings.items():
        assert hasattr(source, name)
        setattr(source, name, value)
    levels = source.eigenvals(4)
    transitions = tb.Circuit.from_scqubits(source).solve(tol=1e-7).transitions
    assert_allclose(transitions, levels[1:] - levels[0], atol=1e-5)


@pytest.mark.parametrize(
    ("branches", "settings"),
    [
        (FLUXONIUM, {"EJ": 5.0, "Φ1": 0.3}),
        (["JJ2, 0, 1, 2, EJ2=0.3, 1"], {"EJ2": -0.2, "ng1": 0.2}),
        (THREE_JUNCTIONS, {"EJ": 2.5, "Φ1": 0.2, "Φ2": 0.35, "ng1": 0.1, "ng2": 0.3}),
        (["JJ, 1, 2, 2, 1", "JJ, 2, 3, 1, 1.5", "JJ, 3, 1, 1.5, 2"], {"Φ1": 0.2, "ng1": 0.1, "ng2": 0.3}),
        (["JJ, 1, 2, 2, 2", "C, 0, 1, 1", "C, 0, 2, 3"], {"ng1": 0.1, "Qf2": 0.4}),
        (["JJ, 0, 1, 2, 1", "L, 1, 2, 3", "JJ, 2, 0, 1, 1.5"], {"Φ1": 0.2, "ng1": 0.3}),
    ],
    ids=["fluxonium", "harmonics", "two loops", "floating", "free charge", "mixed"],
)
def test_transitions_agree(branches, settings):
    check(peer(branches), settings)


def test_other_closure_branches_are_translated():
    source = peer(THREE_JUNCTIONS)
    source.configure(closure_branches=[source.branches[0], source.branches[2]])
    check(source, {"Φ1": 0.2, "Φ2": 0.35, "ng1": 0.1})


def test_a_mutual_inductance_comes_with_a_warning():
    source = peer([*FLUXONIUM, "C, 0, 2, 1", "L, 0, 2, 2", "ML, 1, 3, 50"])
    with pytest.warns(tb.AccuracyWarning, match="mutual"):
        assert "[ML, 1, 3, 50.0]" in tb.Circuit.from_scqubits(source).to_text()


def test_what_cannot_be_carried_over_is_refused():
    with pytest.raises(tb.CircuitError, match="dynamic flux grouping"):
        tb.Circuit.from_scqubits(peer(FLUXONIUM, use_dynamic_flux_grouping=True))
    with pytest.raises(tb.CircuitError, match="JJs"):
        tb.Circuit.from_scqubits(peer(["JJs, 0, 1, 4, 1", "L, 0, 1, 1"]))
    with pytest.raises(TypeError, match="not a KerrOscillator"):
        tb.Circuit.from_scqubits(scqubits.KerrOscillator(E_osc=5, K=0.1))


@pytest.mark.parametrize(("unit", "per_ghz"), [("MHz", 1e3), ("kHz", 1e6), ("Hz", 1e9)])
def test_the_units_of_scqubits_are_honoured(monkeypatch, unit, per_ghz):
    monkeypatch.setattr(scqubits.core.units, "_current_units", unit)
    source = peer([f"JJ, 0, 1, EJ={4 * per_ghz}, {per_ghz}", f"L, 0, 1, {per_ghz}"])
    source.EJ, source.Φ1 = 5 * per_ghz, 0.3
    converted = tb.Circuit.from_scqubits(source).solve(tol=1e-7)
    expected = tb.Circuit.builtin("fluxonium", EJ=5, EC=1, EL=1, flux1=0.3).solve(tol=1e-7)
    assert_allclose(converted.transitions, expected.transitions, atol=1e-6)


def test_a_value_with_a_unit_warns_unless_scqubits_works_in_ghz(monkeypatch):
    source = peer(["JJ, 0, 1, EJ=4, 20 fF", "L, 0, 1, 1"])
    tb.Circuit.from_scqubits(source)
    monkeypatch.setattr(scqubits.core.units, "_current_units", "MHz")
    with pytest.warns(tb.AccuracyWarning, match="bare numbers in MHz"):
        tb.Circuit.from_scqubits(source)


@pytest.mark.parametrize(
    "branches",
    [
        ["JJ, 0, 3, 2, 1", "JJ, 3, 7, 3, 1.5", "C, 7, 0, 2"],
        ["JJ, 4, 9, 2, 1"],
        ["JJ2, 0, 1, EJ=2, EJ2=0, 1", "JJ, 0, 1, EJ2, 2"],
        ["JJ, 0, 1, Δ=2, Delta=1", "JJ, 0, 1, Δ, E_φ=3"],
        ["JJ, 0, 1, A=2, A", "C, 0, 1, A"],
        ["JJ, 0, 1, n1=2, hamiltonian=1"],
    ],
    ids=["gaps", "floating", "zero", "Greek", "used where defined", "names of scqubits"],
)
def test_scqubits_reads_what_is_exported(branches):
    circuit = tb.Circuit.parse("".join(f"- [{branch}]\n" for branch in branches))
    source = scqubits.Circuit(circuit.to_text(), from_file=False)
    for name in source.cutoff_names:
        setattr(source, name, 9)
    levels = source.eigenvals(4)
    assert_allclose(circuit.solve(tol=1e-7).transitions, levels[1:] - levels[0], atol=1e-5)
    assert tb.Circuit.parse(circuit.to_text()).settings == circuit.settings


QUBITS = {
    "transmon": lambda unit: scqubits.Transmon(EJ=5 * unit, EC=1.1 * unit, ng=0.3, ncut=30),
    "tunable": lambda unit: scqubits.TunableTransmon(9 * unit, 0.8 * unit, d=0.2, flux=0.37, ng=0.2, ncut=30),
    "one junction": lambda unit: scqubits.TunableTransmon(9 * unit, unit, d=1, flux=0.4, ng=0, ncut=30),
    "symmetric": lambda unit: scqubits.TunableTransmon(9 * unit, unit, d=0, flux=0.5, ng=0.1, ncut=30),
    "fluxonium": lambda unit: scqubits.Fluxonium(4 * unit, 1.2 * unit, 0.7 * unit, flux=0.31, cutoff=110),
    "oscillator": lambda unit: scqubits.Oscillator(E_osc=6.5 * unit),
}


@pytest.mark.parametrize(("unit", "per_ghz"), [("GHz", 1), ("MHz", 1e3)])
@pytest.mark.parametrize("name", QUBITS)
def test_the_qubit_classes_keep_their_transitions(monkeypatch, name, unit, per_ghz):
    monkeypatch.setattr(scqubits.core.units, "_current_units", unit)
    source = QUBITS[name](per_ghz)
    levels = source.eigenvals(evals_count=5) / per_ghz
    circuit = pickle.loads(pickle.dumps(tb.Circuit.from_scqubits(source)))
    assert_allclose(circuit.solve(levels=5, tol=1e-8).transitions, levels[1:] - levels[0], atol=1e-7)


def test_an_oscillator_keeps_its_length():
    source = scqubits.Oscillator(E_osc=6.5, l_osc=0.4, truncated_dim=4)
    elements = tb.Circuit.from_scqubits(source).matrix_elements(["n1", "phi1"])
    assert_allclose(abs(elements["n1"]), abs(source.n_operator()), atol=1e-6)
    assert_allclose(abs(elements["phi1"]), abs(source.phi_operator()), atol=1e-6)


def test_the_names_of_parts_come_along():
    source = peer(["JJ, 0, 1, 4, 1, part=qubit", "L, 0, 1, 1"])
    assert list(tb.Circuit.from_scqubits(source).parts) == ["qubit"]
