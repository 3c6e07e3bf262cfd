"""Complex matrices and lattices, in each form of input."""
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from program import (ROOT, assert_right_and_honest, error_of, gbqd, random_band, solve_matrix,
                     write_matrix)


def chain(order, below, diagonal, above):
    """A tridiagonal Toeplitz matrix and its spectrum."""
    matrix = scipy.sparse.diags([below, diagonal, above], [-1, 0, 1], (order, order), dtype=complex)
    angles = np.arange(1, order + 1) * np.pi / (order + 1)
    return matrix, diagonal + 2 * np.sqrt(below * above + 0j) * np.cos(angles)


@pytest.mark.parametrize("ranks, keys", [
    (1, dict(solver__route="halving")), (3, dict(solver__route="halving")),
    (1, dict(solver__route="halving", solver__instructions="portable")),
    (1, dict(solver__route="dense")), (2, dict(solver__route="dense", solver__check="probes"))],
    ids=str)
def test_a_non_normal_chain_has_its_closed_form(ranks, keys):
    matrix, exact = chain(300, 3 + 1j, 0.5j, 0.25 - 0.5j)
    run = solve_matrix(matrix, ranks=ranks, **keys)
    assert_right_and_honest(run, exact)
    assert f"# route: {keys['solver__route']}," in run.out and "going on by" not in run.out


def test_a_shuffled_band_is_reordered():
    matrix, exact = chain(200, 1j, 2, 4)
    order = np.random.default_rng(1).permutation(200)
    run = solve_matrix(matrix.toarray()[order][:, order])
    assert_right_and_honest(run, exact)
    assert "reordered to a band of 1" in run.out


@pytest.mark.parametrize("layout", [np.array, scipy.sparse.coo_matrix])
@pytest.mark.parametrize("symmetry, mirror", [
    ("general", np.zeros_like), ("symmetric", np.transpose), ("hermitian", lambda x: x.conj().T),
    ("skew-symmetric", lambda x: -x.T)])
def test_every_symmetry_of_matrix_market(layout, symmetry, mirror):
    half = random_band(7, 2, 1, complex).toarray()
    matrix = half + mirror(half)
    rows = [f"{i + 1} {j + 1} " * (layout is not np.array) + f"{z.real!r} {z.imag!r}\n"
            for j, column in enumerate(matrix.T) for i, z in enumerate(column)
            if symmetry == "general" or i >= j + (symmetry == "skew-symmetric")]
    kind, size = ("array", "7 7") if layout is np.array else ("coordinate", f"7 7 {len(rows)}")
    Path("a.mtx").write_text(f"%%MatrixMarket matrix {kind} complex {symmetry}\n{size}\n"
                             + "".join(rows))
    assert error_of(gbqd("a.mtx").values, np.linalg.eigvals(matrix)) <= 1e-13


def test_zero_imaginary_parts_make_a_real_problem():
    matrix = random_band(60, 2, 2)
    assert np.array_equal(solve_matrix(matrix.astype(complex)).table, solve_matrix(matrix).table)
    assert "complex" in Path(write_matrix("z.mtx", matrix.astype(complex))).read_text()


@pytest.mark.parametrize("one, other, third", [
    ("1+2i", "3-1e-1i", "-2i"), ("1+2j", "3-.1j", "-2J"), ("(1,2)", "(3, -0.1)", "(0,-2)"),
    ("(1+2j)", "(3-0.1j)", "-2.j"), ("1 + 2im", "3.0 - 0.1im", "0 - 2im"),
    ("1.0000 + 2.0000i", "3.0000 - 0.1000i", "0.0000 - 2.0000i")])
def test_text_lattices_take_each_way_of_writing_a_complex_number(one, other, third):
    Path("z.lattice").write_text(f"theta 1\nn 1\np 2\nq 1\n{one} {other}\n5 {third}\n")
    exact = np.linalg.eigvals([[1 + 2j, 3 - 0.1j], [5, -2j]])
    assert error_of(gbqd("z.lattice").values, exact) <= 1e-14


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("kind", [np.complex128, np.complex64])
def test_hdf5_lattices_as_h5py_writes_them(ranks, kind):
    block = np.array([[1 + 1j, 0.5], [0, -2j]])
    with h5py.File("z.h5", "w") as file:
        file["q"] = np.tile(block, (40, 1, 1)).astype(kind)
        file["e"] = np.tile(block, (1, 39, 1, 1)).astype(kind)
    exact = np.outer(block.diagonal(), 4 * np.cos(np.arange(1, 41) * np.pi / 81) ** 2).ravel()
    assert_right_and_honest(gbqd("z.h5", ranks=ranks), exact)


@pytest.mark.parametrize("key, value", [("method", "qd"), ("route", "split")])
def test_the_sweeps_refuse_complex_input_and_name_auto(key, value):
    run = solve_matrix(chain(9, 1j, 0, 1)[0], code=2, **{f"solver__{key}": value})
    assert f"{key} = auto" in run.complaints[0]


def test_a_dry_run_says_what_it_would_do():
    run = gbqd(write_matrix("z.mtx", chain(2000, 1j, 0, 2)[0]), "--dry-run")
    assert "complex" in run.out and "route: halving" in run.out


def test_the_example_is_a_lossy_chain():
    matrix = scipy.io.mmread(ROOT / "configs" / "complex.mtx").toarray()
    run = gbqd(ROOT / "configs" / "complex.ini")
    assert error_of(run.values, np.linalg.eigvals(matrix)) <= 1e-13 and all(run.values.imag < 0)
