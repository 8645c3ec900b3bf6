import pickle

import numpy as np
import pytest
import scqubits
from numpy.testing import assert_allclose

import tbcircuits as tb

JUNCTIONS = "branches:\n- [JJ, 0, a, 15]\n- [JJ, 0, b, 14]"
TYPED = "branches:\n- [JJ, 0, 1, 15, 50 fF]\n- [JJ, 0, 2, 14, 40 fF]\n- [C, 1, 2, 30 fF]"
MAXWELL = np.array([[80.0, -30.0], [-30.0, 70.0]])


# The two junctions are so strongly coupled that their labels are ambiguous.
pytestmark = pytest.mark.filterwarnings("ignore:.*label")


def transitions(circuit):
    return circuit.solve(tol=1e-7).transitions


@pytest.mark.parametrize(
    ("values", "unit", "form"),
    [
        (MAXWELL * 1e-15, "F", "maxwell"),
        ([[50, 30], [30, 40]], "fF", "mutual"),
        (np.linalg.inv(MAXWELL * 1e-3), "1/pF", "inverse"),
    ],
)
def test_an_array_in_any_form_gives_the_typed_circuit(values, unit, form):
    matrix = pickle.loads(pickle.dumps(tb.CapacitanceMatrix(values, ["a", "b"], unit=unit)))
    assert (matrix.names, matrix.form) == (("a", "b"), form)
    assert_allclose(matrix.maxwell, MAXWELL)
    circuit = tb.Circuit.parse(JUNCTIONS, capacitances=matrix)
    assert pickle.loads(pickle.dumps(circuit)) == circuit
    assert_allclose(transitions(circuit), transitions(tb.Circuit.parse(TYPED)), atol=1e-6)


def test_a_pandas_table_keeps_its_labels():
    pandas = pytest.importorskip("pandas")
    table = pandas.DataFrame(MAXWELL, index=["a", "b"], columns=["a", "b"])
    matrix = tb.CapacitanceMatrix(table[["b", "a"]], unit="fF")
    assert matrix.names == ("a", "b")
    assert_allclose(matrix.maxwell, MAXWELL)
    assert tb.CapacitanceMatrix(pandas.DataFrame(MAXWELL), unit="fF").names == ("1", "2")


def test_a_whole_circuit_takes_a_matrix_and_keeps_its_settings():
    matrix = tb.CapacitanceMatrix(MAXWELL, unit="fF")
    found = tb.Circuit.builtin("fluxonium", EC="5fF", flux1=0.3).with_capacitances(matrix, nets={2: 0})
    wanted = tb.Circuit.builtin("fluxonium", EC="85fF", flux1=0.3)
    assert_allclose(transitions(found), transitions(wanted), atol=1e-6)


def test_scqubits_finds_the_same_levels_in_the_exported_file(root, command_line):
    folder = root / "fixtures" / "capacitances"
    files = [folder / "cell_a.txt", folder / "cell_b.txt"]
    circuit = tb.Circuit.load(folder / "pair.yaml", capacitances=files, nets={"bus_b": "bus_a"})
    options = [word for file in files for word in ("--capacitances", file)]
    exported = command_line("export --net bus_b=bus_a", folder / "pair.yaml", *options).decode()
    peer = scqubits.Circuit(exported, from_file=False)
    for name in peer.cutoff_names:
        setattr(peer, name, 12)
    levels = peer.eigenvals(4)
    assert_allclose(transitions(circuit), levels[1:] - levels[0], atol=1e-6)


def test_faults_raise_and_flaws_warn(tmp_path):
    path = tmp_path / "pads.csv"
    with pytest.raises(FileNotFoundError):
        tb.Circuit.parse(JUNCTIONS, capacitances=path)
    path.write_text("a;80;-30,1\nb;-29,9;70", encoding="utf-16")
    with pytest.raises(tb.CircuitError, match="names no unit"):
        tb.Circuit.parse(JUNCTIONS, capacitances=path)
    with pytest.warns(tb.AccuracyWarning, match="not symmetric"):
        tb.Circuit.parse(JUNCTIONS, capacitances=path, capacitance_unit="fF")
    with pytest.raises(tb.OptionError, match="CapacitanceMatrix"):
        tb.Circuit.parse(JUNCTIONS, capacitances=MAXWELL)
    for values, words in [([[1, 2, 3]], "not square"), ([[np.nan]], "finite"), (MAXWELL * 1j, "real")]:
        with pytest.raises(tb.CircuitError, match=words):
            tb.CapacitanceMatrix(values, unit="fF")


def test_a_journal_is_not_resumed_with_another_matrix(tmp_path):
    def sweep(femtofarads):
        (tmp_path / "pad.csv").write_text(femtofarads)
        circuit = tb.Circuit.builtin("transmon").with_capacitances(
            tmp_path / "pad.csv", capacitance_unit="fF"
        )
        return circuit.sweep({"EJ": [10, 12]}, journal=tmp_path / "journal").energies

    assert_allclose(sweep("20"), sweep("20.0"), rtol=0)
    with pytest.raises((tb.Error, OSError), match="journal"):
        sweep("20.001")
