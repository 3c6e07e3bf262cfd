"""Each route gives the answer itself, with each check."""
import re
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

from program import (CASES, ENVIRONMENT, Run, command, cosine_spectrum, error_of, gbqd, generated,
                     random_band, reference, write_matrix)
from stops import CHECKPOINT, RESUMING

EXAMPLE = dict(problem__file=CASES / "example1.lattice"), reference(CASES / "example1")
COSINE = generated("cosine", 40, 2), cosine_spectrum(40, 2)
PROBLEMS = dict(qd=EXAMPLE, split=EXAMPLE, halving=COSINE, dense=COSINE,
                reduction=COSINE)


@pytest.mark.parametrize("ranks, threads", [(1, 1), (1, 3), (2, 2)])
@pytest.mark.parametrize("check", ["each", "probes"])
@pytest.mark.parametrize("route", PROBLEMS)
def test_the_route_and_no_fallback_gives_the_answer(route, check, ranks, threads):
    problem, exact = PROBLEMS[route]
    run = gbqd(ranks=ranks, parallel__threads=threads, solver__check=check, **problem,
               **choosing(route))
    assert f"# route: {route}," in run.out and "going on by" not in run.out
    assert (run.figure("counts.row_steps") > 0) == (route in ("qd", "split"))
    assert error_of(run.values, exact) <= 1e-12


def test_the_name_windows_leaves_the_choice_to_the_cost_model():
    keys, exact = COSINE
    run = gbqd(solver__route="windows", **keys)
    assert run.out.count("# route: halving,") == 1 and error_of(run.values, exact) <= 1e-12


def choosing(route):
    return dict(solver__method="qd") if route == "qd" else dict(solver__route=route)


def run_capped(kilobytes, *words, **keys):
    """Under a limit on the address space, as a shared machine may set."""
    line = ["bash", "-c", f'ulimit -v {kilobytes}; exec "$@"', "-", *command(*words, **keys)]
    done = subprocess.run(line, env=ENVIRONMENT, text=True, capture_output=True, timeout=600)
    return Run(done.returncode, done.stdout, done.stderr)


def kind_of_problem(kind):
    """Its files, its spectrum, and the routes that must refuse it."""
    if kind in ("example1", "positive", "moments"):
        return [CASES / f"{kind}.lattice"], reference(CASES / kind), {"hermitian"}
    a = 0.01 * random_band(24, 2, 1, complex if "complex" in kind else float).toarray()
    a = (a + a.conj().T if "Hermitian" in kind else a) + np.diag(1.5 ** np.arange(24)[::-1] / 999)
    b = np.eye(24) + 0.1 * np.eye(24, k=1) if "pencil" in kind else None
    refusing = ({"qd", "split"} if b is not None or "complex" in kind else set()) | (
        set() if "Hermitian" in kind else {"hermitian"})
    files = [write_matrix("a.mtx", a)] + ([] if b is None else [write_matrix("b.mtx", b)])
    return files, scipy.linalg.eigvals(a, b), refusing


capping = pytest.mark.skipif("sanitize" in command()[0], reason="the sanitizers map terabytes")
ALL_ROUTES = ["auto", "qd", "split", "halving", "dense", "hermitian", "reduction"]


@capping
@pytest.mark.parametrize("cap", ["unlimited", 1_500_000])
@pytest.mark.parametrize("kind", ["real", "complex", "real Hermitian", "complex Hermitian",
                                  "real pencil", "complex pencil", "example1", "positive",
                                  "moments"])
def test_each_route_solves_a_kind_of_problem_or_refuses_it(kind, cap):
    files, exact, refusing = kind_of_problem(kind)
    for route in ALL_ROUTES:
        run = run_capped(cap, *files, **choosing(route))
        if route in refusing:
            assert run.code == 2 and f"= {route} cannot take" in "".join(run.complaints), route
        elif route == "qd" and run.code == 3:
            assert "no convergence after" in run.err
        else:
            assert run.code == 0 and error_of(run.values, exact) <= 1e-12, route
            assert route == "auto" or f"# route: {route}," in run.out


@capping
def test_a_route_that_does_not_fit_is_left_out_and_ends_in_one_error_if_it_is_named():
    path = write_matrix("long.mtx", scipy.sparse.diags([1, 0.5, -1], [-1, 0, 1], (15000, 15000)))
    assert " inf by dense QR" in run_capped(1_500_000, path, "--dry-run").out
    named = run_capped(1_500_000, path, solver__route="dense")
    assert "may not suffice" in named.err and len(named.complaints) == 1
    assert named.code == 1 and "out of memory" in named.complaints[0]


@capping
def test_a_full_matrix_takes_the_dense_route_under_a_cap():
    np.save("full.npy", np.random.default_rng(1).normal(size=(2000, 2000)))
    run = run_capped(2_000_000, "full.npy", "--dry-run")
    assert "route: dense" in run.out and "may not suffice" not in run.err


@capping
def test_if_no_route_fits_the_choice_is_still_one_that_takes_the_problem():
    path = write_matrix("wide.mtx", scipy.sparse.diags([1, 1, -1, 2], [-1, 1, 100, -100],
                                                       (100_000, 100_000)))
    run = run_capped(1_500_000, path, "--dry-run", parallel__threads=1)
    assert "may not suffice" in run.err and re.search("route: (halving|reduction)", run.out)


def test_probes_clear_a_spectrum_of_many_decades_in_slices():
    keys = dict(generated("separated", 120, 4, 2), solver__route="split", solver__check="probes")
    alone, sliced = gbqd(**keys), gbqd(ranks=10, **keys)
    assert "slices" not in alone.out and "# probes: taken in " in sliced.out
    for run in alone, sliced:
        assert "in doubt" not in run.out and "# route: split" in run.out
    assert error_of(sliced.values, gbqd(**{**keys, "solver__check": "each"}).values) < 1e-13


def test_slices_that_are_too_short_for_the_couplings_give_way_to_whole_probes():
    run = gbqd(ranks=10, **generated("cosine", 40), solver__method="qd", solver__check="probes")
    assert "slices" not in run.out and "checked: probes" in run.out
    assert error_of(run.values, cosine_spectrum(40, 1)) < 1e-12


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_q_that_has_grown_is_remembered_over_a_restart(ranks):
    """In the first sweep q of row 10 all but vanishes, and the next one grows to 16."""
    q = [2.0 ** -m for m in range(12)]
    e = [0.01 * value for value in q[:8]] + [0, (2.0 ** -14 - 1) * q[9], 0.01 * q[10]]
    blocks = [f"{name} {m}\n{value!r}" for name, values in (("q", q), ("e 0", e))
              for m, value in enumerate(values, 1)]
    Path("given.lattice").write_text("\n".join(["theta 1", "n 12", "p 1", *blocks, ""]))
    for sweeps in 4, 8:
        run = gbqd("given.lattice", ranks=ranks, code=3, solver__method="qd", **RESUMING,
                   solver__max_sweeps=sweeps)
        with h5py.File(CHECKPOINT) as saved:
            assert saved["state/sweeps_peak"][0] == pytest.approx(16, rel=1e-3)
    assert "# resumed: " in run.out
