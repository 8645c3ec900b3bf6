"""A circuit that is solved once and then asked for what follows from its eigenvectors."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NoReturn

from . import _native as native
from . import _values
from ._errors import optional_module
from ._observables import Coherence, Gradient, MatrixElements, read_coherence, read_elements, read_gradient
from ._options import read_runner
from ._runner import Runner
from ._slices import Along, Wavefunctions, read_along, read_wavefunctions
from ._spectrum import Spectrum, announce_spectrum

if TYPE_CHECKING:
    from qutip import Qobj
    from typing_extensions import Unpack

    from ._options import RunOptions


class SolvedSystem:
    """The levels of a circuit with their eigenvectors. Get one from `Circuit.solved`.

    The methods are those of `Circuit`, and take `threads`, `max_memory` and `progress`, by default as in the
    solve. The basis grows only where a quantity needs it; each result's `spectrum` is that of its own basis.
    """

    __slots__ = ("_native", "_runner", "_spectrum")
    _native: native.SolvedSystem
    _runner: Runner
    _spectrum: Spectrum

    def __init__(self, *arguments: object) -> None:
        raise TypeError("use circuit.solved()")

    @classmethod
    def _wrap(cls, inner: native.SolvedSystem, spectrum: Spectrum, runner: Runner) -> SolvedSystem:
        system = cls.__new__(cls)
        system._native, system._spectrum, system._runner = inner, spectrum, runner
        return system

    @property
    def spectrum(self) -> Spectrum:
        """The levels, as the solve found them."""
        return self._spectrum

    def matrix_elements(
        self, operators: str | Iterable[str], **options: Unpack[RunOptions]
    ) -> MatrixElements:
        """⟨i|O|j⟩ of the operators. Phases agree within one call, so ask for all of them at once."""
        with self._runner_with(options) as runner:
            record = self._native.matrix_elements(_values.names("operators", operators), runner)
        return read_elements(self._announce(record), record)

    def gradient(
        self, settings: str | Iterable[str] | None = None, **options: Unpack[RunOptions]
    ) -> Gradient:
        """Each level's derivative by the named settings, or by all."""
        names = None if settings is None else _values.names("settings", settings)
        with self._runner_with(options) as runner:
            record = self._native.gradient(names, runner)
        return read_gradient(self._announce(record), record)

    def coherence(
        self,
        noise: Mapping[str, float | str] | None = None,
        *,
        between: tuple[int, int] = (0, 1),
        **options: Unpack[RunOptions],
    ) -> Coherence:
        """T1 and Tφ of the two levels `between`, by noise channel."""
        levels = _values.pair_of_levels("between", between)
        with self._runner_with(options) as runner:
            record = self._native.coherence(dict(noise or {}), levels, runner)
        return read_coherence(self._announce(record), record)

    def wavefunctions(self, along: Along = (), **options: Unpack[RunOptions]) -> Wavefunctions:
        """The eigenstates along one or two coordinates, by default the first two."""
        with self._runner_with(options) as runner:
            record = self._native.wavefunctions(read_along(along), runner)
        return read_wavefunctions(self._announce(record), record)

    def to_qutip(
        self, operators: str | Iterable[str] = (), **options: Unpack[RunOptions]
    ) -> tuple[Qobj, dict[str, Qobj]]:
        """The Hamiltonian H/h in GHz and the named operators, all from the same eigenvectors.

        Multiply H by 2π for times in ns.
        """
        qutip, spectrum, matrices = optional_module("qutip", "to_qutip"), self.spectrum, {}
        if names := _values.names("operators", operators):
            elements = self.matrix_elements(names, **options)
            spectrum, matrices = elements.spectrum, elements.values
        return qutip.qdiags(spectrum.energies, 0), {
            name: qutip.Qobj(matrix) for name, matrix in matrices.items()
        }

    def _runner_with(self, options: Mapping[str, Any]) -> Runner:
        given = read_runner(options)
        changes = {name: getattr(given, name) for name, value in options.items() if value is not None}
        return replace(self._runner, **changes)

    def _announce(self, record: dict[str, Any]) -> Spectrum:
        return announce_spectrum(record, self.spectrum.circuit, self.spectrum._solver)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a solved system cannot be pickled; pickle its circuit, or its results")

    def __repr__(self) -> str:
        return f"SolvedSystem ({self.spectrum._description}; {len(self.spectrum.energies)} levels)"
