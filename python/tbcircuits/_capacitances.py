"""Capacitance matrices from field solvers."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native as native
from . import _values
from ._errors import AccuracyWarning, CircuitError, OptionError, warn
from ._result import PICKLE_FORMAT, RealArray, check_format


class CapacitanceMatrix:
    """The capacitances among some conductors, which field solvers call nets. It never changes.

    `values` is a square array or a pandas table, in the Maxwell or the mutual form with a `unit` such as
    "fF", or inverse with one such as "1/F". Without `names` the nets are the table's labels, or 1 to N.
    """

    __slots__ = ("_form", "_native")
    _native: native.CapacitanceMatrix
    _form: str

    def __init__(self, values: ArrayLike, names: Iterable[str | int] | None = None, *, unit: str) -> None:
        if names is None:
            values, names = _read_labels(values)
        if isinstance(names, str):
            raise OptionError(f"names must be a list with one name for each row, not {names!r}")
        nets = None if names is None else [str(name).strip() for name in names]
        self._native = native.CapacitanceMatrix(_read_rows(values), nets, _values.text("unit", unit))
        self._form = self._native.form()

    @classmethod
    def load(cls, path: str | os.PathLike[str], /, unit: str | None = None) -> CapacitanceMatrix:
        """Reads a file from Q3D, Palace, Elmer or Qiskit Metal, or CSV. `unit` serves if it names none."""
        matrix = cls.__new__(cls)
        matrix._native = native.CapacitanceMatrix.load(path, unit)
        matrix._form = matrix._native.form()
        return matrix

    @property
    def names(self) -> tuple[str, ...]:
        """The nets, in the order of the rows."""
        return tuple(self._native.nets())

    @property
    def form(self) -> str:
        """The form in which it was given: "maxwell", "mutual" or "inverse"."""
        return self._form

    @property
    def maxwell(self) -> RealArray:
        """Its Maxwell form in fF, with ground's row and column if it has them."""
        return np.array(self._native.maxwell())

    def __getstate__(self) -> dict[str, Any]:
        rows = self._native.maxwell()
        return {"format": PICKLE_FORMAT, "maxwell": rows, "names": self.names, "form": self._form}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state)
        self._native = native.CapacitanceMatrix(state["maxwell"], state["names"], "fF")
        self._form = state["form"]

    def __repr__(self) -> str:
        return f"CapacitanceMatrix ({len(self.names)} nets, given in the {self._form} form)"


Source: TypeAlias = str | os.PathLike[str] | CapacitanceMatrix
Sources: TypeAlias = Source | Iterable[Source]
Nets: TypeAlias = Mapping[str, str | int] | Mapping[int, str | int]

_NO_MATRICES = native.Capacitances([], [])


def collect(sources: Sources | None, nets: Nets | None, unit: str | None) -> native.Capacitances:
    """The arguments `capacitances`, `nets` and `capacitance_unit` of a circuit."""
    if sources is None and nets is None and unit is None:
        return _NO_MATRICES
    given: list[object] = [] if sources is None else [sources]
    if isinstance(sources, Iterable) and not isinstance(sources, str) and not hasattr(sources, "shape"):
        given = list(sources)
    if not given and (nets or unit is not None):
        raise OptionError("nets and capacitance_unit belong to a matrix; give capacitances too")
    if not isinstance(nets, Mapping | None):
        raise OptionError(f'nets must map old names to new ones, as {{"readout_pad": 0}}, not {nets!r}')
    matrices = []
    for source in given:
        if isinstance(source, str | os.PathLike):
            source = CapacitanceMatrix.load(source, unit)
        if not isinstance(source, CapacitanceMatrix):
            raise OptionError(
                f"capacitances takes paths and matrices, not a {type(source).__name__}; "
                'for an array, give CapacitanceMatrix(array, names, unit="fF")'
            )
        matrices.append(source._native)
    return native.Capacitances(matrices, [(str(old), str(new)) for old, new in (nets or {}).items()])


def announce(joined: tuple[native.Circuit, list[str]]) -> native.Circuit:
    """The joined circuit, after its warnings."""
    circuit, warnings = joined
    for warning in warnings:
        warn(AccuracyWarning(warning))
    return circuit


def _read_labels(values: Any) -> tuple[Any, list[Any] | None]:
    """A pandas table's columns in the order of its rows, and their names. Its default labels are no names."""
    if not hasattr(values, "columns") or not hasattr(values, "index"):
        return values, None
    named = [list(axis) for axis in (values.index, values.columns) if list(axis) != list(range(len(axis)))]
    if len(named) < 2 or len(named[0]) != len(named[1]):
        return values, named[0] if named else None
    rows, columns = ([str(label) for label in axis] for axis in named)
    if sorted(rows) != sorted(columns):
        raise CircuitError("the table's rows and columns have different names; give them the same ones")
    return np.asarray(values)[:, [columns.index(row) for row in rows]], rows


def _read_rows(values: ArrayLike) -> list[list[float]]:
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise CircuitError("a capacitance matrix is N rows of N real numbers; check the array") from None
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise CircuitError(f"the matrix is not square: its shape is {array.shape}; give N rows of N numbers")
    rows: list[list[float]] = array.tolist()
    return rows
