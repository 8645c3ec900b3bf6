"""The parts, pairs and states of a dressed result, and how to find one by name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ._errors import OptionError
from ._labels import Label, Name, excited_parts, find_part, label_text, listing
from ._result import RealArray, Result

# One number, or in a sweep an array with one dimension for each axis.
Number = TypeVar("Number", float, RealArray)


@dataclass(frozen=True, eq=False)
class DressedPart(Result, Generic[Number]):
    """A qubit, a coupler, or one mode of a resonator.

    frequency_ghz, anharmonicity_ghz: E_1 − E_0 and E_2 − 2E_1 + E_0.
    overlap: the least weight of a bare state in the level with its label, over those levels.
    levels, basis: how many of its own levels were kept, and the basis in which they were solved. A sweep has
        neither, and a normal mode has no basis.
    node_names: the name, or else the number, of each node; empty if the circuit has no named node.
    """

    name: str
    nodes: tuple[int, ...]
    frequency_ghz: Number
    frequency_error_ghz: Number
    anharmonicity_ghz: Number
    anharmonicity_error_ghz: Number
    overlap: Number
    levels: int | None = None
    basis: dict[str, Any] | None = None
    node_names: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class DressedPair(Result, Generic[Number]):
    """Two parts.

    zz_ghz: E_11 − E_10 − E_01 + E_00. For a qubit and a resonator it is 2χ.
    coupling_ghz: the bare |⟨10|H|01⟩|.
    overlap: the least weight of a bare state in the level with its label, over those four levels.
    """

    parts: tuple[str, str]
    zz_ghz: Number
    zz_error_ghz: Number
    coupling_ghz: Number
    overlap: Number


@dataclass(frozen=True, eq=False)
class DressedState(Result, Generic[Number]):
    """One level by its label, as "q1=1,q2=2". `energy_ghz` is its height above the ground level."""

    label: str
    energy_ghz: Number
    energy_error_ghz: Number
    overlap: Number


@dataclass(frozen=True, eq=False, repr=False)
class Entries(Result, Generic[Number]):
    """The look-ups that a single result and a sweep share."""

    parts: tuple[DressedPart[Number], ...]
    pairs: tuple[DressedPair[Number], ...]
    states: tuple[DressedState[Number], ...]

    def part(self, name: Name) -> DressedPart[Number]:
        """The part with this name, or with this node."""
        parts = {part.name: part for part in self.parts}
        found = find_part(name, _nodes_by_part(self.parts))
        if found is None:
            raise _missing("part", str(name), parts)
        return parts[found]

    def pair(self, first: Name, second: Name) -> DressedPair[Number]:
        """The pair of these parts, in either order."""
        names = (self.part(first).name, self.part(second).name)
        for pair in self.pairs:
            if pair.parts in (names, names[::-1]):
                return pair
        raise _missing("pair", ",".join(names), [",".join(pair.parts) for pair in self.pairs])

    def state(self, label: Label) -> DressedState[Number]:
        """The state with this label, as "q1=1,q2=2" or {"q1": 1, "q2": 2}, in any order."""
        wanted = {self.part(name).name: level for name, level in excited_parts(label).items()}
        for state in self.states:
            if excited_parts(state.label) == wanted:
                return state
        raise _missing("state", label_text(label), [state.label for state in self.states])

    def frequency(self, name: Name) -> Number:
        """E_1 − E_0 of a part, in GHz."""
        return self.part(name).frequency_ghz

    def anharmonicity(self, name: Name) -> Number:
        """E_2 − 2E_1 + E_0 of a part, in GHz."""
        return self.part(name).anharmonicity_ghz

    def zz(self, first: Name, second: Name) -> Number:
        """E_11 − E_10 − E_01 + E_00 of two parts, in GHz."""
        return self.pair(first, second).zz_ghz

    def energy(self, label: Label) -> Number:
        """A state's height above the ground level, in GHz."""
        return self.state(label).energy_ghz

    @property
    def values(self) -> dict[str, Number]:
        """In GHz, under the names "frequency:A", "anharmonicity:A", "zz:A,B" and "energy:LABEL"."""
        return self._by_name("_ghz")

    @property
    def errors(self) -> dict[str, Number]:
        """How far each of `values` may be off, to either side."""
        return self._by_name("_error_ghz")

    def __getitem__(self, quantity: str) -> Number:
        return self.values[quantity]

    def _by_name(self, suffix: str) -> dict[str, Number]:
        named: list[tuple[str, str, object]] = [
            *((kind, part.name, part) for part in self.parts for kind in ("frequency", "anharmonicity")),
            *(("zz", ",".join(pair.parts), pair) for pair in self.pairs),
            *(("energy", state.label, state) for state in self.states),
        ]
        return {f"{kind}:{name}": getattr(entry, kind + suffix) for kind, name, entry in named}


def read_entries(record: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of `Entries`, from the keys of the command's JSON."""
    return {
        "parts": tuple(map(_read_part, record["parts"])),
        "pairs": tuple(DressedPair(**{**pair, "parts": tuple(pair["parts"])}) for pair in record["pairs"]),
        "states": tuple(DressedState(**state) for state in record["states"]),
    }


def _nodes_by_part(parts: Iterable[DressedPart[Any]]) -> dict[str, tuple[int | str, ...]]:
    return {part.name: (*part.nodes, *part.node_names) for part in parts}


def _read_part(part: Mapping[str, Any]) -> DressedPart[Any]:
    nodes: dict[str, Any] = {key: tuple(part.get(key, ())) for key in ("nodes", "node_names")}
    return DressedPart(**{**part, **nodes})


def _missing(kind: str, name: str, known: Iterable[str]) -> OptionError:
    return OptionError(
        f"this result has no {kind} {name!r}; ask for it with {kind}s=. It has: {listing(known)}"
    )
