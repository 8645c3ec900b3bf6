"""From the arguments of `Circuit.fit` to its result."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native as native
from . import _values
from ._errors import AccuracyWarning, ConvergenceWarning, OptionError, warn
from ._fit import Fit, read_fit
from ._options import Request

if TYPE_CHECKING:
    from ._circuit import Circuit

Data: TypeAlias = str | os.PathLike[str] | Mapping[str, ArrayLike]
Targets: TypeAlias = Mapping[str, float | str] | Iterable[str] | str


def compute_fit(
    circuit: Circuit,
    data: Data | None,
    free: str | Iterable[str],
    calibrate: str | Iterable[str],
    targets: Targets | None,
    starts: int | None,
    request: Request,
) -> Fit:
    names = free.split(",") if isinstance(free, str) else _values.names("free", free)
    lines = _values.names("calibrate", calibrate)
    wanted = (names, request.parsed, None if starts is None else _values.whole("starts", starts, least=1))
    with request.runner as runner:
        if data is not None and targets is None:
            fitted, record = native.fit(circuit._native, _peaks(data), lines, wanted, runner)
        elif data is None and targets is not None and not lines:
            fitted, record = native.design(circuit._native, _targets(targets), wanted, runner)
        else:
            raise OptionError("give either data, perhaps with a calibration, or targets")
    for text in record["warnings"]:
        warn((AccuracyWarning if record["converged"] else ConvergenceWarning)(text))
    return read_fit(circuit._wrap(fitted, circuit._netlist), record)


def _peaks(data: Any) -> str | list[tuple[str, list[float]]]:
    if isinstance(data, str | os.PathLike):
        return os.fsdecode(data)
    headings = getattr(getattr(data, "dtype", None), "names", None) or (hasattr(data, "keys") and list(data))
    if not headings:
        raise OptionError('data must be a file, or columns by their headings, as {"frequency": [...]}')
    columns = {}
    for heading in headings:
        try:
            columns[str(heading)] = np.atleast_1d(np.asarray(data[heading], dtype=float))
        except (TypeError, ValueError):
            raise OptionError(f"the column {heading!r} holds more than numbers; leave it out") from None
        if columns[str(heading)].ndim > 1:
            raise OptionError(f"the column {heading!r} has several dimensions; flatten it")
    # A single number stands for every row.
    count = max(map(len, columns.values()))
    return [
        (heading, column.tolist() * (count if len(column) == 1 else 1)) for heading, column in columns.items()
    ]


def _targets(targets: Targets) -> list[str]:
    if isinstance(targets, Mapping):
        return [f"{quantity}={value}" for quantity, value in targets.items()]
    return _values.names("targets", targets)
