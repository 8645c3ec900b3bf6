"""Times SciPy's eigsh on a sparse matrix in raw files, and prints the seconds and the levels as JSON."""

import json
import sys
import time
from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import eigsh


def main(folder: Path, levels: int, tolerance: float) -> None:
    matrix = csr_matrix(
        (
            np.fromfile(folder / "values", dtype="<f8"),
            np.fromfile(folder / "columns", dtype="<i4"),
            np.fromfile(folder / "starts", dtype="<i4"),
        )
    )
    start_vector = np.random.default_rng(0).standard_normal(matrix.shape[0])
    start = time.perf_counter()
    energies, _ = eigsh(matrix, k=levels, which="SA", tol=tolerance, v0=start_vector)
    print(json.dumps({"seconds": time.perf_counter() - start, "energies": sorted(energies)}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]))
