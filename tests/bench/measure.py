"""Timing whole processes, and showing the figures."""
import functools
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
import program  # noqa: E402

PEER = program.BUILD / "tests" / "bench" / "peer"
ENVIRONMENT = {**program.ENVIRONMENT, "OMPI_MCA_mpi_yield_when_idle": "0"}
REPEATS = 3
SCALE = 1.0  # of the orders in selected.py


def timed(line, threads=1, codes=(0,), kernel=None):
    """Runs a whole process; the result has its wall time in `seconds`."""
    environment = {**ENVIRONMENT, "OPENBLAS_NUM_THREADS": str(threads)}
    if kernel:
        environment["OPENBLAS_CORETYPE"] = kernel
    if "-n" in line and int(line[line.index("-n") + 1]) > os.cpu_count():
        environment["OMPI_MCA_mpi_yield_when_idle"] = "1"
    started = time.perf_counter()
    done = subprocess.run(line, env=environment, text=True, capture_output=True,
                          stdin=subprocess.DEVNULL)
    run = program.Run(done.returncode, done.stdout, done.stderr)
    run.seconds = time.perf_counter() - started
    if done.returncode not in codes:
        sys.exit(f"{' '.join(line)} failed:\n{done.stderr}")
    return run


def ours(problem, ranks=2, codes=(0,), **keys):
    """Always through mpirun, so that every rank count pays for its start-up. A rank is a core."""
    words = problem if isinstance(problem, list) else [problem] if isinstance(problem, Path) else []
    keys = {**({} if words else program.generated(*problem)), **keys}
    if ranks == 1:
        keys = {"parallel__threads": 1, **keys}
    launch = ["mpirun", "--oversubscribe", "-n", str(ranks)]
    return timed(launch + program.command(*words, **keys), codes=codes)


@functools.cache
def best_kernel():
    """The OpenBLAS kernels on which dgeev is fastest here; None for those it chooses itself."""
    flags = Path("/proc/cpuinfo").read_text().split()
    kernels = [None] + [name for name, flag in (("Haswell", "avx2"), ("SkylakeX", "avx512f"))
                        if flag in flags]
    line = [str(PEER), "dgeev", "disordered", "64", "32", "1"]
    return min(kernels, key=lambda kernel: min(timed(line, 2, kernel=kernel).seconds for _ in "12"))


def peer(solver, problem):
    words = [problem] if isinstance(problem, Path) else problem
    launch = ["mpirun", "-n", "2"] if solver == "scalapack" else []
    return timed([*launch, str(PEER), solver, *map(str, words)], threads=1 if launch else 2,
                 kernel=best_kernel())


def sweeps_only(problem, ranks, sweeps, **keys):
    return ours(problem, ranks, codes=(3,), solver__method="qd", solver__max_sweeps=sweeps, **keys)


def alternate(*contenders):
    """The runs of each contender, taken in turns."""
    return list(zip(*([run() for run in contenders] for _ in range(REPEATS))))


def ratio(slow, fast, measure=lambda run: run.seconds):
    return median(measure(a) / measure(b) for a, b in zip(slow, fast))


def seconds(runs):
    return median(run.seconds for run in runs)


def name_of(problem):
    return "{} n={} p={} theta={}".format(*problem)


def show(label, value, unit="x", least=None, most=None, note=""):
    verdict = ""
    if least is not None:
        verdict = f"at least {least:g}: {'met' if value >= least else 'MISSED'}"
    if most is not None:
        verdict = f"at most {most:.3g}: {'met' if value <= most else 'MISSED'}"
    print(f"  {label:<44}{value:9.3g} {unit:<3} {verdict:<24}{note}", flush=True)


def route_of(run):
    return next(line[9:] for line in run.out.splitlines() if line.startswith("# route: "))


def compare(solver, problem, least=None):
    theirs, mine = alternate(lambda: peer(solver, problem), lambda: ours(problem))
    show(name_of(problem), ratio(theirs, mine), least=least,
         note=f"{solver} {seconds(theirs):.2f} s, gbqd {seconds(mine):.2f} s, {route_of(mine[0])}")
