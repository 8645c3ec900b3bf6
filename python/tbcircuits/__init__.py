"""Energy levels of superconducting circuits.

Energies are E/h in GHz, flux is in flux quanta and charge in Cooper pairs.

>>> import tbcircuits as tb
>>> tb.Circuit.builtin("fluxonium").solve(levels=6, tol="1kHz").energies.shape
(6,)
"""

from . import _native
from ._builder import CircuitBuilder
from ._capacitances import CapacitanceMatrix
from ._circuit import Circuit
from ._comparison import Comparison
from ._dressed import Dressed
from ._dressed_entries import DressedPair, DressedPart, DressedState
from ._dressed_gradient import DressedGradient
from ._dressed_sweep import DressedSweep
from ._errors import (
    AccuracyWarning,
    CircuitError,
    ConvergenceWarning,
    Error,
    NumericalError,
    OptionError,
    TooLargeError,
)
from ._fit import Fit
from ._inspection import Inspection
from ._map import map as map
from ._matrices import Matrices
from ._observables import Coherence, Gradient, MatrixElements
from ._options import DressedOptions, SolveOptions
from ._quantity_sweep import QuantitySweep
from ._qutip import QutipModel
from ._slices import Potential, Wavefunctions
from ._solved import SolvedSystem
from ._spectrum import Spectrum
from ._sweep import Sweep

__version__ = _native.VERSION

# Without `map`, which a star import would put in place of Python's own.
__all__ = [
    "AccuracyWarning",
    "CapacitanceMatrix",
    "Circuit",
    "CircuitBuilder",
    "CircuitError",
    "Coherence",
    "Comparison",
    "ConvergenceWarning",
    "Dressed",
    "DressedGradient",
    "DressedOptions",
    "DressedPair",
    "DressedPart",
    "DressedState",
    "DressedSweep",
    "Error",
    "Fit",
    "Gradient",
    "Inspection",
    "Matrices",
    "MatrixElements",
    "NumericalError",
    "OptionError",
    "Potential",
    "QuantitySweep",
    "QutipModel",
    "SolveOptions",
    "SolvedSystem",
    "Spectrum",
    "Sweep",
    "TooLargeError",
    "Wavefunctions",
]

# Pickles and tracebacks get the public names, so private modules are free to move.
for _name in __all__:
    globals()[_name].__module__ = __name__
