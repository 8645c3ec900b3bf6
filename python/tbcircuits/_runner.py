"""The resources of one call, and its progress."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeAlias

Progress: TypeAlias = bool | Callable[[str, int, int | None], object]

# Only the main thread gets signals. In a task this raises once nobody waits for the result.
check_still_wanted: ContextVar[Callable[[], None]] = ContextVar("check_still_wanted", default=lambda: None)


@dataclass
class Runner:
    """Rust reads the limits and calls `report` while it works. Leaving the `with` block clears the line."""

    threads: int | None = None
    max_memory: float | None = None
    progress: Progress = False
    _line: str = field(default="", init=False)

    def report(self, stage: str, done: int, total: int | None) -> None:
        check_still_wanted.get()()
        if callable(self.progress):
            self.progress(stage, done, total)
        elif self.progress:
            self._show(f"{stage} [{'=' * (30 * done // total):30}] {done}/{total}" if total else stage)

    def _show(self, line: str) -> None:
        if line != self._line:
            print(f"\r{line:{len(self._line)}}", end="" if line else "\r", file=sys.stderr, flush=True)
            self._line = line

    def __enter__(self) -> Runner:
        return self

    def __exit__(self, *exception: object) -> None:
        self._show("")
