"""Batches of work on a Dask client or a `concurrent.futures` executor, which does the scheduling."""

from __future__ import annotations

import concurrent.futures
import os
import sys
import uuid
from collections.abc import Callable, Sequence
from contextvars import copy_context
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from . import _native
from ._errors import AccuracyWarning, OptionError, collected_warnings, warn
from ._runner import Runner, check_still_wanted

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# Enough tasks to balance the load, and few enough that small points do not drown in overhead.
_TASKS = 64
_TASKS_PER_SLOT = 4
# Dask pauses a worker at 80% of its limit, and Python itself needs some.
_USABLE_MEMORY = 0.7

# Jobs whose caller has left. Only tasks in the caller's own process can see this.
_abandoned: set[str] = set()


class Executor(Protocol):
    """A Dask `distributed.Client`, or any `concurrent.futures.Executor`."""

    def submit(self, function: Any, /, *args: Any, **kwargs: Any) -> Any: ...


@dataclass(frozen=True)
class _Task(Generic[Item, Outcome]):
    job: str
    work: Callable[[Sequence[Item], Runner], list[Outcome]]
    batch: Sequence[Item]
    threads: int | None
    max_memory: float | None
    # How many tasks may share a machine, where the worker cannot tell.
    neighbours: int

    def run(self) -> tuple[list[Outcome], list[AccuracyWarning]]:
        warnings: list[AccuracyWarning] = []
        context = copy_context()
        context.run(collected_warnings.set, warnings)
        context.run(check_still_wanted.set, self.check)
        runner = Runner(self.threads or 1, self.max_memory or self.memory_share())
        return context.run(self.work, self.batch, runner), warnings

    def check(self) -> None:
        if self.job in _abandoned:
            raise concurrent.futures.CancelledError

    def memory_share(self) -> float:
        try:
            worker = sys.modules["distributed"].get_worker()
        except (KeyError, ValueError):
            return _native.available_memory() / self.neighbours
        limit = worker.memory_manager.memory_limit or _native.available_memory()
        return float(_USABLE_MEMORY * limit / worker.state.nthreads)


def distribute(
    executor: Executor,
    work: Callable[[Sequence[Item], Runner], list[Outcome]],
    items: Sequence[Item],
    runner: Runner,
) -> list[Outcome]:
    """Calls `work` on consecutive batches of `items` and joins the outcomes in order.

    A task fills one of its worker's slots, so it gets one thread and one slot's memory unless `runner` says
    otherwise.
    """
    if not callable(getattr(executor, "submit", None)):
        raise OptionError(
            f"executor must be a Dask Client or a concurrent.futures.Executor, not {executor!r}"
        )
    if not items:
        return []
    is_dask = "distributed" in sys.modules and isinstance(executor, sys.modules["distributed"].Client)
    slots = _slots(executor, is_dask)
    count = min(len(items), max(_TASKS, _TASKS_PER_SLOT * slots))
    job, futures = uuid.uuid4().hex, []
    outcomes: list[Outcome] = []
    warnings: list[AccuracyWarning] = []
    try:
        for index in range(count):
            batch = items[index * len(items) // count : (index + 1) * len(items) // count]
            task = _Task(job, work, batch, runner.threads, runner.max_memory, max(1, min(slots, count)))
            futures.append(
                executor.submit(task.run, **({"key": f"tbcircuits-{job}-{index}"} if is_dask else {}))
            )
        for index, future in enumerate(futures):
            runner.report("tasks", index, count)
            more_outcomes, more_warnings = future.result()
            outcomes += more_outcomes
            warnings += more_warnings
        runner.report("tasks", count, count)
    except BaseException:
        _abandoned.add(job)
        for future in futures:
            future.cancel()
        raise
    for warning in warnings:
        warn(warning)
    return outcomes


def _slots(executor: Any, is_dask: bool) -> int:
    """How many tasks run at once; 0 for a cluster whose jobs are still queued."""
    if is_dask:
        return int(sum(executor.nthreads().values()))
    return getattr(executor, "_max_workers", None) or os.cpu_count() or 1
