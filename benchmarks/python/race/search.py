"""Finds a peer's smallest sufficient cutoffs, for free, and times it with them."""

import math
import multiprocessing
import resource
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

import numpy as np
from rows import Numbers, Row
from threadpoolctl import threadpool_limits

# A cutoff grows by this factor at a time.
GROWTH = 1.4
# The answer has settled when no cutoff moves it by this share of the tolerance.
SETTLED = 1e-3
# A peer is out when a run with too small cutoffs takes so many times as long as the best peer.
HOPELESS = 3.0
# The machine's speed drifts, so tb and a peer take turns: how many, the seconds of each, and those of all.
TURNS, TURN, ALL_TURNS = 21, 0.03, 4.0
# Bytes that a peer may allocate.
MEMORY = 12 << 30


@dataclass(frozen=True)
class Peer:
    """`solve` takes cutoffs, none below those of `smallest`, and gives the row's answer."""

    smallest: list[int]
    solve: Callable[[list[int]], Any]


@dataclass(frozen=True)
class Outcome:
    """`seconds` is that of the fastest right run, or of a longer one that was still wrong."""

    seconds: float
    is_right: bool
    remark: str
    is_cut_short: bool = False
    # The seconds of tb, where the two took turns.
    ours: float | None = None


def best_of_turn(work: Callable[[], object]) -> float:
    least, end = math.inf, time.perf_counter() + TURN
    while (start := time.perf_counter()) < end:
        work()
        least = min(least, time.perf_counter() - start)
    return least


def typical_seconds(*contenders: Callable[[], object]) -> list[float]:
    """For each, the median over the turns of its best run in a turn."""
    turns: list[list[float]] = []
    end = time.perf_counter() + ALL_TURNS
    while len(turns) < TURNS and time.perf_counter() < end:
        turns.append([best_of_turn(work) for work in contenders])
    return np.median(turns, axis=0).tolist()


def distance(misses: Numbers) -> float:
    return float(np.nan_to_num(np.abs(misses), nan=math.inf).max())


class Search:
    """Grows the cutoffs that matter until the answer is right, then trims each."""

    def __init__(self, row: Row, peer: Peer, best_peer: float, report: Connection) -> None:
        self.row, self.peer, self.best_peer, self.report = row, peer, best_peer, report
        self.seconds = 0.0

    def attempt(self, sizes: list[int]) -> Numbers:
        start = time.perf_counter()
        answer = self.peer.solve(sizes)
        self.seconds, misses = time.perf_counter() - start, self.row.misses(answer)
        self.report.send(Outcome(self.seconds, distance(misses) <= 1, f"cutoffs {sizes}", is_cut_short=True))
        return misses

    def grow(self) -> list[int] | Outcome:
        # The first call fills the peer's caches.
        sizes, _ = self.peer.smallest, self.attempt(self.peer.smallest)
        misses = self.attempt(sizes)
        # An axis is tried again while it moves the answer. The threshold falls when none is left.
        threshold, active, seconds = 1.0, list(range(len(sizes))), self.seconds
        limit = HOPELESS * self.best_peer
        while distance(misses) > 1:
            if seconds > limit and best_of_turn(partial(self.peer.solve, sizes)) > limit:
                return Outcome(seconds, False, f"still wrong with cutoffs {sizes}")
            if not active:
                threshold, active = threshold / 10, list(range(len(sizes)))
            if threshold < SETTLED:
                return Outcome(math.inf, False, f"settles {distance(misses):.1f} tolerances off")
            axis = active.pop(0)
            larger = [math.ceil(GROWTH * size) if k == axis else size for k, size in enumerate(sizes)]
            if distance((trial := self.attempt(larger)) - misses) > threshold or distance(trial) <= 1:
                sizes, misses, active, seconds = larger, trial, [*active, axis], self.seconds
        return sizes

    def trim(self, sizes: list[int]) -> list[int]:
        for axis, low in enumerate(self.peer.smallest):
            while low < sizes[axis]:
                smaller = [(low + size) // 2 if k == axis else size for k, size in enumerate(sizes)]
                if distance(self.attempt(smaller)) <= 1:
                    sizes = smaller
                else:
                    low = smaller[axis] + 1
        return sizes

    def run(self) -> Outcome:
        """The peer's BLAS gets one thread or all, whichever is faster."""
        with threadpool_limits(1):
            if isinstance(grown := self.grow(), Outcome):
                return grown
            solve = partial(self.peer.solve, sizes := self.trim(grown))
            on_one, ours = typical_seconds(solve, self.row.ours)
        # Idle threads of the BLAS spin and would slow tb, so it takes no turns with them.
        (on_all,) = typical_seconds(solve)
        return Outcome(min(on_one, on_all), True, f"cutoffs {sizes}", ours=ours)


def race_peer(
    row: Row, make: Callable[[Any], Peer | None], best_peer: float, patience: float
) -> Outcome | None:
    """In a process of its own, which is stopped after `patience` seconds. None if it lacks the task."""
    receiver, sender = multiprocessing.Pipe(duplex=False)

    def work() -> None:
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
        peer = make(row)
        sender.send(peer and Search(row, peer, best_peer, sender).run())

    process = multiprocessing.get_context("fork").Process(target=work)
    process.start()
    sender.close()
    last_heard, runs = time.monotonic(), []
    deadline = last_heard + patience
    try:
        while receiver.poll(max(0.0, deadline - time.monotonic())):
            if (run := receiver.recv()) is None or not run.is_cut_short:
                return run
            last_heard = time.monotonic()
            runs.append(run)
        runs.append(Outcome(deadline - last_heard, False, "a run did not end", is_cut_short=True))
    except EOFError:
        # As for lack of memory. It counts as stopped, if it has run at all.
        assert runs, "a peer failed; see its message above"
    finally:
        process.kill()
        process.join()
    if right := [run for run in runs if run.is_right]:
        return min(right, key=lambda run: run.seconds)
    return max(runs, key=lambda run: run.seconds)
