"""Eigenvectors from gbqd_mpi, judged on the matrix as Python reads it."""
import itertools

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
import scipy.sparse.linalg

from program import CASES, MATRICES, gbqd, generated, matched, reference
from stops import AT_ONCE, CHECKPOINT, RESUMING, STOPPED, stage_of, stop_early

LARGEST_RESIDUAL = 1e-10


def product_of(path):
    lines = [words for line in path.read_text().splitlines()
             if (words := line.split("#")[0].split())]
    theta, n, p = (int(dict(lines[:3])[name]) for name in ("theta", "n", "p"))
    *lowers, product = [np.eye(n * p) for _ in range(theta)] + [np.eye(n * p, k=p)]
    for at in range(3, len(lines), p + 1):
        letter, *indices = lines[at]
        m = int(indices[-1]) - 1
        factor = lowers[int(indices[0])] if letter == "e" else product
        row, column = (m + (letter == "e")) * p, (m + (letter == "b")) * p
        factor[row:row + p, column:column + p] = np.array(lines[at + 1:at + 1 + p], dtype=float)
    return np.linalg.multi_dot([*lowers, product])


def eigenpairs(path, rule, ranks=1):
    """All eigenvalues, the chosen indices and their vectors, which must pass the bound."""
    matrix = scipy.sparse.csr_matrix(scipy.io.mmread(path) if path.suffix == ".mtx"
                                     else product_of(path))
    gbqd(path, ranks=ranks, output__hdf5="result.h5", output__eigenvectors=rule)
    with h5py.File("result.h5") as file:
        values, index, vectors, reported = (file[name][:] for name in (
            "eigenvalues", "eigenvector_index", "eigenvectors", "residual"))
    residuals = (np.linalg.norm(matrix @ vectors.T - vectors.T * values[index], axis=0)
                 / scipy.sparse.linalg.norm(matrix))
    assert np.abs(np.linalg.norm(vectors, axis=1) - 1).max() < 1e-13
    assert residuals.max() <= LARGEST_RESIDUAL
    assert reported == pytest.approx(residuals, rel=0.01, abs=1e-15)
    return values, index, vectors


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("path", [
    *(CASES / f"{name}.lattice" for name in ("example1", "repeated", "nonnormal", "general_b")),
    CASES / "toeplitz.mtx", MATRICES / "olm1000.mtx", MATRICES / "bwm2000.mtx",
], ids=lambda path: path.stem)
def test_every_vector_has_a_small_residual(path, ranks):
    if not path.exists():
        pytest.skip(f"{path} is absent")
    values, index, _ = eigenpairs(path, "all", ranks)
    assert list(index) == list(range(len(reference(path))))


@pytest.mark.parametrize("rule, ranks, rank_by", [
    ("largest:4", 3, lambda z: -abs(z)),
    ("smallest:5", 1, abs),
    ("rightmost:13", 3, lambda z: -z.real),
    ("nearest:7.5,-1.5:2", 3, lambda z: abs(z - (7.5 - 1.5j))),
    ("largest:99", 1, lambda z: -abs(z)),
])
def test_rule_chooses_its_eigenvalues(rule, ranks, rank_by):
    path = CASES / "example1.lattice"
    values, index, _ = eigenpairs(path, rule, ranks)
    wanted = np.sort(rank_by(reference(path)))[:int(rule.split(":")[-1])]
    assert np.sort(rank_by(values[index])) == pytest.approx(wanted, abs=1e-9)
    assert (np.diff(index) > 0).all()


@pytest.mark.parametrize("ranks", [1, 3])
def test_multiple_eigenvalues_get_independent_vectors(ranks):
    path = CASES / "repeated.lattice"
    values, _, vectors = eigenpairs(path, "all", ranks)
    exact = matched(values, reference(path))
    for value in exact:
        copies = vectors[np.isclose(exact, value)]
        assert len(copies) == 3 and np.linalg.svd(copies, compute_uv=False).min() > 0.5


@pytest.mark.slow
def test_eigenvectors_survive_restarts_on_other_rank_counts():
    keys = dict(generated("disordered", 64, 24), output__eigenvectors="all",
                output__left_eigenvectors="true", output__hdf5="result.h5")
    gbqd(**{**keys, "output__eigenvectors": "largest:1"}, **RESUMING,
         checkpoint__every_seconds=AT_ONCE)
    gbqd(ranks=2, **keys)
    with h5py.File("result.h5") as result:
        expected = result["eigenvectors"][:], result["left_eigenvectors"][:]
    found = []
    for ranks in itertools.cycle([1, 3, 2]):
        run = stop_early(ranks=ranks, code=None, parallel__threads=1, **keys)
        if run.code != STOPPED:
            break
        if stage_of(run) == "eigenvectors":
            with h5py.File(CHECKPOINT) as saved:
                found.append(sum(np.count_nonzero(numbers[:])
                                 for numbers in saved["band"].values()))
            assert found == sorted(set(found))
    assert found and run.code == 0
    with h5py.File("result.h5") as result:
        assert np.array_equal(result["eigenvectors"], expected[0])
        assert np.array_equal(result["left_eigenvectors"], expected[1])
        assert result["residual"][:].max() < 1e-13
