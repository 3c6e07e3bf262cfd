"""Eigenvalues in doubt are settled by their vectors."""
import re

import numpy as np
import pytest
import scipy.sparse

from program import (CORPUS, assert_right_and_honest, error_of, gbqd, matched, reference,
                     solve_matrix)


def polished(run):
    """The eigenvalues that it has settled, and that it was given, in its first turn."""
    return [int(count) for count in re.search(r"^# polish: (\d+) of (\d+)", run.out, re.M).groups()]


def widened(matrix, width):
    """With entries that fill the band, and move no eigenvalue."""
    full = sum(scipy.sparse.eye(matrix.shape[0], k=k) for k in range(2, width + 1)) * 2.0 ** -200
    return matrix + full + full.T


def grid(across, along, diagonal=4.0, unit=1):
    """A Kronecker sum of chains with drift, whose entries are exact, and its spectrum."""
    def chain(size, below, above):
        return (scipy.sparse.diags([below, above], [-1, 1], (size, size)),
                np.sqrt(np.longdouble(below * above) + 0j) * 2
                * np.cos(np.arange(1, size + 1) * np.arccos(np.longdouble(-1)) / (size + 1)))

    (x, of_x), (y, of_y) = chain(across, -1.0, 0.75), chain(along, -1.0, -1.125)
    a = scipy.sparse.kronsum(x, y) + diagonal * scipy.sparse.eye(across * along)
    return unit * a, (unit * (np.add.outer(of_y, of_x) + diagonal)).ravel().astype(complex)


@pytest.mark.parametrize("unit", [1, 1j])
def test_a_dense_start_for_a_pencil_is_checked_by_vectors_alone(unit):
    a, exact = grid(15, 8, unit=unit)
    run = solve_matrix(widened(a, 70), 2 * scipy.sparse.eye(120), solver__route="dense", ranks=2)
    assert polished(run) == [len(exact)] * 2 and "checked: each" in run.out
    assert_right_and_honest(run, exact / 2, bound=1e-15, pencil=True)


def test_a_small_eigenvalue_gets_its_own_digits():
    a, exact = grid(9, 8, 1.99339)  # that brings one near 0
    run = solve_matrix(a)
    small = abs(run.values).argmin()
    assert polished(run)[0] > 0 and abs(run.values[small]) < 1e-4
    assert run.errors[small] < 1e-14 * abs(run.values[small])
    assert run.values[small] == pytest.approx(matched(run.values, exact)[small], rel=1e-12, abs=0)


def test_double_eigenvalues_are_left_to_the_determinant():
    chain = scipy.sparse.diags([-1, 1], [-1, 1], (14, 14))
    a = widened(scipy.sparse.kronsum(chain, chain) + 5 * scipy.sparse.eye(196), 70)
    run = solve_matrix(a, 2 * scipy.sparse.eye(196), solver__route="dense")
    ends = 2j * np.cos(np.arange(1, 15) * np.pi / 15)
    assert polished(run) == [14, 196]
    assert_right_and_honest(run, (np.add.outer(ends, ends).ravel() + 5) / 2, pencil=True)


def test_it_is_left_out_in_53_bits():
    a, exact = grid(15, 8)
    run = solve_matrix(widened(a, 70), 2 * scipy.sparse.eye(120), solver__route="dense",
                       solver__max_bits=53)
    assert "polish" not in run.out and error_of(run.values, exact / 2) < 1e-13


@pytest.mark.skipif(not (CORPUS / "pores_2.mtx.gz").exists(), reason="pores_2 is absent")
def test_balancing_is_undone_where_it_would_put_many_in_doubt():
    run = gbqd(CORPUS / "pores_2.mtx.gz", solver__route="dense")
    assert polished(run)[1] < 20 and "refinement," not in run.err
    assert error_of(run.values, reference(CORPUS / "pores_2.mtx.gz")) < 1e-6
