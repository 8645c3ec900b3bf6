"""Levels and operators as QuTiP objects."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ._errors import OptionError, optional_module
from ._labels import Labels, several
from ._result import ComplexArray

if TYPE_CHECKING:
    from qutip import Qobj

    from ._spectrum import Spectrum


class QutipModel(tuple["Qobj", dict[str, "Qobj"]]):
    """The pair (hamiltonian, operators), which also knows its states.

    states: the ket of each level that has a label, by that label, in the order of the basis.
    """

    states: dict[str, Qobj]

    @property
    def hamiltonian(self) -> Qobj:
        """H/h in GHz, which is diagonal."""
        return self[0]

    @property
    def operators(self) -> dict[str, Qobj]:
        """By the names that were asked for."""
        return self[1]


def make_model(spectrum: Spectrum, matrices: Mapping[str, ComplexArray], states: Labels | None) -> QutipModel:
    """In the basis of `states`, or of all levels."""
    qutip: Any = optional_module("qutip", "to_qutip")
    labels = spectrum._all_labels()
    levels = (
        list(range(len(labels))) if states is None else [spectrum.level(label) for label in several(states)]
    )
    if not levels or len(set(levels)) < len(levels):
        raise OptionError("states must name at least one state, and none twice")
    operators = {name: qutip.Qobj(matrix[np.ix_(levels, levels)]) for name, matrix in matrices.items()}
    model = QutipModel((qutip.qdiags(spectrum.energies[levels], 0), operators))
    model.states = {
        labels[level]: qutip.basis(len(levels), place) for place, level in enumerate(levels) if labels[level]
    }
    return model
