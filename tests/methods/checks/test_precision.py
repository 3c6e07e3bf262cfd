"""More bits for the eigenvalues that need them."""
import h5py
import mpmath
import numpy as np
import pytest
import scipy.sparse

from program import (assert_right_and_honest, error_of, gbqd, generated, matched, random_band,
                     relative_error_of, solve_matrix, write_matrix)
from stops import CHECKPOINT, STOPPED, stop_early


def companion_of_power(power):
    """Of (z - 1)^power, with exact entries."""
    return np.vstack([-np.poly([1] * power)[1:], np.eye(power - 1, power)])


def gauss_seidel(order):
    """The iteration matrix of the second difference; half of its eigenvalues are 0."""
    i, j = np.indices((order, order))
    matrix = np.where((j >= 1) & (j <= i + 1), 0.5 ** (i - j + 2), 0)
    half = np.cos(np.arange(1, order // 2 + 1) * np.pi / (order + 1)) ** 2
    return matrix, np.concatenate([half, 0 * half]) + 0j


def frank(order):
    i, j = np.indices((order, order))
    nodes = np.linalg.eigvalsh(np.diag(np.sqrt(np.arange(1, order)), -1))
    large = ((abs(nodes) + np.sqrt(nodes ** 2 + 4)) / 2) ** 2
    return np.where(j >= i - 1, order - np.maximum(i, j), 0.0), large ** np.sign(nodes) + 0j


def bits_of(path="result.h5"):
    with h5py.File(path) as file:
        return file.attrs["bits"]


def test_well_conditioned_input_stays_in_double():
    run = solve_matrix(random_band(100, 4, 2, float) + 20 * np.eye(100), output__hdf5="result.h5")
    assert bits_of() == 53 and "precision" not in run.out and "warning" not in run.err


def test_small_eigenvalues_get_their_own_digits_without_a_warning():
    run = gbqd(**generated("nonnormal", 50, 2, 2), output__hdf5="result.h5")
    assert bits_of() == 106 and "warning" not in run.err
    assert abs(run.values).min() < 1e-3 and np.all(run.table[:, 2] <= 1e-12 * abs(run.values))


@pytest.mark.parametrize("power, least, most", [(2, 106, 106), (4, 212, 212), (12, 512, 1024)])
@pytest.mark.parametrize("factor, pencil", [(1, False), (1j, False), (1, True), (1j, True)])
def test_a_defective_eigenvalue_gets_the_bits_it_needs(power, least, most, factor, pencil):
    b = np.eye(power) + np.eye(power, k=1) * pencil
    solve_matrix(factor * b @ companion_of_power(power), b if pencil else None,
                 output__hdf5="result.h5")
    with h5py.File("result.h5") as file:
        assert abs(file["eigenvalues"][:] - factor).max() <= 1e-12
        assert file["sensitivity"][:].min() > 1e-9
    assert least <= bits_of() <= most


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_warning_says_when_the_values_depend_on_the_last_digits(ranks):
    matrix, exact = gauss_seidel(20)
    run = solve_matrix(matrix, ranks=ranks)
    assert_right_and_honest(run, exact)
    assert "# status: converged" in run.out and "depend on their last digits" in run.err


def test_exact_zeros_are_counted_and_need_no_bits():
    # Nilpotent, with no zero entry to show it.
    mix = np.tril(np.ones((30, 30)))
    run = solve_matrix(mix @ np.eye(30, k=1) @ (np.eye(30) - np.eye(30, k=-1)),
                       solver__relative="true", solver__route="dense")
    assert not run.table.any() and "precision" not in run.out


def test_a_value_beside_a_bad_cluster_has_its_own_small_error():
    matrix, exact = gauss_seidel(20)
    run = solve_matrix(matrix + np.eye(20), solver__max_bits=53)
    true = abs(run.values - matched(run.values, exact + 1))
    assert "ill_conditioned" in run.out and np.all(true <= 10 * run.errors)
    assert run.errors[:4].max() < 1e-12


def test_halving_raises_the_precision_before_its_starts_are_lost():
    hop = np.array([[-1, -1], [1, -7]]) / 8
    matrix = np.kron(np.eye(60, k=1), hop) + np.kron(np.eye(60, k=-1), hop[::-1, ::-1])
    run = solve_matrix(matrix, solver__route="halving")
    modes = np.sqrt(0.5) * np.cos(np.arange(1, 61) * np.pi / 61)
    assert_right_and_honest(run, np.tile(modes, 2) + 0j)
    assert "the starting values go on in 106 bits" in run.out


def test_a_lattice_is_multiplied_out_in_the_working_precision():
    # The trace and the determinant of this product make a double root, but for its rounding.
    q, e = [0.1, 0.4], -0.1
    with open("input.lattice", "w") as file:
        file.write(f"theta 1\nn 2\np 1\nq 1\n{q[0]}\nq 2\n{q[1]}\ne 0 1\n{e}\n")
    with mpmath.workdps(60):
        roots = mpmath.polyroots([1, -mpmath.fsum([*q, e]), mpmath.fprod(q)], 500, extraprec=500)
    assert error_of(gbqd("input.lattice").values, np.array(roots, complex)) <= 1e-12


def test_max_bits_is_a_limit_and_the_warning_says_how_to_go_on():
    run = solve_matrix(companion_of_power(12), solver__max_bits=128)
    assert "# status: ill_conditioned" in run.out
    assert "digits" in run.err and "solver.max_bits" in run.err
    assert np.all(abs(run.values - 1) <= run.errors) and run.errors.max() < 0.5


def test_a_tolerance_that_no_double_can_meet_does_not_run_through_all_precisions():
    solve_matrix(scipy.sparse.diags([1, 3, 2], [-1, 0, 2], (30, 30)), solver__tolerance=1e-17,
                 output__hdf5="result.h5")
    assert bits_of() <= 106


def test_a_relative_tolerance_gives_each_eigenvalue_its_own_digits():
    matrix, exact = frank(30)
    assert relative_error_of(solve_matrix(matrix, solver__relative="true").values, exact) <= 1e-12


def test_a_run_stopped_in_more_bits_goes_on_there():
    path = write_matrix("a.mtx", companion_of_power(3))
    for _ in range(200):
        stop_early(path, code=STOPPED)
        with h5py.File(CHECKPOINT) as file:
            if "bits" in file["state"]:
                break
    run = gbqd("--restart", CHECKPOINT, ranks=2)
    assert "go on in 106 bits" not in run.out
    assert np.array_equal(run.table, gbqd(path).table)
