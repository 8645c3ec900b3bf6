"""One batch of work as a worker runs it, within its share of the machine."""

from __future__ import annotations

import asyncio
import concurrent.futures
import sys
import time
from collections.abc import Callable
from contextvars import copy_context
from dataclasses import dataclass
from typing import Any

from . import _native
from ._errors import AccuracyWarning, collected_warnings
from ._runner import Runner, check_still_wanted

# Dask pauses a worker at 80% of its limit, and Python itself needs some.
_USABLE_MEMORY = 0.7

# Jobs whose caller has left. Only tasks in the caller's own process can see this.
abandoned: set[str] = set()


@dataclass(frozen=True)
class Task:
    """It fills one of its worker's slots, so by default it gets one thread and one slot's memory."""

    job: str
    work: Callable[[Runner], Any]
    threads: int | None
    max_memory: float | None
    # How many tasks may share a machine, where the worker cannot tell.
    neighbours: int

    def run(self) -> tuple[Any, list[AccuracyWarning], float]:
        """The outcome, its warnings and the seconds that it took."""
        warnings: list[AccuracyWarning] = []
        context = copy_context()
        context.run(collected_warnings.set, warnings)
        context.run(check_still_wanted.set, self._check)
        runner = Runner(self.threads or 1, self.max_memory or self._memory_share())
        start = time.perf_counter()
        return context.run(self.work, runner), warnings, time.perf_counter() - start

    def _check(self) -> None:
        if self.job in abandoned:
            raise concurrent.futures.CancelledError

    def _memory_share(self) -> float:
        try:
            worker = sys.modules["distributed"].get_worker()
        except (KeyError, ValueError):
            return _native.available_memory() / self.neighbours
        if limit := worker.memory_manager.memory_limit:
            return float(_USABLE_MEMORY * limit / worker.state.nthreads)
        return _USABLE_MEMORY * _native.available_memory() / _threads_on_host(worker)


def _threads_on_host(worker: Any) -> int:
    """Of all Dask workers on this one's host, as the scheduler counts them now."""

    async def ask() -> Any:
        return await worker.scheduler.ncores()

    host_of = sys.modules["distributed"].comm.get_address_host
    threads = asyncio.run_coroutine_threadsafe(ask(), worker.loop.asyncio_loop).result()
    on_host = sum(count for address, count in threads.items() if host_of(address) == host_of(worker.address))
    return int(max(on_host, worker.state.nthreads))
