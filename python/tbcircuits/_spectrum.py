"""The levels of one circuit."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _values
from ._errors import AccuracyWarning, ConvergenceWarning, OptionError, optional_module, warn
from ._labels import GROUND, Label, Labels, excited_parts, find_part, label_text, listing
from ._options import demands_tolerance
from ._qutip import QutipModel, make_model
from ._result import RealArray, Result, axes_or_new, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from typing_extensions import Unpack

    from ._circuit import Circuit
    from ._options import SolveOptions


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Result):
    """The lowest levels, and how far to trust them.

    energies, error_estimates: in GHz, ascending. At a fixed size without `estimate`, the estimates and
        `converged` are None.
    method, dimension, nonzeros: the solver, its number of states, and the nonzero elements of H.
    scheme, cutoff, minima: of tight binding; ncut: of a charge box; otherwise None.
    bond_dimension: of DMRG, where `dimension` and `nonzeros` count the numbers in one state; otherwise None.
    symmetries: the name and the order of each generator that was used.
    sectors: for each level, its quantum number k for each generator, whose eigenvalue is exp(2πik/order).
    labels, label_overlaps: for each level the bare state that it is named after, as "ground" or "q1=1,q2=1",
        and that state's weight in it. A label that is not known is "". A circuit of one part has none.
    stopped_by: "memory", "time" or "numerics", if that ended the refining short of the tolerance.
    """

    circuit: Circuit
    energies: RealArray
    error_estimates: RealArray | None
    converged: bool | None
    method: str
    dimension: int
    nonzeros: int
    scheme: str | None
    cutoff: int | None
    minima: int | None
    ncut: int | None
    symmetries: tuple[tuple[str, int], ...]
    sectors: tuple[tuple[int, ...], ...]
    stopped_by: str | None
    warnings: tuple[str, ...]
    _description: str
    _solver: dict[str, Any]
    labels: tuple[str, ...] = ()
    label_overlaps: tuple[float, ...] = ()
    bond_dimension: int | None = None

    @property
    def transitions(self) -> RealArray:
        """E_k − E_0 from k = 1, in GHz."""
        return self.energies[1:] - self.energies[:1]

    def level(self, label: Label) -> int:
        """The number of the level with this label, as "q1=1,q2=2" or {"q1": 1, "q2": 2}, in any order."""
        names, labels, wanted = self.circuit.node_names, self._all_labels(), {}
        parts = {
            part: (*nodes, *(names.get(node, node) for node in nodes))
            for part, nodes in self.circuit.parts.items()
        }
        for name, level in excited_parts(label).items():
            if (found := find_part(name, parts)) is None:
                raise OptionError(f"there is no part {name!r}; the parts are {listing(parts)}")
            if found in wanted:
                raise OptionError(f"the state {label_text(label)!r} names a part twice; give each one level")
            wanted[found] = level
        for number, known in enumerate(labels):
            if known and excited_parts(known) == wanted:
                return number
        raise OptionError(
            f"no level has the label {label_text(label)!r}; solve for more levels. "
            f"These have: {listing(filter(None, labels))}"
        )

    def _all_labels(self) -> list[str]:
        """One for each level. The levels of a single part are its bare states."""
        if self.labels:
            return list(self.labels)
        names = list(self.circuit.parts)
        if len(names) != 1:
            return [""] * len(self.energies)
        return [GROUND, *(f"{names[0]}={level}" for level in range(1, len(self.energies)))]

    def to_qutip(
        self,
        operators: str | Iterable[str] = (),
        *,
        states: Labels | None = None,
        **options: Unpack[SolveOptions],
    ) -> QutipModel:
        """The Hamiltonian H/h in GHz and the named operators, in the basis of these levels or of `states`.

        Multiply H by 2π for times in ns. The operators come from one new solve with this spectrum's options,
        which `options` override. `Circuit.solved().to_qutip` does the same with a single solve.
        """
        optional_module("qutip", "to_qutip")
        if options.keys() & {"levels", "set"}:
            raise TypeError("to_qutip keeps the spectrum's levels and settings; solve again to change them")
        if not (names := _values.names("operators", operators)):
            return make_model(self, {}, states)
        merged: dict[str, Any] = {**self._solver, **options, "levels": len(self.energies)}
        elements = self.circuit.matrix_elements(names, **merged)
        # A larger basis may have put two close levels in another order.
        spectrum = self if elements.spectrum.labels == self.labels else elements.spectrum
        return make_model(spectrum, elements.values, states)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws each level above its number."""
        ax, levels = axes_or_new(ax), np.arange(len(self.energies))
        ax.hlines(self.energies, levels - 0.4, levels + 0.4)
        ax.locator_params(axis="x", integer=True)
        ax.set(xlabel="level", ylabel="energy (GHz)")
        return ax

    def __repr__(self) -> str:
        errors = self.error_estimates
        rows: list[tuple[object, ...]] = [
            (
                k,
                f"{energy:.9f}",
                f"{energy - self.energies[0]:.9f}",
                None if errors is None else f"{errors[k]:.1e}",
            )
            for k, energy in enumerate(self.energies)
        ]
        verdict = {True: "converged", False: "NOT converged", None: "no error estimates"}[self.converged]
        header = ["level", "energy (GHz)", "E − E0 (GHz)", "error (GHz)"]
        if self.labels:
            header += ["label", "overlap"]
            named = zip(rows, self.labels, self.label_overlaps, strict=True)
            rows = [(*row, label or None, f"{overlap:.3f}") for row, label, overlap in named]
        return f"Spectrum ({self._description}; {verdict})\n{table(header, rows)}"


def spectrum_fields(record: dict[str, Any]) -> dict[str, Any]:
    """The fields of `Spectrum` but for the circuit and the options, from the keys of the command's JSON."""
    errors, get = record["error_estimates_ghz"], record.get
    return {
        "energies": np.array(record["energies_ghz"]),
        "error_estimates": None if errors is None else np.array(errors),
        "converged": record["converged"],
        "method": record["method"],
        "dimension": record["dimension"],
        "nonzeros": record["nonzeros"],
        "scheme": get("scheme"),
        "cutoff": get("cutoff"),
        "minima": get("minima"),
        "ncut": get("ncut"),
        "bond_dimension": get("bond_dimension"),
        "symmetries": tuple([(symmetry["name"], symmetry["order"]) for symmetry in record["symmetries"]]),
        "sectors": tuple(map(tuple, record["sectors"])),
        "labels": tuple(get("labels", ())),
        "label_overlaps": tuple(get("label_overlaps", ())),
        "stopped_by": get("stopped_by"),
        "warnings": tuple(record["warnings"]),
        "_description": record["description"],
    }


def make_spectrum(fields: dict[str, Any], circuit: Circuit, solver: dict[str, Any]) -> Spectrum:
    # The constructor of a frozen class would take a tenth of a small solve.
    spectrum = object.__new__(Spectrum)
    vars(spectrum).update(fields, circuit=circuit, _solver=solver)
    return spectrum


def doubts(record: dict[str, Any], solver: dict[str, Any]) -> list[AccuracyWarning]:
    if record["converged"] is False and demands_tolerance(solver):
        return [ConvergenceWarning("\n".join(record["warnings"]) or "the tolerance was not reached")]
    return [AccuracyWarning(message) for message in record["warnings"]]


def announce_spectrum(record: dict[str, Any], circuit: Circuit, solver: dict[str, Any]) -> Spectrum:
    """Reads a spectrum and issues its warnings."""
    if record["warnings"] or record["converged"] is False:
        for warning in doubts(record, solver):
            warn(warning)
    return make_spectrum(spectrum_fields(record), circuit, solver)
