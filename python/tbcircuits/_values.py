"""Checks of single arguments. Each takes the argument's name, for its message."""

import math
import operator
from collections.abc import Iterable
from typing import Any

from . import _native
from ._errors import OptionError


def whole(name: str, value: Any, least: int = 0, most: int = 2**31 - 1) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise OptionError(f"{name} must be a whole number, not {value!r}") from None
    if not least <= number <= most:
        bound = f"at least {least}" if number < least else f"at most {most}"
        raise OptionError(f"{name} must be {bound}, not {number}")
    return number


def real(name: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise OptionError(f"{name} must be a finite number, not {value!r}")
    return number


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise OptionError(f"{name} must be a string, not {value!r}")
    return value


def names(name: str, value: str | Iterable[str]) -> list[str]:
    return [value] if isinstance(value, str) else [text(f"each of {name}", item) for item in value]


def pair_of_levels(name: str, value: Any) -> tuple[int, int]:
    try:
        first, second = value
    except (TypeError, ValueError):
        raise OptionError(f"{name} must be two levels, as (0, 2), not {value!r}") from None
    return whole(f"each level of {name}", first), whole(f"each level of {name}", second)


def memory(name: str, value: Any) -> float:
    """In bytes."""
    return _native.parse_memory(value if isinstance(value, str) else f"{real(name, value)}B")
