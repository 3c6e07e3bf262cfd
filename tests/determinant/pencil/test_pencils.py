"""Pencils A x = lambda B x, end to end."""
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse

from program import (CASES, ROOT, assert_right_and_honest, error_of, gbqd, random_band,
                     solve_matrix, write_matrix)
from stops import CHECKPOINT, STOPPED, stage_of, stop_early


def string(order):
    """Finite elements for a string, and their spectrum."""
    a, b = (scipy.sparse.diags(row, [-1, 0, 1], (order, order)) for row in ([-1, 2, -1], [1, 4, 1]))
    angles = np.arange(1, order + 1) * np.pi / (order + 1)
    return a.toarray(), b.toarray(), 4 * np.sin(angles / 2) ** 2 / (4 + 2 * np.cos(angles))


@pytest.mark.parametrize("route, ranks", [("halving", 1), ("halving", 3), ("dense", 1)])
@pytest.mark.parametrize("factor", [1, 1j, -2.0 ** 200])
def test_each_route_gives_the_closed_form(route, ranks, factor):
    a, b, exact = string(150)
    run = solve_matrix(a, factor * b, ranks=ranks, solver__route=route)
    assert_right_and_honest(run, exact / factor + 0j, pencil=True)
    assert f"# route: {route}," in run.out and "going on by" not in run.out


@pytest.mark.parametrize("unit", [1, 1j])
def test_a_large_dense_pencil_with_a_singular_b_is_divided_by_a_shifted_a(unit):
    a, b = (random_band(120, 3, seed).toarray() for seed in (1, 2))
    b[:, ::4] = 0
    run = solve_matrix(unit * a, b, solver__route="dense")
    assert "# route: dense," in run.out and np.isinf(run.values).sum() == 30
    assert_right_and_honest(run, solve_matrix(unit * a, b, solver__route="halving").values,
                            pencil=True, slack=1e-12)


def test_badly_scaled_rows_and_columns_change_nothing():
    a, b, exact = string(120)
    rows, columns = 2.0 ** np.random.default_rng(1).integers(-200, 200, (2, 120))
    scales = np.outer(rows, columns)
    assert_right_and_honest(solve_matrix(a * scales, b * scales), exact + 0j, pencil=True)


def test_an_indefinite_b_of_another_bandwidth():
    a, b = random_band(90, 1, 1).toarray(), random_band(90, 5, 2).toarray()
    run = solve_matrix(a, b, solver__route="halving")
    assert_right_and_honest(run, scipy.linalg.eigvals(a, b), 1e-9, pencil=True, slack=1e-9)


@pytest.mark.parametrize("route", ["halving", "dense"])
@pytest.mark.parametrize("hidden", [False, True])
def test_constraints_of_index_two_give_two_infinite_eigenvalues_each(route, hidden):
    stiffness = string(60)[0]
    ties = np.kron(np.eye(20), [1, -1, 0])
    a = np.block([[stiffness, ties.T], [ties, np.zeros((20, 20))]])
    b = np.diag([1.0] * 60 + [0] * 20)
    if hidden:  # no row or column of B is zero then
        mix = np.eye(80) + np.block([[np.zeros((60, 80))], [ties, np.zeros((20, 20))]])
        a, b = mix @ a @ mix.T, mix @ b @ mix.T
    free = scipy.linalg.null_space(ties)
    run = solve_matrix(a, b, solver__route=route, output__csv="values.csv")
    lines = Path("values.csv").read_text().splitlines()[1:]
    assert lines[:40] == ["inf,0,0"] * 40 and "# status: converged" in run.out
    found = np.loadtxt(lines[40:], delimiter=",") @ [1, 1j, 0]
    assert error_of(found, np.linalg.eigvalsh(free.T @ stiffness @ free)) <= 1e-13


def test_a_zero_b_has_only_infinite_eigenvalues():
    assert np.all(solve_matrix(string(5)[0], np.zeros((5, 5))).table == [np.inf, 0, 0])


@pytest.mark.parametrize("a, b, cause", [
    (np.eye(3), np.eye(4), "order"), (np.diag([1.0, 2, 0]), np.diag([1.0, 1, 0]), "singular"),
    (np.array([[1.0, 2], [3, 6]]), np.array([[5.0, 10], [1, 2]]), "singular")], ids=range(3))
def test_what_is_no_regular_pencil_is_refused_with_the_cause(a, b, cause):
    [complaint] = solve_matrix(a, b, code=2, ranks=2).complaints
    assert cause in complaint


def test_a_lattice_is_no_half_of_a_pencil():
    [complaint] = gbqd(CASES / "example2.lattice", write_matrix("b.mtx", np.eye(8)),
                       code=2).complaints
    assert "pencil" in complaint


def test_algorithm_1_refuses_a_pencil_and_names_auto():
    run = solve_matrix(*string(9)[:2], code=2, solver__method="qd")
    assert "method = auto" in run.complaints[0]


def test_a_complex_pencil_stopped_in_its_refinement_resumes_on_other_ranks():
    files = [write_matrix(name, random_band(40, 2, seed, complex))
             for seed, name in enumerate(["a.mtx", "b.mtx"])]
    unbroken = gbqd(*files, solver__route="halving")
    stages = []
    while stages.count("refinement") < 4:
        stages.append(stage_of(stop_early(*files, solver__route="halving", code=STOPPED)))
        assert len(stages) < 300
    for path in files:
        path.unlink()
    run = gbqd("--restart", CHECKPOINT, ranks=3, solver__route="halving")
    assert "# resumed: " in run.out and run.figure("seconds.extraction") == 0
    assert run.figure("counts.evaluations") < unbroken.figure("counts.evaluations")
    assert np.array_equal(run.table, unbroken.table)


def test_a_checkpoint_knows_its_b():
    a, b, _ = string(30)
    files = write_matrix("a.mtx", a), write_matrix("b.mtx", b)
    stop_early(*files)
    write_matrix("b.mtx", 2 * b)
    assert "another problem" in stop_early(*files, code=2).complaints[0]


def test_the_example_is_a_string_with_its_ends_as_constraints():
    a, b = (scipy.io.mmread(ROOT / "configs" / f"pencil_{name}.mtx").toarray() for name in "ab")
    run = gbqd(ROOT / "configs" / "pencil.ini")
    assert_right_and_honest(run, scipy.linalg.eigvals(a, b), pencil=True, slack=1e-14)
    assert np.isinf(run.values).sum() == 2
