import json
import pickle

import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tbcircuits as tb


def test_an_array_has_its_reference_levels(root):
    cases = json.loads((root / "fixtures" / "reference" / "large.json").read_text())
    case = next(case for case in cases if case["circuit"] == "array10.yaml")
    circuit = tb.Circuit.load(root / "fixtures" / "circuits" / case["circuit"], **case["set"])
    spectrum = circuit.solve(method="dmrg", levels=3)
    assert (spectrum.method, spectrum.converged) == ("dmrg", True)
    assert_allclose(spectrum.energies, case["energies_ghz"], rtol=0, atol=1e-3)
    assert pickle.loads(pickle.dumps(circuit.solve(bond=6, levels=1))).bond_dimension == 6

    inspection = circuit.inspect()
    assert sorted(site[0]["junction"] for site in inspection.dmrg["sites"]) == list(range(10))
    assert "J9" in repr(inspection)
    with pytest.raises(tb.OptionError, match="use the method charge"):
        circuit.matrices(method="dmrg")


def test_it_stands_beside_the_others_when_asked():
    circuit = tb.Circuit.builtin("flux-qubit")
    curve = circuit.compare(cutoffs=[], ncuts=[], bonds=[2, 8], levels=2, tol="1kHz").curves["DMRG"]
    assert_array_equal(curve["size"], [2, 8])
    assert curve["residuals"].min() > -1e-6 and curve["eta_average"][1] < curve["eta_average"][0]
    assert circuit.solve().bond_dimension is None
