"""A circuit: how to get one, and what to ask of it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, overload

from numpy.typing import ArrayLike

from . import _native as native
from . import _scqubits, _values
from ._capacitances import Nets, Sources, announce, collect
from ._comparison import Comparison, read_comparison
from ._dressed import Dressed
from ._dressed_gradient import DressedGradient
from ._dressed_sweep import DressedSweep
from ._dressing import Pairs, Parts, compute_dressed, compute_gradient, read_selection
from ._errors import CircuitError, OptionError
from ._executors import Executor
from ._fit import Fit
from ._fitting import Data, Targets, compute_fit
from ._inspection import Inspection
from ._labels import Labels, Name
from ._matrices import Matrices, read_matrices
from ._observables import (
    Coherence,
    Gradient,
    MatrixElements,
    read_coherence,
    read_elements,
    read_gradient,
    read_qubit,
)
from ._options import Request, read_dressed_options, read_options
from ._quantity_sweep import QuantitySweep
from ._result import PICKLE_FORMAT, RealArray, check_format
from ._slices import Along, Wavefunctions, read_along, read_wavefunctions
from ._solved import SolvedSystem
from ._spectrum import Spectrum, announce_spectrum
from ._sweep import Sweep
from ._sweeping import Journal, Vary, sweep_dressed, sweep_dressed_gradient, sweep_levels, sweep_quantities

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._options import DressedOptions, SolveOptions


class Circuit:
    """A netlist with values for its parameters, fluxes and offset charges. It never changes.

    Get one from `load`, `parse`, `builtin`, `from_scqubits` or a `CircuitBuilder`. The keywords that the
    calculations share are those of `SolveOptions`.
    """

    __slots__ = ("_native", "_netlist")
    _native: native.Circuit
    # A builder's input, for pickles: a file cannot hold an unused parameter or a gap in the node numbers.
    _netlist: Any

    def __init__(self, *arguments: object) -> None:
        raise TypeError("use Circuit.load, .parse, .builtin or .from_scqubits, or a CircuitBuilder")

    @classmethod
    def _wrap(cls, inner: native.Circuit, netlist: Any = None) -> Circuit:
        circuit = cls.__new__(cls)
        circuit._native, circuit._netlist = inner, netlist
        return circuit

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        /,
        *,
        capacitances: Sources | None = None,
        nets: Nets | None = None,
        capacitance_unit: str | None = None,
        **settings: float | str,
    ) -> Circuit:
        """Reads a circuit file in the format of scqubits. The keywords are those of `with_capacitances`."""
        joined = collect(capacitances, nets, capacitance_unit).join_file(path)
        return cls._wrap(announce(joined)).with_settings(settings)

    @classmethod
    def parse(
        cls,
        text: str,
        /,
        *,
        capacitances: Sources | None = None,
        nets: Nets | None = None,
        capacitance_unit: str | None = None,
        **settings: float | str,
    ) -> Circuit:
        """Reads the text of a circuit file. The keywords are those of `with_capacitances`."""
        joined = collect(capacitances, nets, capacitance_unit).join_text(text)
        return cls._wrap(announce(joined)).with_settings(settings)

    @classmethod
    def builtin(cls, name: str, /, **settings: float | str) -> Circuit:
        """One of "transmon", "fluxonium", "flux-qubit", "zero-pi" and "current-mirror"."""
        return cls._wrap(native.Circuit.builtin(name)).with_settings(settings)

    @staticmethod
    def from_scqubits(circuit: object) -> Circuit:
        """A `Circuit`, `Transmon`, `TunableTransmon`, `Fluxonium` or `Oscillator` of scqubits, as it is now.

        Transitions agree. Energies differ by a constant, as a junction's potential here is E_J (1 − cos θ).
        """
        inner, netlist, settings = _scqubits.convert(circuit)
        return Circuit._wrap(inner, netlist).with_settings(settings)

    @property
    def settings(self) -> Mapping[str, float]:
        """The parameters (GHz), `fluxK` of loop K (flux quanta) and `chargeK` of node K (Cooper pairs)."""
        return MappingProxyType(dict(self._native.settings()))

    @property
    def typed_parameters(self) -> Mapping[str, tuple[float, str]]:
        """The value and the unit of each parameter that was not typed in GHz, as `{"Cg": (6.0, "fF")}`."""
        return MappingProxyType(dict(self._native.typed_parameters()))

    @property
    def node_names(self) -> Mapping[int, str]:
        """The name of each named node, by its number. Its offset charge is the setting `charge:NAME`."""
        return MappingProxyType(dict(self._native.node_names()))

    @property
    def parts(self) -> Mapping[str, tuple[int, ...]]:
        """The nodes of each part, by its name. The further modes of a linear part `r` are `r.2`, `r.3`, ….

        A part is a set of nodes that junctions and inductors join, ground aside: a qubit or a resonator.
        """
        return MappingProxyType({name: tuple(nodes) for name, nodes in self._native.parts()})

    def with_settings(
        self, settings: Mapping[str, float | str] | None = None, /, **more: float | str
    ) -> Circuit:
        """A copy with other settings. A string may have a unit, as in `EC="80fF"`."""
        if not (settings or more):
            return self
        values: list[tuple[str, float | str]] = []
        for name, value in {**(settings or {}), **more}.items():
            try:
                values.append((name, value if isinstance(value, str) else _values.real(name, value)))
            except OptionError as error:
                raise CircuitError(str(error)) from None
        return self._wrap(self._native.with_settings(values), self._netlist)

    def with_capacitances(
        self, capacitances: Sources, *, nets: Nets | None = None, capacitance_unit: str | None = None
    ) -> Circuit:
        """A copy with the capacitors of one or more matrices: paths of files, or each a `CapacitanceMatrix`.

        Nets of one name are one node. `nets` renames some, as `{"bus_b": "bus_a", "readout": 0}`.
        `capacitance_unit` serves for a file that names none.
        """
        return self._wrap(announce(collect(capacitances, nets, capacitance_unit).join_circuit(self._native)))

    def to_text(self) -> str:
        """The circuit as a file that `parse` reads, with its names, multiples and units.

        scqubits reads it too, unless it has named nodes, multiples or a junction without capacitance.
        """
        return self._native.to_text()

    def to_scqubits_text(self) -> str:
        """The same circuit as a file that scqubits reads: in GHz, with the names of nodes in comments."""
        return self._native.to_scqubits_text()

    def solve(self, **options: Unpack[SolveOptions]) -> Spectrum:
        """The lowest levels, refined until each is within `tol`; or else the best ones, with a warning."""
        circuit, request = self._prepare(options)
        with request.runner as runner:
            record = native.solve(circuit._native, request.parsed, runner)
        return circuit._spectrum(record, request)

    def solved(self, **options: Unpack[SolveOptions]) -> SolvedSystem:
        """Solves once and keeps the eigenvectors, for elements, gradients, coherence and wavefunctions."""
        circuit, request = self._prepare(options)
        with request.runner as runner:
            system, record = native.SolvedSystem.solve(circuit._native, request.parsed, runner)
        return SolvedSystem._wrap(system, circuit._spectrum(record, request), runner)

    def sweep(
        self,
        vary: Mapping[str, ArrayLike],
        *,
        executor: Executor | None = None,
        journal: Journal | None = None,
        **options: Unpack[SolveOptions],
    ) -> Sweep:
        """The levels on the grid of all values in `vary`, as `{"flux1": np.linspace(0, 1, 101)}`.

        `executor` is a Dask client or a `concurrent.futures.Executor`; with one, `threads` and `max_memory`
        hold for each task. `max_time` holds for each point. A point that fails is NaN, with a warning.
        `journal` is a file that keeps the finished points, so that the same call resumes where it stopped.
        """
        circuit, request = self._prepare(options)
        return sweep_levels(circuit, request, vary, executor, journal)

    @overload
    def dressed(
        self,
        *,
        pairs: Pairs | None = None,
        states: Labels | None = None,
        parts: Parts | None = None,
        vary: None = None,
        executor: Executor | None = None,
        **options: Unpack[DressedOptions],
    ) -> Dressed: ...
    @overload
    def dressed(
        self,
        *,
        pairs: Pairs | None = None,
        states: Labels | None = None,
        parts: Parts | None = None,
        vary: Vary,
        executor: Executor | None = None,
        journal: Journal | None = None,
        **options: Unpack[DressedOptions],
    ) -> DressedSweep: ...
    def dressed(
        self,
        *,
        pairs: Pairs | None = None,
        states: Labels | None = None,
        parts: Parts | None = None,
        vary: Vary | None = None,
        executor: Executor | None = None,
        journal: Journal | None = None,
        **options: Unpack[DressedOptions],
    ) -> Dressed | DressedSweep:
        """The frequency and anharmonicity of `parts`, the ZZ of `pairs` and the energy of `states`, to `tol`.

        A pair is `("q1", "q2")` and a state is `{"q1": 1, "q2": 2}` or `"q1=1,q2=2"`; the parts in them come
        too. With nothing named it gives every part, and every pair that shares a capacitor or a mutual
        inductance; up to 12 parts, every pair. The keywords are those of `DressedOptions`.

        `vary`, `executor` and `journal` repeat it over a grid, as in `sweep`. Without `vary`, an `executor`
        shares the quantities of a large chip among its workers, and `max_time` holds for each task.
        """
        given, request = read_dressed_options(options)
        circuit, wanted = self.with_settings(request.settings), given | read_selection(pairs, states, parts)
        if vary is not None:
            return sweep_dressed(circuit, wanted, request, vary, executor, journal)
        if journal is not None:
            raise OptionError("a journal belongs to a sweep; give vary too")
        return compute_dressed(circuit, wanted, request.runner, executor)

    @overload
    def dressed_gradient(
        self,
        settings: str | Iterable[str] | None = None,
        *,
        pairs: Pairs | None = None,
        states: Labels | None = None,
        parts: Parts | None = None,
        vary: None = None,
        **options: Unpack[DressedOptions],
    ) -> DressedGradient[float]: ...
    @overload
    def dressed_gradient(
        self,
        settings: str | Iterable[str] | None = None,
        *,
        pairs: Pairs | None = None,
        states: Labels | None = None,
        parts: Parts | None = None,
        vary: Vary,
        executor: Executor | None = None,
        journal: Journal | None = None,
        **options: Unpack[DressedOptions],
    ) -> DressedGradient[RealArray]: ...
    def dressed_gradient(
        self,
        settings: str | Iterable[str] | None = None,
        *,
        pairs: Pairs | None = None,
        states: Labels | None = None,
        parts: Parts | None = None,
        vary: Vary | None = None,
        executor: Executor | None = None,
        journal: Journal | None = None,
        **options: Unpack[DressedOptions],
    ) -> DressedGradient[Any]:
        """The derivatives of the quantities of `dressed`, by the named settings or by all.

        Each is good to 0.1%, or else predicts the change over 10% of a parameter, 0.1 Φ0 or 0.1 Cooper pairs
        to `tol`. `vary`, `executor` and `journal` repeat it over a grid, as in `sweep`.
        """
        given, request = read_dressed_options(options)
        circuit, wanted = self.with_settings(request.settings), given | read_selection(pairs, states, parts)
        names = None if settings is None else _values.names("settings", settings)
        if vary is not None:
            return sweep_dressed_gradient(circuit, names, wanted, request, vary, executor, journal)
        if executor is not None or journal is not None:
            raise OptionError("executor and journal belong to a sweep; give vary too")
        return compute_gradient(circuit, names, wanted, request.runner)

    def fit(
        self,
        data: Data | None = None,
        free: str | Iterable[str] = (),
        *,
        calibrate: str | Iterable[str] = (),
        targets: Targets | None = None,
        starts: int | None = None,
        **options: Unpack[SolveOptions],
    ) -> Fit:
        """Fits the `free` settings to measured peaks, or finds those that meet `targets`.

        data: a file, or columns by their headings, as a dict or a DataFrame: `frequency`, any settings, and
            optionally `from`, `to`, `photons` and `sigma`.
        calibrate: as "flux1=0.2*voltage+0.05". Both numbers are starting values, and are fitted.
        targets: instead of data, as `{"frequency:q1": "5GHz", "zz:q1,q2": 0}`.
        starts: the most starting points to try; 40.
        """
        circuit, request = self._prepare(options)
        return compute_fit(circuit, data, free, calibrate, targets, starts, request)

    def inspect(self, **options: Unpack[SolveOptions]) -> Inspection:
        """Branches, coordinates, loops, minima and modes, the basis sizes of `scheme`, and DMRG's sites."""
        circuit, request = self._prepare(options, only=["scheme"])
        with request.runner as runner:
            return Inspection(circuit, **native.inspect(circuit._native, request.parsed, runner))

    def compare(
        self,
        *,
        schemes: str | Iterable[str] = ("ip", "ipac"),
        cutoffs: Iterable[int] | None = None,
        ncuts: Iterable[int] | None = None,
        bonds: Iterable[int] | None = None,
        **options: Unpack[SolveOptions],
    ) -> Comparison:
        """The methods over ranges of sizes, by default those that take seconds. `tol` is the reference's.

        `bonds` are DMRG's bond dimensions. By default it is left out below six coordinates.
        """
        circuit, request = self._prepare(options, only=["levels", "tol", "max_time"])
        cutoffs, ncuts = (
            None if sizes is None else [_values.whole("a cutoff", size, 0, 1000) for size in sizes]
            for sizes in (cutoffs, ncuts)
        )
        ranges = (
            _values.names("schemes", schemes),
            cutoffs,
            ncuts,
            None if bonds is None else [_values.whole("a bond dimension", bond, 1, 1000) for bond in bonds],
            request.parsed.tol if "tol" in request.solver else None,
        )
        with request.runner as runner:
            record = native.compare(circuit._native, ranges, request.parsed, runner)
        return read_comparison(circuit._spectrum(record["reference"], request), record["runs"])

    @overload
    def matrix_elements(
        self, operators: str | Iterable[str], *, vary: None = None, **options: Unpack[SolveOptions]
    ) -> MatrixElements: ...
    @overload
    def matrix_elements(
        self,
        operators: str | Iterable[str],
        *,
        vary: Vary,
        executor: Executor | None = None,
        journal: Journal | None = None,
        **options: Unpack[SolveOptions],
    ) -> QuantitySweep: ...
    def matrix_elements(
        self,
        operators: str | Iterable[str],
        *,
        vary: Vary | None = None,
        executor: Executor | None = None,
        journal: Journal | None = None,
        **options: Unpack[SolveOptions],
    ) -> MatrixElements | QuantitySweep:
        """⟨i|O|j⟩ of `nK`, `phiK` (node K), `thetaK`, `cosK`, `sinK` (branch K) or `dH/dNAME`, to 0.1%.

        A named node has `n:NAME` and `phi:NAME`.
        `vary`, `executor` and `journal` repeat it over a grid, as in `sweep`.
        """
        circuit, request = self._prepare(options)
        names = _values.names("operators", operators)
        if vary is not None or executor is not None or journal is not None:
            wanted = {"kind": "matrix_elements", "names": names}
            return sweep_quantities(circuit, wanted, request, vary, executor, journal)
        with request.runner as runner:
            record = native.matrix_elements(circuit._native, names, request.parsed, runner)
        return read_elements(circuit._spectrum(record, request), record)

    @overload
    def gradient(
        self,
        settings: str | Iterable[str] | None = None,
        *,
        vary: None = None,
        **options: Unpack[SolveOptions],
    ) -> Gradient: ...
    @overload
    def gradient(
        self,
        settings: str | Iterable[str] | None = None,
        *,
        vary: Vary,
        executor: Executor | None = None,
        journal: Journal | None = None,
        **options: Unpack[SolveOptions],
    ) -> QuantitySweep: ...
    def gradient(
        self,
        settings: str | Iterable[str] | None = None,
        *,
        vary: Vary | None = None,
        executor: Executor | None = None,
        journal: Journal | None = None,
        **options: Unpack[SolveOptions],
    ) -> Gradient | QuantitySweep:
        """Each level's derivative by the named settings, or by all, from the eigenvectors.

        `vary`, `executor` and `journal` repeat it over a grid, as in `sweep`.
        """
        circuit, request = self._prepare(options)
        names = None if settings is None else _values.names("settings", settings)
        if vary is not None or executor is not None or journal is not None:
            wanted = {"kind": "gradient", "names": names}
            return sweep_quantities(circuit, wanted, request, vary, executor, journal)
        with request.runner as runner:
            record = native.gradient(circuit._native, names, request.parsed, runner)
        return read_gradient(circuit._spectrum(record, request), record)

    @overload
    def coherence(
        self,
        noise: Mapping[str, float | str] | None = None,
        *,
        between: tuple[int, int] = (0, 1),
        part: Name | None = None,
        vary: None = None,
        **options: Unpack[SolveOptions],
    ) -> Coherence: ...
    @overload
    def coherence(
        self,
        noise: Mapping[str, float | str] | None = None,
        *,
        between: tuple[int, int] = (0, 1),
        part: Name | None = None,
        vary: Vary,
        executor: Executor | None = None,
        journal: Journal | None = None,
        **options: Unpack[SolveOptions],
    ) -> QuantitySweep: ...
    def coherence(
        self,
        noise: Mapping[str, float | str] | None = None,
        *,
        between: tuple[int, int] = (0, 1),
        part: Name | None = None,
        vary: Vary | None = None,
        executor: Executor | None = None,
        journal: Journal | None = None,
        **options: Unpack[SolveOptions],
    ) -> Coherence | QuantitySweep:
        """T1 and Tφ of the two levels `between`, or of the levels 0 and 1 of one `part`, by noise channel.

        `noise` changes the defaults, which are those of scqubits: `temperature` (K), `q_capacitive`,
        `q_inductive`, `impedance` (Ω), `flux_line_inductance` (Φ0/A), `quasiparticle_density`, `gap` (GHz),
        `flux_noise` (Φ0), `charge_noise` (2e), `critical_current_noise` (a fraction), `low_frequency` (Hz)
        and `experiment_time` (s). A quality factor given here replaces the branches' own.
        A temperature, the gap and the time may have a unit, as "20mK".

        `vary`, `executor` and `journal` repeat it over a grid, as in `sweep`.
        """
        circuit, request = self._prepare(options)
        given, qubit = dict(noise or {}), read_qubit(between, part)
        if vary is not None or executor is not None or journal is not None:
            wanted = {"kind": "coherence", "noise": given, "qubit": qubit}
            return sweep_quantities(circuit, wanted, request, vary, executor, journal)
        with request.runner as runner:
            record = native.coherence(circuit._native, given, qubit, request.parsed, runner)
        return read_coherence(circuit._spectrum(record, request), record)

    def wavefunctions(self, along: Along = (), **options: Unpack[SolveOptions]) -> Wavefunctions:
        """The eigenstates along one or two coordinates of `inspect`, by default the first two.

        `along` is `1`, `[1, 2]`, or ranges in radians as `{1: None, 2: (-9, 9, 121)}`.
        """
        (circuit, request), axes = self._prepare(options), read_along(along)
        with request.runner as runner:
            record = native.wavefunctions(circuit._native, axes, request.parsed, runner)
        return read_wavefunctions(circuit._spectrum(record, request), record)

    def matrices(self, **options: Unpack[SolveOptions]) -> Matrices:
        """Solves, and returns H, S and the operators in the last basis. The charge basis needs SciPy."""
        circuit, request = self._prepare(options)
        with request.runner as runner:
            record = native.matrices(circuit._native, request.parsed, runner)
        return read_matrices(circuit._spectrum(record, request), record)

    def _prepare(self, options: Mapping[str, Any], only: list[str] | None = None) -> tuple[Circuit, Request]:
        request = read_options(options)
        if only is not None and (idle := [name for name in request.solver if name not in only]):
            raise TypeError(
                f"{idle[0]} has no effect here; of the solver's options, give only {', '.join(only)}"
            )
        return self.with_settings(request.settings), request

    def _spectrum(self, record: dict[str, Any], request: Request) -> Spectrum:
        return announce_spectrum(record, self, request.solver)

    def __getstate__(self) -> dict[str, Any]:
        if name := self._native.builtin_name():
            source = {"builtin": name}
        else:
            source = {"netlist": self._netlist} if self._netlist else {"text": self.to_text()}
        units = {name: unit for name, (_, unit) in self.typed_parameters.items()}
        return {"format": PICKLE_FORMAT, "settings": self._native.settings(), "units": units, **source}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state)
        self._netlist = state.get("netlist")
        if "builtin" in state:
            inner = native.Circuit.builtin(state["builtin"])
        else:
            inner = (
                native.Circuit.build(self._netlist) if self._netlist else native.Circuit.parse(state["text"])
            )
        self._native = inner.with_settings(state["settings"]).with_units(state.get("units", {}))

    def _identity(self) -> object:
        # The units that were typed make no difference.
        netlist = self.to_scqubits_text(), tuple(self._native.netlist_lines())
        return self._native.builtin_name(), netlist, frozenset(self.settings.items())

    def __eq__(self, other: object) -> bool:
        return self._identity() == other._identity() if isinstance(other, Circuit) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        values = {name: (value, "") for name, value in self.settings.items() if value or "charge" not in name}
        values.update(self.typed_parameters)
        shown = [f"{name}={value:.6g}{unit}" for name, (value, unit) in values.items()]
        origin = self._native.builtin_name() or f"{self._native.n_branches()} branches"
        return f"Circuit ({', '.join([origin, *shown[:12], *['…'] * (len(shown) > 12)])})"
