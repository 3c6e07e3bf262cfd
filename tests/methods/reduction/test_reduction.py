"""The reduction to a tridiagonal. A refinement on the input would hide its faults, so the tests
insist that there was none."""
import itertools
import re

import h5py
import numpy as np
import pytest
import scipy.sparse

from processes import Job, with_fault
from program import (assert_right_and_honest, command, cosine_spectrum, error_of, gbqd, generated,
                     random_band, solve_matrix, write_matrix)
from stops import CHECKPOINT, RESUMING, STOPPED, stage_of, stop_early

FORCED = dict(solver__route="reduction")


def assert_by_reduction_alone(run):
    assert "# route: reduction," in run.out and "checked: probes" in run.out
    assert "going on by" not in run.out and "will be refined" not in run.out
    assert run.code == 0 and "# status: converged" in run.out


def chain(order, below, above):
    modes = 2 * np.sqrt(complex(below * above)) * np.cos(
        np.arange(1, order + 1) * np.pi / (order + 1))
    return scipy.sparse.diags([below, above], [-1, 1], (order, order)), modes


def convection(side, length, drift):
    """A grid with a flow along it, twisted so that no real scaling makes it symmetric."""
    (across, first), (along, second) = chain(side, -1, 0.25), chain(length, 1 + drift, 1 - drift)
    return scipy.sparse.kronsum(across, along), np.add.outer(first, second).ravel()


@pytest.mark.parametrize("ranks, threads", [(1, 1), (1, 3), (3, 1)])
def test_a_grid_has_its_closed_form(ranks, threads):
    matrix, exact = convection(20, 24, 0.6)
    run = solve_matrix(matrix, ranks=ranks, parallel__threads=threads, **FORCED)
    assert_by_reduction_alone(run)
    assert_right_and_honest(run, exact)


def test_only_the_eigenvalues_in_doubt_are_refined():
    """No tridiagonal fixes the inner eigenvalues of a long regular grid."""
    matrix, exact = convection(9, 70, 0.6)
    run = solve_matrix(matrix, **FORCED)
    assert 0 < int(re.search(r"(\d+) eigenvalues will be refined", run.out)[1]) < len(exact) / 2
    assert "# route: reduction," in run.out and "checked: probes" in run.out
    assert_right_and_honest(run, exact)


def test_a_lattice_has_its_closed_form():
    run = gbqd(**generated("cosine", 30, 6, 2), **FORCED)
    halved = gbqd(**generated("cosine", 30, 6, 2), solver__route="halving")
    assert_by_reduction_alone(run)
    assert "# route: halving," in halved.out and error_of(run.values, halved.values) <= 2e-12
    run = gbqd(**generated("cosine", 40, 8), **FORCED)
    assert_by_reduction_alone(run)
    assert_right_and_honest(run, cosine_spectrum(40, 8))


@pytest.mark.parametrize("kind", [float, complex])
def test_several_parts_and_uneven_bands(kind):
    parts = [scipy.sparse.triu(random_band(order, width, order, kind), -lower)
             for order, width, lower in [(150, 9, 3), (1, 0, 0), (2, 1, 1), (90, 5, 5)]]
    matrix = scipy.sparse.block_diag(parts)
    run = solve_matrix(matrix, ranks=2, **FORCED)
    assert_by_reduction_alone(run)
    assert error_of(run.values, solve_matrix(matrix, solver__route="halving").values) <= 2e-12


def test_a_pattern_that_is_not_symmetric_is_stirred():
    rng = np.random.default_rng(1)
    matrix = scipy.sparse.spdiags(rng.uniform(0.5, 1.5, (4, 240)), [-13, 0, 1, 12], 240, 240)
    run = solve_matrix(matrix, **FORCED)
    assert "attempt 1 broke down" in run.out
    assert_by_reduction_alone(run)
    assert error_of(run.values, solve_matrix(matrix, solver__route="dense").values) <= 2e-12


def test_a_wide_band_takes_it_by_default_and_a_narrow_one_does_not():
    assert_by_reduction_alone(gbqd(**generated("disordered", 64, 16)))
    assert "route: halving" in gbqd(**generated("disordered", 512, 2)).out
    in_double = gbqd(**generated("disordered", 64, 16), solver__max_bits=53)
    assert re.search("# route: (halving|dense),", in_double.out)
    assert "reduction" not in in_double.out


def grid_with_mass(side, length, unit=1):
    """A and B are polynomials in the same two chains, which gives the spectrum."""
    (across, first), (along, second) = chain(side, -1, 0.5), chain(length, 1.25, 0.75)
    mass = scipy.sparse.kron(along + 4 * scipy.sparse.eye(length),
                             across + 4 * scipy.sparse.eye(side))
    exact = np.add.outer(second, first + 5) / np.outer(second + 4, first + 4)
    stiffness = scipy.sparse.kronsum(across + 5 * scipy.sparse.eye(side), along)
    return unit * stiffness, mass, unit * exact.ravel()


