"""Hermitian matrices, and those that balancing makes Hermitian."""
import h5py
import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse

from program import (assert_right_and_honest, gbqd, public_files, random_band, solve_matrix,
                     write_matrix)


def hermitian_band(order, width, kind):
    half = random_band(order, width, width, kind).toarray()
    return half + half.conj().T


def glued_wilkinson(copies, glue):
    beside = np.tile([1.0] * 20 + [glue], copies)[:-1]
    return scipy.sparse.diags([beside, np.tile(abs(np.arange(-10.0, 11)), copies), beside],
                              [-1, 0, 1]).toarray()


def flat_bands(cells):
    """Hubs joined by three sites each; two thirds of the sites' modes have one eigenvalue."""
    i, j = np.indices((4 * cells, 4 * cells))
    return np.where(((i % 4 == 0) != (j % 4 == 0)) & (abs(i - j) < 4), 1.0, 0.5 * (i == j))


MATRICES = {"tridiagonal": hermitian_band(200, 1, float), "band": hermitian_band(150, 9, float),
            "complex tridiagonal": hermitian_band(90, 1, complex),
            "complex band": hermitian_band(120, 5, complex), "glued": glued_wilkinson(12, 1e-9),
            "flat": flat_bands(90), "wide": hermitian_band(100, 35, float),
            "parts": scipy.linalg.block_diag(hermitian_band(30, 2, float), 3, 0, flat_bands(4))}


def assert_by_inertia(run, reduced=True):
    """A tridiagonal has each value bracketed; a band that is reduced to one is checked after."""
    assert f"# route: hermitian, 0 sweeps, checked: {'probes' if reduced else 'each'}" in run.out
    assert "# inertia: " in run.out and (not reduced or "the counts confirm" in run.out)


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("route, ranks", [("hermitian", 1), ("hermitian", 3), ("halving", 1)])
def test_the_eigenvalues_are_real_on_each_route(name, route, ranks):
    run = solve_matrix(MATRICES[name], ranks=ranks, solver__route=route)
    assert_right_and_honest(run, np.linalg.eigvalsh(MATRICES[name]) + 0j, slack=1e-14)
    assert not run.values.imag.any() and f"# route: {route}," in run.out
    if route == "hermitian":
        assert_by_inertia(run, reduced=np.triu(MATRICES[name], 2).any())


@pytest.mark.parametrize("b", [None, np.diag([1, 2, 4, 8, 0.5])])
def test_a_diagonal_gives_its_entries_to_the_last_bit(b):
    entries = np.array([-3, 2, 1, 0.1, 7e-9])
    run = solve_matrix(np.diag(entries), b)
    assert "# route: hermitian" in run.out
    assert list(run.values) == list(entries if b is None else entries / np.diag(b))


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_wide_symmetric_band_takes_this_route_by_itself(ranks):
    assert_by_inertia(solve_matrix(hermitian_band(600, 40, float), ranks=ranks))


def test_convection_on_a_grid_is_hermitian_after_balancing():
    across, along = (scipy.sparse.diags([-1 - drift, 2, -1 + drift], [-1, 0, 1], (order, order))
                     for order, drift in ((7, 0.3), (90, 0.9)))
    run = solve_matrix(scipy.sparse.kronsum(across, along), solver__route="hermitian")
    modes = [2 + 2 * np.sqrt(1 - drift ** 2) * np.cos(np.arange(1, n + 1) * np.pi / (n + 1))
             for n, drift in ((7, 0.3), (90, 0.9))]
    assert_right_and_honest(run, np.add.outer(*modes).ravel() + 0j)
    assert_by_inertia(run)


@pytest.mark.parametrize("change", [1 + 1e-10, -1, 0, 1j])
def test_a_cycle_that_does_not_balance_is_not_taken_for_hermitian(change):
    matrix = hermitian_band(20, 2, float).astype(complex)
    matrix[7, 9] *= change
    assert "route = auto" in solve_matrix(matrix, solver__route="hermitian", code=2).complaints[0]


def assert_orthonormal(path, ranks=1):
    gbqd(path, ranks=ranks, output__hdf5="result.h5", output__eigenvectors="all")
    matrix = scipy.io.mmread(path).tocsr()
    with h5py.File("result.h5") as file:
        values, vectors = file["eigenvalues"][:], file["eigenvectors"][:].T
    assert abs(vectors.conj().T @ vectors - np.eye(len(values))).max() <= 1e-12
    assert abs(matrix @ vectors - vectors * values).max() <= 1e-11 * abs(values).max()


@pytest.mark.parametrize("name", MATRICES)
def test_the_vectors_are_orthonormal(name):
    assert_orthonormal(write_matrix("a.mtx", MATRICES[name]), ranks=1 + len(name) % 2)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hill", "rotor", "T_339", "T_W21_g_1e09"])
def test_the_vectors_of_public_matrices_are_orthonormal(name):
    if not public_files(name):
        pytest.skip(f"{name} is absent")
    assert_orthonormal(*public_files(name))
