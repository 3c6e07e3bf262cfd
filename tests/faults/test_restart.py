"""What a restart makes of missing, damaged and foreign files."""
import shutil
from pathlib import Path

import h5py
import pytest

from processes import Job
from program import CASES, ROOT, command, error_of, gbqd, generated, reference
from stops import (AGREEMENT, CHECKPOINT, PREVIOUS, RESUMING, stop_early, temporary_files,
                   warnings_of)

LATTICE = CASES / "example1.lattice"


@pytest.fixture
def two_checkpoints():
    for _ in range(2):
        stop_early(LATTICE)


def flip_a_byte(path):
    with h5py.File(path) as saved:
        place = saved["input/q"].id.get_offset() + 3
    content = bytearray(path.read_bytes())
    content[place] ^= 1
    path.write_bytes(content)


def truncate(path):
    path.write_bytes(path.read_bytes()[:path.stat().st_size // 2])


def contents():
    return CHECKPOINT.read_bytes(), PREVIOUS.read_bytes()


@pytest.mark.parametrize("source", [LATTICE, CASES / "clement.mtx",
                                    ROOT / "configs" / "laguerre.moments"], ids=lambda x: x.name)
def test_a_restart_needs_no_input_file(source):
    unbroken = gbqd(source).values
    Path("run.ini").write_text("[problem]\nfile = input\n")
    shutil.copy(source, "input")
    stop_early("run.ini", ranks=2)
    Path("input").unlink()
    for run in gbqd("--restart", CHECKPOINT), gbqd("run.ini", **RESUMING):
        assert "# resumed: " in run.out
        assert error_of(run.values, unbroken) <= AGREEMENT


@pytest.mark.parametrize("damage", [flip_a_byte, truncate])
def test_a_damaged_checkpoint_is_named_and_the_previous_one_used(two_checkpoints, damage):
    damage(CHECKPOINT)
    run = gbqd("--restart", CHECKPOINT, ranks=2)
    [warning] = warnings_of(run)
    assert f"{CHECKPOINT} is damaged" in warning and str(PREVIOUS) in warning
    assert error_of(run.values, reference(LATTICE)) <= AGREEMENT


def test_two_damaged_checkpoints_are_refused_and_left_untouched(two_checkpoints):
    flip_a_byte(CHECKPOINT)
    truncate(PREVIOUS)
    before = contents()
    [complaint] = gbqd(LATTICE, code=2, **RESUMING).complaints
    assert str(CHECKPOINT) in complaint and contents() == before


@pytest.mark.parametrize("resume", ["true", "false"])
def test_a_checkpoint_of_another_problem_is_refused_and_left_untouched(two_checkpoints, resume):
    before = contents()
    [complaint] = stop_early(CASES / "example2.lattice", ranks=2, code=2,
                             checkpoint__resume=resume).complaints
    assert "another problem" in complaint and contents() == before


@pytest.mark.parametrize("resume", ["true", "false"])
def test_a_newer_format_is_refused_and_left_untouched(two_checkpoints, resume):
    with h5py.File(CHECKPOINT, "r+") as saved:
        saved.attrs.modify("format_version", 3)
    before = contents()
    [complaint] = stop_early(LATTICE, code=2, checkpoint__resume=resume).complaints
    assert "newer" in complaint and contents() == before


def run_together(*seeds):
    """Two jobs that write one checkpoint path as often as they can."""
    first, second = (command(**generated("separated", 40, 4, seed=seed), **RESUMING,
                             solver__method="qd", checkpoint__every_sweeps=1) for seed in seeds)
    with Job(first) as one, Job(second) as other:
        return one.finish(None), other.finish(None)


def test_two_jobs_of_one_problem_share_a_checkpoint_path():
    unbroken = gbqd(**generated("separated", 40, 4), solver__method="qd").values
    runs = run_together(1, 1)
    runs += tuple(gbqd("--restart", path, solver__method="qd") for path in (CHECKPOINT, PREVIOUS))
    for run in runs:
        assert run.code == 0 and not warnings_of(run), run.err
        assert error_of(run.values, unbroken) <= AGREEMENT
    assert not temporary_files()


def test_of_two_problems_on_one_checkpoint_path_the_first_keeps_it():
    loser, owner = sorted(run_together(1, 2), key=lambda run: run.figure("counts.checkpoints"))
    assert "another problem" in loser.err and loser.figure("counts.checkpoints") == 0
    assert owner.code == 0 and not warnings_of(owner)
    run = gbqd("--restart", CHECKPOINT, solver__method="qd")
    assert not warnings_of(run) and error_of(run.values, owner.values) <= AGREEMENT
