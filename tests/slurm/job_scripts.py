"""The scripts in jobs/, submitted as they are to a real Slurm, from a path with spaces."""
import os
import shutil
import socket
import sys
import tempfile
from pathlib import Path

import h5py
import pytest

from private_slurm import Slurm
from processes import open_pipe
from program import BUILD, PROGRAM, ROOT, Run, cosine_spectrum, error_of

N, P = 40, 3
CONFIG = "my run.ini"
REQUEUE = ("--ntasks=2", "jobs/requeue.sbatch", CONFIG)


@pytest.fixture(scope="module")
def daemons():
    # pytest's own folders have names too long for a socket.
    with tempfile.TemporaryDirectory(prefix="gbqd-slurm-") as folder:
        cluster = Slurm(Path(folder))
        try:
            cluster.start()
            yield cluster
        finally:
            cluster.stop()


@pytest.fixture
def slurm(daemons, tmp_path, monkeypatch):
    checkout = tmp_path / "a folder with spaces"
    shutil.copytree(ROOT / "jobs", checkout / "jobs")
    (checkout / "build").symlink_to(BUILD)
    (checkout / CONFIG).write_text(f"[problem]\ngenerator = cosine\nn = {N}\np = {P}\n")
    monkeypatch.chdir(checkout)
    yield daemons
    daemons.cancel_jobs()


def log_of(job):
    """Standard error, and then standard output."""
    paths = Path(f"gbqd-{job}.log"), Path(f"gbqd-{job}.out")
    return "".join(path.read_text() for path in paths if path.exists())


def assert_right(values):
    assert error_of(values, cosine_spectrum(N, P)) <= 1e-12


def assert_right_table(job):
    assert_right(Run(0, Path(f"gbqd-{job}.out").read_text(), "").values)


def assert_right_file(path):
    with h5py.File(path) as result:
        assert_right(result["eigenvalues"][:])


def wrapper(name, *lines):
    """A script that stands between the job and a program."""
    path = Path(name).absolute()
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(["#!/bin/bash", *lines, ""]))
    path.chmod(0o755)
    return str(path)


def test_the_daemons_listen_on_loopback_only(slurm):
    loopback = int.from_bytes(socket.inet_aton("127.0.0.1"), sys.byteorder)
    assert slurm.addresses() == [f"{loopback:08X}"] * 2


@pytest.mark.parametrize("script, resources", [
    ("one_node", ["--ntasks=3"]), ("many_nodes", ["--nodes=1", "--ntasks-per-node=3"])])
def test_a_plain_job_solves_with_one_blas_thread_on_each_rank(slurm, script, resources):
    program = wrapper("my gbqd", 'echo "threads: $OPENBLAS_NUM_THREADS" >&2',
                      f'exec "{PROGRAM}" "$@"')
    job = slurm.submit(*resources, f"jobs/{script}.sbatch", CONFIG, GBQD=program)
    assert slurm.finish(job) == [(0, 0)], log_of(job)
    assert log_of(job).count("threads: 1\n") == 3
    assert_right_table(job)


def test_the_scaling_study_gives_each_rank_count_its_own_files(slurm):
    job = slurm.submit("--array=1,2", "--ntasks=2", "jobs/scaling.sbatch", CONFIG,
                       "--set", "checkpoint.file=shared.h5", "--set", "checkpoint.every_sweeps=1",
                       "--set", "solver.route=split")
    assert slurm.finish(job) == [(0, 0)] * 2, log_of(f"{job}-1")
    for ranks in 1, 2:
        assert f" on {ranks} group(s)" in log_of(f"{job}-{ranks}")
        assert "gbqd: seconds: total" in log_of(f"{job}-{ranks}")
        assert_right_file(f"gbqd-{job}-{ranks}.h5")
    assert not Path("shared.h5").exists()


