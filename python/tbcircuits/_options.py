"""The keywords of the calculations. Those of the solver are defined and parsed by the Rust library."""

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
    method: "auto", "tight-binding", "charge", "product" or "dmrg".
    scheme: "ip", "p", "ipac" or "pac"; implies tight binding.
    cutoff: exactly this global excitation cutoff; implies tight binding.
    ncut: exactly the charge box |n| ≤ ncut; implies the charge basis.
    bond: exactly this bond dimension; implies DMRG.
    estimate: error estimates also at a fixed `cutoff`, `ncut` or `bond`.
    symmetry: False solves without looking for symmetries; the levels are the same.
    max_time: no refining step ends later, in seconds or as "2h"; 10 min.
    set: settings for this call only, as {"flux1": 0.5, "EC": "80fF"}.
    threads: all cores by default.
    max_memory: in bytes or as "8GiB"; what is free by default.
    progress: True for a line on standard error, or a function of (stage, done, total or None).
    """

    levels: int | None
    tol: float | str | None
    method: Literal["auto", "tight-binding", "charge", "product", "dmrg"] | None
    scheme: Literal["ip", "p", "ipac", "pac"] | None
    cutoff: int | None
    ncut: int | None
    bond: int | None
    estimate: bool | None
    symmetry: bool | None
    max_time: float | str | None
    set: Mapping[str, float | str] | None
    threads: int | None
    max_memory: float | str | None
    progress: Progress | None


class RunOptions(TypedDict, total=False):
    """The keywords of `SolveOptions` that a solved system's methods take."""

    threads: int | None
    max_memory: float | str | None
    progress: Progress | None


class DressedOptions(TypedDict, total=False):
    """The keywords of `Circuit.dressed`. `None` means the default.

    tol: the accuracy wanted of every quantity, in GHz or as "100Hz"; 1 kHz.
    part_method: the solver for each part that has a junction; "auto".
    max_time: the work stops then with the best values so far, in seconds or as "2h"; 10 min.
    set, threads, max_memory, progress: as in `SolveOptions`.
    """

    tol: float | str | None
    part_method: Literal["auto", "tight-binding", "charge"] | None
    max_time: float | str | None
    set: Mapping[str, float | str] | None
    threads: int | None
    max_memory: float | str | None
    progress: Progress | None


_DRESSED = dict(_native.dressed_table())
_SOLVER = dict(_native.Options.table())
_RUNNER: dict[str, Callable[[str, Any], Any]] = {
    "threads": partial(_values.whole, least=1, most=1024),
    "max_memory": _values.memory,
    "progress": lambda _, value: value,
}
_DEFAULTS = _native.Options({})


@dataclass(slots=True)
class Request:
    """Checked options, by who needs them."""

    # The solver's options as they were given, which pickle, and as Rust has read them.
    solver: dict[str, Any]
    parsed: _native.Options
    settings: Mapping[str, float | str]
    runner: Runner


def read_options(options: Mapping[str, Any]) -> Request:
    solver, request = _sort_options(options, _SOLVER)
    if solver:
        request.solver, request.parsed = solver, _native.Options(solver)
    return request


def read_dressed_options(options: Mapping[str, Any]) -> tuple[dict[str, Any], Request]:
    """Those that Rust will read, and the rest."""
    return _sort_options(options, _DRESSED)


def _sort_options(options: Mapping[str, Any], table: Mapping[str, Any]) -> tuple[dict[str, Any], Request]:
    """Those in the table, and a request with the settings and the resources."""
    listed, request = {}, Request({}, _DEFAULTS, {}, Runner())
    for name, value in options.items():
        if name not in table and name not in _RUNNER and name != "set":
            raise TypeError(
                f"there is no option {name!r}; choose from {', '.join([*table, 'set', *_RUNNER])}, "
                f"or change a setting with set={{{name!r}: ...}}"
            )
        if value is None:
            continue
        if name in table:
            listed[name] = value
        elif name == "set":
            request.settings = value
        else:
            setattr(request.runner, name, _RUNNER[name](name, value))
    return listed, request


def read_runner(options: Mapping[str, Any]) -> Runner:
    if idle := [name for name in options if name not in _RUNNER]:
        raise TypeError(f"a solved system takes only {', '.join(_RUNNER)}; solve again to change {idle[0]}")
    return read_options(options).runner


def demands_tolerance(solver: dict[str, Any]) -> bool:
    return _native.Options(solver).demands_tolerance
