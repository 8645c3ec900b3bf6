"""The rows of the race: what is asked, the true answer, and how tb is called."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import tbcircuits as tb

FIXTURES = Path(__file__).parents[3] / "fixtures"

Numbers = NDArray[np.float64]
Settings = dict[str, float]


def references(file: str, circuit: str) -> list[dict[str, Any]]:
    cases = json.loads((FIXTURES / f"reference/{file}.json").read_text())
    cases = cases["exact"] if file == "paper" else cases
    return [case for case in cases if case["circuit"].removesuffix(".yaml") == circuit]


@dataclass
class Row(ABC):
    """A task on a circuit. With `fluxes` it is repeated at each of these values of flux1."""

    name: str
    circuit: str
    settings: Settings
    fluxes: Numbers | None = field(default=None, kw_only=True)

    @cached_property
    def text(self) -> str:
        if (file := FIXTURES / f"circuits/{self.circuit}.yaml").exists():
            return file.read_text()
        parameters = {name: value for name, value in self.settings.items() if name not in self.biases}
        return tb.Circuit.builtin(self.circuit, **parameters).to_scqubits_text()

    @cached_property
    def biases(self) -> Settings:
        """The fluxes and offset charges among the settings."""
        return {name: value for name, value in self.settings.items() if name.startswith(("flux", "charge"))}

    @cached_property
    def inspection(self) -> tb.Inspection:
        return tb.Circuit.parse(self.text).inspect()

    @cached_property
    def points(self) -> list[Settings]:
        """Every setting, at each point."""
        first = dict(tb.Circuit.parse(self.text, **self.biases).settings)
        return [first] if self.fluxes is None else [first | {"flux1": float(flux)} for flux in self.fluxes]

    def known(self, file: str) -> list[tuple[int, dict[str, Any]]]:
        """The points that have a reference case, each with that case."""
        found = []
        for case in references(file, self.circuit):
            wanted = dict.fromkeys(self.biases, 0.0) | case["set"]
            for index, point in enumerate(self.points):
                own = self.settings | point
                if all(abs(own[name] - value) < 1e-9 for name, value in wanted.items()):
                    found.append((index, case))
        assert found, f"{file}.json has no case for {self.name}"
        return found

    @abstractmethod
    def ours(self) -> Any:
        """From the text of the circuit on, with defaults and error bars. This is what is timed."""

    def our_answer(self, result: Any) -> Any:
        return result

    @abstractmethod
    def misses(self, answer: Any) -> Numbers:
        """How far each number that has a reference is from it, in tolerances."""


@dataclass
class Levels(Row):
    """The transitions to 1 MHz. An answer has the levels at each point."""

    reference: str = "circuits"
    tolerance: float = 1e-3

    @cached_property
    def truth(self) -> list[tuple[int, Numbers]]:
        return [
            (index, np.array(case.get("energies_ghz") or [0, *case["transitions_ghz"]]))
            for index, case in self.known(self.reference)
        ]

    @cached_property
    def n_levels(self) -> int:
        return len(self.truth[0][1])

    def ours(self) -> Any:
        circuit = tb.Circuit.parse(self.text)
        if self.fluxes is None:
            return [circuit.solve(levels=self.n_levels, tol=self.tolerance, set=self.biases).energies]
        vary = {"flux1": self.fluxes}
        return circuit.sweep(vary, levels=self.n_levels, tol=self.tolerance, set=self.biases).energies

    def misses(self, answer: Any) -> Numbers:
        shifts = np.array([answer[index] - levels for index, levels in self.truth])
        return (shifts[:, 1:] - shifts[:, :1]).ravel() / self.tolerance


@dataclass
class Ground(Levels):
    """The ground level itself, with E_J (1 − cos θ) for each junction."""

    @cached_property
    def n_levels(self) -> int:
        return 1

    def misses(self, answer: Any) -> Numbers:
        return (np.array(answer[0]) - self.truth[0][1][0]) / self.tolerance


@dataclass
class Shifts(Row):
    """ZZ or χ to 1 kHz, for each pair of the reference. An answer has those at each point."""

    tolerance: float = 1e-6

    @cached_property
    def truth(self) -> list[tuple[int, dict[str, float]]]:
        return [(index, case["zz_ghz"]) for index, case in self.known("dressed")]

    @cached_property
    def pairs(self) -> list[tuple[str, ...]]:
        return [tuple(pair.split(",")) for pair in self.truth[0][1]]

    def ours(self) -> Any:
        vary = None if self.fluxes is None else {"flux1": self.fluxes}
        return tb.Circuit.parse(self.text).dressed(pairs=self.pairs, vary=vary, set=self.biases)

    def our_answer(self, result: Any) -> Any:
        return np.column_stack([result.zz(*pair) for pair in self.pairs])

    def misses(self, answer: Any) -> Numbers:
        return np.ravel([answer[index] - list(zz.values()) for index, zz in self.truth]) / self.tolerance


@dataclass
class Coherence(Row):
    """The time of each noise channel to 1%. An answer has those in seconds at each point."""

    tolerance: float = 0.01
    # scqubits defines these otherwise, and is spared them.
    DIFFERENT = ("tphi_1_over_f_cc", "t1_flux_bias_line")

    @cached_property
    def truth(self) -> tuple[int, dict[str, float]]:
        ((index, case),) = self.known("observables")
        return index, {name: time for name, time in case["times_s"].items() if name not in self.DIFFERENT}

    def ours(self) -> Any:
        # The transmons of scqubits have no quasiparticles.
        noise = {} if "t1_quasiparticle_tunneling" in self.truth[1] else {"quasiparticle_density": 0}
        return tb.Circuit.parse(self.text).coherence(noise, vary={"flux1": self.fluxes}, set=self.biases)

    def our_answer(self, result: Any) -> Any:
        return np.column_stack([result[channel] for channel in self.truth[1]])

    def misses(self, answer: Any) -> Numbers:
        index, times = self.truth
        return (np.array(list(times.values())) / answer[index] - 1) / self.tolerance


@dataclass
class Fit(Row):
    """E_J, E_C, E_L and the flux's slope and offset from unassigned peaks. An answer has those five."""

    # What the peaks were simulated with, and a few times the uncertainty that their noise leaves.
    TRUTH = np.array([4.1, 0.95, 0.72, 0.21, 0.07])
    TOLERANCE = np.array([2e-3, 1e-3, 1e-3, 1e-4, 1e-4])
    FIRST_SLOPE, FIRST_OFFSET = 0.2, 0.05
    PEAKS = FIXTURES / "peaks/fluxonium.csv"

    def ours(self) -> Any:
        calibration = f"flux1={self.FIRST_SLOPE}*voltage+{self.FIRST_OFFSET}"
        return tb.Circuit.parse(self.text).fit(self.PEAKS, ["EJ", "EC", "EL"], calibrate=calibration)

    def our_answer(self, result: Any) -> Any:
        line = result.calibration["flux1"]
        return [*result.fitted.values(), line["slope"], line["offset"]]

    def misses(self, answer: Any) -> Numbers:
        return (np.array(answer) - self.TRUTH) / self.TOLERANCE


