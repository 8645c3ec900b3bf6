"""The derivatives of dressed quantities, at one point or along a sweep."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from ._dressed import Dressed
from ._dressed_entries import Number
from ._dressed_sweep import DressedSweep
from ._errors import OptionError
from ._labels import listing
from ._result import RealArray, Result, table
from ._units import typed_label


@dataclass(frozen=True, eq=False, repr=False)
class DressedGradient(Result, Generic[Number]):
    """Derivatives in GHz per unit, by setting and then by quantity, as `gradient["flux1"]["zz:q1,q2"]`.

    values, errors: a derivative that is not known is NaN. In a sweep each is an array.
    """

    _dressed: Dressed | DressedSweep
    values: dict[str, dict[str, Number]]
    errors: dict[str, dict[str, Number]]

    @property
    def dressed(self) -> Any:
        """The quantities, as `Dressed` or `DressedSweep`. Its verdict covers the derivatives too."""
        return self._dressed

    def __getitem__(self, setting: str) -> dict[str, Number]:
        return self.values[setting]

    def derivative(self, quantity: str, setting: str) -> Number:
        """Of a key of `dressed.values`, as "zz:q1,q2", by one setting."""
        if setting not in self.values:
            raise OptionError(
                f"there is no derivative by {setting!r} here; choose from {listing(self.values)}"
            )
        if quantity not in self[setting]:
            raise OptionError(f"there is no quantity {quantity!r} here; choose from {listing(self[setting])}")
        return self[setting][quantity]

    def as_typed(self, setting: str) -> dict[str, Number]:
        """The derivatives per fF or per nH, if the parameter was typed so; otherwise `values[setting]`."""
        circuit = self._dressed.circuit
        factor: Any = circuit._native.ghz_per_typed_unit(setting)
        if isinstance(self._dressed, DressedSweep) and setting in self._dressed.axes:
            axes = self._dressed.axes
            points = (circuit.with_settings({setting: value})._native for value in axes[setting])
            factors = [point.ghz_per_typed_unit(setting) for point in points]
            factor = np.reshape(factors, [-1 if name == setting else 1 for name in axes])
        return {quantity: slope * factor for quantity, slope in self.values[setting].items()}

    def __repr__(self) -> str:
        if isinstance(self._dressed, DressedSweep):
            return f"DressedGradient (by {', '.join(self.values)}; {self._dressed!r})"
        columns = (self.as_typed(setting).values() for setting in self.values)
        labels: list[str] = [typed_label(self._dressed.circuit, setting) for setting in self.values]
        rows = zip(self._dressed.values, *columns, strict=True)
        verdict = "converged" if self._dressed.converged else "NOT converged"
        return f"DressedGradient (GHz per unit; {verdict})\n{table(['quantity', *labels], rows)}"


def read_dressed_gradient(dressed: Dressed, record: dict[str, Any]) -> DressedGradient[float]:
    errors = record["gradient_errors"]
    values = {
        setting: {
            name: slope if math.isfinite(errors[setting][name]) else math.nan for name, slope in of.items()
        }
        for setting, of in record["gradients"].items()
    }
    return DressedGradient(dressed, values, errors)


def read_gradient_sweep(sweep: DressedSweep, columns: dict[str, Any]) -> DressedGradient[RealArray]:
    names = list(sweep.values)
    values, errors = (
        {
            name.removeprefix("gradients."): dict(
                zip(names, np.moveaxis(flat.reshape(*sweep.converged.shape, -1), -1, 0), strict=True)
            )
            for name, flat in columns[key].items()
            if name.startswith("gradients.")
        }
        for key in ("values", "errors")
    )
    return DressedGradient(sweep, values, errors)
