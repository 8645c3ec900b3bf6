"""What tb hands to another DMRG program: the sites, the operator, a first state and a bond dimension."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

# Before the first site, the channel of the identity; after the last, that of the whole operator.
UNSTARTED, COMPLETE = 0, 1
# The bond dimension doubles from at least this, after so many passes each time.
FIRST_BOND, PASSES = 8, 2
# The last doubling ends at so many times the bond dimension that suffices for tb.
MARGIN = 1.1
# After so many passes there, and again after each so many, it grows by this factor.
PASSES_AT_TOP, GROWTH = 6, 1.2


@dataclass(frozen=True)
class Tensor:
    """Its entries, and the conserved charge of each index along each axis, ascending."""

    entries: NDArray[np.float64]
    labels: list[NDArray[np.int64]]


@dataclass(frozen=True)
class Problem:
    """`operator` has the axes (before, bra, ket, after), and `start` has (before, site, after)."""

    constant: float
    bond: int
    operator: list[Tensor]
    start: list[Tensor]

    @classmethod
    def read(cls, path: Path) -> "Problem":
        data = json.loads(path.read_text())
        operator, start = [], []
        channels, shifts, cut = [UNSTARTED], np.zeros(1, int), np.zeros(1, int)
        for site in data["sites"]:
            labels, after = np.array(site["labels"]), np.array(site["shifts"])
            is_last = site is data["sites"][-1]
            ahead = [COMPLETE] if is_last else np.argsort(after, kind="stable").tolist()
            entries = np.zeros((len(channels), len(labels), len(labels), len(ahead)))
            for source, target, matrix in site["factors"]:
                if source in channels and target in ahead:
                    entries[channels.index(source), :, :, ahead.index(target)] += matrix
            operator.append(Tensor(entries, [shifts, labels, labels, after[ahead]]))
            start.append(Tensor(np.array(site["start"]), [cut, labels, np.array(site["start_labels"])]))
            channels, shifts, cut = ahead, after[ahead], start[-1].labels[-1]
        return cls(data["constant"], data["bond"], operator, start)

    def conserves_charge(self) -> bool:
        return any(tensor.labels[1].any() for tensor in self.start)

    def bonds(self) -> Iterator[int]:
        """The bond dimension of each pass in one direction."""
        top = MARGIN * self.bond
        for halvings in range(int(np.log2(top / FIRST_BOND)), 0, -1):
            yield from [round(top / 2**halvings)] * PASSES
        while True:
            yield from [round(top)] * PASSES_AT_TOP
            top *= GROWTH
