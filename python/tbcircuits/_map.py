"""One calculation for each of many circuits."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar, overload

import numpy as np

from ._circuit import Circuit
from ._errors import Error, collected_warnings, warn
from ._executors import Distribution, Executor, Runs, check_executor
from ._options import read_options
from ._runner import Runner
from ._spectrum import Spectrum

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._errors import AccuracyWarning
    from ._options import SolveOptions

Outcome = TypeVar("Outcome")


@overload
def map(
    circuits: Iterable[Circuit], *, executor: Executor | None = None, **options: Unpack[SolveOptions]
) -> list[Spectrum]: ...
@overload
def map(
    circuits: Iterable[Circuit],
    *,
    function: Callable[..., Outcome],
    executor: Executor | None = None,
    **options: Unpack[SolveOptions],
) -> list[Outcome]: ...
def map(
    circuits: Iterable[Circuit],
    *,
    function: Callable[..., Any] = Circuit.solve,
    executor: Executor | None = None,
    **options: Unpack[SolveOptions],
) -> list[Any]:
    """`function(circuit, **options)` for each circuit, in order; by default its spectrum.

    `function` may be another method, such as `Circuit.coherence`, or your own, which should pass its keywords
    on: they include `threads` and `max_memory`. Without an `executor` (a Dask client or a
    `concurrent.futures.Executor`) the circuits go one after another. The first failure is raised.
    """
    numbered = list(enumerate(circuits))
    for number, circuit in numbered:
        if not isinstance(circuit, Circuit):
            raise TypeError(f"map takes circuits, and item {number} is a {type(circuit).__name__}")
    request = read_options(options)
    check_executor(executor)
    # A function of the user's gets the tolerance in GHz and the time in seconds, however they were written.
    numbers: dict[str, float] = {
        name: getattr(request.parsed, name) for name in ("tol", "max_time") if name in request.solver
    }
    work = partial(_apply, function, {**request.solver, **numbers, "set": dict(request.settings)})
    with request.runner as runner:
        if executor is None:
            return work(numbered, runner)
        job, starts = _MapJob(work, numbered), np.arange(len(numbered), dtype=np.int64)
        Distribution(executor, job, np.column_stack([starts, starts + 1]), runner).run()
        return job.outcomes


class _MapJob:
    """Each circuit is a point, and a run of its own."""

    def __init__(self, apply: Callable[..., list[Any]], numbered: list[tuple[int, Circuit]]) -> None:
        self._apply, self._numbered = apply, numbered
        self.outcomes: list[Any] = [None] * len(numbered)

    def work(self, runs: Runs) -> Callable[[Runner], Any]:
        return partial(self._apply, self._numbered[runs[0, 0] : runs[-1, 1]])

    def receive(self, runs: Runs, outcome: Any) -> None:
        self.outcomes[runs[0, 0] : runs[-1, 1]] = outcome

    def lose(self, point: int, reason: str) -> None:
        raise Error(f"circuit {point}: {reason}")


def _apply(
    function: Callable[..., Outcome],
    options: dict[str, Any],
    numbered: Sequence[tuple[int, Circuit]],
    runner: Runner,
) -> list[Outcome]:
    outcomes: list[Outcome] = []
    for number, circuit in numbered:
        runner.report("circuits", len(outcomes), len(numbered))
        warnings: list[AccuracyWarning] = []
        token = collected_warnings.set(warnings)
        try:
            outcomes.append(
                function(circuit, **options, threads=runner.threads, max_memory=runner.max_memory)
            )
        except Error as error:
            raise type(error)(f"circuit {number}: {error}") from error
        finally:
            collected_warnings.reset(token)
        for warning in warnings:
            warn(type(warning)(f"circuit {number}: {warning}"))
    return outcomes
