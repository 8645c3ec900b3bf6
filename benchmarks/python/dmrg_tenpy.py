"""TeNPy's DMRG on a given operator."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
from dmrg_problem import Problem, Tensor
from tenpy.algorithms.dmrg import SingleSiteDMRGEngine, TwoSiteDMRGEngine
from tenpy.linalg.np_conserved import Array, ChargeInfo, LegCharge
from tenpy.models.lattice import TrivialLattice
from tenpy.models.model import MPOModel
from tenpy.networks.mpo import MPO
from tenpy.networks.mps import MPS
from tenpy.networks.site import Site
from tenpy.tools import optimization

# The most for one update. It has no preconditioner, and with 6 it needs several times as many sweeps.
LANCZOS_STEPS = 20
# With one-site updates: the mixer's first amplitude, and what each sweep divides it by.
MIXER, MIXER_DECAY = 1e-5, 1.5


def prepare(problem: Problem, width: int, _folder: Path) -> Iterator[float]:
    """Builds the operator and the state. Iterating then runs the passes."""
    info = ChargeInfo([1] if problem.conserves_charge() else [])

    def array(tensor: Tensor, signs: list[int], names: list[str]) -> Array:
        legs = [
            LegCharge.from_qflat(info, labels[:, None][:, : info.qnumber], sign).bunch()[1]
            for labels, sign in zip(tensor.labels, signs, strict=True)
        ]
        return Array.from_ndarray(tensor.entries, legs, qtotal=info.make_valid(), labels=names)

    factors = [array(tensor, [1, 1, -1, -1], ["wL", "p", "p*", "wR"]) for tensor in problem.operator]
    tensors = [array(tensor, [1, 1, -1], ["vL", "p", "vR"]) for tensor in problem.start]
    sites = [Site(tensor.get_leg("p"), sort_charge=False) for tensor in tensors]
    # The two plain channels are the first two of those that shift no charge.
    plain = [int(np.searchsorted(tensor.labels[0], 0)) for tensor in problem.operator[1:]]
    unstarted, complete = [0, *plain, None], [None, *(first + 1 for first in plain), 0]
    operator = MPO(sites, factors, "finite", unstarted, complete, mps_unit_cell_width=1)
    weights = [np.ones(tensor.shape[0]) for tensor in tensors] + [np.ones(1)]
    state = MPS(sites, tensors, weights, "finite", form=None, unit_cell_width=1)
    state.canonical_form()
    model = MPOModel(TrivialLattice(sites), operator)
    optimization.set_level("skip_arg_checks")
    return energies(problem, width, state, model)


def energies(problem: Problem, width: int, state: MPS, model: MPOModel) -> Iterator[float]:
    """After each sweep, the lowest energy of any update so far."""
    options = {
        "combine": True,
        "max_N_sites_per_ring": state.L,
        "diag_method": "lanczos",
        "lanczos_params": {"N_min": 2, "N_max": LANCZOS_STEPS, "P_tol": 1e-10},
        "mixer": width == 1,
        "mixer_params": {"amplitude": MIXER, "decay": MIXER_DECAY, "disable_after": None},
        "trunc_params": {"chi_max": problem.bond, "svd_min": 1e-10},
    }
    engine = (SingleSiteDMRGEngine if width == 1 else TwoSiteDMRGEngine)(state, model, options)
    engine.mixer_activate()
    # One of its sweeps is two passes: there and back.
    for bond in islice(problem.bonds(), 0, None, 2):
        engine.trunc_params["chi_max"] = bond
        engine.sweep()
        yield min(engine.update_stats["E_total"])
