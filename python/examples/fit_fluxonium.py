"""Fits EJ, EC and EL of a fluxonium to synthetic two-tone spectroscopy, with SciPy and exact gradients."""

import numpy as np
from scipy.optimize import least_squares

import tbcircuits as tb

TRUTH = {"EJ": 4.1, "EC": 0.95, "EL": 0.72}
GUESS = {"EJ": 5.0, "EC": 1.2, "EL": 0.5}
FLUXES = np.linspace(0.0, 0.5, 11)
NOISE = 0.002  # GHz
OPTIONS = {"levels": 3, "tol": "10kHz"}


def fluxonium(values):
    return tb.Circuit.builtin("fluxonium", **dict(zip(TRUTH, values, strict=True)))


def transitions(values):
    """f01 and f02 at each flux."""
    return fluxonium(values).sweep({"flux1": FLUXES}, **OPTIONS).transitions.ravel()


def jacobian(values):
    """One solve for each flux gives the derivatives by all parameters."""
    rows = []
    for flux in FLUXES:
        gradient = fluxonium(values).gradient(list(TRUTH), set={"flux1": flux}, **OPTIONS)
        slopes = np.column_stack([gradient[name] for name in TRUTH])
        rows.append(slopes[1:] - slopes[0])
    return np.vstack(rows)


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
