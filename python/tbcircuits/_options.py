"""The one place where solve options enter. `options.rs` is its counterpart in Rust."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypedDict

from . import _native, _values
from ._runner import Progress, Runner


class SolveOptions(TypedDict, total=False):
    """The keywords that every calculation takes. `None` means the default.

    levels: the number of levels; 4.
    tol: the accuracy wanted of every level, in GHz or as "1kHz"; 1 MHz.
    method: "auto", "tight-binding" or "charge".
    scheme: "ip", "p", "ipac" or "pac"; implies tight binding.
    cutoff: exactly this global excitation cutoff; implies tight binding.
    ncut: exactly the charge box |n| ≤ ncut; implies the charge basis.
    estimate: error estimates also at a fixed `cutoff` or `ncut`.
    symmetry: False solves without looking for symmetries; the levels are the same.
    max_time: no refining step ends later, in seconds or as "2h"; 10 min.
    set: settings for this call only, as {"flux1": 0.5, "EC": "80fF"}.
    threads: all cores by default.
    max_memory: in bytes or as "8GiB"; what is free by default.
    progress: True for a line on standard error, or a function of (stage, done, total or None).
    """

    levels: int | None
    tol: float | str | None
    method: Literal["auto", "tight-binding", "charge"] | None
    scheme: Literal["ip", "p", "ipac", "pac"] | None
    cutoff: int | None
    ncut: int | None
    estimate: bool | None
    symmetry: bool | None
    max_time: float | str | None
    set: Mapping[str, float | str] | None
    threads: int | None
    max_memory: float | str | None
    progress: Progress | None


# The options that go to the solver, each with its check.
_SOLVER: dict[str, Callable[[str, Any], Any]] = {
    "levels": partial(_values.whole, least=1),
    "tol": _values.energy,
    "method": _values.text,
    "scheme": _values.text,
    "cutoff": _values.whole,
    "ncut": _values.whole,
    "estimate": _values.flag,
    "symmetry": _values.flag,
    "max_time": _values.seconds,
}
_RUNNER: dict[str, Callable[[str, Any], Any]] = {
    "threads": partial(_values.whole, least=1, most=1024),
    "max_memory": _values.memory,
    "progress": lambda _, value: value,
}
_NAMES = SolveOptions.__annotations__


@dataclass(slots=True)
class Request:
    """Checked options, by who needs them."""

    solver: dict[str, Any]
    settings: Mapping[str, float | str]
    runner: Runner


def read_options(options: Mapping[str, Any]) -> Request:
    request = Request({}, {}, Runner())
    for name, value in options.items():
        if name not in _NAMES:
            raise TypeError(
                f"there is no option {name!r}; choose from {', '.join(_NAMES)}, "
                f"or change a setting with set={{{name!r}: ...}}"
            )
        if value is None:
            continue
        if name in _SOLVER:
            request.solver[name] = _SOLVER[name](name, value)
        elif name == "set":
            request.settings = value
        else:
            setattr(request.runner, name, _RUNNER[name](name, value))
    _native.check_options(request.solver)
    return request


def demands_tolerance(solver: Mapping[str, Any]) -> bool:
    """At a fixed size the tolerance counts only where it was given."""
    return "tol" in solver or not ("cutoff" in solver or "ncut" in solver)
