"""The matrices behind a spectrum."""

from dataclasses import dataclass
from typing import Any

from ._errors import optional_module
from ._result import ComplexArray, Result
from ._spectrum import Spectrum


@dataclass(frozen=True, eq=False, repr=False)
class Matrices(Result):
    """H c = E S c and the operators: NumPy arrays in tight binding, SciPy CSR arrays in the charge basis.

    hamiltonian: H in GHz.
    overlap: S; the identity in the charge basis, and possibly singular in tight binding.
    vectors: the levels' vectors c as columns, with c†Sc = 1.
    """

    spectrum: Spectrum
    hamiltonian: Any
    overlap: Any
    operators: dict[str, Any]
    vectors: ComplexArray

    def __repr__(self) -> str:
        return f"Matrices ({self.spectrum._description}; operators {', '.join(self.operators)})"


def read_matrices(spectrum: Spectrum, record: dict[str, Any]) -> Matrices:
    def convert(matrix: Any) -> Any:
        if not isinstance(matrix, tuple):
            return matrix
        sparse = optional_module("scipy.sparse", "a matrix in the charge basis")
        return sparse.csr_array(matrix, shape=(spectrum.dimension, spectrum.dimension))

    matrices = {name: convert(matrix) for name, matrix in record["matrices"].items()}
    return Matrices(
        spectrum, matrices.pop("hamiltonian"), matrices.pop("overlap"), matrices, record["vectors"]
    )
