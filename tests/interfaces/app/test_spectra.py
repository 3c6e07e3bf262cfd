"""method = auto and dense, end to end."""
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from program import (CASES, MATRICES, assert_right_and_honest, cosine_spectrum, error_of, gbqd,
                     generated, reference, relative_error_of, solve_matrix)

LATTICES = ["breakdown", "example1", "example2", "general_b", "nonnormal", "positive", "repeated",
            "straddle"]
PUBLIC = ["bwm2000", "ck104", "gr_30_30", "nos2", "olm1000", "pde900", "rdb800l", "rw136",
          "tub1000"]
needs_matrices = pytest.mark.skipif(not MATRICES.is_dir(), reason="no public matrices")


@pytest.mark.parametrize("name", LATTICES)
@pytest.mark.parametrize("ranks", [1, 2, 5])
def test_reference_lattices(name, ranks):
    run = gbqd(CASES / f"{name}.lattice", ranks=ranks)
    assert_right_and_honest(run, reference(CASES / name))
    assert "# status: converged" in run.out
    if name == "positive":
        assert relative_error_of(run.values, reference(CASES / name)) <= 1e-12


@pytest.mark.parametrize("name", ["toda1", "moments"])
@pytest.mark.parametrize("ranks", [1, 3])
def test_the_other_ways_into_the_lattice(name, ranks):
    run = gbqd(CASES / f"{name}.lattice", ranks=ranks, problem__lattice="toda2")
    assert_right_and_honest(run, reference(CASES / name))


@pytest.mark.parametrize("method", ["auto", "qd"])
def test_both_lattices_from_the_same_moments_have_one_spectrum(method):
    run = gbqd(CASES / "moments.lattice", problem__lattice="toda1", solver__method=method)
    assert "Toda-I lattice" in run.out
    assert_right_and_honest(run, reference(CASES / "moments"))


@pytest.mark.parametrize("name", ["toeplitz", "clement", "skew4"])
@pytest.mark.parametrize("ranks", [1, 3])
def test_reference_matrices(name, ranks):
    run = gbqd(CASES / f"{name}.mtx", ranks=ranks)
    assert_right_and_honest(run, reference(CASES / name))
    assert run.values.imag.any() == (name == "skew4")


@needs_matrices
@pytest.mark.parametrize("name", PUBLIC)
@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.slow
def test_public_matrices(name, ranks):
    run = gbqd(MATRICES / f"{name}.mtx", ranks=ranks)
    assert error_of(run.values, reference(MATRICES / name)) <= (1e-8 if name == "pde900" else 1e-11)
    assert name != "bwm2000" or "reordered to a band of 2" in run.out


@needs_matrices
@pytest.mark.parametrize("path", sorted((MATRICES / "format").glob("*.mtx")), ids=lambda p: p.stem)
def test_public_format_files(path):
    if path.stem == "matrix_array_real_general":
        assert "square" in gbqd(path, code=2).complaints[0].split(path.name)[1]
    else:
        # SciPy cannot read the free-format twin.
        matrix = scipy.io.mmread(str(path).replace("_more_freeformat", ""))
        exact = np.linalg.eigvals(scipy.sparse.coo_matrix(matrix).toarray())
        assert error_of(gbqd(path).values, exact) <= 1e-14


@pytest.mark.parametrize("name", ["general_b", "nonnormal", "straddle", "breakdown", "toda1"])
@pytest.mark.parametrize("route, ranks, group_size", [
    ("split", 2, 1), ("dense", 1, 1), ("halving", 1, 1)])
def test_every_route_ends_right(name, route, ranks, group_size):
    run = gbqd(CASES / f"{name}.lattice", ranks=ranks, solver__route=route,
               parallel__group_size=group_size)
    assert_right_and_honest(run, reference(CASES / name))
    # Plain sweeps break down on the one, and drift too far on the other.
    gives_way = route == "split" and name in ("breakdown", "general_b")
    assert (f"# route: {route}," in run.out and "going on by" not in run.out) != gives_way


@pytest.mark.parametrize("keys", [dict(solver__backend="simd"), dict(solver__backend="lapack"),
                                  dict(parallel__group_size=2)], ids=str)
def test_split_alone_solves_a_lattice_on_every_back_end(keys):
    given = generated("separated", 24, 6)
    run = gbqd(ranks=2, solver__route="split", solver__check="probes", **given, **keys)
    assert "# route: split," in run.out and "checked: probes" in run.out
    assert error_of(run.values, gbqd(solver__route="halving", **given).values) <= 1e-12


