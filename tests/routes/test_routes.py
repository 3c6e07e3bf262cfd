"""Each route gives the answer itself, with each check."""
import pytest

from program import CASES, cosine_spectrum, error_of, gbqd, generated, reference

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
