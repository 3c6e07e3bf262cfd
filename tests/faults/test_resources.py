"""Disks and memory that give out, and the memory that a checkpoint takes."""
import os
import resource
import shutil
import signal
import subprocess
from pathlib import Path

import h5py
import pytest

from processes import Job, memory_of, named_pipe, wait_until
from program import CASES, PROGRAM, command, error_of, generated, reference
from stops import (AGREEMENT, AT_ONCE, CHECKPOINT, RESUMING, STOPPED, stop_early, temporary_files,
                   warnings_of)

LATTICE = CASES / "example1.lattice"
MEGABYTES = int(os.environ.get("GBQD_CHECKPOINT_MB", 64))


def needs_plain_build():
    if b"__asan_init" in PROGRAM.read_bytes():
        pytest.skip("the sanitizer manages memory in its own way")


def assert_warned_and_right(run, cause):
    assert warnings_of(run) and all("no checkpoint was written" in line and cause in line
                                    for line in warnings_of(run))
    assert error_of(run.values, reference(LATTICE)) <= AGREEMENT


def run_with_trouble(trouble, code, **keys):
    """The paths are checked before the problem is read, so `trouble` comes after that check."""
    with Job(command(ranks=2, problem__file=named_pipe("input"), **{**RESUMING, **keys})) as job:
        with job.reading("input", LATTICE.read_text()):
            trouble(job)
        return job.finish(code)


def deny_last_rank_the_disk(job):
    resource.prlimit(job.ranks()[-1], resource.RLIMIT_FSIZE, (1024, 1024))


def test_a_full_disk_warns_keeps_the_last_checkpoint_and_the_run_goes_on():
    stop_early(LATTICE)
    room = CHECKPOINT.stat().st_size * 3 // 2
    Path("disk").mkdir()
    private = ["unshare", "--map-root-user", "--mount", "sh", "-ec"]
    mount = f"mount -t tmpfs -o size={room} none disk"
    if subprocess.run([*private, mount], capture_output=True).returncode != 0:
        pytest.skip("this machine allows no private mounts")
    script = f'{mount}; cp {CHECKPOINT} disk; "$@"; cp -r disk after'
    line = command(LATTICE, checkpoint__file=f"disk/{CHECKPOINT}", checkpoint__resume="true",
                   checkpoint__every_seconds=AT_ONCE, ranks=2)
    with Job([*private, script, "sh", *line]) as job:
        assert_warned_and_right(job.finish(), "No space left")
    assert [path.read_bytes() for path in Path("after").iterdir()] == [CHECKPOINT.read_bytes()]


def test_a_folder_that_vanishes_warns_and_the_run_goes_on():
    Path("scratch").mkdir()
    run = run_with_trouble(lambda job: shutil.rmtree("scratch"), 0,
                           checkpoint__file="scratch/state.h5", checkpoint__every_seconds=AT_ONCE)
    assert_warned_and_right(run, "No such file")


def test_one_rank_that_cannot_write_warns_and_the_last_checkpoint_stays():
    stop_early(LATTICE)
    before = CHECKPOINT.read_bytes()
    run = run_with_trouble(deny_last_rank_the_disk, 0, checkpoint__every_seconds=AT_ONCE)
    assert_warned_and_right(run, "too large")
    assert CHECKPOINT.read_bytes() == before and not temporary_files()


def test_a_stop_that_cannot_save_is_a_failure_with_one_message():
    run = run_with_trouble(deny_last_rank_the_disk, 1, checkpoint__wall_limit=AT_ONCE)
    [complaint] = run.complaints
    assert "stopped without a new checkpoint" in complaint


# OpenBLAS wants 134 MB. Each rank's share of the larger lattice is 64 MB, and the sweeps copy it.
@pytest.mark.parametrize("rank, spare_megabytes, n", [(1, 32, 30), (0, 166, 3000), (2, 230, 3000)],
                         ids=["BLAS buffer", "input", "wavefront"])
def test_a_failed_allocation_on_one_rank_ends_all_with_one_message(rank, spare_megabytes, n):
    needs_plain_build()
    with Job(command(named_pipe("config"), ranks=3, **generated("cosine", n, 64))) as job:
        with job.reading("config", "[solver]\nmethod = qd\nmax_sweeps = 1\n"):
            pid = job.ranks()[rank]
            limit = memory_of(pid, "VmSize") + spare_megabytes * 10**6
            resource.prlimit(pid, resource.RLIMIT_AS, (limit, limit))
        [complaint] = job.finish(1).complaints
    assert "out of memory" in complaint


def test_no_rank_grows_by_its_share_while_a_checkpoint_is_written():
    needs_plain_build()
    ranks, p = 4, 32
    bytes_a_row = 2 * 2 * 8 * p * p  # q and e, of the input and of the lattice being swept
    keys = generated("cosine", MEGABYTES * 10**6 // bytes_a_row + 2, p)
    with Job(command(ranks=ranks, **keys, **RESUMING, solver__method="qd")) as job:
        job.wait_for("sweeps: ")
        pids = job.ranks()
        for pid in pids:
            Path(f"/proc/{pid}/clear_refs").write_text("5")  # forgets the peak so far
        before = [memory_of(pid, "VmRSS") for pid in pids]
        peaks = list(before)
        job.process.send_signal(signal.SIGUSR1)

        def note_peaks():
            peaks[:] = (max(peak, memory_of(pid, "VmHWM")) for peak, pid in zip(peaks, pids))
            return job.ended()
        wait_until(note_peaks)
        run = job.finish(STOPPED)
    size = CHECKPOINT.stat().st_size
    CHECKPOINT.unlink()
    growth = [peak - start for peak, start in zip(peaks, before)]
    print(f"checkpoint of {size / 1e6:.0f} MB in {run.figure('seconds.checkpoints'):.1f} s; MB by "
          f"rank before {[round(x / 1e6) for x in before]}, "
          f"growth {[round(x / 1e6, 1) for x in growth]}")
    assert size >= MEGABYTES * 10**6 and len(pids) == ranks
    assert max(growth) < size / ranks


def test_rank_0_writes_the_eigenvectors_of_a_rank_that_cannot():
    run_with_trouble(deny_last_rank_the_disk, 0, output__hdf5="result.h5",
                     output__eigenvectors="all")
    with h5py.File("result.h5") as result:
        assert abs((abs(result["eigenvectors"][:]) ** 2).sum(axis=1) - 1).max() < 1e-12
