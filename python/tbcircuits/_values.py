"""Checks of single arguments. Each takes the argument's name, for its message."""

import math
import operator
import re
from collections.abc import Iterable
from typing import Any

from . import _native
from ._errors import OptionError

_SECONDS = {"ms": 1e-3, "": 1.0, "s": 1.0, "sec": 1.0, "m": 60.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_BYTES = {"b": 1.0} | {
    prefix + suffix: base**power
    for power, prefix in enumerate("kmgt", 1)
    for suffix, base in [("", 1024.0), ("i", 1024.0), ("ib", 1024.0), ("b", 1000.0)]
}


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


def flag(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise OptionError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def energy(name: str, value: Any) -> float:
    return _native.parse_energy(value) if isinstance(value, str) else real(name, value)


def seconds(name: str, value: Any) -> float:
    return _quantity(name, value, _SECONDS, 'a positive time, as "10min" or a number of seconds')


def memory(name: str, value: Any) -> float:
    return _quantity(name, value, _BYTES, 'a positive size, as "8GiB" or a number of bytes')


def _quantity(name: str, value: Any, units: dict[str, float], wanted: str) -> float:
    parts = re.fullmatch(r"(.*?)([a-z]*)", value.strip().lower()) if isinstance(value, str) else None
    try:
        number = float(parts[1]) * units[parts[2]] if parts else float(value)
    except (KeyError, TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 < number < math.inf:
        raise OptionError(f"{name} must be {wanted}, not {value!r}")
    return number
