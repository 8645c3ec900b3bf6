"""Parameters in the units that they were typed in."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._result import RealArray, plain

if TYPE_CHECKING:
    from ._circuit import Circuit


def typed_label(circuit: Circuit, setting: str) -> str:
    """`Cg (fF)` for a parameter typed in fF, and otherwise the name."""
    typed = circuit.typed_parameters.get(setting)
    return f"{setting} ({typed[1]})" if typed else setting


def drawn_axes(circuit: Circuit, axes: dict[str, RealArray]) -> tuple[list[str], list[RealArray]]:
    """The label and the values of each axis of a sweep, for a plot."""
    typed, labels, values = circuit.typed_parameters, [], []
    for name, axis in axes.items():
        # An energy of 0 is an infinite inductance, which has no place on an axis.
        is_typed = name in typed and bool(np.all(axis > 0))
        unit = typed[name][1] if is_typed else circuit._native.unit_of(name)
        labels.append(plain(f"{name} ({unit})" if unit else name))
        values.append(np.array(circuit._native.in_typed_unit(name, axis.tolist())) if is_typed else axis)
    return labels, values


def in_gigahertz(circuit: _native.Circuit, setting: str, values: Any) -> Any:
    """The values of a sweep's axis, with strings such as "6fF" converted."""
    if not isinstance(values, list | tuple):
        return values
    return [circuit.parse_value(setting, value) if isinstance(value, str) else value for value in values]
