"""Running a sweep of any analysis: here or on an executor, with or without a journal."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._dressed import dressed_doubts
from ._dressed_gradient import DressedGradient, read_gradient_sweep
from ._dressed_sweep import DressedSweep, read_dressed_sweep
from ._errors import AccuracyWarning, ConvergenceWarning, OptionError, warn
from ._executors import Distribution, Executor, Runs, check_executor
from ._options import Request
from ._quantity_sweep import QuantitySweep, read_quantities
from ._result import RealArray
from ._runner import Runner
from ._spectrum import doubts, spectrum_fields
from ._sweep import Sweep, read_verdicts
from ._units import in_gigahertz

Vary: TypeAlias = Mapping[str, ArrayLike]
Journal: TypeAlias = str | os.PathLike[str]


class _Circuit(Protocol):
    """What a sweep needs of a `Circuit`, which also pickles."""

    _native: _native.Circuit


def sweep_levels(
    circuit: _Circuit, request: Request, vary: Vary, executor: Executor | None, journal: Journal | None
) -> Sweep:
    return _run(circuit, {"kind": "levels"}, request, vary, executor, journal)[0]


def sweep_quantities(
    circuit: _Circuit,
    wanted: dict[str, Any],
    request: Request,
    vary: Vary | None,
    executor: Executor | None,
    journal: Journal | None,
) -> QuantitySweep:
    if vary is None:
        raise OptionError("executor and journal belong to a sweep; give vary too")
    return read_quantities(wanted["kind"], *_run(circuit, wanted, request, vary, executor, journal))


def sweep_dressed(
    circuit: Any,
    wanted: dict[str, Any],
    request: Request,
    vary: Vary,
    executor: Executor | None,
    journal: Journal | None,
) -> DressedSweep:
    axes, columns = _tabulate(
        circuit, {"kind": "dressed", "dressed": wanted}, request, vary, executor, journal
    )
    _announce_troubles(axes, columns, dressed_doubts)
    return read_dressed_sweep(circuit, axes, columns)


def sweep_dressed_gradient(
    circuit: Any,
    names: list[str] | None,
    dressed: dict[str, Any],
    request: Request,
    vary: Vary,
    executor: Executor | None,
    journal: Journal | None,
) -> DressedGradient[RealArray]:
    wanted = {"kind": "dressed_gradient", "dressed": dressed, "names": names}
    axes, columns = _tabulate(circuit, wanted, request, vary, executor, journal)
    _announce_troubles(axes, columns, dressed_doubts)
    return read_gradient_sweep(read_dressed_sweep(circuit, axes, columns), columns)


def _run(
    circuit: _Circuit,
    wanted: dict[str, Any],
    request: Request,
    vary: Vary,
    executor: Executor | None,
    journal: Journal | None,
) -> tuple[Sweep, dict[str, Any]]:
    """The levels, and the record with all columns."""
    axes, columns = _tabulate(circuit, wanted, request, vary, executor, journal)
    _announce_troubles(axes, columns, partial(doubts, solver=request.solver))
    return _read_levels(circuit, axes, columns, request), columns


def _tabulate(
    circuit: _Circuit,
    wanted: dict[str, Any],
    request: Request,
    vary: Vary,
    executor: Executor | None,
    journal: Journal | None,
) -> tuple[dict[str, RealArray], dict[str, Any]]:
    """The axes under their canonical names, and the record with all columns."""
    if not isinstance(vary, Mapping):
        raise OptionError('give the settings to vary with their values, as {"flux1": [0, 0.25, 0.5]}')
    if not isinstance(journal, str | os.PathLike | None):
        raise OptionError(f"journal must be the path of a file, not {journal!r}")
    check_executor(executor)
    axes = [(name, _axis(name, in_gigahertz(circuit._native, name, values))) for name, values in vary.items()]
    # With an executor, the limit is that of each task, and the results may take what is free here.
    bookkeeper = Runner(1, request.runner.max_memory if executor is None else None)
    table = _native.SweepTable(circuit._native, axes, wanted, request.parsed, journal, bookkeeper)
    with closing(table), request.runner as runner:
        if executor is None:
            table.run(runner)
        else:
            job = _SweepJob(table, partial(_compute_task, circuit, wanted, request.solver))
            Distribution(executor, job, table.missing_runs().reshape(-1, 2), runner).run()
        named = {name: values for name, (_, values) in zip(table.names(), axes, strict=True)}
        return named, table.columns(bookkeeper)


def _axis(name: str, values: ArrayLike) -> RealArray:
    if np.ndim(values) != 1 or np.asarray(values).dtype.kind not in "iuf":
        raise OptionError(f"{name} needs a flat list of real numbers")
    return np.array(values, dtype=np.float64)


@dataclass(frozen=True)
class _SweepJob:
    table: _native.SweepTable
    compute: Callable[[str, Runner], list[str]]

    def work(self, runs: Runs) -> Callable[[Runner], Any]:
        return partial(self.compute, self.table.task(runs.tolist()))

    def receive(self, runs: Runs, outcome: Any) -> None:
        self.table.record(outcome)

    def lose(self, point: int, reason: str) -> None:
        self.table.record_failure(point, reason)


def _compute_task(
    circuit: _Circuit, wanted: dict[str, Any], solver: dict[str, Any], task: str, runner: Runner
) -> list[str]:
    return _native.sweep_lines(circuit._native, task, wanted, _native.Options(solver), runner)


def _read_levels(
    circuit: Any, axes: dict[str, RealArray], columns: dict[str, Any], request: Request
) -> Sweep:
    grid, places = tuple(len(values) for values in axes.values()), columns["outline_of_point"]
    records = [
        outline if isinstance(outline, str) else spectrum_fields(outline) for outline in columns["outlines"]
    ]
    energies, errors = (
        flat.reshape(*grid, -1) if flat.size else np.full((*grid, request.parsed.levels), np.nan)
        for flat in (columns["energies_ghz"], columns["error_estimates_ghz"])
    )
    converged, failures = read_verdicts(axes, columns)
    overlaps = None
    if (flat := columns["label_overlaps"]).size:
        overlaps, known = np.full_like(energies, np.nan), flat.reshape(*grid, -1)
        overlaps[..., : known.shape[-1]] = known
    return Sweep(
        circuit, axes, energies, errors, converged, failures, records, request.solver, places, overlaps
    )


def _announce_troubles(
    axes: dict[str, RealArray],
    columns: dict[str, Any],
    doubts_of: Callable[[dict[str, Any]], list[AccuracyWarning]],
) -> None:
    """One warning for each kind of trouble. The outlines come in the order of their first points."""
    places, counts = columns["outline_of_point"], np.bincount(columns["outline_of_point"])
    troubles: dict[tuple[type[AccuracyWarning], str], list[tuple[int, str]]] = {}
    for place, outline in enumerate(columns["outlines"]):
        if isinstance(outline, str):
            troubles.setdefault((ConvergenceWarning, "failed and are NaN"), []).append((place, outline))
        elif found := doubts_of(outline):
            verdict = "did not converge" if isinstance(found[0], ConvergenceWarning) else "are in doubt"
            troubles.setdefault((type(found[0]), verdict), []).append((place, "\n".join(map(str, found))))
    for (category, verdict), outlines in troubles.items():
        (first, reason), count = outlines[0], sum(counts[place] for place, _ in outlines)
        indices = np.unravel_index(np.argmax(places == first), [len(values) for values in axes.values()])
        where = ", ".join(f"{name} = {x[k]:g}" for (name, x), k in zip(axes.items(), indices, strict=True))
        warn(category(f"{count} of {len(places)} points {verdict}; the first, at {where}: {reason}"))
