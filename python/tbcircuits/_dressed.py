"""The dressed frequencies, anharmonicities and ZZ of one circuit."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ._dressed_entries import Entries, read_entries
from ._errors import AccuracyWarning, ConvergenceWarning, OptionError, optional_module
from ._result import axes_or_new, plain, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._circuit import Circuit

# Plots show ZZ in kHz: linearly up to 1 kHz, and logarithmically beyond.
KHZ_PER_GHZ = 1e6
LINEAR_KHZ = 1.0
# A longer table shows its first rows only, and a larger map names only some parts.
_ROWS_SHOWN = 40


@dataclass(frozen=True, eq=False, repr=False)
class Dressed(Entries[float]):
    """Dressed quantities with their error bars; `chip["zz:q1,q2"]` is `chip.zz("q1", "q2")`.

    parts, pairs, states: their fields have the names of the command's JSON keys.
    converged: whether every error is within the tolerance.
    stopped_by: "memory", "time" or "numerics", if that ended the work short of the tolerance.
    warnings: why the tolerance was not reached, and which labels are ambiguous.
    """

    circuit: Circuit
    converged: bool
    stopped_by: str | None
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and dictionaries under the keys of the command's JSON. An infinite error is None."""
        record = {
            key: [asdict(entry) for entry in getattr(self, key)] for key in ("parts", "pairs", "states")
        }
        for part in record["parts"]:
            if not part["node_names"]:
                del part["node_names"]
        stopped = {"stopped_by": self.stopped_by} if self.stopped_by else {}
        return dict(_plain({**record, "converged": self.converged, **stopped, "warnings": self.warnings}))

    def to_json(self) -> str:
        """`to_dict` as JSON."""
        return json.dumps(self.to_dict(), indent=2)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the ZZ of each pair in a table of part against part. Those not asked for are grey."""
        if not self.pairs:
            raise OptionError("there is no pair to draw; ask for some with pairs=")
        places = {part.name: place for place, part in enumerate(self.parts)}
        zz = np.full((len(places), len(places)), np.nan)
        for pair in self.pairs:
            row, column = (places[name] for name in pair.parts)
            zz[row, column] = zz[column, row] = KHZ_PER_GHZ * pair.zz_ghz
        ax = axes_or_new(ax)
        ax.figure.colorbar(ax.imshow(zz, interpolation="none", **signed_colours(zz)), ax=ax, label="ZZ (kHz)")
        named = list(places)[:: math.ceil(len(places) / _ROWS_SHOWN)]
        ax.set_xticks([places[name] for name in named], [*map(plain, named)], rotation=90, fontsize="small")
        ax.set_yticks([places[name] for name in named], [*map(plain, named)], fontsize="small")
        ax.set(xlabel="part", ylabel="part", facecolor="0.75")
        return ax

    def __repr__(self) -> str:
        parts = [
            (
                part.name,
                f"{part.frequency_ghz:.7f}",
                _in_khz(part.frequency_error_ghz),
                f"{1e3 * part.anharmonicity_ghz:.4f}",
                _in_khz(part.anharmonicity_error_ghz),
                f"{part.overlap:.3f}",
            )
            for part in self.parts
        ]
        pairs = [
            (
                ",".join(pair.parts),
                f"{KHZ_PER_GHZ * pair.zz_ghz:.2f}",
                _in_khz(pair.zz_error_ghz),
                f"{1e3 * pair.coupling_ghz:.4f}",
                f"{pair.overlap:.3f}",
            )
            for pair in self.pairs
        ]
        states = [
            (state.label, f"{state.energy_ghz:.7f}", _in_khz(state.energy_error_ghz), f"{state.overlap:.3f}")
            for state in self.states
        ]
        lines = [f"Dressed ({'converged' if self.converged else 'NOT converged'})"]
        tables: list[tuple[list[str], list[Any]]] = [
            (["part", "frequency (GHz)", "± kHz", "anharmonicity (MHz)", "± kHz", "overlap"], parts),
            (["pair", "ZZ (kHz)", "± kHz", "coupling (MHz)", "overlap"], pairs),
            (["state", "energy (GHz)", "± kHz", "overlap"], states),
        ]
        for header, rows in tables:
            if rows:
                lines.append(table(header, rows[:_ROWS_SHOWN]))
            if len(rows) > _ROWS_SHOWN:
                lines.append(f"  … and {len(rows) - _ROWS_SHOWN} more {header[0]}s")
        return "\n".join(lines)


def read_dressed(circuit: Circuit, record: dict[str, Any]) -> Dressed:
    return Dressed(
        **read_entries(record),
        circuit=circuit,
        converged=record["converged"],
        stopped_by=record.get("stopped_by"),
        warnings=tuple(record["warnings"]),
    )


def dressed_doubts(record: dict[str, Any]) -> list[AccuracyWarning]:
    if not record["converged"]:
        return [ConvergenceWarning("\n".join(record["warnings"]) or "the tolerance was not reached")]
    return [AccuracyWarning(message) for message in record["warnings"]]


def signed_colours(khz: Any) -> dict[str, Any]:
    """Blue below zero and red above, on a scale that shows kHz beside MHz."""
    largest = np.max(np.abs(khz), where=np.isfinite(khz), initial=LINEAR_KHZ)
    colours = optional_module("matplotlib.colors", "plotting")
    return {"cmap": "RdBu_r", "norm": colours.SymLogNorm(LINEAR_KHZ, vmin=-largest, vmax=largest)}


def _in_khz(error: float) -> str:
    return f"{KHZ_PER_GHZ * error:.2g}"


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
