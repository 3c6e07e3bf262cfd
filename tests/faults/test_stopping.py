"""SIGUSR1 and the wall limit stop every stage, and no stop changes the answer."""
import itertools
import os
import signal

import h5py
import numpy as np
import pytest

from choices import SEARCH, count_of, disagreement, searched
from processes import Job, named_pipe
from program import CASES, command, cosine_spectrum, error_of, gbqd, generated
from stops import (AGREEMENT, AT_ONCE, CHECKPOINT, RESUMING, STOPPED, stage_of, stop_early,
                   warnings_of)

MOST_STOPS = 150  # about three times what the longest case needs
# The sweeps would need billions of steps to separate this spectrum.
ENDLESS = dict(generated("cosine", 20000), solver__method="qd", solver__max_sweeps=10**9)

ROUTES = {
    "qd": (dict(generated("separated", 6, 2), solver__method="qd"),
           {"sweeps", "extraction", "refinement"}),
    "split": (dict(generated("separated", 40, 2), solver__route="split"),
              {"sweeps", "extraction", "refinement"}),
    "halving": (dict(generated("convection", 80, 2), solver__route="halving"),
                {"dense QR", "halving", "refinement"}),
    "dense": (dict(generated("cosine", 40, 2), solver__route="dense"), {"dense QR", "refinement"}),
    "hermitian": (dict(problem__file=CASES / "clement.mtx", solver__route="hermitian"),
                  {"inertia"}),
    "reduced": (dict(problem__file=CASES / "pentadiagonal.mtx", solver__route="hermitian"),
                {"Hermitian reduction", "inertia", "probes"}),
    "probes": (dict(generated("convection", 20, 2), solver__route="dense", solver__check="probes"),
               {"dense QR", "probes"}),
}
SEARCHES = {
    "inertia": dict(generated("convection", 200, 2), **SEARCH, solver__select="index:100,119"),
    "discs": dict(generated("cosine", 100, 3), **SEARCH, solver__select="nearest:2,0.5:12"),
}


def stop_by_signal(code, **keys):
    """The signal comes while the program waits for its config, and so before any work."""
    with Job(command(named_pipe("config"), **RESUMING, **keys)) as job:
        with job.reading("config", "[solver]\ntolerance = 1e-12\n"):
            job.process.send_signal(signal.SIGUSR1)
        return job.finish(code)


def stops_until_done(stop, keys, ranks=(1,)):
    """The stages in which the runs stopped, and the run that finished."""
    stages = set()
    for count in itertools.islice(itertools.cycle(ranks), MOST_STOPS):
        run = stop(code=None, ranks=count, **keys)
        assert not warnings_of(run)
        if run.code != STOPPED:
            assert run.code == 0, run.err
            return stages, run
        assert "# status: stopped" in run.out and not run.complaints
        stages.add(stage_of(run))
    pytest.fail(f"no end after {MOST_STOPS} stops, the last in: {run.err}")


@pytest.mark.parametrize("stop", [stop_early, stop_by_signal])
@pytest.mark.parametrize("route", ROUTES)
def test_stopping_at_every_chance_gives_the_unbroken_answer(route, stop):
    keys, expected_stages = ROUTES[route]
    stages, run = stops_until_done(stop, keys)
    assert stages >= expected_stages
    assert np.array_equal(run.table, gbqd(**keys).table)


@pytest.mark.parametrize("route", ["qd", "split"])
def test_stops_on_changing_rank_counts_make_progress(route):
    keys, expected_stages = ROUTES[route]
    stages, run = stops_until_done(stop_early, keys, ranks=(3, 1, 2))
    assert stages >= expected_stages
    assert error_of(run.values, gbqd(**keys).values) <= AGREEMENT