@pytest.mark.parametrize("unit, ranks, threads", [(1, 1, 1), (1, 1, 3), (1j, 3, 1)])
def test_a_pencil_is_divided_first(unit, ranks, threads):
    a, b, exact = grid_with_mass(14, 22, unit)
    run = solve_matrix(a, b, ranks=ranks, parallel__threads=threads, **FORCED)
    assert_by_reduction_alone(run)
    assert_right_and_honest(run, exact, pencil=True)


def test_it_resumes_in_the_middle_of_a_division():
    files = list(map(write_matrix, ["a.mtx", "b.mtx"], grid_with_mass(8, 40)))
    for done, ranks in enumerate([2, 1], 1):
        assert stage_of(stop_early(*files, ranks=ranks, **FORCED)) == "reduction"
        with h5py.File(CHECKPOINT) as file:
            assert file["state/stages_done"][0] == done and file["state/front"][:].any()
    run = gbqd(*files, ranks=3, **FORCED, **RESUMING)
    assert np.array_equal(run.table, gbqd(*files, **FORCED).table) and "# resumed: " in run.out


def test_a_singular_b_is_refused():
    b = scipy.sparse.diags(np.arange(9.0))
    run = solve_matrix(random_band(9, 2, 1), b, code=2, **FORCED)
    assert "cannot take a pencil whose B is singular" in run.complaints[0]


@pytest.mark.slow
def test_it_resumes_from_every_stop_on_any_count_of_ranks():
    path = write_matrix("a.mtx", random_band(300, 3, 1, complex))
    whole = gbqd(path, **FORCED)
    stages = []
    for ranks in itertools.islice(itertools.cycle((1, 2, 3)), 400):
        run = stop_early(path, code=None, ranks=ranks, **FORCED)
        assert ("# resumed: " in run.out) == bool(stages)
        if run.code != STOPPED:
            break
        stages.append(stage_of(run))
        with h5py.File(CHECKPOINT) as file:
            assert ("band" in file) == (stages[-1] == "reduction")
    assert stages.count("reduction") == 6 and stages[-1] == "probes"
    assert_by_reduction_alone(run)
    assert np.array_equal(run.table, whole.table)


def test_it_resumes_in_the_middle_of_the_band():
    keys = {**generated("disordered", 50, 6), **FORCED}
    bands = []
    for ranks in 2, 1:
        assert stage_of(stop_early(ranks=ranks, **keys)) == "reduction"
        with h5py.File(CHECKPOINT) as file:
            bands.append(file["band/columns"][:])
    # A run that began afresh would stop with the same band, and end with the same table too.
    assert bands[0].shape == bands[1].shape and not np.array_equal(*bands)
    run = gbqd(ranks=3, **keys, **RESUMING)
    assert "# resumed: " in run.out
    assert_by_reduction_alone(run)
    assert np.array_equal(run.table, gbqd(**keys).table)


@pytest.mark.parametrize("blas, warnings", [("slow blas", 1), ("fast blas", 0)])
def test_only_a_slow_blas_is_named_and_only_once(blas, warnings):
    line = command(ranks=2, **generated("disordered", 40, 16))
    with Job(["env", *with_fault(blas), *line]) as job:
        assert job.finish().err.count("OPENBLAS_CORETYPE") == warnings


@pytest.mark.slow
def test_it_takes_over_where_refining_the_values_of_the_sweeps_would_cost_more():
    run = gbqd(**generated("separated", 64, 32, 2), parallel__threads=2,
               solver__instructions="avx2", solver__tolerance=5e-14)
    assert "route split: the check against the input failed" in run.out
    assert "# route: reduction," in run.out and "# status: converged" in run.out


def priced(n, p):
    printed = gbqd("--dry-run", parallel__threads=1, **generated("disordered", n, p)).out
    own = float(re.search(r"reduction to a tridiagonal: (\S+) seconds", printed)[1])
    assert own <= float(re.search(r"estimated time: (\S+) seconds", printed)[1]) < 2 * own
    assert "route: reduction" in printed
    return own


def test_a_dry_run_prices_it_by_the_width_and_the_square_of_the_order():
    """The order is n p and the width p. Terms of lower order, and two digits, blur the ratios."""
    base = priced(512, 32)
    assert 3.5 < priced(1024, 32) / base < 4.5
    assert 1.5 < priced(256, 64) / base < 2.5
