"""Fits EJ, EC and EL of a fluxonium to synthetic two-tone spectroscopy, with SciPy and exact gradients."""

from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares

import tbcircuits as tb

TRUTH = {"EJ": 4.1, "EC": 0.95, "EL": 0.72}
GUESS = {"EJ": 5.0, "EC": 1.2, "EL": 0.5}
FLUXES = np.linspace(0.0, 0.5, 11)
NOISE = 0.002  # GHz
OPTIONS = {"levels": 3, "tol": "10kHz"}


@lru_cache(maxsize=1)
def model(values):
    """f01 and f02 at each flux, and their derivatives by the parameters, from one solve for each flux."""
    fluxonium = tb.Circuit.builtin("fluxonium", **dict(zip(TRUTH, values, strict=True)))
    sweep = fluxonium.gradient(list(TRUTH), vary={"flux1": FLUXES}, **OPTIONS)
    slopes = [sweep[name][:, 1:] - sweep[name][:, :1] for name in TRUTH]
    return sweep.levels.transitions.ravel(), np.column_stack([slope.ravel() for slope in slopes])


def transitions(values):
    return model(tuple(values))[0]


def jacobian(values):
    """SciPy asks for this where it has just asked for the transitions, so the cache has it."""
    return model(tuple(values))[1]


def main():
    measured = np.random.default_rng(1).normal(transitions(TRUTH.values()), NOISE)
    fit = least_squares(
        lambda values: (transitions(values) - measured) / NOISE,
        list(GUESS.values()),
        jac=lambda values: jacobian(values) / NOISE,
        bounds=(0.1, 20.0),
    )
    uncertainties = np.sqrt(np.diag(np.linalg.inv(fit.jac.T @ fit.jac)))
    for name, value, uncertainty in zip(TRUTH, fit.x, uncertainties, strict=True):
        print(f"{name} = {value:.4f} ± {uncertainty:.4f} GHz (true: {TRUTH[name]})")
    print(f"χ² = {2 * fit.cost:.1f} for {len(measured) - len(TRUTH)} degrees of freedom")
    return fit.x, uncertainties


if __name__ == "__main__":
    main()
