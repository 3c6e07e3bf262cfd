import os
import pty
import re
import shutil
import subprocess

import h5py
import numpy as np
import pytest

from processes import with_fault
from program import (CASES, ENVIRONMENT, FIXTURES, ROOT, command, error_of, gbqd, generated,
                     reference)
from stops import AT_ONCE

EXAMPLE = CASES / "example1.lattice"


def test_help_lists_the_keys_and_version_is_one_line():
    assert "tolerance" in gbqd("--help").out
    assert gbqd("--version", ranks=2).out.count("gbqd ") == 1


@pytest.mark.parametrize("words, cause", [
    ([], "no config"), ([EXAMPLE, "--frobnicate"], "--frobnicate"), ([EXAMPLE, "--set"], "--set"),
    ([EXAMPLE, "--set", "tolerance"], "section.key=value"), ([EXAMPLE] * 3, "must be matrices"),
    ([EXAMPLE, "--set", "solver.tolerence=1"], "solver.tolerance"), (["absent.ini"], "absent.ini"),
    ([EXAMPLE, "--set", "output.csv=no/folder.csv"], "no/folder.csv"),
    ([EXAMPLE, "--set", f"output.csv={EXAMPLE}"], "example1.lattice"),
    ([EXAMPLE, "--set", "output.polynomials=p.h5"], "moments"),
    ([EXAMPLE, "--restart", "absent.h5"], "absent.h5")])
def test_a_bad_command_line_gets_one_message(words, cause):
    run = gbqd(*words, code=2)
    assert run.out == "" and len(run.err.splitlines()) == 1 and cause in run.err


@pytest.mark.parametrize("old, new, where", [
    ("2 9 8", "2 9", ":8"), ("2 9 8", "2 NaN 8", ":8"), ("e 1 4", "e 1 3", "twice")])
def test_bad_data_is_reported_once_from_many_ranks(old, new, where):
    with open("bad.lattice", "w") as file:
        file.write(EXAMPLE.read_text().replace(old, new))
    [message] = gbqd("bad.lattice", ranks=3, code=2).complaints
    assert "bad.lattice" in message and where in message


def test_a_header_of_a_trillion_rows_is_refused():
    with open("huge.mtx", "w") as file:
        file.write("%%MatrixMarket matrix coordinate real general\n"
                   "1000000000000 1000000000000 1\n1 1 1\n")
    assert "huge.mtx:2" in gbqd("huge.mtx", code=2).complaints[0]


def test_a_dry_run_shows_the_plan_and_writes_nothing():
    run = gbqd(ROOT / "configs" / "large.ini", "--dry-run", ranks=3)
    for expected in "tolerance", "3 group(s) of 1 rank(s)", "memory", "work", "halving":
        assert expected in run.out
    assert all(line.startswith("#") for line in run.out.splitlines())
    assert os.listdir() == []


def test_a_dry_run_foresees_the_traffic_of_a_sweep():
    keys = dict(generated("nonnormal", 24, 2, 2), solver__method="qd", ranks=3)
    planned = re.search(r"(\d+) messages, (\S+) bytes", gbqd("--dry-run", **keys).out).groups()
    short, long = (gbqd(**keys, solver__max_sweeps=sweeps, code=None) for sweeps in (2, 3))
    for name, expected in zip(("counts.messages", "counts.bytes"), planned):
        assert long.figure(name) - short.figure(name) == float(expected) > 0


@pytest.mark.parametrize("name", ["example2", "toda1", "moments", "measure"])
def test_the_shipped_configs_converge(name):
    assert "# status: converged" in gbqd(ROOT / "configs" / f"{name}.ini", ranks=2).out


def test_the_shipped_config_finds_the_lowest_modes():
    run = gbqd(ROOT / "configs" / "lowest_modes.ini", problem__n=2000)
    assert "# route: search," in run.out and "# count: 10 selected" in run.out
    with h5py.File("lowest_modes.h5") as result:
        assert result["eigenvectors"].shape == (10, 6000) and result["residual"][:].max() < 1e-12