def test_a_search_stops_at_its_wall_limit_and_a_new_job_goes_on_from_its_checkpoint(slurm):
    line = ("--ntasks=2", "jobs/selected.sbatch", CONFIG, "--set", "solver.route=search",
            "--set", "solver.select=rightmost:5")
    first = slurm.submit(*line, "--set", "checkpoint.wall_limit=1e-9")
    assert slurm.finish(first) == [(75, 0)], log_of(first)
    job = slurm.submit(*line, "--set", f"checkpoint.file=gbqd-{first}-checkpoint.h5")
    assert slurm.finish(job) == [(0, 0)], log_of(job)
    assert "# resumed: " in log_of(job) and "# route: search," in log_of(job)
    with h5py.File(f"gbqd-{job}.h5") as result:
        exact = cosine_spectrum(N, P)
        assert error_of(result["eigenvalues"][:], exact[exact.real.argsort()[-5:]]) <= 1e-12


def test_a_failure_is_not_requeued(slurm):
    job = slurm.submit(*REQUEUE, "--set", "problem.n=-1")
    assert slurm.finish(job) == [(2, 0)], log_of(job)


def test_requeues_end_at_their_cap_and_a_new_job_goes_on_from_the_configs_checkpoint(slurm):
    with open(CONFIG, "a") as config:
        config.write('[checkpoint]\nfile = "my state.h5"\n')
    job = slurm.submit(*REQUEUE, "--set", "checkpoint.wall_limit=1e-9",
                       GBQD_MAX_REQUEUES="1")
    assert slurm.finish(job) == [(75, 1)], log_of(job)
    job = slurm.submit(*REQUEUE)
    assert slurm.finish(job) == [(0, 0)], log_of(job)
    assert "# resumed: from my state.h5" in log_of(job)
    assert_right_table(job)


def test_a_warning_during_start_up_does_not_end_the_job(slurm):
    # At the first start, mpirun waits for the warning, and the ranks never get to their handler.
    first_start = '[ -z "$SLURM_RESTART_COUNT" ]'
    launcher = wrapper("slow/mpirun", "touch started",
                       f"while {first_start} && [ ! -e warned ]; do sleep 0.1; done",
                       f'exec {shutil.which("mpirun")} "$@"')
    program = wrapper("slow/gbqd_mpi", f"{first_start} && exec sleep 600", f'exec "{PROGRAM}" "$@"')
    job = slurm.submit(*REQUEUE, "--set", "output.hdf5=result.h5", GBQD=program,
                       PATH=f"{Path(launcher).parent}:{os.environ['PATH']}")
    slurm.wait_until(Path("started").exists)
    slurm.call("scancel", "--batch", "--signal=USR1", job)
    slurm.wait_until(lambda: "warned by Slurm" in log_of(job))
    Path("warned").touch()
    assert slurm.finish(job) == [(0, 1)], log_of(job)
    assert_right_file("result.h5")  # mpirun has reported the dead ranks on standard output


def test_on_slurms_warning_the_job_saves_is_requeued_and_finishes(slurm):
    # Five minutes are the script's warning time, but Slurm looks at time limits only every 30 s.
    # Until then the program waits for its config, which spares the test so long a problem.
    text = Path(CONFIG).read_text()
    os.mkfifo("pipe")
    Path(CONFIG).unlink()
    Path(CONFIG).symlink_to("pipe")
    job = slurm.submit("--time=5", *REQUEUE)
    with open(slurm.wait_until(lambda: open_pipe("pipe")), "w") as pipe:
        slurm.wait_until(lambda: "Forwarding signal" in log_of(job))
        Path(CONFIG).unlink()
        Path(CONFIG).write_text(text)
        slurm.call("scontrol", "update", f"JobId={job}", "TimeLimit=60")
        pipe.write(text)
    assert slurm.finish(job) == [(0, 1)], log_of(job)
    steps = ["warned by Slurm", "gbqd: stopped", "job: requeue 1", f"# resumed: from gbqd-{job}.h5",
             "# status: converged"]
    places = [log_of(job).index(step) for step in steps]
    assert places == sorted(places)
    assert_right_table(job)
