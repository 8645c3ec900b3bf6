"""Exceptions and warnings."""

import importlib
import inspect
import warnings
from contextvars import ContextVar
from typing import Any


class Error(Exception):
    """The base of this package's exceptions."""


class CircuitError(Error, ValueError):
    """A circuit, a setting or an operator's name is at fault."""


class OptionError(Error, ValueError):
    """The options are out of range or contradict each other."""


class TooLargeError(Error):
    """The work does not fit in the memory or the time allowed."""


class NumericalError(Error, ArithmeticError):
    """A numerical step failed."""


class AccuracyWarning(UserWarning):
    """There is cause to doubt a result."""


class ConvergenceWarning(AccuracyWarning):
    """The result is the best that was reached, and short of the tolerance."""


# A task collects its warnings here, to send them home with its results.
collected_warnings: ContextVar[list[AccuracyWarning] | None] = ContextVar("collected_warnings", default=None)


def warn(warning: AccuracyWarning) -> None:
    """Warns at the caller's line, however deep in the package this is."""
    collected = collected_warnings.get()
    if collected is not None:
        collected.append(warning)
        return
    frame, depth = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, depth = frame.f_back, depth + 1
    warnings.warn(warning, stacklevel=depth)


def optional_module(name: str, purpose: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        package = name.partition(".")[0]
        raise ImportError(f"{purpose} needs {package}; run `pip install {package}`") from error