def test_the_table_the_csv_and_the_result_hold_the_same_numbers():
    case = CASES / "general_b.lattice"
    whole = gbqd(case, "--quiet")
    assert whole.err == ""
    short = gbqd(case, output__csv="out.csv", output__hdf5="out.h5")
    assert len(short.table) == 20
    assert open("out.csv").readline() == "real,imag,error\n"
    table = np.loadtxt("out.csv", delimiter=",", skiprows=1)
    assert np.array_equal(table[:, :2], whole.table[:, :2])
    with h5py.File("out.h5") as result:
        assert np.array_equal(result["eigenvalues"][:], whole.values)
        assert np.array_equal(result["error"][:], table[:, 2])
        assert (result.attrs["status"], result.attrs["checked"]) == ("converged", "each")


def test_the_table_is_printed_whole_when_an_output_fails():
    run = gbqd(CASES / "general_b.lattice", code=1, output__csv="/dev/full")
    assert len(run.values) == 240 and "/dev/full" in run.complaints[0]


def test_the_answer_does_not_depend_on_the_rank_count():
    keys = dict(solver__route="halving", **generated("nonnormal", 100, 3, 2))
    assert np.array_equal(gbqd(**keys).table, gbqd(ranks=3, **keys).table)


@pytest.mark.parametrize("terminal", [False, True])
def test_a_long_run_shows_progress(terminal):
    """It is long by the preloaded clock, which moves on whenever the display looks at it."""
    line = ["env", *with_fault("clock"),
            *command(solver__method="qd", checkpoint__file="saved.h5",
                     checkpoint__wall_limit=AT_ONCE, **generated("positive", 500))]
    reader, writer = pty.openpty() if terminal else os.pipe()
    done = subprocess.run(line, env=ENVIRONMENT, stdout=subprocess.DEVNULL, stderr=writer)
    shown = os.read(reader, 1 << 16).decode()
    os.close(reader)
    os.close(writer)
    assert done.returncode == 75 and "sweeps" in shown
    assert ("\r[" in shown) == terminal
    assert ("s: sweeps: " in shown) != terminal


@pytest.mark.parametrize("name, method, case", [("sweeps", "qd", "example1"),
                                                ("refinement", "auto", "toeplitz")])
def test_checkpoints_of_format_version_1_resume(name, method, case):
    shutil.copy(FIXTURES / f"checkpoint_{name}_v1.h5", "saved.h5")
    run = gbqd("--restart", "saved.h5", ranks=2, solver__method=method)
    assert "resumed" in run.out and "afresh" not in run.out
    assert error_of(run.values, reference(CASES / case)) <= 1e-12


def test_results_keep_everything_that_format_version_1_has():
    gbqd(EXAMPLE, output__hdf5="now.h5", output__eigenvectors="largest:2")
    with h5py.File(FIXTURES / "result_v1.h5") as old, h5py.File("now.h5") as now:
        assert old.attrs["format_version"] == 1
        assert set(old.attrs) <= set(now.attrs)
        for name in old:
            assert (now[name].dtype, now[name].shape) == (old[name].dtype, old[name].shape)
        assert error_of(old["eigenvalues"][:], reference(EXAMPLE)) <= 1e-12


def test_a_run_without_mpirun_needs_no_folder_of_open_mpi(monkeypatch):
    monkeypatch.delitem(ENVIRONMENT, "OMPI_MCA_ess_singleton_isolated")
    monkeypatch.setitem(ENVIRONMENT, "OMPI_MCA_orte_tmpdir_base", "/dev/null/absent")
    assert len(gbqd(CASES / "example2.lattice").values) == 8


def test_a_time_limit_stops_a_run_without_a_checkpoint():
    run = gbqd(CASES / "toeplitz.mtx", code=75, solver__time_limit=AT_ONCE)
    assert "set checkpoint.file" in run.err