@pytest.mark.parametrize("kind", SEARCHES)
def test_a_stopped_search_keeps_its_work_and_gives_the_same_bits(kind):
    """No run does more than one piece of work, so they end only if none repeats another's."""
    keys = dict(SEARCHES[kind], parallel__threads=1)
    assert stage_of(stop_by_signal(STOPPED, **keys)) == "search"
    stages, resumed = stops_until_done(stop_early, keys)
    fresh = gbqd(**keys)
    assert "search" in stages and searched(resumed) and "# resumed: " in resumed.out
    assert np.array_equal(resumed.table, fresh.table) and count_of(resumed) == count_of(fresh)


@pytest.mark.parametrize("kind", SEARCHES)
def test_a_restart_with_another_request_answers_the_new_one(kind):
    keys = SEARCHES[kind]
    whole = gbqd(**dict(keys, solver__select="all", solver__route="auto"))
    for _ in range(3):
        stop_early(**keys)
    for request, route in ("leftmost:4", "search"), ("all", "auto"):
        run = gbqd("--restart", CHECKPOINT, solver__select=request, solver__route=route)
        if route == "search":
            assert searched(run)
            assert disagreement(request, run, whole.values, 10 * whole.errors) is None
        else:
            assert error_of(run.values, whole.values) <= AGREEMENT


def test_a_stop_among_the_eigenvectors_keeps_the_eigenvalues():
    keys = generated("separated", 100, 16)
    unbroken = gbqd(**keys, **RESUMING, checkpoint__every_seconds=AT_ONCE).values
    keys["output__hdf5"] = "result.h5"
    # The cost model cuts these into several pieces, with a poll after each.
    both_sides = dict(output__eigenvectors="all", output__left_eigenvectors="true",
                      parallel__threads=1)
    for stop in stop_early, stop_by_signal:
        runs = (stop(code=STOPPED, **keys, **both_sides) for _ in range(MOST_STOPS))
        assert "eigenvectors" in map(stage_of, runs)
    assert not os.path.exists("result.h5")
    run = gbqd(**keys, **RESUMING, output__eigenvectors="largest:3")
    assert run.figure("counts.evaluations") == 0
    with h5py.File("result.h5") as result:
        assert np.array_equal(result["eigenvalues"][:], unbroken)
        assert len(result["eigenvectors"]) == 3 and result["residual"][:].max() < 1e-10


@pytest.mark.parametrize("receiver", ["mpirun", "last rank"])
def test_a_signal_in_mid_run_stops_all_ranks(receiver):
    with Job(command(ranks=3, **ENDLESS, **RESUMING)) as job:
        job.wait_for("sweeps: ")
        os.kill(job.process.pid if receiver == "mpirun" else job.ranks()[-1], signal.SIGUSR1)
        assert stage_of(job.finish(STOPPED)) == "sweeps"
    with h5py.File(CHECKPOINT) as saved:
        sweep = saved.attrs["sweep"]
    assert sweep > 0 and f"at sweep {sweep}\n" in stop_early(**ENDLESS).out


def test_a_signal_without_a_checkpoint_file_is_ignored_with_a_warning():
    with Job(command(named_pipe("config"))) as job:
        with job.reading("config", "[problem]\ngenerator = cosine\nn = 30\np = 2\n"):
            job.process.send_signal(signal.SIGUSR1)
        run = job.finish()
    assert ["checkpoint.file" in line for line in warnings_of(run)] == [True]
    assert error_of(run.values, cosine_spectrum(30, 2)) <= AGREEMENT


@pytest.mark.parametrize("group_size", [1, 4])
@pytest.mark.slow
def test_a_checkpoint_of_64_ranks_resumes_on_3(group_size):
    keys = dict(generated("separated", 64, 4, theta=2), solver__method="qd")
    gbqd(ranks=64, code=3, **keys, **RESUMING, parallel__group_size=group_size,
         solver__max_sweeps=2, checkpoint__every_sweeps=2)
    run = gbqd("--restart", CHECKPOINT, ranks=3, solver__method="qd")
    assert "at sweep 2\n" in run.out
    assert error_of(run.values, gbqd(**keys).values) <= AGREEMENT
