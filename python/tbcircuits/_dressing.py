"""Computing dressed quantities: what is asked for, and sharing a chip among workers."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from . import _native
from ._dressed import Dressed, dressed_doubts, read_dressed
from ._dressed_gradient import DressedGradient, read_dressed_gradient
from ._errors import Error, OptionError, warn
from ._executors import Distribution, Executor, Runs, check_executor
from ._labels import Labels, Name, label_text, name_text, several
from ._runner import Runner

if TYPE_CHECKING:
    from ._circuit import Circuit

Parts: TypeAlias = Name | Iterable[Name]
# Each is ("q1", "q2") or "q1,q2".
Pairs: TypeAlias = str | Iterable[str | Iterable[Name]]


def read_selection(pairs: Pairs | None, states: Labels | None, parts: Parts | None) -> dict[str, Any]:
    """The names as the Rust library takes them."""
    return {
        "parts": [name_text(name) for name in several(parts, alone=(str,))],
        "pairs": [_pair(pair) for pair in several(pairs)],
        "states": [label_text(label) for label in several(states)],
    }


def _pair(given: Any) -> list[str]:
    names = given.split(",") if isinstance(given, str) else several(given)
    if len(names) != 2:
        raise OptionError(f'a pair is two parts, not {given!r}; give a list of pairs, as [("q1", "q2")]')
    return [name_text(name) for name in names]


def compute_dressed(
    circuit: Circuit, wanted: dict[str, Any], runner: Runner, executor: Executor | None
) -> Dressed:
    check_executor(executor)
    with runner:
        if executor is None:
            record = _native.dressed(circuit._native, wanted, runner)
        else:
            record = _share(circuit, wanted, runner, executor)
    for warning in dressed_doubts(record):
        warn(warning)
    return read_dressed(circuit, record)


def compute_gradient(
    circuit: Circuit, names: list[str] | None, wanted: dict[str, Any], runner: Runner
) -> DressedGradient[float]:
    with runner:
        record = _native.dressed_gradient(circuit._native, names, wanted, runner)
    for warning in dressed_doubts(record):
        warn(warning)
    return read_dressed_gradient(read_dressed(circuit, record), record)


def _share(circuit: Circuit, wanted: dict[str, Any], runner: Runner, executor: Executor) -> dict[str, Any]:
    def run(tasks: list[str]) -> list[str]:
        job, starts = _ChipJob(circuit, wanted, tasks), np.arange(len(tasks), dtype=np.int64)
        Distribution(executor, job, np.column_stack([starts, starts + 1]), runner).run()
        return [job.outcomes[number] for number in range(len(tasks))]

    split = _native.DressedSplit(circuit._native, wanted)
    outcomes = run(split.tasks())
    if (task := split.last_task(outcomes)) is not None:
        outcomes += run([task])
    return split.join(outcomes)


@dataclass(frozen=True)
class _ChipJob:
    """Each of the library's tasks is a point, and a run of its own."""

    circuit: Circuit
    wanted: dict[str, Any]
    tasks: list[str]
    outcomes: dict[int, str] = field(default_factory=dict)

    def work(self, runs: Runs) -> Callable[[Runner], Any]:
        return partial(_compute_tasks, self.circuit, self.wanted, self.tasks[runs[0, 0] : runs[-1, 1]])

    def receive(self, runs: Runs, outcome: Any) -> None:
        self.outcomes.update(enumerate(outcome, int(runs[0, 0])))

    def lose(self, point: int, reason: str) -> None:
        raise Error(f"task {point + 1} of {len(self.tasks)}: {reason}")


def _compute_tasks(circuit: Circuit, wanted: dict[str, Any], tasks: list[str], runner: Runner) -> list[str]:
    return [_native.dressed_outcome(circuit._native, task, wanted, runner) for task in tasks]