def all_rows() -> Iterator[Row]:
    squid = {"flux1": 0.2, "charge1": 0.15, "charge2": -0.15}
    zero_pi = {"flux1": 0.4, "charge1": 0.25, "charge2": -0.25}
    period = np.linspace(0, 1, 101)

    yield Levels("transmon", "transmon", {"charge1": 0.3})
    yield Levels("Cooper-pair box", "cooper_pair_box", {"charge1": 0.2})
    yield Levels("tunable transmon", "tunable_transmon", squid)
    yield Levels("fluxonium", "fluxonium", {"flux1": 0.33})
    yield Levels("heavy fluxonium", "heavy_fluxonium", {"flux1": 0.42})
    yield Levels("flux qubit", "flux-qubit", references("paper", "flux-qubit")[0]["set"], "paper")

    yield Levels("soft 0-π", "zero_pi", zero_pi)
    yield Levels("hard 0-π with disorder", "zero_pi_hard", {"flux1": 0.23})
    yield Levels("rhombus", "rhombus", {"flux1": 0.45, "charge1": 0.1, "charge2": 0.2, "charge3": -0.15})

    yield Levels("tunable transmon, 101 fluxes", "tunable_transmon", squid, fluxes=period)
    yield Levels("fluxonium, 101 fluxes", "fluxonium", {}, fluxes=period)
    yield Levels("soft 0-π, 21 fluxes", "zero_pi", zero_pi, fluxes=np.linspace(0, 0.5, 21))

    yield Levels("transmon and resonator", "transmon_resonator", {"charge1": 0.4})
    yield Levels("3 transmons, 2 couplers", "transmon_chain", {"flux1": 0.27, "flux2": 0.31})
    yield Shifts("χ of a resonator and its filter", "readout_purcell", {})
    yield Shifts("ZZ through a coupler, 61 fluxes", "tct_grounded", {}, fluxes=np.linspace(0, 0.3, 61))
    yield Shifts("ZZ and two χ", "tct_readout", {"flux1": 0.3})
    yield Shifts("ZZ of two fluxoniums", "ftf", {"flux1": 0.5, "flux2": 0.3, "flux3": 0.5})
    yield Shifts("ZZ of 4 transmons, 3 couplers", "coupled4", {})

    half_period = np.linspace(0, 0.5, 51)
    yield Coherence("coherence of a transmon, 51 fluxes", "tunable_transmon", squid, fluxes=half_period)
    yield Coherence("coherence of a fluxonium, 51 fluxes", "fluxonium", {}, fluxes=half_period)
    yield Fit("fit of 200 peaks", "fluxonium_guess", {})

    yield Ground("array of 10", "array10", {"flux1": 0.5}, "large")
    yield Ground("array of 43", "array43", {"flux1": 0.5}, "large")
    yield Ground("mirror, N_B = 3", "current-mirror", {"nb": 3}, "paper")
    yield Ground("mirror, N_B = 5", "current-mirror", {"nb": 5}, "paper")
    yield Ground("mirror, N_B = 12", "current-mirror", {"nb": 12}, "large", tolerance=0.03)
