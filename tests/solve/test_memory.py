"""What a solve holds, what the dry run says of it, and what happens when that does not fit."""
import re
import time

import pytest

from processes import Job, held_while_refining, with_fault
from program import command, gbqd, generated
from stops import warnings_of

VECTORS = dict(output__eigenvectors="all", output__hdf5="result.h5")
PROBLEMS = {
    "halving": generated("tridiagonal", 12000),
    "reduction": generated("disordered", 48, 48),
    "reduction of a lattice": generated("nonnormal", 48, 24, 2),
    "hermitian": generated("convection", 40, 64),
    "dense": dict(generated("disordered", 30, 40), solver__method="dense", solver__check="probes"),
    "split": generated("separated", 24, 96, 2),
    "eigenvectors": dict(generated("disordered", 300, 6), **VECTORS),
}


def planned_peaks(ranks, **keys):
    printed = gbqd("--dry-run", ranks=ranks, **keys).out
    return map(float, re.search(r"(\d+) on the largest rank, (\d+) on its node", printed).groups())


def used_peaks(ranks, **keys):
    on_node = 0
    with Job(command(ranks=ranks, **keys)) as job:
        while not job.ended():
            on_node = max(on_node, job.held())
            time.sleep(0.02)
        return job.finish().figure("counts.peak_MB"), on_node / 1e6


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 6])
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_dry_run_is_never_far_below_the_memory_used(name, ranks):
    used, used_on_node = used_peaks(ranks, **PROBLEMS[name])
    planned, planned_on_node = planned_peaks(ranks, **PROBLEMS[name])
    print(f"{used:.0f} MB of {planned:.0f}; node: {used_on_node:.0f} of {planned_on_node:.0f}")
    assert planned >= 0.9 * used and planned_on_node >= 0.9 * used_on_node > 0
    # The plan for `split` includes the route that it may give way to.
    assert planned <= 3 * used or name == "split"


@pytest.mark.slow
def test_the_ranks_of_a_node_refine_on_one_copy_of_the_band():
    keys = dict(generated("separated", 40, 96, 2), solver__check="each")
    one, six = (held_while_refining(ranks, **keys) for ranks in (1, 6))
    assert six.peak <= 1.5 * one.peak and six.refining <= 2 * one.refining


def test_the_peak_leaves_out_the_process_that_started_the_run():
    ballast = b"x" * 200_000_000
    assert 0 < gbqd(**generated("tridiagonal", 10)).figure("counts.peak_MB") < len(ballast) / 1e6


def test_a_plan_that_exceeds_the_node_draws_a_warning():
    keys = dict(generated("tridiagonal", 400000), solver__method="dense")
    assert "may not suffice" in warnings_of(gbqd("--dry-run", ranks=2, **keys))[0]
    assert not warnings_of(gbqd("--dry-run", ranks=2, **generated("tridiagonal", 400000)))


def test_probes_in_doubt_leave_a_band_alone_that_does_not_fit():
    keys = dict(generated("separated", 200, 64, 2), solver__method="qd", solver__tolerance=1e-16)
    with Job(["env", *with_fault("small"), *command(**keys)]) as job:
        run = job.finish()
    assert "the memory is too small to refine" in run.out and "# band: " not in run.out
    assert "status: ill_conditioned" in run.out
