"""Batches of points on a Dask client or a `concurrent.futures` executor, sized and sent as it grows."""

from __future__ import annotations

import math
import os
import queue
import sys
import time
import uuid
from collections import deque
from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import AccuracyWarning, OptionError, warn
from ._runner import Runner
from ._tasks import Task, abandoned

# A row for each run of neighbouring points: its first point, and the one after its last.
Runs: TypeAlias = NDArray[np.int64]

# A job is cut into at least this many tasks, and a cluster of unknown size is offered as many at once.
_TASKS = 64
# Enough waiting tasks to balance the load, and for an adaptive cluster to see that it should grow.
_TASKS_PER_SLOT = 4
# Long against the milliseconds that a task costs to send, and short enough to lose or to wait for.
_TASK_SECONDS = 2.0
# About what one task takes of the caller's time. Tasks on a large cluster last longer, so that it keeps up.
_CALLER_SECONDS = 0.01
# How often to count the workers and to report progress.
_POLLING_SECONDS = 0.25
# A task's results wait in memory as text, at a kilobyte or so for each of up to eight points in a run.
_MOST_RUNS = 512
# Each round of the search for a fatal point costs some workers their lives, so the rounds are few and wide.
_PIECES = 32


class Executor(Protocol):
    """A Dask `distributed.Client`, or any `concurrent.futures.Executor`."""

    def submit(self, function: Any, /, *args: Any, **kwargs: Any) -> Any: ...


class Job(Protocol):
    """Numbered points, and where their outcomes go."""

    def work(self, runs: Runs) -> Callable[[Runner], Any]:
        """What a worker calls. It holds these points only."""

    def receive(self, runs: Runs, outcome: Any) -> None:
        """Takes what the worker returned."""

    def lose(self, point: int, reason: str) -> None:
        """Hears of a point that no worker survives."""


def check_executor(executor: object) -> None:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise OptionError(
            f"executor must be a Dask Client or a concurrent.futures.Executor, not {executor!r}"
        )


class Distribution:
    """One job on its way through an executor."""

    def __init__(self, executor: Executor, job: Job, runs: Runs, runner: Runner) -> None:
        self._executor: Any = executor
        self._job, self._runs, self._runner, self._name = job, runs, runner, uuid.uuid4().hex
        dask = sys.modules.get("distributed")
        self._is_dask = dask is not None and isinstance(executor, dask.Client)
        self._deaths: tuple[type[Exception], ...] = () if dask is None else (dask.KilledWorker,)
        self._slots, self._counted_at = 0, -math.inf
        self._next_run = self._tasks_sent = self._tasks_done = self._runs_timed = 0
        self._seconds = 0.0
        # By the task's number: its future, its runs, and whether it is on trial alone.
        self._pending: dict[int, tuple[Any, Runs, bool]] = {}
        self._finished: queue.SimpleQueue[int] = queue.SimpleQueue()
        # Pieces of batches that died, and single points that died beside other tasks.
        self._pieces: deque[Runs] = deque()
        self._suspects: deque[Runs] = deque()
        self._warnings: list[tuple[int, AccuracyWarning]] = []
        self._failures: dict[int, Exception] = {}

    def run(self) -> None:
        """Gives every outcome to the job. Of the exceptions in tasks, raises that of the earliest points."""
        try:
            while self._submit_more():
                unsent = math.ceil((len(self._runs) - self._next_run) / self._batch_size())
                self._runner.report("tasks", self._tasks_done, self._tasks_sent + unsent)
                try:
                    number = self._finished.get(timeout=_POLLING_SECONDS)
                except queue.Empty:
                    continue
                self._collect(number)
            if self._failures:
                raise self._failures[min(self._failures)]
            if self._tasks_sent:
                self._runner.report("tasks", self._tasks_sent, self._tasks_sent)
        except BaseException:
            abandoned.add(self._name)
            futures = [future for future, _, _ in self._pending.values()]
            if self._is_dask:
                self._executor.cancel(futures)
            else:
                for future in futures:
                    future.cancel()
            raise
        for _, warning in sorted(self._warnings, key=lambda pair: pair[0]):
            warn(warning)

    def _submit_more(self) -> bool:
        """Whether there is anything to wait for."""
        if self._failures:
            return any(runs[0, 0] < min(self._failures) for _, runs, _ in self._pending.values())
        self._count_slots()
        window = _TASKS_PER_SLOT * self._slots
        if self._is_dask or not self._slots:
            window = max(window, _TASKS)
        while len(self._pending) < window and (self._pieces or self._next_run < len(self._runs)):
            if self._pieces:
                self._submit(self._pieces.popleft())
            else:
                batch = self._runs[self._next_run : self._next_run + self._batch_size()]
                self._next_run += len(batch)
                self._submit(batch)
        if self._suspects and not self._pending:
            self._submit(self._suspects.popleft(), is_alone=True)
        return bool(self._pending)

    def _count_slots(self) -> None:
        """How many tasks run at once; 0 if unknown, or while a cluster's jobs are still queued."""
        if not self._is_dask:
            self._slots = getattr(self._executor, "_max_workers", None) or 0
        elif time.monotonic() - self._counted_at > _POLLING_SECONDS:
            self._slots, self._counted_at = sum(self._executor.nthreads().values()), time.monotonic()

    def _batch_size(self) -> int:
        """One run until some have been timed, which leaves work for the workers that come late."""
        if not self._seconds:
            return 1
        by_time = max(_TASK_SECONDS, _CALLER_SECONDS * self._slots) * self._runs_timed / self._seconds
        return math.ceil(
            min(by_time, _MOST_RUNS, len(self._runs) / max(_TASKS, _TASKS_PER_SLOT * self._slots))
        )

    def _submit(self, runs: Runs, is_alone: bool = False) -> None:
        number, runner, finished = self._tasks_sent, self._runner, self._finished
        neighbours = min(self._slots or os.cpu_count() or 1, len(self._runs))
        task = Task(self._name, self._job.work(runs), runner.threads, runner.max_memory, neighbours)
        keywords = {"key": f"tbcircuits-{self._name}-{number}"} if self._is_dask else {}
        future = self._executor.submit(task.run, **keywords)
        self._pending[number] = (future, runs, is_alone)
        self._tasks_sent += 1
        future.add_done_callback(lambda _: finished.put(number))

    def _collect(self, number: int) -> None:
        future, runs, is_alone = self._pending[number]
        first = int(runs[0, 0])
        try:
            outcome, warnings, seconds = future.result()
        except self._deaths:
            self._retry(runs, is_alone)
        except Exception as error:
            self._failures[first] = error
        else:
            self._job.receive(runs, outcome)
            self._warnings += [(first, warning) for warning in warnings]
            self._seconds += seconds
            self._runs_timed += len(runs)
        del self._pending[number]
        self._tasks_done += 1
        if self._is_dask:
            # Dask computes a result again when its worker dies, as long as anyone holds the future.
            future.release()

    def _retry(self, runs: Runs, was_alone: bool) -> None:
        """Dask blames every task on a worker that dies, so a point counts as fatal only if it dies alone."""
        first, end = map(int, runs[0])
        if len(runs) > 1:
            self._pieces += np.array_split(runs, min(len(runs), _PIECES))
        elif end - first > 1:
            self._pieces += [np.array([[point, point + 1]]) for point in range(first, end)]
        elif not was_alone:
            self._suspects.append(runs)
        else:
            self._job.lose(first, "its worker died each time, perhaps for lack of memory; lower max_memory")
