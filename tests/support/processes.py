"""Watching and disturbing a gbqd_mpi that is still running."""
import contextlib
import os
import signal
import subprocess
import tempfile
import time
from collections import namedtuple
from pathlib import Path

from program import BUILD, ENVIRONMENT, PROGRAM, Run, command

PATIENCE = 300  # seconds; only a hang takes so long


def wait_until(condition, pause=0.002):
    """The first true value of `condition`."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return value


def with_fault(name):
    """The variables for `env` that preload tests/faults/other_libraries.c."""
    libraries = f"{BUILD / 'tests/faults/other_libraries.so'} {os.environ.get('GBQD_YIELD', '')}"
    return [f"LD_PRELOAD={libraries}", f"GBQD_FAULT={name}"]


def mpi_files_in(folder):
    """A killed Open MPI leaves its files behind, so they go into a folder of the test."""
    return dict.fromkeys(("TMPDIR", "OMPI_MCA_orte_tmpdir_base",
                          "OMPI_MCA_btl_vader_backing_directory"), str(folder))


def memory_of(pid, field, table="status"):
    """Bytes, for a field such as VmRSS; 0 once the process has ended."""
    with contextlib.suppress(OSError):
        for line in Path(f"/proc/{pid}/{table}").read_text().splitlines():
            if line.startswith(field):
                return 1024 * int(line.split()[1])
    return 0


class Job:
    """A command in a session of its own, of which nothing outlives the `with` block."""

    def __init__(self, line):
        self.folder = Path(tempfile.mkdtemp(prefix="job-", dir=Path.cwd()))
        with open(self.folder / "out", "w") as out, open(self.folder / "err", "w") as err:
            self.process = subprocess.Popen(
                line, env={**ENVIRONMENT, **mpi_files_in(self.folder)}, stdin=subprocess.DEVNULL,
                stdout=out, stderr=err, start_new_session=True)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.kill()

    def members(self):
        """The names of the job's live processes, by id. MPICH gives each rank a new session."""
        def belongs(pid):
            return (os.getsid(pid) == self.process.pid
                    or mark in Path(f"/proc/{pid}/environ").read_bytes().split(b"\0"))

        mark = f"TMPDIR={self.folder}".encode()
        found = {}
        for pid in (int(name) for name in os.listdir("/proc") if name.isdigit()):
            with contextlib.suppress(OSError):
                if belongs(pid) and memory_of(pid, "VmSize"):
                    found[pid] = Path(f"/proc/{pid}/comm").read_text().strip()
        return found

    def ranks(self):
        """Process ids, in the order of the ranks."""
        def rank_of(pid):
            variables = Path(f"/proc/{pid}/environ").read_text().split("\0")
            return next((int(item.split("=")[1]) for item in variables
                         if item.startswith(("OMPI_COMM_WORLD_RANK=", "PMI_RANK="))), 0)
        return sorted((pid for pid, name in self.members().items() if name == PROGRAM.name),
                      key=rank_of)

    def held(self):
        """Bytes of all ranks together, with shared pages counted once."""
        return sum(memory_of(pid, "Pss:", "smaps_rollup")
                   for pid, name in self.members().items() if name == PROGRAM.name)

    def kill(self):
        """Ends the launcher first, so that it has no time to tidy up or to warn the ranks."""
        while members := self.members():
            for pid in sorted(members, key=lambda pid: pid != self.process.pid):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
        self.process.wait()

    def ended(self):
        return self.process.poll() is not None

    def so_far(self):
        return Run(self.process.returncode, (self.folder / "out").read_text(),
                   (self.folder / "err").read_text())

    def wait_for(self, text):
        wait_until(lambda: text in self.so_far().err or self.ended(), pause=0.02)
        assert not self.ended(), self.so_far().err

    def finish(self, code=0):
        """Waits for the end and insists on the exit code, unless that is None."""
        self.process.wait(PATIENCE)
        run = self.so_far()
        assert code is None or run.code == code, run.err
        return run

    @contextlib.contextmanager
    def reading(self, pipe, text):
        """Holds the program at the moment when it reads a named pipe, and then gives it `text`."""
        def opened():
            assert not self.ended(), self.so_far().err
            return open_pipe(pipe)
        with open(wait_until(opened), "w") as stream:
            yield
            stream.write(text)


def named_pipe(name):
    if not os.path.exists(name):
        os.mkfifo(name)
    return name


def open_pipe(name):
    """A descriptor for writing, or None as long as the pipe has no reader."""
    with contextlib.suppress(OSError):
        descriptor = os.open(name, os.O_WRONLY | os.O_NONBLOCK)
        os.set_blocking(descriptor, True)
        return descriptor


Held = namedtuple("Held", "peak refining")


def held_while_refining(ranks, **keys):
    """Bytes that all ranks hold together above their idle programs, with shared pages counted once:
    the most until the refinement has run for some seconds, and the most within it."""
    with Job(command(ranks=ranks, problem__file=named_pipe("idle"))) as job:
        with job.reading("idle", ""):
            idle = job.held()
    peak = refining = samples = 0
    with Job(command(ranks=ranks, parallel__threads=1, **keys)) as job:
        while samples < 20:
            assert not job.ended(), job.so_far().err
            now = job.held() - idle
            peak = max(peak, now)
            if "s: refinement" in job.so_far().err:
                refining, samples = max(refining, now), samples + 1
            time.sleep(0.05)
    return Held(peak, refining)
