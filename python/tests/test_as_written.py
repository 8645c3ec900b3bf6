"""Named nodes, junctions without capacitance, multiples and typed units."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import tbcircuits as tb

NAMED = Path(__file__).parents[2] / "fixtures/circuits/named_transmon.yaml"


def built() -> tb.Circuit:
    builder = tb.CircuitBuilder()
    for name, value in {"LJ": "12nH", "Cs": "30fF", "Cp": "90fF", "Cg": "6fF"}.items():
        builder.parameter(name, value)
    builder.junction("pad_top", "pad_bot", "LJ").capacitor("pad_top", "pad_bot", "Cs")
    builder.capacitor("pad_top", "GND", "Cp").capacitor("pad_bot", 0, "1.1*Cp")
    builder.capacitor("pad_top", "readout", "Cg").inductor("readout", 0, "1.3nH")
    return builder.capacitor("readout", 0, "400fF").finalize()


def test_the_builder_takes_what_a_file_does() -> None:
    circuit = built()
    assert circuit == tb.Circuit.load(NAMED) == tb.Circuit.parse(circuit.to_text())
    assert circuit.node_names == {1: "pad_top", 2: "pad_bot", 3: "readout"}
    assert circuit.parts == {"pad_top": (1, 2), "readout": (3,)}
    assert circuit.typed_parameters["Cg"] == (6.0, "fF") and "Cg=6fF" in repr(circuit)
    with pytest.raises(tb.CircuitError, match="node pad needs a capacitance"):
        tb.CircuitBuilder().junction("pad", 0, "12nH").finalize()
    with pytest.raises(tb.CircuitError, match="no unit for a charging energy"):
        tb.CircuitBuilder().junction(0, 1, 9, "12nH").finalize()


def test_pickles_keep_names_multiples_and_units() -> None:
    settings: dict[str, float | str] = {"Cp": "0.2 GHz", "Cg": 3.1, "Cs": "0.04pF", "charge:pad_bot": 0.1}
    changed = [circuit.with_settings(settings) for circuit in (built(), tb.Circuit.load(NAMED))]
    for circuit in [*changed, tb.Circuit.builtin("transmon", EC="80fF")]:
        again = pickle.loads(pickle.dumps(circuit))
        assert again == circuit and again.to_text() == circuit.to_text()
        assert again.typed_parameters == circuit.typed_parameters


def test_results_go_by_the_names_of_nodes() -> None:
    circuit = built()
    spectrum, dressed = circuit.solve(), circuit.dressed()
    assert dressed.part("pad_bot").node_names == ("pad_top", "pad_bot")
    level = spectrum.level({"pad_bot": 1})
    assert dressed.frequency("pad_top") == pytest.approx(spectrum.transitions[level - 1], abs=1e-3)
    elements = circuit.matrix_elements(["n:readout", "n3"])
    assert np.array_equal(elements["n:readout"], elements["n3"])
    assert "pad_top pad_bot" in repr(circuit.inspect())


def test_gradients_and_sweeps_take_the_typed_unit() -> None:
    circuit = built()
    sweep = circuit.sweep({"Cp": ["89.9fF", "90.1fF"]}, tol=1e-8)
    gradient = circuit.gradient("Cp")
    assert gradient.as_typed("Cp") == pytest.approx(np.diff(sweep.energies, axis=0)[0] / 0.2, rel=2e-3)
    assert "Cp (fF)" in repr(gradient)
    slopes = circuit.dressed_gradient("Cp", parts="pad_top").as_typed("Cp")
    assert slopes["frequency:pad_top"] == pytest.approx(np.diff(gradient.as_typed("Cp"))[0], rel=5e-3)
    pytest.importorskip("matplotlib").use("Agg")
    ax = sweep.plot()
    assert ax.get_xlabel() == "Cp (fF)" and ax.lines[0].get_xdata() == pytest.approx([89.9, 90.1])


def test_scqubits_reads_what_is_written_for_it() -> None:
    scqubits = pytest.importorskip("scqubits")
    bare = tb.Circuit.parse("- [JJ, a, gnd, LJ=25nH]\n- [C, a, gnd, C=30fF]\n- [C, a, gnd, 2*C]")
    plain = tb.Circuit.parse("- [JJ, 0, 1, LJ=25nH, C=90fF]")
    for circuit, text in [(bare, bare.to_scqubits_text()), (plain, plain.to_text())]:
        theirs = scqubits.Circuit(text, from_file=False)
        theirs.cutoff_n_1 = 20
        levels = theirs.eigenvals(evals_count=3)
        assert circuit.solve(levels=3, tol=1e-8).transitions == pytest.approx(
            levels[1:] - levels[0], abs=1e-7
        )
