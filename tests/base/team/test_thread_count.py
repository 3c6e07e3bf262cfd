"""What parallel.threads = auto comes to."""
import os
import re

import pytest

import program
from program import gbqd, generated

CORES = len(os.sched_getaffinity(0))


def threads(ranks=1, **keys):
    run = gbqd("--dry-run", ranks=ranks, **generated("cosine", 5), **keys)
    return int(re.search(r"threads: (\d+) a rank", run.out)[1])


@pytest.fixture(autouse=True)
def without_a_cap(monkeypatch):
    monkeypatch.delitem(program.ENVIRONMENT, "OMP_NUM_THREADS", raising=False)


def test_a_run_without_a_launcher_takes_every_core():
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE")
    assert threads() == min(CORES, memory >> 29)


def test_ranks_share_the_cores():
    assert threads(ranks=3) <= max(1, CORES // 3)


def test_the_environment_caps_auto_but_not_a_given_count(monkeypatch):
    monkeypatch.setitem(program.ENVIRONMENT, "OMP_NUM_THREADS", "1")
    assert (threads(), threads(parallel__threads=5)) == (1, 5)
