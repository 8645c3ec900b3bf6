"""The names of parts and the labels of states, in the forms that users give them."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from . import _values
from ._errors import OptionError

# A part's name, or one of its nodes.
Name: TypeAlias = str | int
# "q1=1,q2=2" or {"q1": 1, "q2": 2}.
Label: TypeAlias = str | Mapping[Any, int]
Labels: TypeAlias = Label | Iterable[Label]

GROUND = "ground"
_NAMES_SHOWN = 12


def find_part(name: Name, nodes_by_name: Mapping[str, tuple[int | str, ...]]) -> str | None:
    """By its name; or else by that in another case, or by a node, which means a resonator's first mode."""
    text = name_text(name).strip()
    if text in nodes_by_name:
        return text
    in_other_case = [known for known in nodes_by_name if known.lower() == text.lower()]
    if len(in_other_case) == 1:
        return in_other_case[0]
    by_node = (
        known
        for known, nodes in nodes_by_name.items()
        if text in map(str, nodes) and not _is_further_mode(known)
    )
    return next(by_node, None)


def _is_further_mode(name: str) -> bool:
    return "." in name and name.rpartition(".")[2].isdecimal()


def several(given: Any, alone: tuple[type, ...] = (str, Mapping)) -> list[Any]:
    """`alone` are the types that stand for one item, though they can be iterated."""
    if given is None:
        return []
    return [given] if isinstance(given, alone) or not isinstance(given, Iterable) else list(given)


def listing(names: Iterable[str]) -> str:
    """The first few, for a message."""
    names = list(names)
    return "; ".join(names[:_NAMES_SHOWN] + ["…"] * (len(names) > _NAMES_SHOWN)) or "none"


def name_text(name: Any) -> str:
    if isinstance(name, str):
        return name
    try:
        return str(operator.index(name))
    except TypeError:
        raise OptionError(f"a part goes by its name or by one of its nodes, not by {name!r}") from None


def label_text(label: Any) -> str:
    if isinstance(label, str):
        return label
    if not isinstance(label, Mapping):
        raise OptionError(f'a state is given as "q1=1,q2=2" or {{"q1": 1, "q2": 2}}, not as {label!r}')
    terms = (f"{name_text(name)}={_values.whole('a level', level)}" for name, level in label.items())
    return ",".join(terms) or GROUND


def excited_parts(label: Label) -> dict[str, int]:
    """The level of each part that is not in its ground state."""
    text = label_text(label).strip()
    terms = [] if text == GROUND else [term.partition("=") for term in text.split(",")]
    if not all(level.strip().isdecimal() for _, _, level in terms):
        raise OptionError(f"{text!r} is no state; give each part with its level, as in A=1,B=2")
    if len({name.strip() for name, _, _ in terms}) < len(terms):
        raise OptionError(f"the state {text!r} names a part twice; give each part one level")
    return {name.strip(): int(level) for name, _, level in terms if int(level)}
