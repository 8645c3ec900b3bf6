"""A circuit that is solved once and then asked for what follows from its eigenvectors."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NoReturn

from . import _native as native
from . import _values
from ._errors import optional_module
from ._labels import Labels, Name
from ._observables import (
    Coherence,
    Gradient,
    MatrixElements,
    read_coherence,
    read_elements,
    read_gradient,
    read_qubit,
)
from ._options import read_runner
from ._qutip import QutipModel, make_model
from ._runner import Runner
from ._slices import Along, Wavefunctions, read_along, read_wavefunctions
from ._spectrum import Spectrum, announce_spectrum

if TYPE_CHECKING:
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
        """⟨i|O|j⟩ of the operators. Each eigenstate has the phase of its bare state."""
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
        part: Name | None = None,
        **options: Unpack[RunOptions],
    ) -> Coherence:
        """T1 and Tφ of the two levels `between`, or of one `part`, by noise channel."""
        qubit = read_qubit(between, part)
        with self._runner_with(options) as runner:
            record = self._native.coherence(dict(noise or {}), qubit, runner)
        return read_coherence(self._announce(record), record)

    def wavefunctions(self, along: Along = (), **options: Unpack[RunOptions]) -> Wavefunctions:
        """The eigenstates along one or two coordinates, by default the first two."""
        with self._runner_with(options) as runner:
            record = self._native.wavefunctions(read_along(along), runner)
        return read_wavefunctions(self._announce(record), record)

    def to_qutip(
        self,
        operators: str | Iterable[str] = (),
        *,
        states: Labels | None = None,
        **options: Unpack[RunOptions],
    ) -> QutipModel:
        """The Hamiltonian H/h in GHz and the named operators, all from the same eigenvectors.

        Multiply H by 2π for times in ns. The basis is the levels in rising order, or else the labels `states`
        in their order. Each state has the phase of its bare state, so elements are steady along a sweep.
        """
        optional_module("qutip", "to_qutip")
        if not (names := _values.names("operators", operators)):
            return make_model(self.spectrum, {}, states)
        elements = self.matrix_elements(names, **options)
        return make_model(elements.spectrum, elements.values, states)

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