def test_opposite_errors_of_the_sweeps_do_not_pass_the_probes():
    matrix = np.array([[-1.1812515502929946, -0.085038871269017685, -0.0093370514720902496],
                       [-0.083723128228300442, -0.59350728820831455, 0.0035172626506751671],
                       [0.02891273920109811, -0.0016775272550693101, -0.59040360841738937]])
    run = solve_matrix(matrix, solver__route="split", solver__check="probes")
    assert error_of(run.values, np.linalg.eigvals(matrix)) <= 1e-13 and "route: split" in run.out


def test_a_breakdown_moves_on_to_another_route():
    run = gbqd(CASES / "breakdown.lattice", solver__route="split")
    assert "route split: breakdown in sweep 1 at block row 1" in run.out


@pytest.mark.slow
def test_separated_moduli_are_left_to_the_sweeps():
    keys = generated("separated", 16, 64, 2)
    run = gbqd(ranks=2, **keys)
    assert "route: split" in run.out
    assert error_of(run.values, gbqd(solver__route="reduction", **keys).values) <= 1e-12


@pytest.mark.parametrize("keys", [dict(solver__method="dense", solver__check="probes"),
                                  dict(solver__route="split", solver__max_sweeps=0)], ids=str)
def test_a_large_dense_problem_is_shared_through_scalapack(keys):
    run = gbqd(ranks=3, **generated("cosine", 201, 5), **keys)
    assert_right_and_honest(run, cosine_spectrum(201, 5))


@pytest.mark.parametrize("instructions, flags", [
    ("portable", ""), ("avx2", "avx2 fma"), ("avx512", "avx512f avx512dq avx512vl")])
def test_every_instruction_set_gives_the_closed_form(instructions, flags):
    if not set(flags.split()) <= set(Path("/proc/cpuinfo").read_text().split()):
        pytest.skip(f"this processor lacks {instructions}")
    keys = generated("cosine", 50, 16, 4)
    assert f"back end ({instructions})" in gbqd("--dry-run", solver__instructions=instructions,
                                                **keys).out
    run = gbqd(solver__instructions=instructions, **keys)
    assert_right_and_honest(run, cosine_spectrum(50, 16))
    # The wider kernels fuse operations, which shows in the last bits.
    portable = gbqd(solver__instructions="portable", **keys)
    assert np.array_equal(run.values, portable.values) == (instructions == "portable")


@pytest.mark.parametrize("below, above", [(1.5, 0.5), (0, 1), (1, 1)])
def test_rings_need_no_dense_matrix(below, above):
    shift = np.roll(np.eye(700), 1, axis=1)
    run = solve_matrix(below * shift.T + above * shift, solver__route="halving")
    turn = np.exp(2j * np.pi * np.arange(700) / 700)
    assert_right_and_honest(run, below / turn + above * turn)
    assert "# route: halving" in run.out


@pytest.mark.parametrize("matrix, exact", [
    (np.zeros((4, 4)), [0] * 4), ([[3.5]], [3.5]), (2 * np.eye(50) + np.eye(50, k=1), [2] * 50),
    (np.ones((6, 6)), [6] + [0] * 5), ([[0, 1e300], [1e-300, 0]], [1, -1]),
    ([[0, 1e-200], [-4e-200, 0]], [2e-200j, -2e-200j])], ids=range(6))
def test_degenerate_matrices(matrix, exact):
    run = solve_matrix(np.array(matrix))
    assert error_of(run.values, np.array(exact, complex)) <= 1e-15
    assert "# status: converged" in run.out


def test_a_defective_eigenvalue_is_flagged_with_its_error():
    # The companion matrix of (z - 1)^4.
    run = solve_matrix(np.vstack([[4, -6, 4, -1], np.eye(3, 4)]), solver__max_bits=53)
    assert "# status: ill_conditioned" in run.out and "4 of 4 eigenvalues" in run.err
    assert np.all(np.abs(run.values - 1) <= run.errors) and run.errors.max() < 1e-2


def test_a_band_too_wide_to_pay_goes_to_the_dense_route():
    matrix = np.random.default_rng(3).normal(size=(400, 400))
    run = solve_matrix(matrix)
    assert "route: dense" in run.out
    assert error_of(run.values, np.linalg.eigvals(matrix)) <= 1e-12


def test_eigenvalues_beyond_the_range_of_a_double_are_refused():
    run = solve_matrix(np.full((3, 3), 1e308), code=2)
    assert "range of a double" in run.complaints[0]


def test_the_order_is_by_modulus_with_exact_adjacent_pairs():
    values = gbqd(**generated("nonnormal", 40, 3, 2)).values
    assert np.all(np.diff(np.abs(values)) <= 0)
    upper = np.flatnonzero(values.imag > 0)
    assert len(upper) == np.sum(values.imag < 0) > 0
    assert np.array_equal(values[upper + 1], values[upper].conj())
