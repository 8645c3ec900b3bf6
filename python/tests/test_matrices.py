"""NumPy and SciPy reproduce our levels from exported matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array, issparse
from scipy.sparse.linalg import eigsh

import tbcircuits as tb

BASES = [("cutoff", 5), ("ncut", 10), ("ncut", 16)]


def check(hamiltonian, overlap, charge, vectors, energies, expected_charge):
    if issparse(hamiltonian):
        levels = np.sort(eigsh(hamiltonian, len(energies), sigma=0, return_eigenvectors=False))
    else:
        # Löwdin: orthonormal combinations, without those that S cannot tell from zero.
        weights, directions = np.linalg.eigh(overlap)
        kept = weights > 1e-10 * weights.max()
        basis = directions[:, kept] / np.sqrt(weights[kept])
        levels = np.linalg.eigvalsh(basis.conj().T @ hamiltonian @ basis)[: len(energies)]
    assert_allclose(levels, energies, atol=1e-7)
    assert_allclose(vectors.conj().T @ (overlap @ vectors), np.eye(len(energies)), atol=1e-8)
    assert_allclose(abs(vectors.conj().T @ (charge @ vectors)), abs(expected_charge), atol=0.02)


@pytest.fixture(scope="module")
def qubit():
    return tb.Circuit.builtin("flux-qubit", flux1=0.47)


@pytest.mark.parametrize(("option", "size"), BASES)
def test_files_of_the_command_line(command_line, tmp_path, qubit, option, size):
    command_line(f"export flux-qubit --set flux1=0.47 --{option} {size} --output", tmp_path / "matrices.npz")
    with np.load(tmp_path / "matrices.npz") as file:
        vectors = file["vectors"]
        assert ("hamiltonian" in file) == (len(vectors) <= 1000)

        def matrix(name):
            if name in file:
                return file[name]
            parts = tuple(file[f"{name}_{part}"] for part in ["data", "indices", "indptr"])
            return csr_array(parts, shape=(len(vectors), len(vectors)))

        matrices = map(matrix, ["hamiltonian", "overlap", "n1"])
        check(*matrices, vectors, file["energies_ghz"], qubit.matrix_elements("n1")["n1"])


@pytest.mark.parametrize(("option", "size"), BASES)
def test_matrices_of_the_package(qubit, option, size):
    own = qubit.matrices(**{option: size})
    assert issparse(own.hamiltonian) == (option == "ncut")
    charge = qubit.matrix_elements("n1")["n1"]
    check(own.hamiltonian, own.overlap, own.operators["n1"], own.vectors, own.spectrum.energies, charge)


@pytest.mark.parametrize("method", ["tight-binding", "charge"])
def test_the_file_of_a_sweep(command_line, tmp_path, method):
    words = f"sweep transmon --vary EJ=10:14:2 --vary charge1=0:0.5:3 --tol 1kHz --method {method} --output"
    command_line(words, tmp_path / "sweep.npz")
    charges = np.arange(-30, 31)
    tunneling = np.eye(61) - (np.eye(61, k=1) + np.eye(61, k=-1)) / 2
    with np.load(tmp_path / "sweep.npz") as file:
        assert file["converged"].shape == (2, 3) and file["converged"].all()
        for i, j in np.ndindex(2, 3):
            hamiltonian = np.diag(4 * 0.25 * (charges - file["charge1"][j]) ** 2) + file["EJ"][i] * tunneling
            assert_allclose(
                file["energies_ghz"][i, j], np.linalg.eigvalsh(hamiltonian)[:4], atol=1e-6, rtol=0
            )
