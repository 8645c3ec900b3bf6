"""The fluxonium fit through scqubits and SciPy. It takes the problem as JSON, and prints its time as JSON."""

import json
import sys
import time

import numpy as np
import scqubits
from numpy.typing import NDArray
from scipy.optimize import least_squares

# The least cutoff, in steps of 5, that gives these transitions to 0.1 MHz.
CUTOFF = 30
N_LEVELS = 6
# The widths of the robust loss in turn, in GHz. The last is a few times the noise.
WIDTHS = (0.3, 0.03, 0.005)
# A fit is right if every value is within this share of the truth.
RIGHT_SHARE = 0.01


def main() -> None:
    problem = json.loads(sys.argv[1])
    voltages, frequencies = np.array(problem["voltages"]), np.array(problem["frequencies"])
    qubit = scqubits.Fluxonium(EJ=1.0, EC=1.0, EL=1.0, flux=0.0, cutoff=CUTOFF)

    def residuals(values: NDArray[np.float64]) -> NDArray[np.float64]:
        qubit.EJ, qubit.EC, qubit.EL = np.abs(values[:3])
        levels = np.empty((len(voltages), N_LEVELS))
        for row, flux in enumerate(values[3] * voltages + values[4]):
            qubit.flux = flux
            levels[row] = qubit.eigenvals(N_LEVELS)
        misses = frequencies[:, None] - (levels[:, 1:] - levels[:, :1])
        return misses[np.arange(len(misses)), np.abs(misses).argmin(axis=1)]

    values = np.array(problem["start"])
    residuals(values)
    begun = time.perf_counter()
    for width in WIDTHS:
        values = least_squares(residuals, values, loss="cauchy", f_scale=width, x_scale="jac", ftol=1e-3).x
    is_right = bool(np.allclose(values, problem["truth"], rtol=RIGHT_SHARE, atol=0))
    print(json.dumps({"seconds": time.perf_counter() - begun, "is_right": is_right}))


if __name__ == "__main__":
    main()
