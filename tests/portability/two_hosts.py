"""A solve and a restart on two hosts, which are network namespaces joined by a virtual cable."""
import os
import subprocess
from pathlib import Path

import h5py
import pytest

from processes import Job, with_fault
from program import command, error_of, gbqd, generated
from stops import AGREEMENT, RESUMING, STOPPED

HOSTS = [f"gbqd{os.getpid()}{letter}" for letter in "ab"]
NETWORK = "192.0.2"  # reserved for examples; nothing leads out of the two namespaces


def ip(words):
    return subprocess.run(["ip", *words.split()], check=True, text=True, capture_output=True).stdout


@pytest.fixture(name="enter")
def two_hosts():
    """A script that runs a command on a host, as ssh would."""
    script = Path("enter").absolute()
    script.write_text(f"""#!/bin/sh
case $1 in {NETWORK}.1) host={HOSTS[0]} ;; {NETWORK}.2) host={HOSTS[1]} ;; *) exit 1 ;; esac
shift
exec ip netns exec $host unshare --uts sh -c "hostname $host; $*"
""")
    script.chmod(0o755)
    try:
        for host in HOSTS:
            ip(f"netns add {host}")
        ip(f"link add cable netns {HOSTS[0]} type veth peer name cable netns {HOSTS[1]}")
        for number, host in enumerate(HOSTS, 1):
            ip(f"-n {host} address add {NETWORK}.{number}/24 dev cable")
            ip(f"-n {host} link set cable up")
            ip(f"-n {host} link set lo up")
        yield script
    finally:
        for host in HOSTS:
            subprocess.run(["ip", "netns", "delete", host], check=False)


def bytes_on_cable():
    return int(ip(f"netns exec {HOSTS[1]} cat /sys/class/net/cable/statistics/rx_bytes"))


def across(enter, ranks, code=0, words=(), variables=(), **keys):
    places = ",".join(f"{NETWORK}.{number}:{count}" for number, count in enumerate(ranks, 1))
    launch = ["ip", "netns", "exec", HOSTS[0], "mpirun", "--host", places, "--bind-to", "none",
              "--mca", "plm_rsh_agent", str(enter), "--mca", "btl", "self,vader,tcp"]
    before = bytes_on_cable()
    with Job([*launch, "env", *variables, *command(*words, **keys)]) as job:
        run = job.finish(code)
    assert bytes_on_cable() - before > 1e6
    return run


@pytest.mark.parametrize("route, problem, reductions", [
    ("halving", generated("nonnormal", 1600, 4, 2), 200),
    ("reduction", generated("disordered", 100, 32), 200),
    ("split", generated("separated", 160, 64, 2), 100)])
def test_a_solve_is_stopped_and_goes_on_with_other_ranks(enter, route, problem, reductions):
    """The signal to stop comes after so many calls of MPI_Allreduce."""
    keys = dict(problem, solver__route=route, output__hdf5="result.h5",
                output__eigenvectors="largest:8")
    across(enter, (2, 2), STOPPED, variables=with_fault(f"signal {reductions}"), **keys, **RESUMING)
    run = across(enter, (1, 2), **keys, **RESUMING)
    assert "# resumed: " in run.out and f"# route: {route}" in run.out
    with h5py.File("result.h5") as result:
        assert error_of(result["eigenvalues"][:], gbqd(**problem).values) <= AGREEMENT
        assert result["residual"][:].max() < 1e-12
        assert abs((abs(result["eigenvectors"][:]) ** 2).sum(axis=1) - 1).max() < 1e-12


def test_two_hosts_balance_a_band_that_one_has_no_room_for(enter):
    """The band has 58 MB, balancing takes 144 MB more, and a host has 160 MB."""
    keys = generated("disordered", 360, 100)
    with Job(["env", *with_fault("small"), *command("--dry-run", ranks=2, **keys)]) as job:
        assert "too wide" in job.finish(2).complaints[0]
    run = across(enter, (1, 1), words=["--dry-run"], variables=with_fault("small"), **keys)
    assert "# band: 100 below" in run.out
