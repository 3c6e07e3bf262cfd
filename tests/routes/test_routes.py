"""Each route gives the answer itself, with each check."""
from pathlib import Path

import h5py
import pytest

from program import CASES, cosine_spectrum, error_of, gbqd, generated, reference
from stops import CHECKPOINT, RESUMING

EXAMPLE = dict(problem__file=CASES / "example1.lattice"), reference(CASES / "example1")
COSINE = generated("cosine", 40, 2), cosine_spectrum(40, 2)
PROBLEMS = dict(qd=EXAMPLE, split=EXAMPLE, windows=COSINE, halving=COSINE, dense=COSINE,
                reduction=COSINE)


@pytest.mark.parametrize("ranks, threads", [(1, 1), (1, 3), (2, 2)])
@pytest.mark.parametrize("check", ["each", "probes"])
@pytest.mark.parametrize("route", PROBLEMS)
def test_the_route_and_no_fallback_gives_the_answer(route, check, ranks, threads):
    problem, exact = PROBLEMS[route]
    choice = dict(solver__method="qd") if route == "qd" else dict(solver__route=route)
    run = gbqd(ranks=ranks, parallel__threads=threads, solver__check=check, **problem, **choice)
    assert f"# route: {route}," in run.out and "going on by" not in run.out
    assert (run.figure("counts.row_steps") > 0) == (route in ("qd", "split", "windows"))
    assert error_of(run.values, exact) <= 1e-12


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
