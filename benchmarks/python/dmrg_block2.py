"""block2's DMRG on a given operator."""

import os
from collections import Counter
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import block2
import numpy as np
from dmrg_problem import Problem, Tensor
from pyblock2.algebra import core
from pyblock2.algebra.io import MPOTools, MPSTools
from pyblock2.driver.core import DMRGDriver, SymmetryTypes

# An update ends after so many steps, or at this squared residual in GHz².
DAVIDSON_STEPS, SQUARED_RESIDUAL = 6, 1e-6
# The first pass's noise, and what each pass divides it by.
NOISE, NOISE_DECAY = 1e-4, 1.5
# Bytes that it reserves.
MEMORY = 4 << 30


def charge(label: int) -> Any:
    """As a number of bosons, which carries no fermionic sign."""
    return block2.SGB(int(label), 0)


def chain(tensors: list[Tensor]) -> list[core.Tensor]:
    """In blocks, without the axes at the two ends."""
    blocked = []
    for site, tensor in enumerate(tensors):
        axes = slice(int(site == 0), -1 if site == len(tensors) - 1 else None)
        entries, labels = tensor.entries.reshape(tensor.entries.shape[axes]), tensor.labels[axes]
        blocks = []
        for key in product(*map(np.unique, labels)):
            block = entries[
                tuple(slice(*np.searchsorted(own, [k, k + 1])) for own, k in zip(labels, key, strict=True))
            ]
            if block.any():
                blocks.append(core.SubTensor(tuple(map(charge, key)), block.copy()))
        blocked.append(core.Tensor(blocks))
    return blocked


def prepare(problem: Problem, width: int, folder: Path) -> Iterator[float]:
    """Builds the operator and the state. Iterating then runs the passes."""
    driver = DMRGDriver(
        stack_mem=MEMORY,
        scratch=str(folder / f"block2-{width}"),
        symm_type=SymmetryTypes.SGB,
        n_threads=os.cpu_count(),
        fp_codec_cutoff=0.0,
    )
    driver.initialize_system(len(problem.start), vacuum=charge(0), target=charge(0), hamil_init=False)
    bases = [Counter(map(charge, tensor.labels[1])) for tensor in problem.start]
    operator = MPOTools.to_block2(core.MPO(chain(problem.operator)), bases)
    state = driver.adjust_mps(MPSTools.to_block2(core.MPS(chain(problem.start)), bases), dot=width)[0]
    return energies(problem, driver, operator, state)


def energies(problem: Problem, driver: DMRGDriver, operator: Any, state: Any) -> Iterator[float]:
    """After each pass, the lowest energy within it."""
    driver.dmrg(operator, state, n_sweeps=-1, dav_max_iter=DAVIDSON_STEPS, store_wfn_spectra=False)
    # That only sets the solver up. Taking its passes one by one keeps the environments between them.
    solver = driver._dmrg
    solver.me.init_environments(False)
    for count, bond in enumerate(problem.bonds()):
        yield solver.sweep(count % 2 == 0, bond, NOISE / NOISE_DECAY**count, SQUARED_RESIDUAL)[0][0]
