import json
import pickle
import typing

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tbcircuits as tb
from tbcircuits import _native

FLUXES = {"flux1": np.linspace(0, 0.3, 11)}


@pytest.fixture(scope="module")
def coupler(root):
    return tb.Circuit.load(root / "fixtures/circuits/tct_grounded.yaml")


@pytest.fixture(scope="module")
def named():
    builder = tb.CircuitBuilder().parameter("EJ", 15).junction(0, 1, 13, 0.24).junction(0, 4, "EJ", 0.25)
    return builder.capacitor(1, 4, 30).part_name(0, "left").part_name(1, "right").finalize()


def test_dressed_quantities_are_differences_of_the_sorted_levels(named):
    chip = named.dressed(pairs=[("left", "right")], states=[{"right": 2}, "left=1,right=1"], tol="10Hz")
    left, right, left_twice, both, right_twice = named.solve(levels=6, tol="1Hz").transitions
    assert chip.converged and max(chip.errors.values()) <= 1e-8
    expected = {
        "frequency:left": left,
        "anharmonicity:left": left_twice - 2 * left,
        "frequency:right": right,
        "anharmonicity:right": right_twice - 2 * right,
        "zz:left,right": both - left - right,
        "energy:right=2": right_twice,
        "energy:left=1,right=1": both,
    }
    assert chip.values == pytest.approx(expected, abs=2e-8)


def test_entries_are_found_by_any_of_their_names(named):
    chip = named.dressed(pairs="4,LEFT", states={1: 1, "right": 1})
    assert chip.part(4) is chip.part("Right") is chip.parts[1]
    assert chip.zz("left", 4) == chip.pair("right", "left").zz_ghz == chip["zz:right,left"]
    assert chip.energy("right=1, 1=1") == chip.states[0].energy_ghz
    assert chip.frequency(1) > 0 > chip.anharmonicity(1)
    with pytest.raises(tb.OptionError, match="no state 'left=2'; ask for it with states="):
        chip.state({"left": 2})
    with pytest.raises(tb.OptionError, match="no part 'right'"):
        named.dressed(parts="left").frequency("right")


def test_names_of_parts_survive_pickles_and_files(named):
    assert named.parts == {"left": (1,), "right": (4,)}
    assert pickle.loads(pickle.dumps(named)).parts == named.parts
    assert list(tb.Circuit.parse(named.to_text()).parts) == ["left", "right"]
    resonator = "- [L, 0, 1, 9, part=r]\n- [L, 1, 2, 7]\n- [C, 0, 1, 1]\n- [C, 0, 2, 1]"
    assert tb.Circuit.parse(resonator).parts == {"r": (1, 2), "r.2": (1, 2)}
    with pytest.raises(tb.CircuitError, match="a,b"):
        tb.CircuitBuilder().junction(0, 1, 13, 0.24).part_name(0, "a,b").finalize()


@pytest.mark.parametrize("vary", [None, FLUXES])
def test_results_pickle_and_become_json(coupler, vary):
    result = coupler.dressed(pairs=[(1, 3)], states="2=1", vary=vary)
    copy = pickle.loads(pickle.dumps(result))
    assert json.loads(copy.to_json()) == result.to_dict()
    assert repr(copy) == repr(result) and copy.circuit == coupler
    record = result.to_dict()["points"][0] if vary else result.to_dict()
    assert record["pairs"][0]["parts"] == ["1", "3"]
    assert record["pairs"][0]["zz_ghz"] == np.ravel(result.zz(1, 3))[0]
    assert result.plot().figure.axes


def test_a_sweep_equals_its_points(coupler):
    sweep = coupler.dressed(pairs=[(1, 3)], vary={"EJ1": [12.4, 12.6], **FLUXES})
    assert sweep.zz(1, 3).shape == sweep.pairs[0].overlap.shape == (2, 11) and sweep.converged.all()
    point, alone = sweep.points[-2], coupler.dressed(pairs=[(1, 3)], set={"EJ1": 12.6, "flux1": 0.27})
    assert point.circuit.settings == pytest.approx(alone.circuit.settings)
    assert point.values == pytest.approx(alone.values, abs=2e-6)
    assert point.pairs[0].coupling_ghz == pytest.approx(alone.pairs[0].coupling_ghz)
    assert point.errors["zz:1,3"] == sweep.errors["zz:1,3"][1, 9]
    assert sweep.plot(quantity="frequency:3").get_xlabel() == "EJ1 (GHz)"


def test_a_sweep_resumes_from_its_journal(coupler, tmp_path):
    journal = tmp_path / "zz.journal"
    whole = coupler.dressed(vary=FLUXES, journal=journal)
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:4]))
    assert_allclose(coupler.dressed(vary=FLUXES, journal=journal).zz(1, 3), whole.zz(1, 3), atol=2e-6)
    with pytest.raises(OSError, match="journal"):
        coupler.dressed(vary=FLUXES, journal=journal, tol="2kHz")


def test_points_that_fail_are_marked(coupler):
    with pytest.warns(tb.ConvergenceWarning, match="2 of 2 points failed"):
        sweep = coupler.dressed(vary={"flux1": [0, 0.1]}, max_memory="8kB")
    assert list(sweep.failures) == [(0,), (1,)] and list(sweep.points) == [None, None]
    assert_array_equal(sweep.converged, False)
    assert "memory" in sweep.to_dict()["points"][1]["error"]


def test_doubts_become_warnings(named):
    with pytest.warns(tb.AccuracyWarning, match="ambiguous"):
        assert named.dressed(set={"EJ": 12.533}).part("left").overlap < 0.7
    with pytest.warns(tb.ConvergenceWarning, match="loosen"):
        chip = named.dressed(tol=1e-18)
    assert not chip.converged and chip.stopped_by == "numerics" and "NOT converged" in repr(chip)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"pairs": ("left", "right")}, "a list of pairs"),
        ({"pairs": ["14"]}, "a list of pairs"),
        ({"pairs": [("left", "middle")]}, "the parts are left, right"),
        ({"parts": [1.5]}, "by its name"),
        ({"states": [(1, 1)]}, "a state is given as"),
        ({"states": {"left": -1}}, "at least 0"),
        ({"tol": "soon"}, "tol cannot be"),
        ({"tol": "soon", "vary": {"EJ": [15]}}, "tol cannot be"),
        ({"journal": "unused"}, "give vary"),
        ({"executor": 2}, "executor must be"),
    ],
)
def test_bad_requests_are_explained(named, keywords, message):
    with pytest.raises(tb.OptionError, match=message):
        named.dressed(**keywords)


def test_the_typed_keywords_are_those_of_the_table(named):
    table, hints = dict(_native.dressed_table()), typing.get_type_hints(tb.DressedOptions)
    assert list(hints) == [*table, "set", "threads", "max_memory", "progress"]
    assert list(typing.get_args(typing.get_args(hints["part_method"])[0])) == table["part_method"]
    with pytest.raises(TypeError, match="no option 'levels'"):
        named.dressed(levels=4)


def test_the_json_is_that_of_the_command(root, coupler, command_line):
    path = root / "fixtures/circuits/tct_grounded.yaml"
    printed = json.loads(command_line("dressed --pair 1,3 --state 2=1 --format json", path))
    record = coupler.dressed(pairs="1,3", states="2=1").to_dict()
    assert record == {key: printed[key] for key in record}
